//! Which project a Julia is started in.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::files::expand_home;
use crate::settings::JuliaSettings;

const PROJECT_FILES: [&str; 2] = ["JuliaProject.toml", "Project.toml"];

/// The project to activate: a folder, a project file, or the name of a shared environment.
pub fn find_project(settings: &JuliaSettings, folder: &Path) -> Result<Option<PathBuf>> {
    match settings.project.as_str() {
        "" | "@." => Ok(nearest_project(folder)),
        shared if shared.starts_with('@') => Ok(Some(shared.into())),
        given => {
            std::path::absolute(folder.join(expand_home(given))).ok().filter(|path| path.exists()).map(Some).ok_or_else(
                || {
                    Error::NoJulia(format!(
                        "the setting julia.project is `{given}`, which does not exist; correct or remove it"
                    ))
                },
            )
        }
    }
}

/// The nearest folder at or above `path` that has a project file.
pub fn nearest_project(path: &Path) -> Option<PathBuf> {
    path.ancestors().find(|folder| project_file(folder).is_some()).map(Path::to_owned)
}

pub fn project_file(folder: &Path) -> Option<PathBuf> {
    PROJECT_FILES.iter().map(|name| folder.join(name)).find(|file| file.is_file())
}
