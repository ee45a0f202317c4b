//! Parsing, and the shapes that Julia's constructs have in the parser's tree.
//!
//! This module tells what code looks like; `semantic` tells what its names mean. Only this module names the parser's
//! crates, and it does no I/O. A node cannot cross an `await`, so answers for the layers above are plain data.

mod assembly;
mod blocks;
pub mod calls;
mod caught;
mod computed_includes;
mod cursor;
mod declarations;
pub mod docstrings;
mod folds;
pub mod formatting;
mod fragment;
mod functions;
pub mod identifiers;
pub mod imports;
pub mod includes;
pub mod macros;
pub mod methods;
mod nesting;
pub mod nodes;
mod notebook;
pub mod reflection;
mod repair;
mod sections;
mod split;
mod stops;
pub mod testing;
mod tree;
mod types;
mod workarounds;

pub use fatou_parser::ast;
pub use fatou_parser::syntax::{SyntaxKind, SyntaxNode, SyntaxToken};
pub use rowan::{Direction, GreenNode, GreenNodeData, NodeOrToken, WalkEvent};

pub use self::computed_includes::PossibleIncludes;
pub use self::declarations::{Declaration, Iteration, is_pattern, pattern_names};
pub use self::folds::{Fold, FoldKind};
pub use self::functions::{Function, FunctionKind};
pub use self::includes::Include;
pub use self::methods::MethodText;
pub use self::notebook::{Cell, Format};
pub use self::split::StatementStart;
pub use self::stops::StopPlace;
pub use self::tree::{SyntaxError, Tree};
pub use self::types::{TypeDefinition, TypeMember, TypeVariable};

/// The stack that a thread needs to parse, walk and drop the deepest tree that [`Tree`] accepts. Only the part
/// that is touched takes memory.
pub const STACK_BYTES: usize = 256 << 20;

/// Splits a fixture at its `$0`.
#[cfg(test)]
pub(crate) fn with_cursor(fixture: &str) -> (Tree, usize) {
    (Tree::parse(&fixture.replacen("$0", "", 1)), fixture.find("$0").expect("the fixture has a cursor"))
}
