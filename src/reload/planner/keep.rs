//! Handles a unit whose code stays as the session has it. Its docstring may still need replacing, and its value may be
//! outdated.

use super::Planner;
use super::changes::{Change, Site};
use crate::reload::EntryKind;
use crate::reload::include_graph::UnitRef;
use crate::reload::matching::{Match, OldUnit};
use crate::reload::moves::lines_before_code;
use crate::reload::names::is_script_module;
use crate::reload::patch::{Removal, Step};
use crate::reload::units::Facts;

impl Planner<'_> {
    pub(super) fn keep(&mut self, at: UnitRef, matched: &Match, site: Site) {
        if let Match::Adopted { evaluated, loaded_index, .. } = matched {
            self.adopt(at, evaluated, loaded_index.is_none(), site.module);
        }
        self.update_docstring(at, matched, site);
        self.mark_if_value_is_outdated(at, site);
    }

    /// Take over what the user has evaluated from the buffer. The agent corrects its lines, and runs it on Distributed's
    /// workers. If the code `is_new` to the file, it changes things for other units as if the plan had evaluated it.
    fn adopt(&mut self, at: UnitRef, evaluated: &OldUnit, is_new: bool, module: &[String]) {
        let unit = self.graph.unit(at);
        let saved_line = unit.line + lines_before_code(&unit.facts);
        let evaluated_line = evaluated.line + lines_before_code(&evaluated.facts);
        let mut adoption = self.step(at);
        adoption.shift = i64::from(saved_line) - i64::from(evaluated_line);
        adoption.snippet.line = evaluated.line;
        adoption.snippet.code = evaluated.code.clone();
        self.patch.adoptions.push(adoption);

        if is_new {
            self.record_changes(at, Site { module, is_by_user: true });
            if self.may_evaluate(&self.graph.unit(at).facts, module) {
                self.list_unit(EntryKind::Applied, at, None);
            }
        }
    }

    /// Julia keeps docstrings apart from methods, so one can be replaced without evaluating the code below it.
    fn update_docstring(&mut self, at: UnitRef, matched: &Match, site: Site) {
        let facts = self.graph.unit(at).facts.clone();
        let old = self.unit_with_other_docstring(at, matched);
        if let Some(old) = &old
            && old.facts.docstring.is_some()
        {
            self.patch.removals.push(Removal { snippet: self.old_snippet(old), docstring_only: true });
        }
        if facts.docstring.is_some() && (old.is_some() || self.interpolates_changed_name(&facts, site)) {
            self.patch.steps.push(Step { docstring_only: true, ..self.step(at) });
        }
        if old.is_some() && matches!(matched, Match::Unchanged(_)) {
            self.list_unit(EntryKind::Applied, at, Some("Its docstring changed.".to_owned()));
        }
    }

    /// The session's version of a unit, if its docstring, or its lack of one, may differ from the saved text.
    fn unit_with_other_docstring(&self, at: UnitRef, matched: &Match) -> Option<OldUnit> {
        match matched {
            Match::Unchanged(index) => {
                let loaded = self.graph.nodes[at.node].before?;
                if loaded.parsed.units()[*index].facts.docstring == self.graph.unit(at).facts.docstring {
                    return None;
                }
                self.loaded_unit(at.node, *index)
            }
            // An adopted unit always gets its docstring again. The plan may remove the text that the unit replaces, and
            // with it the docstring of the same signature.
            Match::Adopted { evaluated, loaded_index, .. } => {
                let loaded = loaded_index.and_then(|index| self.loaded_unit(at.node, index));
                match loaded {
                    Some(loaded) if loaded.facts.docstring.is_some() => Some(loaded),
                    _ => Some(evaluated.clone()),
                }
            }
            Match::Present | Match::New => None,
        }
    }

    /// Whether a docstring such as `"At most $LIMIT items."` would come out differently.
    fn interpolates_changed_name(&self, facts: &Facts, site: Site) -> bool {
        let has = |change| self.changes.find(&self.graph, change, site, &facts.docstring_uses).is_some();
        has(Change::Rebound) || has(Change::Behaviour)
    }

    /// Leave a hint on `const TABLE = build()` when `build` has changed, or when it reads a value that is itself waiting
    /// to be computed. A package's `println(build())` has left nothing in the session, and gets none.
    fn mark_if_value_is_outdated(&mut self, at: UnitRef, site: Site) {
        let facts = self.graph.unit(at).facts.clone();
        let holds_state =
            is_script_module(site.module) || !facts.defines.is_empty() || !facts.effects.is_empty() || facts.generates;
        if !holds_state || self.notes.contains_key(&at) {
            return;
        }
        let changed_name = self
            .changes
            .find(&self.graph, Change::Behaviour, site, &facts.uses.calls)
            .or_else(|| self.changes.find(&self.graph, Change::Pending, site, &facts.uses.eager));
        if let Some(name) = changed_name {
            self.mark_outdated(at, name);
        }
    }
}
