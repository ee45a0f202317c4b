//! Finds the packages that a document loads and that its project does not have.

use std::collections::BTreeSet;

use super::suggestions::Nearest;
use super::{Change, Fix, PROBLEM_LIMIT, Problem};
use crate::document::Span;
use crate::environment::ProjectFile;
use crate::features::language::Context;
use crate::features::language::scope::Scope;
use crate::markdown::code;
use crate::semantic::Form;
use crate::session::julia::string_literal;
use crate::workspace::Workspace;

/// A script that has one of these names chooses its own environment.
const ENVIRONMENT_NAMES: [&str; 6] =
    ["LOAD_PATH", "Pkg", "quickactivate", "@quickactivate", "TestEnv", "ACTIVE_PROJECT"];

/// Pluto keeps a notebook's project within the notebook.
const PLUTO_HEADER: &str = "### A Pluto.jl notebook ###";

pub fn problems(workspace: &Workspace, context: &Context) -> Vec<Problem> {
    let scope = context.scope();
    let mut uses = Vec::new();
    for (name, occurrence) in context.source().occurrences().all() {
        if let Form::Import(path) = &occurrence.form
            && path.parts.len() == 1
            && path.package().is_some()
            && context.model.is_plain_import(&occurrence.span)
        {
            uses.push((name, occurrence.span.clone()));
        }
    }
    if uses.is_empty() {
        return Vec::new();
    }
    let Some(available) = available_packages(workspace, context, &scope) else { return Vec::new() };
    let broken = context.model.broken_statements();
    uses.retain(|(name, span)| !available.contains(*name) && !broken.iter().any(|code| code.contains(&span.start)));
    uses.into_iter().take(PROBLEM_LIMIT).map(|(name, span)| explain(&scope, &available, name, span)).collect()
}

/// `None` if that cannot be told.
fn available_packages(workspace: &Workspace, context: &Context, scope: &Scope) -> Option<BTreeSet<String>> {
    let dependencies = scope.libraries.dependencies(&scope.tables);
    let project = dependencies.project();
    if project.is_some_and(|project| project.is_broken) || scope.tables.library_folder().is_none() {
        return None;
    }
    // A package can load only what its project lists, even from the standard library.
    if let Some(member) = context.source().path.as_deref().and_then(|path| workspace.packages.membership(path)) {
        let project = project?;
        let is_included = !scope.libraries.own_program()?.has_guesses();
        let weak = project.weakdeps.keys().filter(|_| member.extension.is_some());
        return is_included.then(|| project.deps.keys().chain(weak).chain([&member.package]).cloned().collect());
    }
    let mentions = |name: &&str| scope.files.iter().any(|file| !file.source.occurrences().named(name).is_empty());
    if ENVIRONMENT_NAMES.iter().any(mentions) || context.model.tree().text().starts_with(PLUTO_HEADER) {
        return None;
    }
    let loaded = scope.tables.session_modules().filter_map(|module| module.first().cloned());
    Some(dependencies.of_project().into_iter().chain(dependencies.of_load_path()).chain(loaded).collect())
}

fn explain(scope: &Scope, available: &BTreeSet<String>, name: &str, span: Span) -> Problem {
    let project = scope.libraries.dependencies(&scope.tables).project();
    let lacking = match project {
        Some(project) => format!("{} is not among the dependencies in {}.", code(name), short_path(project)),
        None => format!("{} is in no environment that this file can use.", code(name)),
    };
    if !scope.module(vec!["Main".to_owned(), name.to_owned()]).written.is_empty() {
        let fix = Fix::edit(format!("Change to .{name}"), span.clone(), format!(".{name}"));
        let message =
            format!("{lacking} For the module that this script defines, write {}.", code(&format!(".{name}")));
        return Problem { span, message, fixes: vec![fix] };
    }
    let mut nearest = Nearest::to(name);
    // Many packages have names that are much alike, so a standard library is never taken for a slip.
    if !scope.tables.libraries().any(|library| library == name) {
        for package in available {
            nearest.consider(package);
        }
    }
    let mut fixes = Vec::new();
    let mut message = format!("{lacking} Add it with Pkg.");
    if let Some(nearest) = nearest.found() {
        message = format!("{lacking} Did you mean {}?", code(&nearest));
        fixes.push(Fix::edit(format!("Change to {nearest}"), span.clone(), nearest));
    }
    if let Some(project) = project {
        // The `do` form of `activate` puts the session's own project back, and `Base.require` adds no name to Main.
        let code = format!(
            "let Pkg = Base.require(Base.PkgId(Base.UUID(\"44cfe95a-1eb2-52ea-b672-e2afdf69b78f\"), \"Pkg\"))\n    \
             Base.invokelatest(() -> Pkg.activate(() -> Pkg.add({}), {}))\nend;",
            string_literal(name),
            string_literal(&project.path.to_string_lossy())
        );
        fixes.push(Fix {
            title: format!("Add {name} to {} with Pkg", short_path(project)),
            change: Change::Evaluate { code },
        });
    }
    Problem { span, message, fixes }
}

/// Such as `test/Project.toml`.
fn short_path(project: &ProjectFile) -> String {
    let outside = project.folder().parent().unwrap_or(project.folder());
    project.path.strip_prefix(outside).unwrap_or(&project.path).display().to_string()
}
