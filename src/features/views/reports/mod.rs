//! The reports on where Julia's latency comes from, a file for each: compile times, invalidations, precompile
//! directives and a package's cache file. `report.rs` has what the first three share.

mod compile_times;
mod directives;
mod invalidations;
pub mod package_cache;
mod report;

pub use self::compile_times::Compilation;
pub use self::directives::Directive;
pub use self::invalidations::Cause;
pub use self::report::{Report, Watch, report};
