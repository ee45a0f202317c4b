//! Plays an editor: shows what jlive does, on a copy of `examples/Pendulum`. It fails if an answer is not as it should be.
//!
//! Usage: tour JLIVE PROJECT

mod connection;
mod debugger;
mod editor;
mod scenes;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use serde_json::Value;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const FILES: [&str; 4] = ["Project.toml", "swing.jl", "src/Pendulum.jl", "test/runtests.jl"];

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("The tour has failed: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run() -> Result<()> {
    let arguments: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [jlive, original] = arguments.as_slice() else { return Err("usage: tour JLIVE PROJECT".into()) };
    let copy = tempfile::tempdir()?;
    let project = copy.path().canonicalize()?;
    copy_project(original, &project)?;
    scenes::play(jlive, &project)
}

fn copy_project(original: &Path, copy: &Path) -> Result<()> {
    for folder in ["src", "test"] {
        std::fs::create_dir(copy.join(folder))?;
    }
    for name in FILES {
        std::fs::copy(original.join(name), copy.join(name))?;
    }
    Ok(())
}

fn text(value: &Value) -> Result<&str> {
    Ok(value.as_str().ok_or_else(|| format!("expected a text, and got {value}"))?)
}

/// The elements of a list. Anything else has none.
fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}
