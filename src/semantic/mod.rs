//! What the names in a file mean, by Julia's scoping rules. Saves, completion, hover, navigation, hints and the
//! `undefined` warning all get that from here. Nothing here does I/O or asks a session.
//!
//! A [`FileModel`] is a list of top-level [`Statement`]s. No local variable outlives its statement, so each is analyzed
//! by itself, and only again when its text changes. A statement has two things:
//!
//! - its [`Definition`]s: the globals, imports and includes that evaluating it makes. The [`Outline`] indexes those.
//! - its [`Resolution`]: its scopes, their local [`Binding`]s, and a [`Reference`] for each use of a name.
//!
//! In `const A = let K = K; K + 1 end`, the only definition is the constant `A`. The resolution has one binding, the
//! `K` of the `let`. The second `K` is a reference to a global, and the third refers to that binding.
//!
//! The files in `queries` answer questions about a place in the file, such as what is named at the cursor.

mod contents;
mod definitions;
mod file;
mod item;
mod occurrences;
mod outline;
mod queries;
mod resolution;
mod resolver;
mod statement;
#[cfg(test)]
mod tests;

pub use self::definitions::{Definition, Variables};
pub use self::file::FileModel;
pub use self::item::{Item, ItemKind, Member};
pub use self::occurrences::{Form, Generator, Occurrence, Occurrences, is_word};
pub use self::outline::{ItemId, Outline, Placed};
pub use self::queries::*;
pub use self::resolution::{
    Access, Binding, BindingId, Quoting, Reference, Resolution, Role, Scope, ScopeId, ScopeKind, Target, Timing, Value,
};
pub use self::statement::Statement;
pub use crate::syntax::imports::{Import, ImportPath};
