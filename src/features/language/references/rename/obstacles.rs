//! The reasons to refuse a renaming. Each error says where the obstacle is, and what to do about it.

use std::cell::LazyCell;

use super::edits::Places;
use crate::error::{Error, Result};
use crate::features::language::references::Use;
use crate::features::language::references::fields::{self, FieldSymbol, FieldUses};
use crate::features::language::references::globals::{self, GlobalSymbol};
use crate::features::language::references::keywords::KeywordUses;
use crate::features::language::references::search::Search;
use crate::features::language::references::symbol::Symbol;
use crate::features::language::scope::Scope;
use crate::files::real_path;
use crate::markdown::code;
use crate::semantic::{Access, Form, Generator, Hazard, Quoting, Timing};
use crate::workspace::{File, Source, Workspace};

/// The workspace owns a global if one of its files defines that in the global's own module.
pub fn check_owned(workspace: &Workspace, search: &Search, symbol: &GlobalSymbol) -> Result<()> {
    let (home, name) = (&symbol.global.home, code(&symbol.global.name));
    if home.is_empty() {
        return refuse(format!(
            "{name} is the name of a package, which its project file and its files have too; rename those yourself"
        ));
    }
    if symbol.global.name == "__init__" {
        return refuse(
            "Julia calls `__init__` by that name when it loads the module, so it cannot have another".to_owned(),
        );
    }
    let mut is_owned = false;
    let mut is_home_here = false;
    globals::visit_uses(search, symbol, |_, file, occurrence| {
        let is_at_home = file.module_of_occurrence(occurrence) == *home && is_in_workspace(workspace, &file.source);
        is_home_here |= is_at_home;
        is_owned |= is_at_home && (occurrence.defines() || occurrence.access == Access::Declare);
    });
    match (is_owned, is_home_here) {
        (true, _) => Ok(()),
        (false, true) => refuse(format!(
            "no text in this workspace defines {name}, so there is no definition to rename; a macro, `eval` or a package may make it"
        )),
        (false, false) if matches!(home[0].as_str(), "Base" | "Core") => refuse(format!(
            "{name} belongs to {}, which is a part of Julia; to call it something else in your code, import it with `as`",
            home.join(".")
        )),
        (false, false) => refuse(format!(
            "{name} belongs to {}, which is not in this workspace; open that to rename it",
            home.join(".")
        )),
    }
}

/// What reads as a name below a fence that is not closed may be a word of the prose.
pub fn check_closed_cells(places: &Places) -> Result<()> {
    // Any other file would have to be parsed again for each place.
    for found in places.all().filter(|found| found.source.is_notebook()) {
        let model = found.source.model();
        if let Some(cell) = model.tree().fenced_cell_at(found.span.start)
            && !cell.is_closed
        {
            return refuse(format!(
                "the name at {} may be prose, since its cell has no end; close the fence on line {}",
                found.place(),
                found.source.text.line_of(cell.header.start) + 1
            ));
        }
    }
    Ok(())
}

/// Code such as `for f in (:sort, :sum); @eval $f(x) = …` reaches a global through a symbol. That could not follow.
pub fn check_symbols(search: &Search, symbol: &GlobalSymbol) -> Result<()> {
    let name = &symbol.global.name;
    let mut found = None;
    search.visit(|scope, file| {
        let symbols = file.source.occurrences().named(name).iter().filter(|found| found.form == Form::Symbol);
        for occurrence in symbols {
            let module = file.module_of_occurrence(occurrence);
            let is_listed =
                occurrence.timing == Timing::Evaluation && module == symbol.global.home && evaluates(scope, &module);
            let reflects =
                || file.source.model().statement_at(occurrence.span.start).is_some_and(|around| around.reflects());
            if found.is_none() && symbol.is_seen_from(scope, &module) && (is_listed || reflects()) {
                found = Some(Use::new(&file.source, occurrence.span.clone(), Access::Read));
            }
        }
        if found.is_none() && file.module.first().is_some_and(|root| symbol.global.home.first() == Some(root)) {
            found = scope.files.iter().find_map(|other| composing_symbol(other, name));
        }
    });
    match found {
        Some(found) => refuse(format!(
            "the symbol at {} may reach {} through `eval` or reflection, which a renaming cannot follow; spell that code out first",
            found.place(),
            code(name)
        )),
        None => Ok(()),
    }
}

