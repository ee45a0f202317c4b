//! Describes the steps that prepare a session, such as "Activate docs and instantiate it", and makes the code for each.

use std::path::Path;

use super::change::{EnvironmentChange, activation_code};
use super::code::Code;
use super::source::load_code;
use crate::environment::{Extras, SideEnvironment, Step, is_same_folder, project_name};
use crate::error::{Error, Result};
use crate::project::Project;

/// The most names in a title.
const NAME_LIMIT: usize = 3;

/// What a button or a code action says. It names all that will be done.
pub fn title_of(project: &Project, steps: &[Step]) -> String {
    let called = |folder: &Path| project_name(folder, project.folder());
    let mut phrases: Vec<String> = Vec::new();
    let mut loaded = Vec::new();
    for step in steps {
        match step {
            Step::Activate { project } => phrases.push(format!("activate {}", called(project))),
            Step::Instantiate { .. } if !phrases.is_empty() => phrases.push("instantiate it".to_owned()),
            Step::Instantiate { project, .. } => phrases.push(format!("instantiate {}", called(project))),
            Step::Append(extras) => phrases.push(format!("instantiate {} on the side", listed(&extras.packages))),
            Step::Load { package } => loaded.push(package.clone()),
        }
    }
    if !loaded.is_empty() {
        phrases.push(format!("load {}", listed(&loaded)));
    }
    let mut title = joined(&phrases);
    if let Some(first) = title.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    title
}

/// Call this in the step's turn, since it depends on what the steps before have done.
pub fn code_of(project: &Project, step: &Step) -> Result<Code> {
    match step {
        Step::Activate { project: folder } => Ok(activation_code(project, folder)),
        Step::Instantiate { project: folder, resolve } => {
            // Pkg would write to whichever project has been activated since the step was offered.
            if !project.active_project().is_some_and(|active| is_same_folder(&active.folder, folder)) {
                let name = project_name(folder, project.folder());
                return Err(Error::Invalid(format!("the project {name} is no longer active; evaluate the code again")));
            }
            let text = if *resolve { "] resolve; instantiate" } else { "] instantiate" };
            Ok(EnvironmentChange::Instantiate { resolve: *resolve }.into_code(text))
        }
        Step::Append(extras) => {
            let load_path = project.load_path().ok_or(Error::Interrupted)?;
            Ok(appending_code(extras, &SideEnvironment::write(extras, &load_path)?))
        }
        Step::Load { package } => Ok(load_code(package)),
    }
}

/// The code that installs a side environment, and puts it last on the load path.
pub fn appending_code(extras: &Extras, side: &SideEnvironment) -> Code {
    let text = format!("# instantiate {} in {}", listed(&extras.packages), side.folder.display());
    EnvironmentChange::Append { project: side.folder.clone(), develop: side.develop.clone() }.into_code(&text)
}

/// Such as `A, B and C`, or `A, B and 5 more`.
pub(super) fn listed(names: &[String]) -> String {
    if names.len() <= NAME_LIMIT {
        return joined(names);
    }
    let (named, others) = names.split_at(NAME_LIMIT - 1);
    format!("{} and {} more", named.join(", "), others.len())
}

fn joined(parts: &[String]) -> String {
    match parts {
        [first @ .., last] if !first.is_empty() => format!("{} and {last}", first.join(", ")),
        _ => parts.concat(),
    }
}
