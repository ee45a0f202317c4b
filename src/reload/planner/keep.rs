//! Handles a unit whose code stays as the session has it. Its docstring may still need replacing, and its value may be
//! outdated.

use super::Planner;
use super::changes::{Change, Site};
use crate::reload::EntryKind;
use crate::reload::include_graph::UnitRef;
use crate::reload::matching::{Match, OldUnit};
use crate::reload::moves::lines_before_code;
use crate::reload::names::{is_script_module, unqualified};
use crate::reload::patch::{Removal, Step};
use crate::reload::units::Facts;

impl Planner<'_> {
    pub(super) fn keep(&mut self, at: UnitRef, matched: &Match, site: Site) {
        if let Match::Adopted { evaluated, loaded_index, .. } = matched {
            self.adopt(at, evaluated, loaded_index.is_none(), site.module);
        }
        self.update_docstring(at, matched, site);
        self.mark_if_value_is_outdated(at, matched, site);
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
            self.record_docstrings(&facts, site.module);
            self.patch.steps.push(Step { docstring_only: true, ..self.step(at) });
        }
        match (old, matched) {
            (Some(old), Match::Unchanged(_)) => self.record_new_docstring(at, &old, site),
            (Some(old), _) => self.record_docstrings(&old.facts, site.module),
            (None, _) => {}
        }
    }

    /// Note that the docstring of an unchanged unit was added, edited or removed.
    pub(super) fn record_new_docstring(&mut self, at: UnitRef, old: &OldUnit, site: Site) {
        let facts = self.graph.unit(at).facts.clone();
        self.record_docstrings(&old.facts, site.module);
        self.record_docstrings(&facts, site.module);
        self.list_unit(EntryKind::Applied, at, Some("Its docstring changed.".to_owned()));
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
        has(Change::Rebound)
            || has(Change::Behaviour)
            || self.changed_docstring(facts, site, &facts.docstring_uses).is_some()
    }

    /// Leave a hint on `const TABLE = build()` when `build` has changed, or when it reads a value that is itself waiting
    /// to be computed. A package's `println(build())` has left nothing in the session, and gets none.
    fn mark_if_value_is_outdated(&mut self, at: UnitRef, matched: &Match, site: Site) {
        let facts = self.graph.unit(at).facts.clone();
        let holds_state =
            is_script_module(site.module) || !facts.defines.is_empty() || !facts.effects.is_empty() || facts.generates;
        if !holds_state || self.notes.contains_key(&at) {
            return;
        }
        if self.changed_input(&facts.uses.calls, &facts.uses.eager, site).is_none() {
            return;
        }
        // The arguments of a macro only look like calls. `@deprecate old(x) new(x)` calls neither function.
        let read = self.names_read_by_expansion(at, matched);
        let really_read = |names: &[String]| -> Vec<String> {
            let is_read = |name: &&String| read.as_ref().is_none_or(|read| read.contains(unqualified(name)));
            names.iter().filter(is_read).cloned().collect()
        };
        if let Some(name) = self.changed_input(&really_read(&facts.uses.calls), &really_read(&facts.uses.eager), site) {
            self.mark_outdated(at, &name);
        }
    }

    /// One of the `called` functions that has changed, or one of the `read` values that is waiting to be computed.
    fn changed_input(&self, called: &[String], read: &[String], site: Site) -> Option<String> {
        let matters = |name: &&String| !self.graph.only_precompiles(name);
        let callee = self.changes.find(&self.graph, Change::Behaviour, site, called.iter().filter(matters));
        callee.or_else(|| self.changes.find(&self.graph, Change::Pending, site, read)).map(str::to_owned)
    }
}
