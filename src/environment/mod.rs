//! Julia's rules for projects: which one is active, what its files say, where its packages are, and which files make up
//! a package or a script.
//!
//! All of this is read from the files. Nothing here starts Julia or runs the project's code, and only `side_environment`
//! writes, into jlive's cache.

mod active_project;
mod dependencies;
mod layout;
mod load_path;
mod manifest;
mod packages;
mod preparation;
mod program;
mod project_file;
mod side_environment;
mod test_environment;
#[cfg(test)]
mod tests;

pub use self::active_project::{find_project, project_argument, project_in_argument};
pub use self::dependencies::{Dependencies, PackageOrigin, PackageRoot, SearchPath};
pub use self::layout::{
    are_in_one_repository, is_part_of, is_same_folder, outermost_project, project_name, projects_in, root_of,
};
pub use self::load_path::{LoadPath, lists};
pub use self::manifest::{Manifest, PackagePlace};
pub use self::packages::{Membership, Packages};
pub use self::preparation::{Extras, Preparation, Step};
pub use self::program::{Program, ProgramFile};
pub use self::project_file::{Extension, ProjectFile, nearest_project, project_file, project_problem};
pub use self::side_environment::SideEnvironment;
pub use self::test_environment::{TestEnvironment, developed_with};
