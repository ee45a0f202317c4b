//! Finds the other files that a save could not bring up to date, because Julia before 1.12 keeps an old constant or type.
//!
//! The definition itself has a warning. But once `const N = 2` has become `const N = 3`, a method `f(::Val{N})` in
//! another file has the wrong signature too, and nothing there would show it. Each such file gets one hint. An edit to
//! a type's fields alone causes none, since signatures that name the type mean what they meant.

use super::include_graph::binds_name;
use super::matching::OldUnit;
use super::moves::lines_before_code;
use super::names::{is_qualified, unqualified};
use super::record::{Loaded, Record, UnitState};
use super::units::{Defined, NameKind, Unit};
use super::{Remedy, Severity, Stale};

/// A type or a constant that the session has in an old form.
#[derive(Clone, PartialEq)]
struct OldName {
    module: Vec<String>,
    name: String,
}

pub(super) fn users_of_old_names(record: &Record) -> Vec<Stale> {
    let mut found = Vec::new();
    for owner in record.sources.values() {
        let mut names = old_names(owner);
        if names.is_empty() {
            continue;
        }
        let files: Vec<&Loaded> = record.sources.values().filter(|other| root(other) == root(owner)).collect();
        add_derived_names(&mut names, &files);
        for file in files.iter().filter(|file| file.source.path != owner.source.path) {
            found.extend(first_use(file, &names, &files));
        }
    }
    found
}

/// The outermost module of a file's code.
fn root(loaded: &Loaded) -> Option<&String> {
    loaded.source.module.first().or_else(|| loaded.parsed.units().iter().find_map(|unit| unit.modules.first()))
}

/// The constants of a file that have an old value, and its types that have old parameters or an old supertype.
fn old_names(loaded: &Loaded) -> Vec<OldName> {
    let mut names = Vec::new();
    for note in loaded.source.notes.iter().filter(|note| note.state == UnitState::Blocked) {
        let Some(unit) = loaded.parsed.units().get(note.unit) else { continue };
        let earlier = OldUnit::of_extras(0, loaded);
        for defined in unit.facts.defines.iter().filter(|defined| defined.kind.is_type_or_constant()) {
            if !earlier.iter().flat_map(|old| &old.facts.defines).any(|old| means_the_same(old, defined)) {
                names.push(OldName { module: loaded.source.module_of(unit), name: defined.name.clone() });
            }
        }
    }
    names
}

/// Whether a signature that names either definition is the same.
fn means_the_same(old: &Defined, new: &Defined) -> bool {
    let has_same_head = new.head.is_some() && old.head == new.head;
    let has_same_shape = new.shape.is_some() && old.shape == new.shape;
    old.name == new.name && (has_same_head || has_same_shape)
}

/// Add the types and constants that are made from one of `names`, as `const Row = NTuple{N,Int}` is.
fn add_derived_names(names: &mut Vec<OldName>, files: &[&Loaded]) {
    let mut next = 0;
    while let Some(old) = names.get(next).cloned() {
        for (file, unit) in files.iter().flat_map(|file| file.parsed.units().iter().map(move |unit| (file, unit))) {
            for defined in unit.facts.defines.iter().filter(|defined| defined.kind.is_type_or_constant()) {
                let derived = OldName { module: file.source.module_of(unit), name: defined.name.clone() };
                if old.is_among(&defined.shape_uses, &derived.module, files) && !names.contains(&derived) {
                    names.push(derived);
                }
            }
        }
        next += 1;
    }
}

fn first_use(file: &Loaded, names: &[OldName], files: &[&Loaded]) -> Option<Stale> {
    let is_definition = |unit: &&Unit| !unit.facts.keys.is_empty() || unit.facts.generates;
    file.parsed.units().iter().filter(is_definition).find_map(|unit| {
        let module = file.source.module_of(unit);
        let old = names.iter().find(|old| old.is_among(&unit.facts.uses.eager, &module, files))?;
        let message = format!("This was defined with the old `{}`, which the session still has.", old.name);
        let line = unit.line + lines_before_code(&unit.facts);
        Some(Stale::new(&file.source, line, Severity::Hint, &message, Some(Remedy::Restart)))
    })
}

impl OldName {
    /// Whether one of the names that code in `module` `uses` may be this one.
    fn is_among(&self, uses: &[String], module: &[String], files: &[&Loaded]) -> bool {
        let mut written = uses.iter().filter(|used| unqualified(used) == self.name);
        written.any(|used| module == self.module || is_qualified(used) || !has_own_definition(module, used, files))
    }
}

fn has_own_definition(module: &[String], name: &str, files: &[&Loaded]) -> bool {
    let is_own =
        |defined: &Defined| defined.name == name && binds_name(defined.kind) && defined.kind != NameKind::Import;
    files.iter().any(|file| {
        let mut definers = file.parsed.definers(name).map(|index| &file.parsed.units()[index]);
        definers.any(|unit| file.source.module_of(unit) == module && unit.facts.defines.iter().any(is_own))
    })
}
