//! Decides, from the loaded text and the saved text, what a session must delete and evaluate. Nothing here evaluates.
//!
//! `world` lays out the files in the order of their includes, `matching` pairs their old and new units, and `planner`
//! walks the result, with `changes` telling which unchanged units depend on changed ones.

mod changes;
mod entries;
mod judgement;
pub mod ledger;
mod matching;
mod moves;
mod namespaces;
mod parsed;
pub mod patch;
mod pieces;
mod plan;
mod planner;
mod record;
mod retirement;
mod rivals;
mod scripts;
mod staleness;
#[cfg(test)]
mod tests;
pub mod units;
mod world;

pub use entries::{Entry, EntryKind};
pub use ledger::Ledger;
pub use namespaces::{is_in_scratch, scratch_name};
pub use parsed::Parsed;
pub use plan::{Inputs, Plan};
pub use planner::plan;
pub use scripts::{Script, scripts};
pub use staleness::{Remedy, Severity, Stale, staleness};
