//! Finds the units that are gone from the text but have left something in the session that a save cannot undo.
//!
//! Each stays in the record as an extra of the kind `Stuck`. That gives the user a `stale` warning, and if the user
//! undoes the edit, the unit matches its extra and nothing needs to run.

use super::Planner;
use crate::reload::matching::OldUnit;
use crate::reload::names::is_script_module;
use crate::reload::record::{Extra, ExtraKind};
use crate::reload::units::{Defined, NameKind};

/// How many characters of a statement a warning quotes.
const QUOTE_LIMIT: usize = 60;

impl Planner<'_> {
    pub(super) fn record_leftovers(&mut self) {
        for old in self.gone.clone() {
            if let Some(name) = self.name_that_cannot_be_removed(&old) {
                let remark = self.remark_on_fixed_name(&old, &name);
                self.add_leftover(&old, remark);
            } else if let Some(remark) = self.remark_on_lasting_effect(&old)
                && has_run_as_part_of_file(&old)
            {
                self.add_leftover(&old, Some(remark));
            }
        }
    }

    fn add_leftover(&mut self, old: &OldUnit, remark: Option<String>) {
        let place = self.place_of(old);
        let extra = Extra {
            kind: ExtraKind::Stuck,
            module: old.module.clone(),
            text: old.code.as_str().into(),
            line: place.line,
            remark,
            by_revise: false,
        };
        self.leftovers.push((place.node, extra));
    }

    /// `None` if the name was edited and not removed, since its new definition has a diagnostic of its own.
    fn remark_on_fixed_name(&self, old: &OldUnit, name: &str) -> Option<String> {
        let mut definitions = self.graph.definitions_in(&old.module, name);
        if definitions.any(|new| new.kind.is_type_or_constant()) {
            return None;
        }
        Some(format!(
            "The session still has the old `{name}`, because Julia replaces or removes such a name only from version 1.12 on."
        ))
    }

    /// What cannot be taken back: an `export`, a `using`, a run of `__init__`, or a statement's effect.
    fn remark_on_lasting_effect(&mut self, old: &OldUnit) -> Option<String> {
        let is_script = is_script_module(&old.module);
        for Defined { name, kind, .. } in &old.facts.defines {
            let remains = || self.graph.definitions_in(&old.module, name).any(|new| new.kind == *kind);
            match kind {
                NameKind::Export if !remains() && !self.inputs.can_unexport => {
                    return Some(format!("The session still exports `{name}`: this Julia cannot take an export back."));
                }
                NameKind::Using if !remains() => {
                    return Some(format!(
                        "The session still has the names from `using {name}`: Julia cannot take that back."
                    ));
                }
                NameKind::Function if name == "__init__" && !remains() && !is_script => {
                    return Some("The removed `__init__` has run in the session.".to_owned());
                }
                _ => {}
            }
        }
        // A script's statements come and go all the time, and nobody expects them to be undone.
        if is_script || !self.has_lasting_effect(&old.facts, &old.module, Some(old)) {
            return None;
        }
        let first_line: String = old.code.lines().next().unwrap_or_default().chars().take(QUOTE_LIMIT).collect();
        Some(format!("The session has run `{first_line}`, which is no longer here. What that did is not undone."))
    }
}

/// Whether a unit has run as part of a file's text. What the user has only tried out from the buffer gets no warning.
fn has_run_as_part_of_file(old: &OldUnit) -> bool {
    matches!(old.extra, None | Some(ExtraKind::Stuck)) && !old.has_failed && !old.module.is_empty()
}
