//! Turns the planner's decisions into the request for the agent, with the new record of each source that changes.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::Planner;
use crate::mirror::Move;
use crate::reload::include_graph::UnitRef;
use crate::reload::matching::OldUnit;
use crate::reload::patch::{Apply, BindingKind, Patch, Step, Unbinding};
use crate::reload::record::{Extra, ExtraKind, Loaded, Note, Source};
use crate::reload::{Parsed, Plan};

impl Planner<'_> {
    pub(super) fn finish(mut self) -> Plan {
        self.patch.only_methods = self.changes_only_methods();
        self.patch.documents |= self.changes_docstrings();

        // The request has only the sources whose record changes, and those that the patch refers to.
        let mut referenced: BTreeSet<usize> = self.patch.steps.iter().map(|step| step.source).collect();
        referenced.extend(self.patch.unbindings.iter().chain(&self.patch.unexports).map(|unbinding| unbinding.source));
        let mut sources = Vec::new();
        let mut texts = Vec::new();
        let mut forget = Vec::new();
        let mut source_of_node = vec![0; self.graph.nodes.len()];
        for (index, node) in self.graph.nodes.iter().enumerate() {
            let Some(after) = &node.after else {
                forget.push(node.key.clone());
                continue;
            };
            let source = self.new_source(index, after);
            if referenced.contains(&index) || node.before.is_none_or(|loaded| loaded.source != source) {
                source_of_node[index] = sources.len();
                sources.push(source);
                texts.push(after.clone());
            }
        }

        // The agent knows nothing of nodes, so each `source` becomes an index in `sources`.
        let mut patch = self.patch;
        for step in patch.steps.iter_mut().chain(&mut patch.adoptions) {
            step.source = source_of_node[step.source];
        }
        for unbinding in patch.unbindings.iter_mut().chain(&mut patch.unexports) {
            unbinding.source = source_of_node[unbinding.source];
        }
        patch.moves = moves_by_file(self.moves);

        let apply = Apply { revision: self.inputs.record.revision, sources, forget, patch };
        Plan { apply, questions: self.questions, texts, entries: self.entries }
    }

    /// Whether the save only adds methods and edits their bodies, as most saves do. See [`Patch::only_methods`].
    fn changes_only_methods(&self) -> bool {
        let Patch { steps, adoptions, unbindings, .. } = &self.patch;
        if self.has_dependants || !adoptions.is_empty() || !unbindings.is_empty() || !self.new_modules.is_empty() {
            return false;
        }
        let mut defined = FxHashSet::default();
        for at in steps.iter().map(unit_of) {
            let facts = &self.graph.unit(at).facts;
            if !facts.only_defines_methods() {
                return false;
            }
            defined.insert((at.node, self.graph.module(at), &facts.keys));
        }
        let is_overwritten = |old: &OldUnit| {
            old.extra.is_none()
                && old.facts.only_defines_methods()
                && defined.contains(&(old.node, old.module.clone(), &old.facts.keys))
        };
        self.gone.iter().all(is_overwritten)
    }

    fn changes_docstrings(&self) -> bool {
        self.patch.steps.iter().any(|step| self.graph.unit(unit_of(step)).facts.has_docstring())
            || self.patch.removals.iter().any(|removal| removal.docstring_only)
    }

    /// The record of a node once the patch is applied. The agent adds a note for each step that throws.
    fn new_source(&self, index: usize, after: &Parsed) -> Source {
        let node = &self.graph.nodes[index];
        let has_steps = self.patch.steps.iter().any(|step| step.source == index);
        let mut source = Source::new(node.key.path.clone(), node.key.module.clone(), after.text.clone());
        source.order = self.inputs.record.revision;
        source.notes = self.notes_of(index);
        if let Some(loaded) = node.before {
            source.order = loaded.source.order;
            source.lingering = self.still_lingering(index, loaded);
            if !node.is_edited {
                carry_over(&mut source, loaded, has_steps);
            }
        }
        let leftovers = self.leftovers.iter().filter(|(node, _)| *node == index);
        source.extras.extend(leftovers.map(|(_, extra)| extra.clone()));
        source
    }

    fn notes_of(&self, node: usize) -> Vec<Note> {
        let units = UnitRef { node, unit: 0 }..UnitRef { node: node + 1, unit: 0 };
        self.notes.range(units).map(|(_, note)| note.clone()).collect()
    }

    /// The names that an earlier save could not remove, apart from those that the saved text defines again.
    fn still_lingering(&self, node: usize, loaded: &Loaded) -> Vec<Unbinding> {
        let names = loaded.source.lingering.iter();
        let undefined = names.filter(|name| match name.kind {
            // The agent tries those of an edited file again, and lists them anew.
            BindingKind::Export => !self.graph.nodes[node].is_edited,
            _ => !self.is_surely_defined(&name.module, &name.name),
        });
        undefined.map(|name| Unbinding { line: self.moves[node].apply(name.line), ..name.clone() }).collect()
    }
}

/// Keep what the record says of a file that this save has not edited, though it may have steps for dependants there.
fn carry_over(source: &mut Source, loaded: &Loaded, has_steps: bool) {
    source.from_buffer = loaded.source.from_buffer;
    source.extras = loaded.source.extras.clone();
    if has_steps {
        // The steps may overwrite what the user has evaluated from this file's buffer.
        for Extra { kind, .. } in &mut source.extras {
            if *kind == ExtraKind::Evaluated {
                *kind = ExtraKind::Superseded;
            }
        }
        return;
    }
    // The planner has made a note for each unit below `stopped_at`. If it has found nothing else, the file keeps its one
    // hint that loading stopped, in place of a hint on each of those units.
    let has_no_new_notes = source.notes.iter().all(|note| loaded.note(note.unit).as_ref() == Some(note));
    if loaded.source.stopped_at.is_some() && has_no_new_notes {
        source.stopped_at = loaded.source.stopped_at;
        source.notes = loaded.source.notes.clone();
    }
}

/// For each file in which code has moved, one mapping from its old lines to its new ones. A file that is loaded into two modules has two nodes.
fn moves_by_file(of_nodes: Vec<Move>) -> Vec<Move> {
    let mut merged: Vec<Move> = Vec::new();
    for moved in of_nodes.into_iter().filter(|moved| !moved.starts.is_empty()) {
        match merged.iter_mut().find(|known| known.file == moved.file) {
            Some(known) => known.modules.extend(moved.modules),
            None => merged.push(moved),
        }
    }
    merged
}

/// The unit of a step whose `source` is still the index of a node.
fn unit_of(step: &Step) -> UnitRef {
    UnitRef { node: step.source, unit: step.unit }
}
