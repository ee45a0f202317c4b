//! Completes the names of the packages that `using` can load.

use std::collections::BTreeSet;
use std::path::Path;

use super::list::{List, Tier};
use super::{Completion, CompletionKind};
use crate::environment::{find_project, project_file};
use crate::features::language::Context;
use crate::files::read_leniently;

pub fn add(list: &mut List, context: &Context) {
    let project = &context.project;
    let active = find_project(&project.settings().julia, project.folder()).ok().flatten();
    let active = active.map(|path| project_file(&path).unwrap_or(path));
    let scope = context.scope();
    let own = active.iter().flat_map(|file| packages_in(file)).map(|name| (name, Tier::Module));
    let others = scope.tables.load_path().iter().flat_map(|environment| packages_in(environment));
    let standard = scope.tables.libraries().cloned().chain(["Base", "Core", "Main"].map(str::to_owned));
    for (name, tier) in own.chain(others.chain(standard).map(|name| (name, Tier::Import))) {
        // These wrap binary libraries, and are rarely used directly.
        let tier = if name.ends_with("_jll") { tier.max(Tier::Base) } else { tier };
        list.add(tier, Completion::new(name, CompletionKind::Module));
    }
}

/// An environment is a project file, or a folder of packages.
fn packages_in(environment: &Path) -> BTreeSet<String> {
    if let Ok(entries) = std::fs::read_dir(environment) {
        let package = |entry: std::fs::DirEntry| {
            let name = entry.file_name().into_string().ok()?;
            let stem = name.strip_suffix(".jl").unwrap_or(&name);
            let is_file = stem != name && entry.path().is_file();
            (is_file || entry.path().join(format!("src/{stem}.jl")).is_file()).then(|| stem.to_owned())
        };
        return entries.flatten().filter_map(package).collect();
    }
    let text = read_leniently(environment).unwrap_or_default();
    let project: toml::Table = text.parse().unwrap_or_default();
    let dependencies = project.get("deps").and_then(toml::Value::as_table).into_iter().flat_map(toml::Table::keys);
    dependencies
        .map(String::as_str)
        .chain(project.get("name").and_then(toml::Value::as_str))
        .map(str::to_owned)
        .collect()
}
