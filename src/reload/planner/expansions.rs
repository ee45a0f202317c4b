//! Asks the session what the macros and generators of a loaded unit have really done.
//!
//! Syntax cannot tell that `@deprecate old(x) new(x)` defines and exports `old`, and calls nothing. The agent expands the
//! unit to find out. The planner does no I/O, so a question that has no answer yet is added to the plan, and the plan is
//! then made again.

use std::collections::BTreeSet;

use super::Planner;
use crate::reload::include_graph::UnitRef;
use crate::reload::matching::{Match, OldUnit};
use crate::reload::patch::{DefinedKind, DefinedName, Snippet};
use crate::reload::units::{Defined, NameKind};

impl<'a> Planner<'a> {
    /// What a unit has defined or exported beyond what its syntax shows.
    pub(super) fn hidden_names(&mut self, old: &OldUnit) -> Vec<DefinedName> {
        if !old.facts.is_opaque && !self.calls_generator(&old.facts) {
            return Vec::new();
        }
        let is_hidden = |made: &&DefinedName| {
            let mut written = old.facts.defines.iter().filter(|defined| defined.name == made.name);
            match made.kind {
                DefinedKind::Read | DefinedKind::Complete => false,
                kind => !written.any(|defined| (defined.kind == NameKind::Export) == (kind == DefinedKind::Export)),
            }
        };
        self.ask(self.old_snippet(old)).iter().filter(is_hidden).cloned().collect()
    }

    /// Whether what looks like a function of the module is a constructor for another module's type. Julia lets
    /// `Tuple(p::Point) = …` extend `Base.Tuple` without an import.
    pub(super) fn extends_foreign_type(&mut self, old: &OldUnit, defined: &Defined) -> bool {
        let is_function = |kind| kind == NameKind::Function;
        let stays = self.graph.kind_in(&old.module, &defined.name).is_some();
        if !is_function(defined.kind) || !defined.name.starts_with(char::is_uppercase) || stays {
            return false;
        }
        if !self.loaded_definitions(&old.module, &defined.name).iter().all(|other| is_function(other.kind)) {
            return false;
        }
        let answer = self.ask(self.old_snippet(old));
        let has = |kind, name: &str| answer.iter().any(|made| made.kind == kind && made.name == name);
        has(DefinedKind::Complete, "") && !has(DefinedKind::Function, &defined.name)
    }

    /// The names that an unchanged unit with macros reads when it is evaluated, without their modules. `None` if only
    /// its syntax can tell.
    pub(super) fn names_read_by_expansion(&mut self, at: UnitRef, matched: &Match) -> Option<BTreeSet<&'a str>> {
        let Match::Unchanged(index) = matched else { return None };
        let old = self.loaded_unit(at.node, *index)?;
        if !old.facts.is_opaque {
            return None;
        }
        let answer = self.ask(self.unchanged_snippet(&old));
        let read = answer.iter().filter(|made| made.kind == DefinedKind::Read).map(|made| made.name.as_str());
        let listed = old.facts.listings.iter().map(|listing| listing.name());
        answer.iter().any(|made| made.kind == DefinedKind::Complete).then(|| read.chain(listed).collect())
    }

    /// A unit that stays in the session, so that the agent may only read it, and must not run it again.
    pub(super) fn unchanged_snippet(&self, old: &OldUnit) -> Snippet {
        Snippet { calls_generator: false, generates: false, owns_lines: false, ..self.old_snippet(old) }
    }

    /// The session's answer, which is empty until it has been asked.
    fn ask(&mut self, snippet: Snippet) -> &'a [DefinedName] {
        if let Some(answer) = self.inputs.defined_names.get(&snippet) {
            return answer;
        }
        if !self.questions.contains(&snippet) {
            self.questions.push(snippet);
        }
        &[]
    }
}
