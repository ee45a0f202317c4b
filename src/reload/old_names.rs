//! Finds the other files that a save could not bring up to date, because Julia before 1.12 keeps an old constant or type.
//!
//! The definition itself has a warning. But once `const N = 2` has become `const N = 3`, a method `f(::Val{N})` in
//! another file has the wrong signature too, and nothing there would show it. Each such file gets one hint. A type whose
//! fields alone have changed causes none, since signatures that name it mean what they meant.

use super::matching::OldUnit;
use super::moves::lines_before_code;
use super::names::unqualified;
use super::record::{Loaded, Record, UnitState};
use super::units::{Defined, NameKind, Unit};
use super::{Remedy, Severity, Stale};

pub(super) fn users_of_old_names(record: &Record) -> Vec<Stale> {
    let mut found = Vec::new();
    for owner in record.sources.values() {
        let mut names = old_names(owner);
        if names.is_empty() {
            continue;
        }
        let files: Vec<&Loaded> = record.sources.values().filter(|other| root(other) == root(owner)).collect();
        add_derived_names(&mut names, &files);
        for file in files.into_iter().filter(|file| file.source.path != owner.source.path) {
            found.extend(first_use(file, &names));
        }
    }
    found
}

/// The outermost module of a file's code.
fn root(loaded: &Loaded) -> Option<&String> {
    loaded.source.module.first().or_else(|| loaded.parsed.units().iter().find_map(|unit| unit.modules.first()))
}

/// The constants of a file that have an old value, and its types that have old parameters or an old supertype.
fn old_names(loaded: &Loaded) -> Vec<String> {
    let mut names = Vec::new();
    for note in loaded.source.notes.iter().filter(|note| note.state == UnitState::Blocked) {
        let Some(unit) = loaded.parsed.units().get(note.unit) else { continue };
        for defined in &unit.facts.defines {
            if is_type_or_constant(defined) && !has_same_head_in_session(loaded, defined) {
                names.push(defined.name.clone());
            }
        }
    }
    names
}

fn has_same_head_in_session(loaded: &Loaded, defined: &Defined) -> bool {
    let extras = OldUnit::of_extras(0, loaded);
    defined.head.is_some() && extras.iter().flat_map(|old| &old.facts.defines).any(|old| old.head == defined.head)
}

/// Add the types and constants that are made from one of `names`, as `const Row = NTuple{N,Int}` is.
fn add_derived_names(names: &mut Vec<String>, files: &[&Loaded]) {
    let units = files.iter().flat_map(|file| file.parsed.units());
    let candidates: Vec<&Defined> =
        units.flat_map(|unit| &unit.facts.defines).filter(|defined| is_type_or_constant(defined)).collect();
    let mut next = 0;
    while let Some(name) = names.get(next).cloned() {
        for defined in &candidates {
            if defined.shape_uses.iter().any(|used| unqualified(used) == name) && !names.contains(&defined.name) {
                names.push(defined.name.clone());
            }
        }
        next += 1;
    }
}

fn first_use(file: &Loaded, names: &[String]) -> Option<Stale> {
    let is_definition = |unit: &&Unit| !unit.facts.keys.is_empty() || unit.facts.generates;
    file.parsed.units().iter().filter(is_definition).find_map(|unit| {
        let name = names.iter().find(|name| unit.facts.uses.eager.iter().any(|used| unqualified(used) == *name))?;
        let message = format!("This was defined with the old `{name}`, which the session still has.");
        let line = unit.line + lines_before_code(&unit.facts);
        Some(Stale::new(&file.source, line, Severity::Hint, &message, Some(Remedy::Restart)))
    })
}

fn is_type_or_constant(defined: &Defined) -> bool {
    matches!(defined.kind, NameKind::Type | NameKind::Constant)
}