/// A symbol can also reach a global from a module that does not see its name, as in `getfield(M, :f)`, or after other
/// code has carried it, as in `name = :f` and later `getfield(M, name)`. Where a value goes is not traced, so any such
/// symbol and any such lookup count, in all programs that have the global.
pub fn check_distant_symbols(search: &Search, symbol: &GlobalSymbol) -> Result<()> {
    let (home, name) = (&symbol.global.home, &symbol.global.name);
    let (mut direct, mut carried, mut lookup) = (None, None, None);
    search.visit(|scope, file| {
        if !scope.lookup(home, name).is_some_and(|meaning| symbol.is(&GlobalSymbol::of(scope, &meaning))) {
            return;
        }
        if lookup.is_none() {
            lookup = scope.files.iter().find_map(|other| {
                Some(Use::new(&other.source, other.source.occurrences().computed_lookup.clone()?, Access::Read))
            });
        }
        let model = LazyCell::new(|| file.source.model());
        for found in file.source.occurrences().named(name).iter().filter(|found| found.form == Form::Symbol) {
            let place = || Use::new(&file.source, found.span.clone(), Access::Read);
            if model.module_searched_for(&found.span).as_ref() == home.last() {
                direct.get_or_insert_with(place);
            } else if model.is_carried(&found.span) {
                carried.get_or_insert_with(place);
            }
        }
    });
    let (found, route) = match (direct, carried, lookup) {
        (Some(found), _, _) => (found, "reflection".to_owned()),
        (None, Some(found), Some(lookup)) => (found, format!("the `eval` or reflection at {}", lookup.place())),
        _ => return Ok(()),
    };
    refuse(format!(
        "the symbol at {} may reach {} through {route}, which a renaming cannot follow; rename it yourself",
        found.place(),
        code(name)
    ))
}

fn evaluates(scope: &Scope, module: &[String]) -> bool {
    scope.files.iter().any(|file| {
        let mut generators = file.source.occurrences().generators();
        generators.any(|(inner, generator)| generator == Generator::Eval && file.module_within(inner) == module)
    })
}

/// The `:sort` of which a file may make `sort!`, with `Symbol(f, "!")`.
fn composing_symbol(file: &File, name: &str) -> Option<Use> {
    let occurrences = file.source.occurrences();
    let pieces = occurrences.fragments.iter();
    let mut stems = pieces.filter_map(|piece| name.strip_prefix(piece).or_else(|| name.strip_suffix(piece)));
    let symbol = stems.find_map(|stem| occurrences.named(stem).iter().find(|found| found.form == Form::Symbol))?;
    Some(Use::new(&file.source, symbol.span.clone(), Access::Read))
}

/// A global can also be reached through a module that is a value, as in `m.f()` and `@eval M f()`.
pub fn check_module_values(search: &Search, name: &str) -> Result<()> {
    let mut found = None;
    search.visit(|scope, file| {
        for occurrence in file.source.occurrences().named(name) {
            let may_be_member = occurrence.access == Access::Call || occurrence.quoting != Quoting::Unquoted;
            let is_unknown = match occurrence.form {
                Form::Plain if occurrence.quoting != Quoting::Unquoted => {
                    file.source.model().is_evaluated_elsewhere(&occurrence.span)
                }
                _ if may_be_member && fields::is_field(scope, file, name, occurrence) => !has_field(scope, name),
                _ => false,
            };
            if is_unknown && found.is_none() {
                found = Some(Use::new(&file.source, occurrence.span.clone(), Access::Read));
            }
        }
    });
    let Some(found) = found else { return Ok(()) };
    refuse(format!(
        "jlive cannot tell which module the {} at {} is in; write it as `Module.{name}` first",
        code(name),
        found.place()
    ))
}

fn has_field(scope: &Scope, name: &str) -> bool {
    let mut items = scope.files.iter().flat_map(|file| file.source.outline.items());
    items.any(|item| item.value.kind.is_type() && item.value.members.iter().any(|field| field.name == name))
}

/// `of_old` and `of_new` are the searches for the two names.
pub fn check_global_clash(of_old: &Search, of_new: &Search, symbol: &GlobalSymbol, new: &str) -> Result<()> {
    let mut clash = None;
    let mut note = |scope: &Scope, module: Vec<String>| {
        if clash.is_none() {
            clash = scope.lookup(&module, new).map(|other| (module, other.global.home));
        }
    };
    globals::visit_uses(of_old, symbol, |scope, file, occurrence| {
        if !matches!(occurrence.form, Form::Qualified(_) | Form::DocLink(_)) {
            note(scope, file.module_of_occurrence(occurrence));
        }
    });
    // A module that has the global through `using` would get two names to choose from, even if it never uses the old one.
    of_new.visit(|scope, file| {
        for occurrence in file.source.occurrences().named(new).iter().filter(|found| found.form == Form::Plain) {
            let module = file.module_of_occurrence(occurrence);
            if symbol.is_seen_from(scope, &module) {
                note(scope, module);
            }
        }
    });
    let Some((module, home)) = clash else { return Ok(()) };
    let origin = if home == module || home.is_empty() { String::new() } else { format!(", from {}", home.join(".")) };
    refuse(format!("{} already has {}{origin}; choose another name", module.join("."), code(new)))
}

/// `uses` are those that the new name has already.
pub fn check_unused(uses: &[Use], new: &str, role: &str) -> Result<()> {
    match uses.first() {
        Some(found) => refuse(format!("{} is already {role}, at {}; choose another name", code(new), found.place())),
        None => Ok(()),
    }
}

