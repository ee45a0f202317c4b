//! Says which of the followed units are stale when a saved text is not applied, because saves are turned off.
//!
//! One hint for the whole file would never clear, since the user does not mean to load the whole file. So each changed
//! unit has its own, which lasts until the user evaluates that definition again.

use std::sync::Arc;

use super::{follow, is_definition, is_worth_a_hint};
use crate::reload::matching::OldUnit;
use crate::reload::moves::lines_before_code;
use crate::reload::record::{ExtraKind, Loaded};
use crate::reload::units::{Facts, NameKind, Unit};
use crate::reload::{Parsed, Remedy, Severity, Stale};

const CHANGED: &str = "This has changed since it was evaluated, and the setting onSave is off.";

/// The differences between the session and a saved text.
pub struct Withheld(Vec<Difference>);

struct Difference {
    stale: Stale,
    module: Vec<String>,
    facts: Arc<Facts>,
    /// The fingerprint of the form that the session had when the file was saved.
    in_session: Option<u64>,
}

impl Withheld {
    /// `None` if the source is not run in parts.
    pub fn new(loaded: &Loaded, saved: &Arc<Parsed>) -> Option<Withheld> {
        let followed = follow(loaded, loaded.source.parts.as_ref()?, saved);
        let present: Vec<&Unit> = followed.units.iter().map(|index| &saved.units()[*index]).collect();
        let evaluated = evaluated_units(loaded);
        let difference = |text: &Parsed, unit: &Unit, message: &str, remedy: Remedy| {
            let line = unit.line + lines_before_code(&unit.facts);
            let stale = Stale::new(&loaded.source, line, Severity::Hint, message, Some(remedy));
            let module = loaded.source.module_of(unit);
            let in_session = latest_form(&evaluated, &module, &unit.facts);
            Difference {
                stale: Stale { text: text.text.clone(), ..stale },
                module,
                facts: unit.facts.clone(),
                in_session,
            }
        };

        let mut differences = Vec::new();
        for unit in &present {
            let changed = difference(saved, unit, CHANGED, Remedy::Evaluate);
            // A script may define one thing twice. If the user has evaluated both, neither is stale.
            let has_run = evaluated.iter().any(|old| old.facts.code == unit.facts.code);
            let is_current = has_run && present.iter().any(|other| Some(other.facts.code) == changed.in_session);
            if !is_current && is_worth_a_hint(unit) {
                differences.push(changed);
            }
        }
        for (text, index) in &followed.lost {
            let unit = &text.units()[*index];
            let is_replaced = present.iter().any(|other| define_the_same(&other.facts, &unit.facts));
            let named = unit.facts.defines.iter().find(|defined| defined.kind >= NameKind::Extension);
            if let Some(defined) = named
                && is_definition(&unit.facts)
                && !is_replaced
            {
                let name = defined.name.trim_start_matches('.');
                let message =
                    format!("The session still has the `{name}` that stood here, and the setting onSave is off.");
                differences.push(difference(text, unit, &message, Remedy::Restart));
            }
        }
        Some(Withheld(differences))
    }

    /// The differences that no evaluation has settled since.
    pub fn staleness(&self, loaded: &Loaded) -> Vec<Stale> {
        let evaluated = evaluated_units(loaded);
        let lasts = |found: &&Difference| latest_form(&evaluated, &found.module, &found.facts) == found.in_session;
        self.0.iter().filter(lasts).map(|found| found.stale.clone()).collect()
    }
}

/// All that the session has of a source, in the order of evaluation. No include graph is involved, so the node is 0.
fn evaluated_units(loaded: &Loaded) -> Vec<OldUnit> {
    let indices = (0..loaded.parsed.units().len()).filter(|index| loaded.has_run(*index));
    let mut units: Vec<OldUnit> = indices.map(|index| OldUnit::of_loaded(0, loaded, index)).collect();
    units.extend(OldUnit::of_extras(0, loaded).into_iter().filter(|old| old.extra != Some(ExtraKind::Stuck)));
    units
}

/// The fingerprint of the code that last defined what a unit defines.
fn latest_form(evaluated: &[OldUnit], module: &[String], facts: &Facts) -> Option<u64> {
    let latest = evaluated.iter().rfind(|old| old.module == module && define_the_same(&old.facts, facts))?;
    Some(latest.facts.code)
}

fn define_the_same(left: &Facts, right: &Facts) -> bool {
    left.code == right.code || left.keys.iter().any(|key| right.keys.contains(key))
}
