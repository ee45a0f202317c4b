//! Works out what must be done to a session so that a file finds its packages: which project to activate, what to
//! instantiate, and what to load. It only plans. Each step runs code or writes files, so the user must agree to it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::layout::is_same_folder;
use super::load_path::{Lack, LoadPath, lists};
use super::project_file::ProjectFile;

/// A project is given by its folder.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "camelCase")]
pub enum Step {
    Activate {
        project: PathBuf,
    },
    /// The project must be active by then. With `resolve`, its manifest is brought up to date first.
    Instantiate {
        project: PathBuf,
        resolve: bool,
    },
    /// Make packages loadable that the active project lacks, without changing it.
    Append(Extras),
    Load {
        package: String,
    },
}

/// Packages that go with a package and are not its dependencies, such as those of its tests.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Extras {
    /// The project of the package that they go with.
    pub project: PathBuf,
    /// The project that lists them. It is that same one, or one such as `test`.
    pub listed_in: PathBuf,
    pub packages: Vec<String>,
}

/// The steps so far, and the load path as they will leave it.
pub struct Preparation<'a> {
    load_path: LoadPath,
    is_loaded: &'a dyn Fn(&str) -> bool,
    steps: Vec<Step>,
}

/// The projects that a script runs with.
struct ScriptProjects {
    /// The one that should be active.
    base: Arc<ProjectFile>,
    /// The one that lists what the script may load besides, and those packages.
    lister: Arc<ProjectFile>,
    extras: Vec<String>,
}

impl<'a> Preparation<'a> {
    pub fn new(load_path: LoadPath, is_loaded: &'a dyn Fn(&str) -> bool) -> Preparation<'a> {
        Preparation { load_path, is_loaded, steps: Vec::new() }
    }

    /// The steps after which a script in `folder` can load the packages that it `needs` now.
    ///
    /// `imports` are all that the script names. A project is chosen for them all, or the next line would ask for another.
    pub fn for_script(mut self, folder: &Path, needs: &[String], imports: &[String]) -> Vec<Step> {
        let all = [needs, imports].concat();
        let projects = script_projects(folder, &all).filter(|projects| !self.load_path.is_installed(&projects.base));
        let is_missing = |name: &&String| !self.load_path.has(name);
        let Some(projects) = projects.filter(|projects| needs.iter().filter(is_missing).any(|name| projects.has(name)))
        else {
            self.instantiate_for(needs);
            return self.steps;
        };
        if all.iter().filter(is_missing).any(|name| lists(&projects.base, name)) {
            self.activate(&projects.base);
        }
        self.instantiate_for(&all);
        if all.iter().any(|name| !self.load_path.has(name) && projects.extras.contains(name)) {
            self.append(&projects.base, &projects.lister, &projects.extras);
        }
        self.steps
    }

    /// The steps that load a package from this very project, and the `triggers` of one of its extensions.
    pub fn for_package(mut self, project: &Arc<ProjectFile>, triggers: &[String]) -> Vec<Step> {
        let names = project.name.iter().chain(triggers);
        let unloaded: Vec<String> = names.filter(|name| !(self.is_loaded)(name)).cloned().collect();
        let is_editable = !self.load_path.is_installed(project);
        let needs_package = project.name.as_ref().is_some_and(|name| unloaded.contains(name));
        if needs_package && is_editable && !self.load_path.leads_to(project) {
            self.activate(&self.project_that_loads(project));
        }
        self.instantiate_for(&unloaded);
        let missing_triggers: Vec<String> = unloaded.iter().filter(|name| triggers.contains(name)).cloned().collect();
        if is_editable {
            self.append(project, project, &missing_triggers);
        }
        self.steps.extend(unloaded.into_iter().map(|package| Step::Load { package }));
        self.steps
    }

    /// The nearest project that is ready to load a package, or else the package's own. The packages of a monorepo often
    /// have no manifests, and cannot be resolved alone, while the project above them develops them all.
    fn project_that_loads(&self, package: &Arc<ProjectFile>) -> Arc<ProjectFile> {
        let names = Vec::from_iter(package.name.clone());
        let is_ready = |project: &Arc<ProjectFile>| {
            let load_path = self.load_path.activating(project);
            names.iter().all(|name| lists(project, name))
                && load_path.leads_to(package)
                && load_path.lack(&names, self.is_loaded).is_none()
        };
        ProjectFile::around(package.folder()).find(is_ready).unwrap_or_else(|| package.clone())
    }

    fn activate(&mut self, project: &Arc<ProjectFile>) {
        if !self.load_path.is_active(project) {
            self.load_path = self.load_path.activating(project);
            self.steps.push(Step::Activate { project: project.folder().to_owned() });
        }
    }

    fn instantiate_for(&mut self, names: &[String]) {
        if let Some(project) = self.load_path.active_project()
            && let Some(lack) = self.load_path.lack(names, self.is_loaded)
        {
            self.steps
                .push(Step::Instantiate { project: project.folder().to_owned(), resolve: lack == Lack::Resolution });
        }
    }

    /// Those of `names` that the load path has already are left out.
    fn append(&mut self, project: &ProjectFile, lister: &ProjectFile, names: &[String]) {
        let packages: Vec<String> = names.iter().filter(|name| !self.load_path.has(name)).cloned().collect();
        // Pkg cannot develop a package that has no UUID.
        if !packages.is_empty() && project.uuid.is_some() {
            let (project, listed_in) = (project.folder().to_owned(), lister.folder().to_owned());
            self.steps.push(Step::Append(Extras { project, listed_in, packages }));
        }
    }
}

impl ScriptProjects {
    fn has(&self, name: &String) -> bool {
        lists(&self.base, name) || self.extras.contains(name)
    }
}

/// Mostly a script runs in the nearest project alone. But `Pkg.test` merges a package with `test/Project.toml`, or with
/// its `[targets]`, and `docs/make.jl` often relies on its caller to add the package.
fn script_projects(folder: &Path, imports: &[String]) -> Option<ScriptProjects> {
    let mut around = ProjectFile::around(folder);
    let own = around.next()?;
    if own.name.is_none()
        && let Some(package) = around.find(|outer| outer.name.is_some())
        && let Some(name) = &package.name
        && !lists(&own, name)
        && (imports.contains(name) || is_same_folder(own.folder(), &package.folder().join("test")))
    {
        let extras = own.deps.keys().cloned().collect();
        return Some(ScriptProjects { base: package, lister: own, extras });
    }
    let is_optional = |name: &&String| own.extras.contains_key(*name) || own.weakdeps.contains_key(*name);
    let mut extras: Vec<String> = imports.iter().filter(is_optional).cloned().collect();
    // One step gives the tests all that they have under `Pkg.test`.
    if folder.starts_with(own.folder().join("test")) {
        extras.extend(own.targets.get("test").into_iter().flatten().filter(is_optional).cloned());
    }
    extras.sort();
    extras.dedup();
    Some(ScriptProjects { base: own.clone(), lister: own, extras })
}
