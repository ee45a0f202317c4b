//! Has a unit read the values that it would read in a fresh process.
//!
//! ```julia
//! kinds = (:Int, :Float64)
//! for kind in kinds; @eval weigh(x::$kind) = 1 end
//! kinds = (:String, :Symbol)
//! ```
//!
//! The session has the last value of `kinds`, and the loop needs the first. So before the agent evaluates the loop again,
//! it *rewinds* the variable: it evaluates the first assignment, and afterwards puts the last value back.

use std::collections::{BTreeMap, BTreeSet};

use super::{Cause, Planner};
use crate::reload::include_graph::UnitRef;
use crate::reload::matching::Match;
use crate::reload::names::is_script_module;
use crate::reload::patch::{Rewind, Snippet};
use crate::reload::record::UnitState;
use crate::reload::units::{CHEAP, NameKind};

impl Planner<'_> {
    /// What must be rewound for a unit, if anything. The error is a global whose earlier value cannot be had again.
    pub(super) fn rewind_for(&self, at: UnitRef) -> Result<Option<Rewind>, String> {
        let module = self.graph.module(at);
        let read = self.globals_read_by(at);
        if let Some(name) = read.iter().find(|name| self.is_mutated_later(at, &module, name)) {
            return Err(name.clone());
        }

        let mut pending: Vec<String> =
            read.into_iter().filter(|name| self.has_later_value(at, &module, name)).collect();
        let mut names = BTreeSet::new();
        let mut assignments = BTreeMap::new();
        while let Some(name) = pending.pop() {
            if !names.insert(name.clone()) {
                continue;
            }
            let is_earlier = |other: &UnitRef| self.graph.position(*other) < self.graph.position(at);
            let mutations = self.graph.mutations(&module, &name);
            for earlier in self.assignments(&module, &name).into_iter().filter(is_earlier) {
                if !self.can_repeat(earlier, &module) || mutations.iter().any(is_earlier) {
                    return Err(name);
                }
                assignments.insert(self.graph.position(earlier), earlier);
                // An assignment may set other variables too, and may itself read one that was assigned again since.
                let facts = &self.graph.unit(earlier).facts;
                pending.extend(facts.defines.iter().map(|defined| defined.name.clone()));
                pending
                    .extend(facts.uses.eager.iter().filter(|used| self.assignments(&module, used).len() > 1).cloned());
            }
        }
        if assignments.is_empty() {
            return Ok(None);
        }
        // What the unit assigns itself is its result.
        for defined in &self.graph.unit(at).facts.defines {
            names.remove(&defined.name);
        }
        let assignments: Vec<Snippet> = assignments.into_values().map(|earlier| self.step(earlier).snippet).collect();
        Ok(Some(Rewind { assignments, restored: names.into_iter().collect() }))
    }

    /// Say that a unit cannot have the value of `name` that it would have in a fresh process. New code has run all the
    /// same, since the user has asked for it. A dependant has not.
    pub(super) fn note_later_value(&mut self, at: UnitRef, cause: Cause, name: &str) {
        let reason = format!("code further down has changed `{name}`");
        match cause {
            Cause::Missing => {
                self.note(at, UnitState::Doubtful, format!("This may differ from a fresh process, because {reason}."));
            }
            Cause::Uses(_) | Cause::Displaced => {
                self.note(at, UnitState::Irreparable, format!("This should run again, but cannot, because {reason}."));
            }
        }
    }

    /// The globals that evaluating a unit reads, also within the generators that it calls.
    fn globals_read_by(&self, at: UnitRef) -> BTreeSet<String> {
        let facts = &self.graph.unit(at).facts;
        if facts.only_documents() {
            return BTreeSet::new();
        }
        let mut read: BTreeSet<String> = facts.uses.eager.iter().cloned().collect();
        if self.calls_generator(facts) {
            for callee in self.graph.definitions_reached_from(&facts.uses.calls) {
                let lazy = &self.graph.unit(callee).facts.uses.lazy;
                // A generator that fills a registry reads it too, but does not depend on what it holds.
                read.extend(
                    lazy.iter().filter(|name| self.assignments(&self.graph.module(at), name).len() > 1).cloned(),
                );
            }
        }
        read
    }

    /// The units of a module that assign its variable `name`.
    fn assignments(&self, module: &[String], name: &str) -> Vec<UnitRef> {
        let assignments = self.graph.definitions(name).filter(|(_, defined)| defined.kind == NameKind::Variable);
        assignments.map(|(at, _)| at).filter(|at| self.graph.module(*at) == module).collect()
    }

    /// Whether the session's value of a variable comes from the unit `at` itself, or from code below it.
    fn has_later_value(&self, at: UnitRef, module: &[String], name: &str) -> bool {
        let assignments = self.assignments(module, name);
        // Once the plan evaluates one assignment, it evaluates all that follow it in their order.
        !assignments.iter().any(|other| self.evaluated.contains(other))
            && assignments.iter().any(|other| *other == at && self.has_run(at) || self.has_run_later(at, *other))
    }

    /// Whether code below a unit has changed a container that the unit reads, and that the plan has not made anew.
    fn is_mutated_later(&self, at: UnitRef, module: &[String], name: &str) -> bool {
        // `push!(LIST, x)` reads the list, but what it adds does not depend on what others have added.
        let mutations = self.graph.mutations(module, name);
        if mutations.is_empty() {
            return false;
        }
        let is_new = self.graph.definitions(name).any(|(definer, _)| self.evaluated.contains(&definer));
        let is_own = matches!(self.graph.kind_in(module, name), Some(NameKind::Constant | NameKind::Variable));
        is_own && !is_new && !mutations.contains(&at) && mutations.iter().any(|other| self.has_run_later(at, *other))
    }

    /// Whether `other` stands below `at` in the same package or script, and the session has evaluated it.
    fn has_run_later(&self, at: UnitRef, other: UnitRef) -> bool {
        self.graph.nodes[other.node].program == self.graph.nodes[at.node].program
            && self.graph.position(other) > self.graph.position(at)
            && self.has_run(other)
    }

    fn has_run(&self, at: UnitRef) -> bool {
        match self.matching.of_unit(at.node, at.unit) {
            Match::Unchanged(index) => self.graph.nodes[at.node].before.is_some_and(|loaded| loaded.has_run(index)),
            Match::Present | Match::Adopted { .. } => true,
            Match::New => false,
        }
    }

    /// Whether a unit does nothing but assign variables. In a script it must also be quick, unlike `data = load()`.
    fn can_repeat(&self, at: UnitRef, module: &[String]) -> bool {
        let facts = &self.graph.unit(at).facts;
        let is_quick = facts.uses.calls.iter().all(|callee| CHEAP.contains(&callee.as_str()));
        facts.defines.iter().all(|defined| defined.kind == NameKind::Variable)
            && facts.effects.is_empty()
            && !facts.is_opaque
            && !facts.generates
            && (is_quick || !is_script_module(module))
    }
}
