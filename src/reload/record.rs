//! Turns the planner's decisions into the request, with the new record of each source that they concern.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::ledger::{Extra, ExtraKind, Note, Source};
use super::matching::Old;
use super::patch::{Apply, Patch, Step};
use super::plan::Plan;
use super::planner::Planner;
use super::world::At;
use super::{EntryKind, Parsed};

impl Planner<'_> {
    pub(super) fn finish(mut self) -> Plan {
        self.patch.only_methods = self.changes_only_methods();
        let documents = |step: &Step| self.world.unit(At { node: step.source, unit: step.unit }).facts.documents();
        self.patch.documents |=
            self.patch.steps.iter().any(documents) || self.patch.removals.iter().any(|removal| removal.docstring_only);
        let mut mentioned: BTreeSet<usize> = self.patch.steps.iter().map(|step| step.source).collect();
        mentioned.extend(self.patch.unbindings.iter().map(|unbinding| unbinding.source));
        let mut places = vec![0; self.world.nodes.len()];
        for (index, node) in self.world.nodes.iter().enumerate() {
            let Some(after) = &node.after else {
                self.plan.apply.forget.push(node.key.clone());
                continue;
            };
            let source = self.source(index, after);
            if mentioned.contains(&index) || node.before.is_none_or(|loaded| loaded.source != source) {
                places[index] = self.plan.apply.sources.len();
                self.plan.apply.sources.push(source);
                self.plan.texts.push(after.clone());
            }
        }
        self.patch.steps.iter_mut().chain(&mut self.patch.adoptions).for_each(|step| step.source = places[step.source]);
        self.patch.unbindings.iter_mut().for_each(|unbinding| unbinding.source = places[unbinding.source]);
        for moved in self.moves.into_iter().filter(|moved| !moved.starts.is_empty()) {
            match self.patch.moves.iter_mut().find(|known| known.file == moved.file) {
                Some(known) => known.modules.extend(moved.modules),
                None => self.patch.moves.push(moved),
            }
        }
        Plan {
            apply: Apply { revision: self.inputs.ledger.revision, patch: self.patch, ..self.plan.apply },
            ..self.plan
        }
    }

    fn changes_only_methods(&self) -> bool {
        let Patch { steps, adoptions, unbindings, .. } = &self.patch;
        let places = steps.iter().map(|step| At { node: step.source, unit: step.unit });
        let defined: FxHashSet<_> =
            places.clone().map(|at| (at.node, self.world.module(at), &self.world.unit(at).facts.keys)).collect();
        let is_overwritten = |old: &Old| {
            old.extra.is_none()
                && old.facts.only_defines_methods()
                && defined.contains(&(old.node, old.module.clone(), &old.facts.keys))
        };
        self.plan.entries.iter().all(|entry| entry.kind != EntryKind::Dependant)
            && adoptions.is_empty()
            && unbindings.is_empty()
            && self.new_modules.is_empty()
            && places.into_iter().all(|at| self.world.unit(at).facts.only_defines_methods())
            && self.gone.iter().all(is_overwritten)
    }

    fn source(&self, index: usize, after: &Parsed) -> Source {
        let node = &self.world.nodes[index];
        let before = node.before.map(|loaded| &loaded.source);
        let carried = before.filter(|_| !node.settles);
        let mut extras: Vec<Extra> = carried.map(|source| source.extras.clone()).unwrap_or_default();
        let is_touched = self.patch.steps.iter().any(|step| step.source == index);
        // What the user has evaluated from this file's buffer may just have been overwritten.
        extras
            .iter_mut()
            .filter(|extra| is_touched && extra.kind == ExtraKind::Evaluated)
            .for_each(|extra| extra.kind = ExtraKind::Superseded);
        extras.extend(self.stuck.iter().filter(|(home, _)| *home == index).map(|(_, extra)| extra.clone()));
        let mut lingering = before.map(|source| source.lingering.clone()).unwrap_or_default();
        lingering.retain(|name| self.world.kind_in(&name.module, &name.name).is_none());
        lingering.iter_mut().for_each(|name| name.line = self.moves[index].apply(name.line));
        let notes: Vec<Note> = self
            .notes
            .range(At { node: index, unit: 0 }..At { node: index + 1, unit: 0 })
            .map(|(_, note)| note.clone())
            .collect();
        let is_as_it_was = carried.zip(node.before).is_some_and(|(_, loaded)| {
            !is_touched && notes.iter().all(|note| loaded.note(note.unit).as_ref() == Some(note))
        });
        let stopped = carried.filter(|source| is_as_it_was && source.stopped_at.is_some());
        Source {
            path: node.key.path.clone(),
            module: node.key.module.clone(),
            order: before.map_or(self.inputs.ledger.revision, |source| source.order),
            text: after.text.clone(),
            from_buffer: carried.is_some_and(|source| source.from_buffer),
            stopped_at: stopped.and_then(|source| source.stopped_at),
            notes: stopped.map_or(notes, |source| source.notes.clone()),
            extras,
            lingering,
        }
    }
}
