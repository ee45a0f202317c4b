//! What a new session must run to have the packages and files of the present one.

use super::evaluation::Code;
use crate::mirror::Letters;
use crate::project::Project;
use crate::session::julia::string_literal;
use crate::syntax::names::{is_identifier, quoted_name};
use crate::workspace::main_module;

/// This asks the session nothing, since that may be stuck.
pub fn loads(project: &Project) -> Vec<Code> {
    let (tables, main) = (project.mirror().read(), main_module());
    let is_package = |path: &[String]| matches!(path, [name] if !matches!(name.as_str(), "Base" | "Core" | "Main") && tables.is_package_loaded(name));
    let used = tables.uses(&main).iter().rev().filter(|path| is_package(path));
    let mut lines: Vec<String> = used.map(|path| format!("using {}", identifier(&path[0]))).collect();
    tables.each_name(&main, Letters::default(), false, |binding| {
        let name = identifier(&binding.name);
        if let Some(package) =
            binding.target.as_deref().filter(|path| is_package(path)).map(|path| identifier(&path[0]))
        {
            lines.push(if name == package {
                format!("import {package}")
            } else {
                format!("import {package} as {name}")
            });
        } else if let Some(home) = binding.from.as_deref().filter(|home| is_package(&home[..1])) {
            lines.push(format!(
                "using {}: {name}",
                home.iter().map(|part| identifier(part)).collect::<Vec<_>>().join(".")
            ));
        }
    });
    let scripts =
        project.scripts().into_iter().map(|path| format!("include({});", string_literal(&path.to_string_lossy())));
    lines.into_iter().chain(scripts).map(|line| Code::loose(&line, None)).collect()
}

fn identifier(name: &str) -> String {
    quoted_name(name).filter(|_| !name.strip_prefix('@').is_some_and(is_identifier)).unwrap_or_else(|| name.to_owned())
}
