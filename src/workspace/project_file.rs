//! Project files as people leave them, such as in the middle of a merge.

use std::io::Read;
use std::path::Path;
use std::sync::LazyLock;

use regex::Regex;

use super::read_leniently;

/// The name of a project's package, and those of its extensions.
pub fn package_names(project_file: &Path) -> Option<(String, Vec<String>)> {
    static NAME: LazyLock<Regex> = LazyLock::new(|| Regex::new(r#"(?m)^\s*name\s*=\s*"(\w+)""#).expect("it is valid"));
    let text = read(project_file)?;
    // A mistake in the file must not make the package's code run in Main.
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

/// Unlike TOML's specification, Julia takes a lone CR.
fn read(project_file: &Path) -> Option<String> {
    Some(read_leniently(project_file)?.replace("\r\n", "\n").replace('\r', "\n"))
}
