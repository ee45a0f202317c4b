//! Says what may have been meant by a name that is not defined: a package's export, or a name with a similar spelling.

use super::{Fix, Problem};
use crate::document::Span;
use crate::features::language::Context;
use crate::features::language::scope::Scope;
use crate::markdown::code;
use crate::mirror::Letters;
use crate::syntax::identifiers::respelled;

/// The problem that `module` lacks the name at a span. It has no fix if nothing is found that may have been meant.
pub fn explain(context: &Context, scope: &Scope, module: &[String], name: &str, span: Span) -> Problem {
    let mut message = format!("{} is not defined in {}.", code(name), code(&module.join(".")));
    let mut fixes = Vec::new();
    let is_qualified = context.module_at(span.start) != module;
    let exporter = exporter(scope, module, name);
    if let Some(package) = &exporter {
        let statement = format!("using {package}");
        message += &format!(" {package} exports it: add {}.", code(&statement));
        if !is_qualified && let Some((offset, text)) = context.model.import_insertion(span.start, &statement) {
            fixes.push(Fix::edit(format!("Add {statement}"), offset..offset, text));
        }
    }
    let locals = if is_qualified { Vec::new() } else { context.model.locals_at(span.start) };
    let mut nearest = Nearest::to(name);
    for local in &locals {
        nearest.consider(&local.name);
    }
    consider_globals(&mut nearest, scope, module);
    if let Some(nearest) = nearest.found() {
        if exporter.is_none() {
            message += &format!(" Did you mean {}?", code(&nearest));
        }
        fixes.extend(
            respelled(&context.model.tree().text()[span.clone()], name, &nearest)
                .map(|new_text| Fix::edit(format!("Change to {nearest}"), span.clone(), new_text)),
        );
    }
    Problem { span, message, fixes }
}

/// A package that exports a name: one of the project's, a loaded one, or a standard library.
fn exporter(scope: &Scope, module: &[String], name: &str) -> Option<String> {
    let of_project = scope.libraries.dependencies(&scope.tables).of_project();
    let mut exporters = scope.tables.exporters(name);
    let exports_it = |package: &&String| scope.libraries.root_file_exports(package, name, &scope.tables);
    exporters.extend(of_project.iter().chain(scope.tables.unlisted_libraries()).filter(exports_it).cloned());
    exporters.remove(&module[0]);
    exporters.iter().find(|package| of_project.contains(*package)).or(exporters.first()).cloned()
}

fn consider_globals(nearest: &mut Nearest, scope: &Scope, module: &[String]) {
    for (_, item) in scope.items(module) {
        nearest.consider(&item.value.name);
    }
    for import in scope.imports(module) {
        nearest.consider(&import.name);
    }
    scope.tables.each_name(module, Letters::default(), false, |binding| nearest.consider(&binding.name));
    for used in scope.opened(module).iter().chain(scope.tables.uses(module)) {
        scope.tables.each_name(used, Letters::default(), true, |binding| nearest.consider(&binding.name));
        for exported in scope.exports(used) {
            nearest.consider(exported);
        }
    }
}

/// Finds the name that is most like a misspelled one. Up to a third of its letters may differ. Of equally near names,
/// the first wins.
pub struct Nearest<'a> {
    name: &'a str,
    /// How many edits may lead to a name that is better than the best so far.
    limit: usize,
    best: Option<String>,
}

impl<'a> Nearest<'a> {
    pub fn to(name: &'a str) -> Nearest<'a> {
        Nearest { name, limit: name.chars().count() / 3, best: None }
    }

    pub fn consider(&mut self, other: &str) {
        let is_same_kind = other.starts_with('@') == self.name.starts_with('@');
        if !is_same_kind || other.chars().count().abs_diff(self.name.chars().count()) > self.limit {
            return;
        }
        let distance = strsim::osa_distance(self.name, other);
        if (1..=self.limit).contains(&distance) {
            self.limit = distance - 1;
            self.best = Some(other.to_owned());
        }
    }

    pub fn found(self) -> Option<String> {
        self.best
    }
}
