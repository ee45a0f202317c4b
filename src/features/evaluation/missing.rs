//! Recognizes Julia's errors about a package that it cannot find, and corrects the advice in them. Julia always says to
//! run `Pkg.add`, which is wrong for a package of the workspace, and for one that another project has.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use regex::Regex;

use super::exception::Exception;
use super::outcome::Evaluation;
use crate::environment::{ProjectFile, is_same_folder, lists, project_name};
use crate::project::Project;
use crate::session::julia::string_literal;

/// Why `using` has failed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Missing {
    /// No environment on the load path names this package.
    Unknown(String),
    /// An environment names it, and its files are not there.
    NotInstalled(String),
    /// The manifest does not say that the first package depends on the second.
    Undeclared(String, String),
}

impl Missing {
    pub(super) fn in_outcome(evaluation: &Evaluation) -> Option<Missing> {
        static ERROR: LazyLock<Regex> = LazyLock::new(|| {
            let causes =
                r"(not found in current path)|\[\S+\] (is required but)|does not have (\S+) in its dependencies";
            Regex::new(&format!(r"ArgumentError: Package (\S+) (?:{causes})")).expect("it is valid")
        });
        let error = evaluation.error.as_ref()?;
        // A test set catches the error of a file that it includes, and reports it among its own.
        let failures = error.failures();
        let mut texts = failures.iter().map(|failure| failure.text.as_str());
        // Another process precompiles a package, and some Julias only print its error.
        let printed = if error.message.contains("ailed to precompile") { evaluation.stderr.as_str() } else { "" };
        let found = texts.find_map(|text| ERROR.captures(text)).or_else(|| ERROR.captures(printed))?;
        let name = found[1].to_owned();
        Some(match (found.get(2), found.get(4)) {
            (Some(_), _) => Missing::Unknown(name),
            (_, Some(dependency)) => Missing::Undeclared(name, dependency.as_str().to_owned()),
            _ => Missing::NotInstalled(name),
        })
    }
}

/// `file` is the name under which the code was evaluated.
pub(super) fn correct_advice(project: &Project, file: &str, evaluation: &mut Evaluation) {
    let Some(Missing::Unknown(name)) = Missing::in_outcome(evaluation) else { return };
    let own = Path::new(file).parent().filter(|folder| folder.is_absolute()).map(ProjectFile::around);
    let Some(advice) = advice(project, own.and_then(|mut around| around.next()), &name) else { return };
    if let Some(error) = &mut evaluation.error {
        replace_advice(error, &format!("Pkg.add(\"{name}\")"), &advice);
    }
}

fn replace_advice(error: &mut Exception, wrong: &str, advice: &str) {
    for text in std::iter::once(&mut error.message).chain(&mut error.msg) {
        let lines = text.split('\n').map(|line| if line.contains(wrong) { advice } else { line });
        *text = lines.collect::<Vec<_>>().join("\n");
    }
    for related in error.causes.iter_mut().chain(&mut error.nested) {
        replace_advice(related, wrong, advice);
    }
}

/// `None` if Julia's own advice is right. `own` is the project of the code's file.
fn advice(project: &Project, own: Option<Arc<ProjectFile>>, name: &str) -> Option<String> {
    let active = project.active_project().map(|active| active.folder);
    let is_active = |file: &ProjectFile| active.as_deref().is_some_and(|active| is_same_folder(active, file.folder()));
    let called = |file: &ProjectFile| project_name(file.folder(), project.folder());
    let path = |file: &ProjectFile| string_literal(&file.folder().to_string_lossy());
    let to_activate = |file: &ProjectFile| format!("Run `import Pkg; Pkg.activate({})`", path(file));
    let in_inactive_project = |file: &ProjectFile| {
        format!("- It is in the project {}, which is not active. {}.", called(file), to_activate(file))
    };

    let nearby = project.project_files();
    let home = own.clone().or_else(|| ProjectFile::read(active.as_deref()?));
    if let Some(own) = own.as_deref().filter(|own| lists(own, name)) {
        return Some(in_inactive_project(own));
    }
    if let Some(home) = home.filter(|home| home.extras.contains_key(name) || home.weakdeps.contains_key(name)) {
        return Some(format!(
            "- The project {} has it only for its tests or extensions. In an editor, evaluate `using {name}` in one of \
             its files, and jlive offers to install it on the side.",
            called(&home)
        ));
    }
    // Another project's list says nothing of what a file with a project of its own should have.
    let lister = nearby.iter().find(|other| own.is_none() && other.deps.contains_key(name) && !is_active(other));
    if let Some(package) = nearby.iter().find(|other| other.name.as_deref() == Some(name)) {
        return Some(format!(
            "- It is the package in {}. {}, or make it a dependency with `Pkg.develop(path={})`.",
            called(package),
            to_activate(package),
            path(package)
        ));
    }
    if let Some(lister) = lister {
        return Some(in_inactive_project(lister));
    }
    let own = own.filter(|own| !is_active(own))?;
    Some(format!(
        "- This file's project, {}, lacks it too, and is not active. {} before you add the package.",
        called(&own),
        to_activate(&own)
    ))
}
