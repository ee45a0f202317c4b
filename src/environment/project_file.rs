//! Finds and reads project files, also broken ones, such as a file in the middle of a merge.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::Regex;

use crate::files::read_leniently;

/// Julia takes the first of these that a folder has.
const PROJECT_FILES: [&str; 2] = ["JuliaProject.toml", "Project.toml"];

/// The nearest folder at or above `path` that has a project file.
pub fn nearest_project(path: &Path) -> Option<PathBuf> {
    path.ancestors().find(|folder| project_file(folder).is_some()).map(Path::to_owned)
}

pub fn project_file(folder: &Path) -> Option<PathBuf> {
    PROJECT_FILES.iter().map(|name| folder.join(name)).find(|file| file.is_file())
}

/// The name of a project's package, and those of its extensions.
pub fn package_names(project_file: &Path) -> Option<(String, Vec<String>)> {
    static NAME: LazyLock<Regex> = LazyLock::new(|| Regex::new(r#"(?m)^\s*name\s*=\s*"(\w+)""#).expect("it is valid"));
    let text = read(project_file)?;
    // If the file is not valid TOML, search it for the name. Without one, the package's code would run in Main.
    let Ok(project) = text.parse::<toml::Table>() else {
        return Some((NAME.captures(&text)?[1].to_owned(), Vec::new()));
    };
    let extensions = project.get("extensions").and_then(toml::Value::as_table).into_iter().flat_map(toml::Table::keys);
    Some((project.get("name")?.as_str()?.to_owned(), extensions.cloned().collect()))
}

/// Why Julia cannot read a project file. Its own message is often only that the project's packages are not found.
pub fn project_problem(project_file: &Path) -> Option<String> {
    let mut start = [0; 3];
    std::fs::File::open(project_file).and_then(|mut file| file.read_exact(&mut start)).ok()?;
    let name = project_file.display();
    let cause = match start {
        [0xef, 0xbb, 0xbf] => "starts with a byte-order mark",
        [0xff, 0xfe, _] | [0xfe, 0xff, _] => "is UTF-16",
        _ => {
            let text = read(project_file)?;
            let error = text.parse::<toml::Table>().err()?;
            let line = 1 + text.bytes().take(error.span()?.start).filter(|byte| *byte == b'\n').count();
            return Some(format!("{name} is not valid TOML on line {line} ({}); correct that line", error.message()));
        }
    };
    Some(format!("{name} {cause}, which Julia refuses in a project file; save it as UTF-8 without a byte-order mark"))
}

/// Julia accepts a lone carriage return as a line break. TOML's specification, and so the `toml` crate, does not.
fn read(project_file: &Path) -> Option<String> {
    Some(read_leniently(project_file)?.replace("\r\n", "\n").replace('\r', "\n"))
}
