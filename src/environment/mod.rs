//! Julia's rules for projects: which one is active, what its project file says, and which files make up its package.
//!
//! All of this is read from the files. Nothing here starts Julia or runs the project's code.

mod active_project;
mod packages;
mod project_file;

pub use self::active_project::{find_project, project_argument, project_in_argument};
pub use self::packages::{Membership, Packages};
pub use self::project_file::{nearest_project, project_file, project_problem};
