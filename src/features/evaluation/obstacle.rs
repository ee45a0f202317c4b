//! Finds what keeps code from running in the session as it is, such as a project that is not active, and the steps that
//! remove it.
//!
//! What the files show is found before the code runs, so that none of it runs twice. For the rest, such as a `using` in an
//! included file, Julia's error is read afterwards.

use std::path::Path;

use super::missing::Missing;
use super::outcome::Evaluation;
use super::source::Selection;
use super::steps::listed;
use crate::environment::{LoadPath, Membership, Preparation, ProjectFile, Step, project_name};
use crate::project::Project;
use crate::workspace::{Snapshot, Workspace};

/// Code that has one of these words may set up its own environment, as `Pkg.activate(@__DIR__)` does.
const SET_UP_WORDS: [&str; 5] = ["Pkg", "pkg\"", "activate", "LOAD_PATH", "include"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Obstacle {
    /// Such as `the module Lab is not loaded`. If there are no steps, it names the remedy too.
    pub cause: String,
    pub steps: Vec<Step>,
}

impl Obstacle {
    /// What is known to keep a selection from running.
    pub fn before(workspace: &Workspace, project: &Project, selection: &Selection) -> Option<Obstacle> {
        let path = selection.snapshot.path.as_deref()?;
        let module = selection.module(workspace, project);
        if module[0] == "Main" {
            return of_script(project, &selection.snapshot, &certain_imports(selection));
        }
        if project.mirror().is_package_loaded(&module[0]) {
            return None;
        }
        let member = workspace.packages.membership(path)?;
        let mut steps = steps_to_load(project, &member);
        let cause = format!("the module {} is not loaded", module.join("."));
        if let Some(extension) = &member.extension
            && steps.is_empty()
        {
            let cause = format!(
                "{cause}, although {} and {} are; the log says why if it failed to load, and a new extension needs a restart",
                member.package,
                listed(&extension.triggers)
            );
            return Some(Obstacle { cause, steps });
        }
        // To evaluate all of a package's module is to load it, so that needs no offer.
        if member.extension.is_none() && selection.outer_module(workspace, project).is_some() {
            steps.pop();
        }
        Obstacle::of_steps(project, &cause, steps)
    }

    /// What has made the evaluation of a selection fail, if jlive can mend it.
    pub fn after(project: &Project, selection: &Selection, evaluation: &Evaluation) -> Option<Obstacle> {
        match Missing::in_outcome(evaluation)? {
            Missing::Unknown(name) => of_script(project, &selection.snapshot, &[name]),
            _ => Obstacle::of_installation(project, evaluation),
        }
    }

    /// The same for any code, as far as instantiating the active project mends it.
    pub fn of_installation(project: &Project, evaluation: &Evaluation) -> Option<Obstacle> {
        let load_path = project.load_path()?;
        let active = load_path.active_project()?;
        let (name, resolve) = match Missing::in_outcome(evaluation)? {
            Missing::NotInstalled(name) if load_path.awaits_installation(&name) => (name, false),
            Missing::Undeclared(package, name) if declares(&load_path, &package, &name) => (name, true),
            _ => return None,
        };
        let step = Step::Instantiate { project: active.folder().to_owned(), resolve };
        Obstacle::of_steps(project, &format!("{name} cannot be loaded"), vec![step])
    }

    /// What it takes to load a package for a file in `folder`, if that is more than `import`. The last step loads it.
    pub fn of_import(project: &Project, folder: Option<&Path>, name: &str) -> Option<Obstacle> {
        let load_path = project.load_path()?;
        let is_loaded = |name: &str| project.mirror().is_package_loaded(name);
        let preparation = || Preparation::new(load_path.clone(), &is_loaded);
        let mut steps = preparation().for_script(folder.unwrap_or(project.folder()), &[name.to_owned()], &[]);
        if !steps.is_empty() {
            steps.push(Step::Load { package: name.to_owned() });
        } else if !load_path.has(name) {
            let package = project.package_in_folders(name)?;
            steps = preparation().for_package(&package, &[]);
        }
        Obstacle::of_steps(project, &format!("{name} cannot be loaded"), steps)
    }

    /// Whether it calls for a step that has been taken in vain. To offer that again would lead in a circle.
    pub fn repeats(&self, taken: &[Step]) -> bool {
        self.steps.iter().any(|step| taken.contains(step))
    }

    /// `None` if there are no steps. The first of them explains the `problem`.
    pub fn of_steps(project: &Project, problem: &str, steps: Vec<Step>) -> Option<Obstacle> {
        let cause = match reason_for(project, steps.first()?) {
            Some(reason) => format!("{problem}, and {reason}"),
            None => problem.to_owned(),
        };
        Some(Obstacle { cause, steps })
    }
}

/// Why a step is needed. That of a load is the problem itself.
fn reason_for(project: &Project, step: &Step) -> Option<String> {
    let called = |folder: &Path| project_name(folder, project.folder());
    Some(match step {
        Step::Activate { project } => format!("the project {} is not active", called(project)),
        Step::Instantiate { project, resolve: false } => format!("the project {} is not instantiated", called(project)),
        Step::Instantiate { project, resolve: true } => format!("the manifest of {} is out of date", called(project)),
        Step::Append(extras) => format!("the active project lacks {}", listed(&extras.packages)),
        Step::Load { .. } => return None,
    })
}

/// The steps that load the package or the extension of a file. There are none if all that it takes is loaded.
pub fn steps_to_load(project: &Project, member: &Membership) -> Vec<Step> {
    let triggers = member.extension.as_ref().map_or(&[][..], |extension| &extension.triggers);
    let is_loaded = |name: &str| project.mirror().is_package_loaded(name);
    if let Some(load_path) = project.load_path()
        && let Some(file) = ProjectFile::read(&member.project)
    {
        return Preparation::new(load_path, &is_loaded).for_package(&file, triggers);
    }
    // Julia is still starting. If loading takes more, that is found when its turn comes.
    let unloaded = std::iter::once(&member.package).chain(triggers).filter(|name| !is_loaded(name));
    unloaded.map(|name| Step::Load { package: name.clone() }).collect()
}

fn of_script(project: &Project, snapshot: &Snapshot, needs: &[String]) -> Option<Obstacle> {
    // Most evaluations import nothing, and must not wait for the disk.
    if needs.is_empty() {
        return None;
    }
    let load_path = project.load_path()?;
    let missing = needs.iter().find(|name| !load_path.has(name));
    let imports = snapshot.model.outline().imports().filter_map(|import| import.value.path.package());
    let imports: Vec<String> = imports.map(str::to_owned).collect();
    let is_loaded = |name: &str| project.mirror().is_package_loaded(name);
    let steps =
        Preparation::new(load_path, &is_loaded).for_script(snapshot.path.as_deref()?.parent()?, needs, &imports);
    match (steps.first()?, missing) {
        (Step::Activate { .. }, Some(name)) => Obstacle::of_steps(project, &format!("{name} is not found"), steps),
        (first, _) => Some(Obstacle { cause: reason_for(project, first)?, steps }),
    }
}

/// The packages that a selection is sure to import from the session's present environment. That leaves out a `using`
/// inside `try` or `if`, and any after code that may set up another environment.
fn certain_imports(selection: &Selection) -> Vec<String> {
    let (tree, span) = (selection.snapshot.tree(), &selection.span);
    let pieces = selection.pieces();
    let mut names = Vec::new();
    for import in selection.snapshot.model.outline().imports() {
        let statement = import.span();
        if !pieces.iter().any(|piece| piece.span.start <= statement.start && statement.end <= piece.span.end) {
            continue;
        }
        let before = &tree.text()[span.start..statement.start];
        if SET_UP_WORDS.iter().any(|word| before.contains(word)) {
            break;
        }
        if tree.block_at(statement.start).is_some_and(|block| block.start == statement.start) {
            names.extend(import.value.path.package().map(str::to_owned));
        }
    }
    names
}

/// Whether the project file of a package lists a dependency.
fn declares(load_path: &LoadPath, package: &str, dependency: &str) -> bool {
    let file = load_path.folder_of(package).and_then(|folder| ProjectFile::read(&folder));
    file.is_some_and(|file| file.deps.contains_key(dependency))
}
