//! Finds the local variables that nothing reads, and the imported names that nothing uses.

use super::certainty::KnownModules;
use super::{Fix, PROBLEM_LIMIT, Problem};
use crate::features::language::Context;
use crate::features::language::scope::Scope;
use crate::files::{julia_files, real_path};
use crate::markdown::code;
use crate::semantic::{Form, Generator, Import, Occurrence, Placed};
use crate::syntax::Tree;
use crate::syntax::identifiers::normalize;
use crate::workspace::Workspace;

pub fn problems(workspace: &Workspace, context: &Context) -> Vec<Problem> {
    let mut problems = unused_imports(workspace, context);
    for assignment in context.model.unused_assignments() {
        let name = assignment.name;
        problems.push(Problem {
            span: assignment.span,
            message: format!("{} is assigned, and never read.", code(&name)),
            fixes: vec![Fix::edit(format!("Remove the variable {name}"), assignment.target, String::new())],
        });
    }
    let broken = context.model.broken_statements();
    problems.retain(|problem| !broken.iter().any(|statement| statement.contains(&problem.span.start)));
    problems.truncate(PROBLEM_LIMIT);
    problems
}

fn unused_imports(workspace: &Workspace, context: &Context) -> Vec<Problem> {
    let (scope, file) = (context.scope(), &context.files[0]);
    if !has_all_users(context) {
        return Vec::new();
    }
    let mut modules = KnownModules::default();
    let mut problems = Vec::new();
    for import in file.source.outline.imports() {
        // A whole module may be loaded for its methods, or for the extensions that it triggers.
        let Import { path, name, opens, .. } = import.value;
        if *opens || path.parts.len() < 2 {
            continue;
        }
        let module = file.module_within(import.modules);
        if scope.imported(&module, path).is_some_and(|imported| imported.module.is_some()) {
            continue;
        }
        let Some(place) = place_in_import(context, import) else { continue };
        let is_unused = !is_used(&scope, &mut modules, &module, name, place)
            && context.model.is_plain_import(&place.span)
            && !is_used_inline(context.model.tree(), name)
            && !is_used_from_outside(workspace, context, name);
        if is_unused {
            let removal = context.model.import_removal(&place.span);
            problems.push(Problem {
                span: place.span.clone(),
                message: format!("{} is imported, and never used.", code(name)),
                fixes: Vec::from_iter(
                    removal.map(|cut| Fix::edit(format!("Remove the import of {name}"), cut, String::new())),
                ),
            });
        }
    }
    problems
}

/// A script that another includes may have more includers, which could use its imports. So could broken code.
fn has_all_users(context: &Context) -> bool {
    let (Some(program), Some(path)) = (context.libraries.own_program(), &context.source().path) else { return true };
    let path = real_path(path);
    let is_script = context.files[0].module.first().is_some_and(|root| root == "Main");
    let is_included_script = is_script && program.root_file().is_some_and(|root| root != path);
    !is_included_script && !program.files.get(&path).is_some_and(|file| file.is_guessed)
}

fn place_in_import<'a>(context: &'a Context, import: Placed<Import>) -> Option<&'a Occurrence> {
    let named = context.source().occurrences().named(&import.value.name);
    named.iter().rfind(|occurrence| import.span().contains(&occurrence.span.start))
}

fn is_used<'a>(
    scope: &Scope<'a>,
    modules: &mut KnownModules<'a>,
    module: &[String],
    name: &str,
    import: &Occurrence,
) -> bool {
    let all = scope.files.iter().flat_map(|file| file.source.occurrences().named(name));
    let mut others = all.filter(|other| !std::ptr::eq(*other, import) && other.form != Form::Field);
    if others.next().is_some() || scope.exports(module).any(|exported| exported == name) {
        return true;
    }
    let Some(names) = modules.names(scope, module) else { return true };
    match names.generator {
        Some(Generator::Macro) => true,
        Some(Generator::Eval) => names.has_gap || names.may_generate(name),
        None => names.has_gap,
    }
}

/// Inline code is not parsed, so this looks for the word. The literal `r"…"` has only a part of `@r_str`.
fn is_used_inline(tree: &Tree, name: &str) -> bool {
    let word = match name.strip_prefix('@') {
        Some(bare) => bare.strip_suffix("_str").or(bare.strip_suffix("_cmd")).unwrap_or(bare),
        None => name,
    };
    // A digit is left out, since `2x` is a product.
    let is_letter = |character: char| character.is_ascii_alphabetic() || character == '_';
    let is_operator = !word.starts_with(|first: char| first.is_alphabetic() || first == '_');
    tree.inline_code().into_iter().map(normalize).any(|code| {
        let stands_alone =
            |start: usize| !code[..start].ends_with(is_letter) && !code[start + word.len()..].starts_with(is_letter);
        code.match_indices(word).any(|(start, _)| is_operator || stands_alone(start))
    })
}

/// Whether other files of a package's project, such as its tests, may reach the name through the package, as in `Package.name`.
fn is_used_from_outside(workspace: &Workspace, context: &Context, name: &str) -> bool {
    let member = context.source().path.as_deref().and_then(|path| workspace.packages.membership(path));
    let Some(member) = member else { return false };
    let paths = julia_files(&member.project, usize::MAX);
    let sources = paths.filter_map(|path| workspace.sources.of_path(workspace, &path));
    let mut likely = sources.filter(|source| source.may_mention(name));
    likely.any(|source| {
        source.occurrences().named(name).iter().any(|found| match &found.form {
            // The package may go by another name there.
            Form::Qualified(owner) => owner.first().is_some_and(|first| first != "Base"),
            Form::Import(path) => path.parts.contains(&member.package),
            _ => false,
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::Format;

    #[test]
    fn inline_code_uses_a_name() {
        for (prose, name, expected) in [
            ("On `{julia} nthreads()` threads", "nthreads", true),
            ("`j 1` and `j 2nthreads()`", "nthreads", true),
            ("a\n! nthreads()\n", "nthreads", true),
            ("`{julia} @sprintf(\"a\")`", "@sprintf", true),
            ("`{julia} md\"a\"`", "@md_str", true),
            ("`{julia} a⋅b`", "⋅", true),
            ("`{julia} nthreads()`", "threads", false),
            ("`{julia} 1` nthreads `nthreads()` `{r} nthreads()`", "nthreads", false),
            ("```{julia} \nusing Base.Threads: nthreads\n```", "nthreads", false),
        ] {
            assert_eq!(is_used_inline(&Tree::parse_as(prose, Format::Quarto), name), expected, "{prose}");
        }
    }
}
