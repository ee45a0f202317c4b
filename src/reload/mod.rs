//! Decides what a session must delete and evaluate so that it equals the saved text. Nothing here evaluates code or
//! does I/O: [`plan`] returns a request, and `project::saves` sends it to the agent.
//!
//! # A plan, by example
//!
//! The session has loaded the text on the left into a module, and the user saves the text on the right.
//!
//! ```julia
//! const N = 2                     const N = 3
//! struct Point                    struct Point
//!     xs::NTuple{N,Int}               xs::NTuple{N,Int}
//! end                             end
//! dimension() = N                 dimension() = N
//! const LABEL = "$(dimension())D" const LABEL = "$(dimension())D"
//! unused() = 0
//! ```
//!
//! 1. The `record` has the text on the left. `units` splits both texts into *units*, their top-level expressions, and
//!    finds the names that each unit defines and uses.
//! 2. `include_graph` puts all loaded files in the order in which a fresh process would evaluate them.
//! 3. `matching` pairs the units that have the same code. `const N = 3` is new, and `const N = 2` and `unused() = 0` are
//!    gone. The other three are unchanged.
//! 4. The `planner` first removes what is gone: it deletes the method of `unused`, and unbinds that name.
//! 5. It then visits the saved units in order.
//!    - `const N = 3` is evaluated, since the session lacks it. The planner notes that `N` is rebound, and so that
//!      `dimension`, whose body reads `N`, may return something else.
//!    - `Point` is evaluated as a *dependant*, since Julia read `N` when it defined the struct.
//!    - `dimension` is left alone, since Julia reads `N` when the function is called.
//!    - `LABEL` holds a result of the old `dimension`. Computing a value may take hours, so the planner only leaves a
//!      note that it is outdated.
//! 6. The result is a `patch` with the removals and the two evaluations, together with the file's new record.
//!    `report` lists what was done for the user, and `staleness` turns the note on `LABEL` into a diagnostic.
//!
//! # Words
//!
//! | Word | Means |
//! |---|---|
//! | unit | a top-level expression with its docstring, or the header of a module |
//! | source | a file in a module. A file that is included into two modules is two sources |
//! | node | a source in the include graph, with its text before and after the save; not a node of a parse tree |
//! | dependant | an unchanged unit that is evaluated again, because something that it used has changed |
//! | key | a hash of a method's signature or of a global's name. Definitions with the same key overwrite each other |
//! | note | how the session differs from a unit, such as "failed" or "outdated". A unit that is up to date has none |
//! | extra | code that the session has evaluated for a source, and that the source's text does not have |
//! | leftover | an extra that no save can undo, such as a removed `export`. It gives a `stale` warning |
//! | adoption | a new unit that the user has already evaluated from the buffer, so that only workers still need it |
//! | verdict | what Julia's parser says of a text in which jlive's parser finds an error |
//! | excerpt | what the user has evaluated of a file that is not loaded whole. `parts` shows the planner only that |
//! | held | not applied at all, as a file with a syntax error is |
//!
//! All of this relies on jlive's parser. `verdict` says what happens to a text in which that finds an error.

mod dependencies;
mod include_graph;
mod matching;
mod moves;
mod names;
mod old_names;
mod parsed;
pub mod parts;
pub mod patch;
mod plan;
mod planner;
pub mod record;
mod report;
mod scripts;
mod staleness;
#[cfg(test)]
mod tests;
pub mod units;
pub mod verdict;

pub use dependencies::Dependency;
pub use names::{is_in_scratch, scratch_name};
pub use parsed::Parsed;
pub use plan::{Inputs, Plan};
pub use planner::plan;
pub use record::Record;
pub use report::{Entry, EntryKind};
pub use scripts::{Script, scripts};
pub use staleness::{Remedy, Severity, Stale, staleness};
pub use verdict::Verdict;
