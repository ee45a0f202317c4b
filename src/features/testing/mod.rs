//! Finds tests in the text, and runs any of them in a session.
//!
//! A [`Suite`] is the tree of one package's test files and sets. `choice` finds the nodes of that tree which the user
//! wants, with the help of `history` and `affected`. `plan` writes the files again without all other tests, and `run` has
//! the agent evaluate those. `tally` follows the agent's reports, and makes the outcome.

mod affected;
mod borrowing;
mod choice;
mod coverage;
mod dependencies;
mod failure;
mod history;
mod items;
mod left_out;
mod needs;
mod outcome;
mod plan;
mod reach;
mod requests;
mod rewriting;
mod run;
mod sharing;
mod source;
mod suite;
mod tally;
#[cfg(test)]
mod tests;
mod tree;

pub use self::choice::{Chosen, Wanted, choose, suites_in};
pub use self::failure::Failure;
pub use self::history::History;
pub use self::outcome::{TestOutcome, TestState, Update};
pub use self::requests::{Report, RunTests};
pub use self::run::{Runner, Venue};
pub use self::source::Buffers;
pub use self::suite::Suite;
pub use self::tree::{Node, NodeId, NodeKind};
