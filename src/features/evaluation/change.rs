//! Defines the changes to a session's environment that a user can ask for, such as activating a project.

use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::Serialize;

use super::code::Code;
use crate::environment::project_name;
use crate::project::Project;

/// The agent calls Pkg for this. As Julia code, it would give Main the name `Pkg`, and replace `ans`.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "camelCase")]
pub enum EnvironmentChange {
    Activate {
        project: PathBuf,
    },
    /// Install what the active project needs. With `resolve`, first bring its manifest up to date.
    Instantiate {
        resolve: bool,
    },
    /// Develop some packages in a project that is not active, instantiate it, and put it last on the load path.
    Append {
        project: PathBuf,
        develop: Vec<PathBuf>,
    },
}

impl EnvironmentChange {
    /// `text` is what the log and the progress call the change. It is not evaluated.
    pub fn into_code(self, text: &str) -> Code {
        Code { change: Some(self), ..Code::loose(text, None) }
    }
}

pub fn activation_code(project: &Project, folder: &Path) -> Code {
    let text = format!("] activate {}", project_name(folder, project.folder()));
    EnvironmentChange::Activate { project: folder.to_owned() }.into_code(&text)
}
