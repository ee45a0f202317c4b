//! Points out a definition that the user has only typed, when a save has applied code that uses it.
//!
//! Moving a part of an evaluated function into a new helper is such a case. The save must not run the helper, and without
//! a hint the next call would fail for no visible reason.

use std::collections::BTreeSet;

use super::{Parts, carry, is_definition};
use crate::reload::matching::OldUnit;
use crate::reload::moves::lines_before_code;
use crate::reload::record::{Loaded, Record};
use crate::reload::units::Unit;
use crate::reload::{Parsed, Remedy, Severity, Stale};

const NEEDED: &str = "Code that a save has applied uses this, but you have not evaluated it, so the session lacks it.";

/// A hint for each such definition that the user has not evaluated since.
pub fn needed_definitions(loaded: &Loaded) -> Vec<Stale> {
    let Some(parts) = &loaded.source.parts else { return Vec::new() };
    if parts.needed.is_empty() {
        return Vec::new();
    }
    let extras = OldUnit::of_extras(0, loaded);
    let mut found = Vec::new();
    for unit in parts.needed.difference(&parts.units).filter_map(|index| loaded.file.units().get(*index)) {
        if !extras.iter().any(|old| old.facts.defines == unit.facts.defines) {
            let line = unit.line + lines_before_code(&unit.facts);
            found.push(Stale::new(&loaded.source, line, Severity::Hint, NEEDED, Some(Remedy::Evaluate)));
        }
    }
    found
}

/// Their indices in a saved text, of which the units `followed` are followed.
pub(super) fn needed_after_save(
    record: &Record,
    loaded: &Loaded,
    parts: &Parts,
    saved: &Parsed,
    followed: &BTreeSet<usize>,
) -> BTreeSet<usize> {
    let extras = OldUnit::of_extras(0, loaded);
    let is_applied = |user: &Unit| {
        let earlier = loaded.parsed.units().iter().map(|unit| &unit.facts).chain(extras.iter().map(|old| &old.facts));
        is_definition(&user.facts) && !earlier.map(|facts| facts.code).any(|code| code == user.facts.code)
    };
    let is_in_session = |name: &str| {
        let is_elsewhere =
            |other: &Loaded| other.source.path != loaded.source.path && other.parsed.definers(name).count() > 0;
        saved.definers(name).any(|index| followed.contains(&index)) || record.sources.values().any(is_elsewhere)
    };

    // A hint of an earlier save stays for as long as any followed code uses the definition.
    let (earlier, _) = carry(&loaded.file, &parts.needed, saved);
    let mut needed = BTreeSet::new();
    for user in followed.iter().map(|index| &saved.units()[*index]) {
        let is_applied = is_applied(user);
        for name in user.facts.uses.lazy.iter().chain(&user.facts.uses.eager) {
            for index in saved.definers(name) {
                let unit = &saved.units()[index];
                let is_candidate = is_applied || earlier.contains(&index);
                let defines_it = unit.modules == user.modules && unit.facts.defines.iter().any(|it| it.name == *name);
                if is_candidate && defines_it && is_definition(&unit.facts) && !is_in_session(name) {
                    needed.insert(index);
                }
            }
        }
    }
    needed
}
