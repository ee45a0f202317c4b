//! Walks the saved texts in the order of evaluation, and decides what becomes of each unit.
//!
//! This file has the walk, and the decision whether a unit must be evaluated. The other files of this folder add
//! methods to the same [`Planner`]:
//!
//! | File | Its question |
//! |---|---|
//! | `removal` | What is deleted for a unit that is gone? |
//! | `dependants` | Which change makes an unchanged unit run again? `changes` and `overwrites` hold the changes so far. |
//! | `evaluate` | A unit should run. Can it, and what does that change for others? |
//! | `keep` | A unit need not run. Does its docstring need care, or is its value outdated? |
//! | `effects` | What does evaluating a unit do? |
//! | `bindings` | What happens to the names of types, constants and imports? |
//! | `conditions` | What happens to a name whose definition stands in a branch that may not be taken? |
//! | `constants` | Which constants keep their values, though their unit runs again? |
//! | `variables` | Does a unit see the values that it would see in a fresh process? |
//! | `exports` | Which names are no longer exported? |
//! | `lines` | Which code has its line numbers built in, and has moved? |
//! | `reflection` | Which code has listed the module's names, types or docstrings, and would now find others? |
//! | `expansions` | What do a unit's macros really define and read? |
//! | `leftovers` | What of a removed unit cannot be undone? |
//! | `misread` | Which code that jlive cannot parse may depend on a change? |
//! | `snippets`, `request`, `listing` | How do the agent and the user learn the result? |

mod bindings;
mod changes;
mod conditions;
mod constants;
mod dependants;
mod effects;
mod evaluate;
mod expansions;
mod exports;
mod keep;
mod leftovers;
mod lines;
mod listing;
mod misread;
mod overwrites;
mod reflection;
mod removal;
mod request;
mod snippets;
mod variables;

use std::collections::{BTreeMap, BTreeSet};

use self::changes::{ChangedNames, Site};
use self::overwrites::Overwrites;
use super::include_graph::{IncludeGraph, UnitRef};
use super::matching::{Match, Matching, OldUnit};
use super::moves::moved_lines;
use super::names::is_script_module;
use super::patch::{Patch, Snippet};
use super::record::{Extra, Note, UnitState};
use super::units::{Facts, Listing, Role};
use super::{Entry, Inputs, Plan};
use crate::mirror::Move;

pub fn plan(inputs: &Inputs) -> Plan {
    let mut planner = Planner::new(inputs);
    planner.remove_gone_units();
    for (node, units) in planner.graph.order.clone() {
        if !planner.needs_visit(node) {
            continue;
        }
        for unit in units {
            planner.visit(UnitRef { node, unit });
        }
    }
    planner.visit_initializers();
    planner.mark_misread_code();
    planner.take_back_exports();
    planner.record_leftovers();
    planner.finish()
}

struct Planner<'a> {
    inputs: &'a Inputs<'a>,
    graph: IncludeGraph<'a>,
    matching: Matching,
    /// How the lines of each node have moved.
    moves: Vec<Move>,

    /// The units that the session has and must lose.
    gone: Vec<OldUnit>,
    /// The names whose meaning has changed so far in the walk.
    changes: ChangedNames,
    /// The definitions that have been removed or evaluated so far in the walk.
    overwrites: Overwrites,
    /// What some unit of the saved texts lists by reflection.
    listings: BTreeSet<Listing>,
    /// The units that the plan has evaluated so far in the walk.
    evaluated: BTreeSet<UnitRef>,
    /// Whether any of those is there because of another change.
    has_dependants: bool,
    /// The modules that the plan creates, whose `__init__` must then run.
    new_modules: Vec<Vec<String>>,

    /// The work for the agent. Until [`Planner::finish`], the `source` of a step or an unbinding is the index of a node.
    patch: Patch,
    /// How the session will differ from the saved units.
    notes: BTreeMap<UnitRef, Note>,
    /// The units that are gone and cannot be undone, each with the node whose record will keep it.
    leftovers: Vec<(usize, Extra)>,
    /// See [`Plan::questions`] and [`Plan::entries`].
    questions: Vec<Snippet>,
    entries: Vec<Entry>,
}

/// Why a unit should be evaluated.
#[derive(Clone, Copy, PartialEq)]
enum Cause<'a> {
    /// The session lacks it: it is new or edited, or it failed or was skipped earlier.
    Missing,
    /// It uses this name, whose meaning has changed.
    Uses(&'a str),
    /// It has `@__LINE__` and has moved, or another definition of the same thing was removed or evaluated.
    Displaced,
}

