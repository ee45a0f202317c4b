//! `jlive check`: prints the diagnostics that need no evaluation.

use std::path::PathBuf;
use std::process::ExitCode;

use crate::console::print;
use crate::error::{Error, Result};
use crate::files::{current_folder, files_with_extensions, real_path};
use crate::ide::batch::Batch;
use crate::settings::Settings;
use crate::syntax::Format;

/// What a folder is searched for. Plain Markdown is checked only if it is named.
const EXTENSIONS: &[&str] = &["jl", "qmd", "jmd"];

#[derive(clap::Args)]
pub struct Arguments {
    /// Julia files and notebooks, and folders to search for them; by default the current folder
    paths: Vec<PathBuf>,
    /// Leave out the diagnostics with this code, such as `unused`
    #[arg(long, value_name = "CODE", value_parser = ["syntax", "undefined", "unused", "pure"])]
    ignore: Vec<String>,
}

pub async fn run(Arguments { mut paths, ignore }: Arguments) -> Result<ExitCode> {
    if paths.is_empty() {
        paths.push(".".into());
    }
    let mut files = Vec::new();
    for path in &paths {
        files.extend(files_in(path)?);
    }
    let real_paths = files.iter().map(|file| real_path(file)).collect();
    let mut batch = Batch::new(current_folder()?, Settings::default(), real_paths).await?;
    let mut status = ExitCode::SUCCESS;
    for file in files {
        let name = file.strip_prefix(".").unwrap_or(&file).display();
        // One file that cannot be read must not hide the mistakes in the others.
        let lines = match batch.diagnose(&real_path(&file)) {
            Ok(found) => {
                let wanted = found.into_iter().filter(|found| !ignore.iter().any(|code| code == found.code));
                wanted
                    .map(|found| (found.range.start.line + 1, found.range.start.character + 1, found.message))
                    .collect()
            }
            Err(error) => vec![(1, 1, error.to_string())],
        };
        for (line, column, message) in lines {
            print(&format!("{name}:{line}:{column}: {}\n", message.replace('\n', " ")));
            status = ExitCode::FAILURE;
        }
    }
    Ok(status)
}

fn files_in(path: &std::path::Path) -> Result<Vec<PathBuf>> {
    if path.is_file() {
        // A script for the shell may have no extension.
        if path.extension().is_some_and(|extension| extension != "jl") && !Format::of_path(path).is_notebook() {
            return Err(Error::Invalid(format!(
                "{} is no Julia file; name `.jl` files, notebooks or folders",
                path.display()
            )));
        }
        return Ok(vec![path.to_owned()]);
    }
    let files: Vec<PathBuf> = files_with_extensions(path, usize::MAX, EXTENSIONS).collect();
    if files.is_empty() {
        let cause = if path.is_dir() { "has no Julia file" } else { "does not exist" };
        return Err(Error::Invalid(format!(
            "{} {cause}; name a `.jl` file, or a folder that has some",
            path.display()
        )));
    }
    Ok(files)
}
