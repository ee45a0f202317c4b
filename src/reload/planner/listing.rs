//! Lists what the plan does, for the report of the save.

use std::sync::Arc;

use super::Planner;
use crate::reload::include_graph::UnitRef;
use crate::reload::matching::OldUnit;
use crate::reload::moves::lines_before_code;
use crate::reload::units::Facts;
use crate::reload::{Entry, EntryKind};

impl Planner<'_> {
    pub(super) fn list_unit(&mut self, kind: EntryKind, at: UnitRef, reason: Option<String>) {
        let unit = self.graph.unit(at);
        let entry = self.entry(kind, at.node, unit.line + lines_before_code(&unit.facts));
        self.entries.push(Entry { reason, ..entry });
    }

    /// List the deleted units that none of the `new_units` replaces. To the planner an edit is one unit gone and one
    /// new, but the user should read "1 applied", and not "1 applied, 1 removed".
    pub(super) fn list_removed(&mut self, mut deleted: Vec<&OldUnit>, new_units: &[UnitRef]) {
        // `f(x) = 2` replaces `f(x) = 1`, and also any `f(x) = …` that the user has evaluated from the buffer.
        let mut unpaired: Vec<(Vec<String>, Arc<Facts>)> = Vec::new();
        for &at in new_units {
            let module = self.graph.module(at);
            let facts = &self.graph.unit(at).facts;
            let is_replaced =
                |old: &OldUnit| !facts.keys.is_empty() && old.facts.keys == facts.keys && old.module == module;
            let count_before = deleted.len();
            deleted.retain(|old| !is_replaced(old));
            if deleted.len() == count_before {
                unpaired.push((module, facts.clone()));
            }
        }
        // `f(x::Real)` replaces `f(x::Int)`, and an edited `@eval` loop, which shows no names, replaces the old loop.
        for old in deleted {
            let is_successor = |(module, new): &(Vec<String>, Arc<Facts>)| {
                *module == old.module && define_similar_names(&old.facts, new)
            };
            if let Some(successor) = unpaired.iter().position(is_successor) {
                unpaired.remove(successor);
                continue;
            }
            let place = self.place_of(old);
            let entry = self.entry(EntryKind::Removed, place.node, place.line);
            let removed_code = old.code.lines().nth(lines_before_code(&old.facts) as usize).map(str::to_owned);
            self.entries.push(Entry { removed_code, ..entry });
        }
    }

    fn entry(&self, kind: EntryKind, node: usize, line: u32) -> Entry {
        let node = &self.graph.nodes[node];
        let text = node.after.as_ref().map(|parsed| parsed.text.clone()).unwrap_or_default();
        Entry { kind, path: node.key.path.clone(), text, line, removed_code: None, reason: None }
    }
}

/// Whether two units define a name in common, or neither shows a name.
fn define_similar_names(old: &Facts, new: &Facts) -> bool {
    if old.defines.is_empty() {
        return new.defines.is_empty();
    }
    old.defines.iter().any(|defined| new.defines.iter().any(|other| other.name == defined.name))
}
