//! Puts units into the form in which the agent takes them.

use super::ledger::ExtraKind;
use super::matching::Old;
use super::patch::{Piece, Step};
use super::planner::Planner;
use super::world::At;
use crate::reload::units::{Effect, NameKind};

impl Planner<'_> {
    /// A unit of the saved text.
    pub(super) fn step(&self, at: At, docstring_only: bool) -> Step {
        let (node, unit) = (&self.world.nodes[at.node], self.world.unit(at));
        let code = node.after.as_ref().map(|parsed| parsed.outline().code(unit).into_owned()).unwrap_or_default();
        let binds = unit.facts.defines.iter().filter(|defined| defined.kind >= NameKind::Function);
        Step {
            piece: Piece {
                module: self.world.module(at),
                file: node.key.path.clone(),
                line: unit.line,
                code,
                id: unit.id(),
                calls_generator: false,
                generates: false,
            },
            docstring_only,
            defines: binds.map(|defined| defined.name.clone()).collect(),
            is_opaque: unit.facts.is_opaque,
            source: at.node,
            unit: at.unit,
            order: self.patch.steps.len() + self.patch.adoptions.len(),
            shift: 0,
        }
    }

    /// A unit of the loaded text.
    pub(super) fn piece(&self, old: &Old) -> Piece {
        let only_defines =
            |effect: &Effect| effect.callee.as_ref().is_some_and(|callee| self.world.emits(callee).is_some());
        let may_repeat = !old.has_failed
            && old.extra != Some(ExtraKind::Stuck)
            && old.facts.effects.iter().all(only_defines)
            && self.may_run(&old.facts, &old.module);
        let calls_function = old
            .facts
            .effects
            .iter()
            .any(|effect| effect.callee.as_ref().is_some_and(|callee| !callee.starts_with('@')));
        Piece {
            module: old.module.clone(),
            file: self.world.nodes[old.node].key.path.clone(),
            line: old.line,
            code: old.code.clone(),
            id: format!("{:016x}", old.facts.code),
            calls_generator: may_repeat && calls_function,
            generates: may_repeat && old.facts.generates && old.facts.includes.is_empty(),
        }
    }
}
