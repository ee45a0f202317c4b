//! Puts units into the form in which the agent takes them.

use super::Planner;
use crate::reload::include_graph::{UnitRef, binds_name};
use crate::reload::matching::OldUnit;
use crate::reload::names::is_macro;
use crate::reload::patch::{Snippet, Step};
use crate::reload::record::ExtraKind;

impl Planner<'_> {
    /// The step that evaluates a unit of the saved text, as the next one of the patch.
    pub(super) fn step(&self, at: UnitRef) -> Step {
        let node = &self.graph.nodes[at.node];
        let unit = self.graph.unit(at);
        let code = node.after.as_ref().map(|parsed| parsed.outline().code(unit).into_owned()).unwrap_or_default();
        let bound = unit.facts.defines.iter().filter(|defined| binds_name(defined.kind));
        Step {
            snippet: Snippet {
                module: self.graph.module(at),
                file: node.key.path.clone(),
                line: unit.line,
                code,
                id: unit.id(),
                calls_generator: false,
                generates: false,
                owns_lines: false,
            },
            docstring_only: false,
            defines: bound.map(|defined| defined.name.clone()).collect(),
            is_opaque: unit.facts.is_opaque,
            kept_constants: Vec::new(),
            rewind: None,
            source: at.node,
            unit: at.unit,
            order: self.patch.steps.len() + self.patch.adoptions.len(),
            shift: 0,
        }
    }

    /// A unit that the session has, from which the agent works out what it defined.
    pub(super) fn old_snippet(&self, old: &OldUnit) -> Snippet {
        let may_run_again = self.may_run_again(old);
        let mut callees = old.facts.effects.iter().filter_map(|effect| effect.callee.as_deref());
        let calls_function = callees.any(|callee| !is_macro(callee));
        Snippet {
            module: old.module.clone(),
            file: self.graph.nodes[old.node].key.path.clone(),
            line: old.line,
            code: old.code.clone(),
            id: format!("{:016x}", old.facts.code),
            calls_generator: may_run_again && calls_function,
            generates: may_run_again && old.facts.generates && old.facts.includes.is_empty(),
            owns_lines: old.facts.generates && old.facts.is_opaque && self.has_lines_to_itself(old),
        }
    }

    fn has_lines_to_itself(&self, old: &OldUnit) -> bool {
        let Some(loaded) = self.graph.nodes[old.node].before else { return false };
        let last_line = old.line + old.code.matches('\n').count() as u32;
        let units = loaded.parsed.units().iter();
        let on_its_lines = units.filter(|unit| unit.line <= last_line && unit.last_line() >= old.line);
        // The methods of a generator that the unit defines stand on its lines too, but belong to the calls.
        old.extra.is_none() && !old.facts.emits && on_its_lines.count() == 1
    }

    /// Whether the agent may evaluate an old unit once more, only to see which methods it defines. For precompiled code
    /// such as `define_methods(Int)`, nothing else shows that. It is safe if the unit calls nothing but generators.
    fn may_run_again(&self, old: &OldUnit) -> bool {
        !old.has_failed
            && old.extra != Some(ExtraKind::Stuck)
            && old.facts.effects.iter().all(|effect| self.is_call_of_generator(effect))
            && self.may_evaluate(&old.facts, &old.module)
    }
}
