//! Finds the places for the `undefined` warning: the globals that loaded methods read and that their modules lack.
//!
//! Julia tells which names are missing, from its lowered code, so macros cause no false alarm. The semantic model tells
//! where the present text reads them.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::Problem;
use super::suggestions::explain;
use crate::features::language::Context;
pub use crate::features::language::queries::MissingGlobal;
use crate::features::language::queries::Undefined;
use crate::features::language::scope::Scope;
use crate::files::real_path;
use crate::semantic::FreeName;

/// The most names that are reported in one file.
const NAME_LIMIT: usize = 100;

/// The question for Julia. Its answer holds until the session's code changes, whatever is typed meanwhile.
/// `None` if the session cannot have any of the file's methods.
pub fn question(context: &Context) -> Option<Undefined> {
    let source = context.source();
    // A package's root file is in no module. Its first item is the package's module.
    let own_module = source.outline.items().next().map(|first| &first.value.name);
    let root = context.files[0].module.first().or(own_module)?;
    let in_package = root != "Main";
    let tables = context.project.mirror().read();
    let may_be_loaded = if in_package { tables.is_package_loaded(root) } else { tables.code_revision() > 0 };
    if !may_be_loaded {
        return None;
    }
    let mut files = BTreeSet::from([source.uri.to_string()]);
    if let Some(path) = &source.path {
        let loaded = context.project.loaded_as(path).map(|(loaded, _)| loaded);
        let paths = [path.clone(), real_path(path)].into_iter().chain(loaded);
        files.extend(paths.map(|path| path.to_string_lossy().into_owned()));
    }
    Some(Undefined { files: files.into_iter().collect(), in_package })
}

/// The places where the present text still reads those globals.
pub fn problems(context: &Context, missing: &[MissingGlobal]) -> Vec<Problem> {
    let scope = context.scope();
    let mut problems = Vec::new();
    let names: indexmap::IndexSet<(&[String], &str)> =
        missing.iter().map(|read| (&read.module[..], &*read.name)).collect();
    for (module, name) in names.into_iter().take(NAME_LIMIT) {
        let conflict = scope.tables.conflict(module, name);
        // What the text defines or imports only waits to be evaluated, or is for another platform.
        if conflict.is_none() && scope.lookup(module, name).is_some()
            || scope.imports(module).any(|import| import.name == name)
        {
            continue;
        }
        let readers = missing.iter().filter(|read| read.module == module && read.name == name);
        let readers: FxHashSet<&str> = readers.map(|read| read.function.as_str()).collect();
        let is_read = |place: &FreeName| {
            // A macro such as `@async` makes closures that the text does not show.
            let is_reader = readers.contains("")
                || place.functions.iter().any(|around| around.is_empty() || readers.contains(&**around));
            is_reader && owner(context, &scope, place).is_some_and(|owner| owner == module)
        };
        for place in context.model.free_names(name).into_iter().filter(is_read) {
            problems.push(match &conflict {
                Some(message) => Problem { span: place.span, message: message.clone(), fixes: Vec::new() },
                None => explain(context, &scope, module, name, place.span),
            });
        }
    }
    problems
}

/// The module in which a place looks for its name.
fn owner(context: &Context, scope: &Scope, place: &FreeName) -> Option<Vec<String>> {
    scope.owner_module(&context.module_at(place.span.start), &place.qualifier)
}
