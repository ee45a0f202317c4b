//! Finds the line for the hint that a file which a package has declared with `include_dependency` has changed.
//!
//! No save can mend that. The declaration does not say which code has read the file, or where the result went.

use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::Deserialize;

use super::names::is_outside_packages;
use super::record::{Loaded, Record};
use super::units::Unit;
use super::{Remedy, Severity, Stale};

const DECLARATION: &str = "include_dependency";

/// A file or a folder on which loaded code depends, and which is no source.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
pub struct Dependency {
    pub path: PathBuf,
    /// The root file of the package that has declared it. Julia records that only for a precompiled package.
    pub package: Option<PathBuf>,
    /// What it held at that time. `project::dependencies` describes the format.
    pub digest: String,
}

impl Dependency {
    /// The hint for when it has changed. `None` if no tracked package seems to have declared it.
    pub fn stale(&self, record: &Record) -> Option<Stale> {
        // Saves keep such a file current.
        if record.of_path(&self.path).any(|loaded| loaded.source.parts.is_none()) {
            return None;
        }
        let name = self.path.file_name()?.to_string_lossy();
        let sources = self.possible_sources(record, &name);
        let units = sources.iter().flat_map(|loaded| loaded.parsed.units().iter().map(move |unit| (*loaded, unit)));
        let naming: Vec<&Unit> = units
            .clone()
            .filter(|(loaded, unit)| text_of(loaded, unit).contains(&*name))
            .map(|(_, unit)| unit)
            .collect();

        // Best is a declaration that names the file, itself or through a constant. A macro may also hide the declaration.
        let (loaded, unit) = units.min_by_key(|(loaded, unit)| {
            let text = text_of(loaded, unit);
            let uses_naming =
                |other: &&Unit| other.facts.defines.iter().any(|it| unit.facts.uses.eager.contains(&it.name));
            let is_named = text.contains(&*name) || naming.iter().any(uses_naming);
            (!text.contains(DECLARATION), !is_named, !loaded.source.module.is_empty())
        })?;
        let offset = text_of(loaded, unit).lines().position(|line| line.contains(DECLARATION)).unwrap_or(0);
        let message = format!(
            "`{name}` has changed since this package was loaded. The session still has what the package read from it then."
        );
        Some(Stale::new(&loaded.source, unit.line + offset as u32, Severity::Hint, &message, Some(Remedy::Restart)))
    }

    /// The sources of the package that has declared it. If that is not known, they are those of the package that has
    /// the file in its folder, or else of those that name it.
    fn possible_sources<'a>(&self, record: &'a Record, name: &str) -> Vec<&'a Loaded> {
        let roots = record.sources.values().filter(|loaded| loaded.source.module.is_empty());
        let mut packages: Vec<(&Path, Vec<&Loaded>)> =
            roots.map(|root| (root.source.path.as_path(), sources_of_package(record, root))).collect();
        let is_in_folder = |root: &Path| root.ancestors().nth(2).is_some_and(|folder| self.path.starts_with(folder));
        match &self.package {
            Some(package) => packages.retain(|(root, _)| root == package),
            None if packages.iter().any(|(root, _)| is_in_folder(root)) => {
                // One package's folder may hold another's, as `lib/Plain` does.
                packages.retain(|(root, _)| is_in_folder(root));
                let depth = |root: &Path| root.components().count();
                let deepest = packages.iter().map(|(root, _)| depth(root)).max();
                packages.retain(|(root, _)| Some(depth(root)) == deepest);
            }
            None => packages.retain(|(_, sources)| sources.iter().any(|loaded| loaded.source.text.contains(name))),
        }
        packages.into_iter().flat_map(|(_, sources)| sources).collect()
    }
}

fn sources_of_package<'a>(record: &'a Record, root: &'a Loaded) -> Vec<&'a Loaded> {
    let package = root.source.path.file_stem().unwrap_or_default();
    let is_inside = |loaded: &&Loaded| {
        let module = &loaded.source.module;
        !is_outside_packages(module) && module.first().is_some_and(|first| package == first.as_str())
    };
    std::iter::once(root).chain(record.sources.values().filter(is_inside)).collect()
}

fn text_of<'a>(loaded: &'a Loaded, unit: &Unit) -> &'a str {
    &loaded.parsed.text[unit.span.clone()]
}
