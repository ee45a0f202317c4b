//! What a file's text tells of its tests. Nothing is run, and no macro is expanded.
//!
//! `statements` finds the test sets, and what the code around them is for. `definitions` tells what each definition
//! mentions, from which the tests that a change affects are found.

mod definitions;
mod mentions;
mod sets;
mod statements;
#[cfg(test)]
mod tests;

pub use self::definitions::{CodeDefinition, Trigger};
pub use self::mentions::{ANY_NAME, Mentions};
pub use self::sets::{ItemSetup, SetKind, TestItem, TestSet};
pub use self::statements::{BlockKind, IncludeCall, Purpose, TestStatement};
