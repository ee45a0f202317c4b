//! Questions about Julia source. Only this module sees the parser, and it does no I/O.
//!
//! Answers are plain data, because the parser's nodes cannot cross an `await`.

mod blocks;
mod calls;
pub(crate) mod imports;
pub(crate) mod includes;
mod methods;
pub mod names;
mod nesting;
pub(crate) mod nodes;
pub(crate) mod scopes;
mod tree;

pub use calls::{LocalScope, Viewed, ViewedCall};
pub use includes::Include;
pub use methods::{CallText, MethodParts, MethodText, VariableText};
pub use tree::{SyntaxError, Tree};

/// The stack that a thread needs to parse, walk and drop the deepest tree that [`Tree`] accepts. Only the part
/// that is touched takes memory.
pub const STACK_BYTES: usize = 256 << 20;

/// Splits a fixture at its `$0`.
#[cfg(test)]
fn with_cursor(fixture: &str) -> (Tree, usize) {
    (Tree::parse(&fixture.replacen("$0", "", 1)), fixture.find("$0").expect("the fixture has a cursor"))
}
