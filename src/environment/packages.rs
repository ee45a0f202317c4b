//! Finds which package and module a file belongs to, by following `include` calls in the sources. This serves for
//! packages that the session has not loaded.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use dashmap::DashMap;
use rustc_hash::FxHashMap;

use super::project_file::{nearest_project, package_names, project_file};
use crate::files::{included_nearby, read_leniently, real_path};
use crate::syntax::Tree;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Membership {
    pub package: String,
    /// The module that includes the file. It is empty for the root file of the package or of an extension.
    pub module: Vec<String>,
}

type Members = FxHashMap<PathBuf, Membership>;

/// The files of each project folder that has been asked about.
#[derive(Default)]
pub struct Packages(DashMap<PathBuf, Arc<Members>>);

impl Packages {
    pub fn membership(&self, path: &Path) -> Option<Membership> {
        let path = real_path(path);
        self.members_around(&path)?.get(&path).cloned()
    }

    /// The other files of a file's project, each with the module that includes it, if that is `wanted`.
    pub fn other_files(&self, path: &Path, wanted: impl Fn(&[String]) -> bool) -> Vec<(PathBuf, Vec<String>)> {
        let path = real_path(path);
        let members = self.members_around(&path).unwrap_or_default();
        let others = members.iter().filter(|(other, member)| wanted(&member.module) && **other != path);
        others.map(|(other, member)| (other.clone(), member.module.clone())).collect()
    }

    fn members_around(&self, path: &Path) -> Option<Arc<Members>> {
        let folder = nearest_project(path.parent()?)?;
        let members =
            self.0.entry(folder.clone()).or_insert_with(|| Arc::new(members(&folder).unwrap_or_default())).clone();
        Some(members)
    }

    /// A file was saved or opened. It may include other files now, or be new.
    pub fn forget(&self, path: &Path) {
        let path = real_path(path);
        self.0.retain(|folder, _| !path.starts_with(folder));
    }
}

/// Follow the `include` calls from the files with which Julia starts: `src/Name.jl` for the package, and `ext/Name.jl`
/// or `ext/Name/Name.jl` for each of its extensions.
fn members(folder: &Path) -> Option<Members> {
    let (package, extensions) = package_names(&project_file(folder)?)?;
    let extension_roots =
        extensions.iter().flat_map(|name| [format!("ext/{name}.jl"), format!("ext/{name}/{name}.jl")]);
    let roots = extension_roots.chain([format!("src/{package}.jl")]);
    let mut pending: Vec<(PathBuf, Vec<String>)> = roots.map(|root| (folder.join(root), Vec::new())).collect();
    let mut members = Members::default();
    while let Some((path, module)) = pending.pop() {
        let real = real_path(&path);
        if members.contains_key(&real) {
            continue;
        }
        let text = read_leniently(&path).unwrap_or_default();
        let includes = if text.contains("include") { Tree::parse(&text).includes() } else { Vec::new() };
        // The last is pushed first, so that a file which is included twice gets the module of its first `include`.
        for include in includes.into_iter().rev() {
            let inner = [&module[..], &include.modules].concat();
            if let Some(included) = included_nearby(&path, &include.argument) {
                pending.push((included, inner));
            }
        }
        members.insert(real, Membership { package: package.clone(), module });
    }
    Some(members)
}
