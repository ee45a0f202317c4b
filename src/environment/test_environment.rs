//! Finds where the packages that a package's tests need can come from, and which packages are developed along with it.

use std::path::PathBuf;
use std::sync::Arc;

use super::load_path::{LoadPath, lists, strong_dependencies, unresolved_folder};
use super::manifest::{Manifest, PackagePlace};
use super::preparation::Extras;
use super::project_file::ProjectFile;

/// jlive does the work of these itself, so they need not be installed.
const TEST_RUNNERS: [&str; 4] = ["SafeTestsets", "TestItems", "TestItemRunner", "ReTestItems"];

/// What tests need beside the load path.
pub struct TestEnvironment {
    /// The project of the tests, if its manifest has all of that.
    pub resolved: Option<PathBuf>,
    /// What a side environment must have otherwise.
    pub extras: Extras,
    /// Julia looks for a package no further than the first project that lists it. So if the active project lists one
    /// that it cannot load, an environment behind it is of no use.
    pub must_be_active: bool,
}

impl TestEnvironment {
    /// `None` if the load path has all of `imports` that the package's project files list.
    pub fn find(
        load_path: &LoadPath,
        package: &Arc<ProjectFile>,
        imports: &[String],
        is_loaded: &dyn Fn(&str) -> bool,
    ) -> Option<TestEnvironment> {
        // Pkg cannot develop a package that has no UUID.
        let name = package.name.as_ref().filter(|_| package.uuid.is_some())?;
        let lister = ProjectFile::read(&package.folder().join("test")).unwrap_or_else(|| package.clone());
        let extras = extras_of(package, &lister, imports);
        let is_known = |import: &&String| lists(package, import) || extras.contains(import);
        let known: Vec<String> = imports.iter().filter(is_known).cloned().collect();
        let has_other_copy = !is_loaded(name) && load_path.has(name) && !load_path.leads_to(package);
        let must_be_active = has_other_copy || load_path.lack(&known, is_loaded).is_some();
        if !must_be_active && known.iter().all(|import| load_path.has(import)) {
            return None;
        }
        let with_tests = load_path.activating(&lister);
        // Julia reads the manifest of a workspace only since 1.12.
        let has_manifest = load_path
            .manifest_of(&lister)
            .is_some_and(|manifest| manifest.path.parent() == Some(lister.folder()) || load_path.knows_workspaces());
        let is_resolved = lister.path != package.path
            && has_manifest
            && known.iter().all(|import| lists(&lister, import) || !must_be_active && load_path.has(import))
            && (!lists(&lister, name) || with_tests.leads_to(package))
            && with_tests.lack(&known, is_loaded).is_none();
        let packages = extras.into_iter().filter(|extra| must_be_active || !load_path.has(extra)).collect();
        Some(TestEnvironment {
            resolved: is_resolved.then(|| lister.folder().to_owned()),
            extras: Extras { project: package.folder().to_owned(), listed_in: lister.folder().to_owned(), packages },
            must_be_active,
        })
    }
}

/// What `Pkg.test` adds to a package's own dependencies, and any other optional package that the tests import.
fn extras_of(package: &ProjectFile, lister: &ProjectFile, imports: &[String]) -> Vec<String> {
    let mut names: Vec<String> = if lister.path == package.path {
        let is_optional = |name: &&String| package.extras.contains_key(*name) || package.weakdeps.contains_key(*name);
        package.targets.get("test").into_iter().flatten().chain(imports).filter(is_optional).cloned().collect()
    } else {
        lister.deps.keys().cloned().collect()
    };
    names.retain(|name| Some(name) != package.name.as_ref() && !TEST_RUNNERS.contains(&name.as_str()));
    names.sort();
    names.dedup();
    names
}

/// The folder of a package, and those of the packages under development that it or its tests depend on.
pub fn developed_with(package: &Arc<ProjectFile>) -> Vec<PathBuf> {
    let manifests: Vec<_> =
        ProjectFile::around(package.folder()).filter_map(|outer| Manifest::of(&outer, None)).collect();
    let in_manifests = |name: &str| {
        manifests.iter().find_map(|manifest| match manifest.place_of(name, None, &[])? {
            PackagePlace::Developed(folder) => Some(folder),
            _ => None,
        })
    };
    let mut folders = vec![package.folder().to_owned()];
    let mut pending: Vec<_> =
        ProjectFile::read(&package.folder().join("test")).into_iter().chain([package.clone()]).collect();
    while let Some(project) = pending.pop() {
        for name in strong_dependencies(&project).map(|(name, _)| name).chain(project.extras.keys()) {
            if let Some(folder) = unresolved_folder(&project, name).or_else(|| in_manifests(name))
                && !folders.contains(&folder)
            {
                pending.extend(ProjectFile::read(&folder));
                folders.push(folder);
            }
        }
    }
    folders
}
