//! Decides which Julia project a session is started in, from the settings, Julia's arguments, the environment and the
//! folder.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::project_file::nearest_project;
use crate::error::{Error, Result};
use crate::files::expand_home;
use crate::settings::JuliaSettings;

/// What Julia takes for the nearest project at or above its working folder.
const NEAREST: &str = "@.";

/// The project that a session has: a folder, a project file, or the name of a shared environment.
///
/// The setting `julia.project` comes first, then `--project` among Julia's arguments, then the variable
/// `JULIA_PROJECT`, and last the nearest project.
pub fn find_project(settings: &JuliaSettings, folder: &Path) -> Result<Option<PathBuf>> {
    if settings.project.is_empty() {
        // Julia accepts a project that does not exist yet, so these are not checked.
        return Ok(resolve(&project_given_to_julia(settings).unwrap_or(NEAREST.to_owned()), folder));
    }
    let project = resolve(&settings.project, folder);
    if !settings.project.starts_with('@') && !project.as_ref().is_some_and(|path| path.exists()) {
        return Err(Error::NoJulia(format!(
            "the setting julia.project is `{}`, which does not exist; correct or remove it",
            settings.project
        )));
    }
    Ok(project)
}

/// The `--project` that jlive adds to the user's arguments. There is none if Julia finds the user's choice by itself.
///
/// It is an argument so that it holds from the start: for the startup file, for `-L`, for workers, and for juliaup.
pub fn project_argument(settings: &JuliaSettings, folder: &Path) -> Result<Option<OsString>> {
    if settings.project.is_empty() && project_given_to_julia(settings).is_some() {
        return Ok(None);
    }
    let Some(project) = find_project(settings, folder)? else { return Ok(None) };
    let mut argument = OsString::from("--project=");
    argument.push(project);
    Ok(Some(argument))
}

/// The project that one of Julia's arguments names.
pub fn project_in_argument(argument: &str) -> Option<&str> {
    let (option, project) = argument.split_once('=').unwrap_or((argument, NEAREST));
    // Julia accepts any start of an option's name that no other shares.
    ["--proj", "--proje", "--projec", "--project"].contains(&option).then_some(project)
}

/// The project that Julia would pick without jlive. Of several `--project` arguments, it takes the last.
fn project_given_to_julia(settings: &JuliaSettings) -> Option<String> {
    match settings.arguments.iter().rev().find_map(|argument| project_in_argument(argument)) {
        Some(project) => Some(project.to_owned()),
        None => std::env::var("JULIA_PROJECT").ok().filter(|project| !project.is_empty()),
    }
}

/// Read a value of `--project` as Julia does: `@.` is the nearest project, `@name` is a shared environment in the
/// depot, and anything else is a path from the working folder.
fn resolve(project: &str, folder: &Path) -> Option<PathBuf> {
    match project {
        "" => None,
        NEAREST => nearest_project(folder),
        shared if shared.starts_with('@') => Some(shared.into()),
        path => std::path::absolute(folder.join(expand_home(path))).ok(),
    }
}
