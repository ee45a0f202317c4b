//! Finds the Julia program to run and builds its command line, from the settings, the environment and PATH.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::environment::{project_argument, project_in_argument};
use crate::error::{Error, Result};
use crate::files::expand_home;
use crate::platform;
use crate::settings::JuliaSettings;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Julia {
    pub program: PathBuf,
    pub arguments: Vec<String>,
    /// The `--project` that follows the user's arguments.
    pub project_argument: Option<OsString>,
    /// Where the program's name came from, such as `PATH`, for messages.
    pub origin: &'static str,
}

impl Julia {
    pub fn find(settings: &JuliaSettings, folder: &Path) -> Result<Julia> {
        let variable = std::env::var("JLIVE_JULIA").unwrap_or_default();
        let (program, origin) = if !settings.path.is_empty() {
            named_program(&settings.path, "the setting julia.path", folder)?
        } else if !variable.is_empty() {
            named_program(&variable, "the variable JLIVE_JULIA", folder)?
        } else {
            usual_program()?
        };
        let project_argument = project_argument(settings, folder)?;
        Ok(Julia { program, arguments: settings.arguments.clone(), project_argument, origin })
    }

    /// Start in this project, whatever the settings say.
    pub fn set_project(&mut self, project: &Path) {
        let mut argument = OsString::from("--project=");
        argument.push(project);
        self.project_argument = Some(argument);
    }

    /// Julia with the user's arguments, which come first because juliaup wants its `+channel` there.
    pub fn command(&self) -> std::process::Command {
        let mut command = std::process::Command::new(&self.program);
        command.args(&self.arguments).args(&self.project_argument);
        command
    }

    /// The same Julia for a helper process, without the threads, workers or files that the user's arguments ask for.
    /// The project stays, because juliaup may pick the version by its manifest.
    pub fn plain(&self) -> Julia {
        let channel = self.arguments.iter().take(1).filter(|first| first.starts_with('+'));
        let project = self.arguments.iter().filter(|argument| project_in_argument(argument).is_some());
        Julia { arguments: channel.chain(project).cloned().collect(), ..self.clone() }
    }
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

fn named_program(name: &str, origin: &'static str, folder: &Path) -> Result<(PathBuf, &'static str)> {
    match which::which_in(expand_home(name), search_path(), folder) {
        Ok(program) => Ok((program, origin)),
        Err(_) => Err(Error::NoJulia(format!(
            "{origin} is `{name}`, which is not a program; set it to the julia executable, or remove it"
        ))),
    }
}

fn usual_program() -> Result<(PathBuf, &'static str)> {
    if let Ok(program) = which::which_in("julia", search_path(), "") {
        return Ok((program, "PATH"));
    }
    if let Some(program) = platform::juliaup_programs().into_iter().find(|program| program.is_file()) {
        return Ok((program, "juliaup"));
    }
    let text = "Julia was not found on PATH or in juliaup's folder; install it with juliaup \
                (https://julialang.org/install), or name it in the setting julia.path or the variable JLIVE_JULIA";
    Err(Error::NoJulia(text.to_owned()))
}

/// PATH without its relative entries, which would run a program of whatever folder the editor has opened.
fn search_path() -> Option<OsString> {
    let path = std::env::var_os("PATH")?;
    let absolute: Vec<PathBuf> = std::env::split_paths(&path).filter(|entry| entry.is_absolute()).collect();
    std::env::join_paths(absolute).ok().filter(|joined| !joined.is_empty())
}
