//! Which Julia to run, and in which project.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::platform;
use crate::settings::JuliaSettings;

const PROJECT_FILES: [&str; 2] = ["JuliaProject.toml", "Project.toml"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Julia {
    pub program: PathBuf,
    pub arguments: Vec<String>,
    /// Where the program's name came from.
    pub origin: &'static str,
}

impl Julia {
    pub fn find(settings: &JuliaSettings, folder: &Path) -> Result<Julia> {
        let variable = std::env::var("JLIVE_JULIA").unwrap_or_default();
        let named = [(settings.path.as_str(), "the setting julia.path"), (&variable, "the variable JLIVE_JULIA")];
        let (program, origin) = match named.into_iter().find(|(name, _)| !name.is_empty()) {
            Some((name, origin)) => (named_program(name, origin, folder)?, origin),
            None => usual_program()?,
        };
        Ok(Julia { program, arguments: settings.arguments.clone(), origin })
    }

    /// Julia with the user's arguments, which come first because juliaup wants its `+channel` there.
    pub fn command(&self) -> std::process::Command {
        let mut command = std::process::Command::new(&self.program);
        command.args(&self.arguments);
        command
    }

    /// The same Julia for a helper process, without the threads, workers or files that the user's arguments ask for.
    pub fn plain(&self) -> Julia {
        let channel = self.arguments.iter().take(1).filter(|first| first.starts_with('+'));
        Julia { arguments: channel.cloned().collect(), ..self.clone() }
    }
}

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

/// A Julia string literal that stands for exactly this text.
pub fn string_literal(text: &str) -> String {
    let mut literal = String::from('"');
    for character in text.chars() {
        match character {
            '"' | '\\' | '$' => literal.extend(['\\', character]),
            ' '..='~' => literal.push(character),
            _ => literal.push_str(&format!("\\U{:08x}", u32::from(character))),
        }
    }
    literal + "\""
}

fn named_program(name: &str, origin: &str, folder: &Path) -> Result<PathBuf> {
    which::which_in(expand_home(name), std::env::var_os("PATH"), folder).map_err(|_| {
        Error::NoJulia(format!(
            "{origin} is `{name}`, which is not a program; set it to the julia executable, or remove it"
        ))
    })
}

fn usual_program() -> Result<(PathBuf, &'static str)> {
    // A relative entry of PATH would run a program of whatever folder the editor has opened.
    let path = std::env::var_os("PATH").unwrap_or_default();
    let on_path = std::env::split_paths(&path)
        .filter(|entry| entry.is_absolute())
        .find_map(|entry| which::which(entry.join("julia")).ok());
    let of_juliaup =
        || platform::juliaup_program().filter(|program| program.is_file()).map(|program| (program, "juliaup"));
    on_path.map(|program| (program, "PATH")).or_else(of_juliaup).ok_or_else(|| {
        let text = "Julia was not found on PATH or in juliaup's folder; install it with juliaup \
                    (https://julialang.org/install), or name it in the setting julia.path or the variable JLIVE_JULIA";
        Error::NoJulia(text.to_owned())
    })
}

fn expand_home(path: &str) -> PathBuf {
    let in_home = path.strip_prefix("~/").and_then(|rest| Some(platform::home_folder()?.join(rest)));
    in_home.unwrap_or_else(|| path.into())
}