impl<'a> Planner<'a> {
    fn new(inputs: &'a Inputs<'a>) -> Planner<'a> {
        let graph = IncludeGraph::new(inputs);
        let matching = Matching::new(&graph);
        let nodes = graph.nodes.iter().enumerate();
        let moves = nodes.map(|(index, node)| moved_lines(node, matching.of_node(index))).collect();
        Planner {
            inputs,
            gone: matching.gone.clone(),
            listings: graph.listings(),
            graph,
            matching,
            moves,
            changes: ChangedNames::default(),
            overwrites: Overwrites::default(),
            evaluated: BTreeSet::new(),
            has_dependants: false,
            new_modules: Vec::new(),
            patch: Patch::default(),
            notes: BTreeMap::new(),
            leftovers: Vec::new(),
            questions: Vec::new(),
            entries: Vec::new(),
        }
    }

    /// Whether a file's units need to be looked at. Most files of a large package do not.
    fn needs_visit(&self, node: usize) -> bool {
        let node = &self.graph.nodes[node];
        let Some(after) = &node.after else { return false };
        let has_notes =
            node.before.is_some_and(|loaded| !loaded.source.notes.is_empty() || loaded.source.stopped_at.is_some());
        node.is_edited || has_notes || after.may_be_affected_by(self.changes.names(), self.overwrites.key_hashes())
    }

    /// Decide what becomes of one unit of the saved text.
    fn visit(&mut self, at: UnitRef) {
        let facts = self.graph.unit(at).facts.clone();
        let matched = self.matching.of_unit(at.node, at.unit);
        let note = self.earlier_note(at, &matched);
        if !self.graph.nodes[at.node].is_edited && note.is_none() && !self.may_be_affected(&facts) {
            return;
        }
        let module = self.graph.module(at);
        if is_only_structure(&facts, &module) {
            self.note_unreadable_include(at);
            return;
        }

        // The earlier note stays, unless what follows replaces or removes it.
        let state = note.as_ref().map(|note| note.state);
        if let Some(note) = note {
            self.notes.insert(at, Note { unit: at.unit, ..note });
        }

        // After a syntax error, what looks like a unit may be a piece of some function's body.
        if !self.graph.is_reliable(at) {
            return;
        }

        let site = Site { module: &module, is_by_user: self.has_seen_users_changes(&facts, &matched) };
        let changed_name = self.changed_dependency(&facts, site);
        if !session_has(&matched, state) {
            if state.is_none() || changed_name.is_some() || self.is_program_edited(at.node) {
                self.evaluate(at, &matched, Cause::Missing, state);
            }
        } else if let Some(name) = changed_name {
            if !is_script_module(&module) && self.is_warm_up(at, &matched) {
                self.mark_outdated(at, name);
            } else {
                self.evaluate(at, &matched, Cause::Uses(name), state);
            }
        } else if self.has_outdated_line(at, &matched) || self.is_overwritten_or_uncovered(at, &matched, &module) {
            self.evaluate(at, &matched, Cause::Displaced, state);
        } else if self.reports_outdated_line(at, &matched, site) {
            match matched {
                Match::Unchanged(index) => self.renumber(at, index, site),
                // What the user has evaluated from the buffer may be new to the file, and so change more than lines.
                _ => self.evaluate(at, &matched, Cause::Displaced, state),
            }
        } else {
            self.keep(at, &matched, site);
        }
    }

    /// What an earlier save or load has noted about the same code, such as that it threw.
    fn earlier_note(&self, at: UnitRef, matched: &Match) -> Option<Note> {
        let Match::Unchanged(index) = matched else { return None };
        self.graph.nodes[at.node].before?.note(*index)
    }

    /// Report `include("missing.jl")` as failed, on its own line.
    fn note_unreadable_include(&mut self, at: UnitRef) {
        if let Some(problem) = self.graph.unreadable.get(&at).cloned() {
            self.note(at, UnitState::Failed, problem);
        }
    }

    /// Whether the user has evaluated a unit from the buffer, and so after their own changes. If they evaluated
    /// `const N = 3` and then `table = zeros(N)`, saving both must not compute `table` again. A method is cheap to define,
    /// so it is not trusted to have come in the right order.
    fn has_seen_users_changes(&self, facts: &Facts, matched: &Match) -> bool {
        matches!(matched, Match::Adopted { .. }) && !self.defines_methods(facts)
    }

    /// Whether this save edits any file of a node's package or script. A unit that failed earlier is then tried again:
    /// `f(::Point) = 1` works once some file defines `Point`. A save in an unrelated script leaves it alone.
    fn is_program_edited(&self, node: usize) -> bool {
        let program = self.graph.nodes[node].program;
        self.graph.nodes.iter().any(|other| other.is_edited && other.program == program)
    }

    fn note(&mut self, at: UnitRef, state: UnitState, message: String) {
        self.notes.insert(at, Note::new(at.unit, self.graph.unit(at), state, message));
    }

    /// The unit of a node's loaded text with this index.
    fn loaded_unit(&self, node: usize, index: usize) -> Option<OldUnit> {
        Some(OldUnit::of_loaded(node, self.graph.nodes[node].before?, index))
    }
}

/// Whether a unit is one that a save never evaluates. In place of a plain `include("body.jl")`, the planner visits the
/// units of that file. And a package's own `module Lab` stands outside all modules, where only Julia's loader runs code.
fn is_only_structure(facts: &Facts, module: &[String]) -> bool {
    matches!(facts.role, Role::Include(_)) || module.is_empty()
}

/// Whether the session has evaluated a unit without an error. `state` is that of its earlier note.
fn session_has(matched: &Match, state: Option<UnitState>) -> bool {
    !matches!(matched, Match::New) && state.is_none_or(UnitState::has_run)
}