/// `function` has the uses of the function that takes the keyword.
pub fn check_loose_keywords(function: &[Use], keyword: &str, uses: &KeywordUses) -> Result<()> {
    let Some(loose) = uses.loose.first() else { return Ok(()) };
    // Each file is parsed once.
    for in_file in function.chunk_by(|left, right| left.source.uri == right.source.uri) {
        let model = in_file[0].source.model();
        let takes_unnamed = |found: &&Use| match found.access {
            Access::Call => model.passes_other_keywords(&found.span),
            Access::Read => model.is_handed_on(&found.span),
            _ => false,
        };
        if let Some(found) = in_file.iter().find(takes_unnamed) {
            return refuse(format!(
                "the {} at {} may reach this function as a keyword, through the code at {}; name the keyword there first",
                code(keyword),
                loose.place(),
                found.place()
            ));
        }
    }
    Ok(())
}

/// All methods that take the keyword must declare it.
pub fn check_declared(keyword: &str, uses: &KeywordUses) -> Result<()> {
    if uses.variables.is_empty() {
        return refuse(format!(
            "no method of this function declares the keyword {}; rename it where it is declared",
            code(keyword)
        ));
    }
    match &uses.collector {
        Some(method) if !uses.labels.is_empty() => refuse(format!(
            "the definition at {} takes {} without declaring it, and jlive cannot tell which calls reach that; declare it there first",
            method.place(),
            code(keyword)
        )),
        _ => Ok(()),
    }
}

pub fn unknown_function(keyword: &str) -> Error {
    Error::Refused(format!(
        "{} is a keyword of a function that has no name here, so jlive cannot match its calls with its definition; rename it yourself",
        code(keyword)
    ))
}

pub fn check_field(workspace: &Workspace, field: &FieldSymbol, uses: &FieldUses) -> Result<()> {
    let name = code(&field.name);
    let Some(owner) = &field.owner else {
        return refuse(format!("jlive cannot tell which type this {name} is a field of; rename it in its `struct`"));
    };
    if !uses.proven.iter().any(|found| found.declares() && is_in_workspace(workspace, &found.source)) {
        return refuse(format!(
            "{name} is a field of {}, which no text in this workspace defines",
            code(&owner.global.name)
        ));
    }
    let Some(first) = uses.unproven.first().or(uses.in_defaults.first()) else { return Ok(()) };
    let others = match uses.unproven.len() + uses.in_defaults.len() - 1 {
        0 => String::new(),
        count => format!(" (and {count} more)"),
    };
    refuse(format!(
        "jlive cannot prove whether the {name} at {}{others} is the field of {}; declare the type there, or rename it yourself",
        first.place(),
        code(&owner.global.name)
    ))
}

/// The text must be the user's, and readable wherever it has the name.
pub fn check_text(workspace: &Workspace, search: &Search, symbol: &Symbol, places: &Places) -> Result<()> {
    let name = symbol.name();
    if let Some(outside) = places.all().find(|found| !is_in_workspace(workspace, &found.source)) {
        return refuse(format!(
            "{} is also used at {}, which is not in this workspace; open that too",
            code(name),
            outside.place()
        ));
    }
    let mut obstacle = None;
    search.visit(|scope, file| {
        let model = file.source.model();
        let text = model.tree().text();
        let region = match symbol {
            Symbol::Local { offset, .. } => model.statement_at(*offset).map(|around| around.span()).unwrap_or_default(),
            _ => 0..text.len(),
        };
        let at = |span| Use::new(&file.source, span, Access::Read).place();
        let mut broken = model.broken_statements().into_iter().filter(|span| region.contains(&span.start));
        if let Some(span) = broken.find(|span| text[span.clone()].contains(name.trim_start_matches('@'))) {
            obstacle = Some(format!(
                "the code at {} has a syntax error, so jlive cannot find all uses there; mend it first",
                at(span)
            ));
        } else if let Some(span) = model.foreign_interpolations(name, &region).pop() {
            obstacle = Some(format!("the string macro at {} may read {}; rename it yourself", at(span), code(name)));
        }
        let program = scope.libraries.own_program();
        let is_repeated = program
            .zip(file.source.path.as_deref())
            .is_some_and(|(program, path)| program.repeated.contains(&real_path(path)));
        for found in places.variables.iter().filter(|found| found.source.uri == file.source.uri) {
            let reason = match model.hazard_at(&found.span, name) {
                Some(Hazard::Generated) => "is a parameter of a `@generated` function, whose generated code has it too",
                Some(Hazard::AssignedByMacro) => "is assigned by a macro, which may take more from the name",
                Some(Hazard::KwdefField) => "stands in a `@kwdef` struct that has a field of this name",
                None if is_repeated && matches!(symbol, Symbol::Global(_)) => {
                    "is in a file that several modules include"
                }
                None => continue,
            };
            obstacle = Some(format!("the {} at {} {reason}; rename it yourself", code(name), found.place()));
        }
    });
    obstacle.map_or(Ok(()), refuse)
}

/// A buffer that is no file is the user's too.
fn is_in_workspace(workspace: &Workspace, source: &Source) -> bool {
    let Some(path) = source.path.as_deref().map(real_path) else { return true };
    workspace.folders().iter().any(|folder| path.starts_with(real_path(folder)))
}

fn refuse(message: String) -> Result<()> {
    Err(Error::Refused(message))
}
