//! Finds the code that has its line numbers built in, and has moved.
//!
//! The agent corrects the lines of backtraces without evaluating anything. But `@__LINE__` and `@warn` put the number into
//! the code itself, so such code must be evaluated again. So must a macro or a generator that defines methods, since the
//! methods that it defines from now on get their lines from its quotes.

use super::changes::{Change, Site};
use super::{Cause, Planner};
use crate::reload::EntryKind;
use crate::reload::include_graph::UnitRef;
use crate::reload::matching::Match;
use crate::reload::moves::line_pairs;
use crate::reload::names::{is_macro, unqualified};
use crate::reload::patch::{DefinedKind, Removal, Step};
use crate::reload::units::{Facts, NameKind};

impl Planner<'_> {
    /// Whether a unit with `@__LINE__` has moved, which may change what it computes.
    pub(super) fn has_outdated_line(&self, at: UnitRef, matched: &Match) -> bool {
        self.graph.unit(at).facts.bakes_line && self.has_moved(at, matched)
    }

    /// Whether a unit would log or hand on other lines now, and can be evaluated again at no loss.
    pub(super) fn reports_outdated_line(&mut self, at: UnitRef, matched: &Match, site: Site) -> bool {
        let facts = self.graph.unit(at).facts.clone();
        let hands_on_lines = facts.emits || facts.quotes_definition && !facts.generates;
        let has_moved = self.has_moved(at, matched) && (hands_on_lines || self.reports_own_line(&facts));
        (has_moved || self.calls_moved_logger(&facts, site)) && self.only_defines_code(at, matched, site)
    }

    fn calls_moved_logger(&self, facts: &Facts, site: Site) -> bool {
        self.changes.find(&self.graph, Change::Lines, site, &facts.uses.calls).is_some()
    }

    /// Replace the loaded unit with this index by the same code on other lines. Its hint, its callers and its dependants
    /// stay as they are, unless it makes code for them.
    pub(super) fn renumber(&mut self, at: UnitRef, index: usize, site: Site) {
        let facts = self.graph.unit(at).facts.clone();
        let (Some(old), Ok(rewind)) = (self.loaded_unit(at.node, index), self.rewind_for(at)) else { return };
        self.patch.documents |= old.facts.has_docstring();
        self.patch.removals.push(Removal { snippet: self.old_snippet(&old), docstring_only: false });
        self.record_overwrites(at, site);
        self.evaluated.insert(at);
        self.patch.steps.push(Step { rewind, ..self.step(at) });

        let logs_line = self.reports_own_line(&facts) || self.calls_moved_logger(&facts, site);
        if old.facts.docstring != facts.docstring {
            self.record_new_docstring(at, &old, site);
        } else if logs_line {
            self.list_unit(EntryKind::Dependant, at, Some("It logs a line that has moved.".to_owned()));
        }
        for defined in &facts.defines {
            if logs_line && (facts.emits || is_macro(&defined.name)) {
                self.changes.add(&self.graph, Change::Lines, site, &defined.name);
            }
        }
    }

    fn has_moved(&self, at: UnitRef, matched: &Match) -> bool {
        let unit = self.graph.unit(at);
        match (matched, self.graph.nodes[at.node].before) {
            (Match::Unchanged(index), Some(loaded)) => {
                line_pairs(&loaded.parsed.units()[*index], unit).any(|(old_line, new_line)| old_line != new_line)
            }
            (Match::Adopted { evaluated, .. }, _) => {
                evaluated.line != unit.line || evaluated.facts.line_starts != unit.facts.line_starts
            }
            _ => false,
        }
    }

    /// Whether a unit has a macro of Base that logs its line, or one of the user's that looks at it.
    fn reports_own_line(&self, facts: &Facts) -> bool {
        let looks_at_line = |name: &String| {
            let mut definitions = self.graph.definitions(unqualified(name));
            definitions.any(|(at, _)| self.graph.unit(at).facts.reads_line_of_call)
        };
        facts.reports_line || facts.uses.eager.iter().filter(|name| is_macro(name)).any(looks_at_line)
    }

    /// Whether a unit defines methods, and makes no value that evaluating it again would replace or change.
    fn only_defines_code(&mut self, at: UnitRef, matched: &Match, site: Site) -> bool {
        let facts = self.graph.unit(at).facts.clone();
        let makes_value = facts.defines.iter().any(|defined| match defined.kind {
            NameKind::Type => self.rebinds(defined, site),
            kind => matches!(kind, NameKind::Variable | NameKind::Constant),
        });
        let Some(old) = self.earlier_run(at, matched, Cause::Displaced, None) else { return false };
        if makes_value || facts.computes || !facts.includes.is_empty() || facts.includes_unknown {
            return false;
        }
        if !self.may_evaluate(&facts, site.module) || self.rewind_for(at).is_err() {
            return false;
        }
        let hidden = self.hidden_names(&old);
        let is_code = |kind| matches!(kind, DefinedKind::Function | DefinedKind::Method | DefinedKind::Export);
        (self.defines_methods(&facts) || !hidden.is_empty())
            && hidden.iter().all(|made| is_code(made.kind))
            && !self.has_lasting_effect(&facts, site.module, Some(&old))
    }
}
