//! Writes the files of a suite again, so that they run the chosen tests with their set-up, and no other test.
//!
//! On the way to a chosen set, all earlier code stays that is no test. Of the later code only statements such as
//! `rm(folder)` stay, which may clean up. `borrowing` adds what the set needs of the test files that are left out.

use std::ops::RangeInclusive;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::borrowing::{self, Sibling};
use super::choice::Chosen;
use super::items;
use super::left_out::LeftOut;
use super::needs::Needs;
use super::requests::{Piece, RunTests};
use super::rewriting::Rewriting;
use super::suite::{FileId, Suite};
use super::tree::{NodeId, NodeKind};
use crate::syntax::testing::{BlockKind, Purpose, SetKind, TestStatement};

pub(super) struct Plan {
    /// It lacks what depends on the session.
    pub request: RunTests,
    pub needs: Needs,
    /// The lines of the statements that stay after the last chosen test. Their errors do not count, since they may be
    /// cleaning up after a test that did not run.
    pub afterwards: Vec<(FileId, RangeInclusive<u32>)>,
}

impl Plan {
    pub fn of(chosen: &Chosen) -> Plan {
        let suite = &*chosen.suite;
        let is_all = chosen.nodes == [0];
        let sets: Vec<NodeId> =
            chosen.nodes.iter().copied().filter(|node| suite.nodes[*node].kind != NodeKind::Item).collect();
        let mut planner = Planner::new(suite, &sets);
        let mut entries = Vec::new();
        if !sets.is_empty() {
            entries.extend(suite.entry);
            let without_entry = if is_all && suite.entry.is_none() { &suite.orphans[..] } else { &[] };
            entries.extend(without_entry.iter().copied().chain(forced_files(chosen)));
            if suite.entry.is_none() {
                entries.extend(sets.iter().flat_map(|node| files_around(suite, *node).into_iter().take(1)));
            }
            // Code may include a file in a way that the text does not show.
            for file in entries.iter().chain(&suite.orphans) {
                planner.plan_included(*file, is_all, false);
            }
        }
        let Planner { rewritings, siblings, afterwards, .. } = planner;
        let mut request = RunTests {
            folder: suite.folder.clone(),
            selected: chosen.nodes.clone(),
            entries: entries.iter().map(|file| suite.files[*file].source.path.clone()).collect(),
            files: borrowing::finish_files(suite, rewritings, siblings),
            ..RunTests::default()
        };
        // A file that is not `runtests.jl` may rely on that, or on the user's Main, for this.
        let first = request.entries.first().filter(|first| !first.ends_with("runtests.jl"));
        request.prelude.extend(first.map(|file| Piece { file: file.clone(), line: 1, code: "using Test".to_owned() }));
        let nodes = chosen.nodes.iter().flat_map(|node| suite.subtree(*node));
        let item_nodes = nodes.filter(|node| suite.nodes[*node].kind == NodeKind::Item);
        request.items = item_nodes.filter_map(|node| items::request_for(suite, node)).collect();
        // Items run after the files, and so outside of a set that stands for them.
        request.selected.extend(request.items.iter().map(|item| item.node));
        let needs = Needs::of(&request);
        request.shields_project = needs.changes_project;
        Plan { request, needs, afterwards }
    }
}

/// The files through which a node is reached, outermost first.
fn files_around(suite: &Suite, node: NodeId) -> Vec<FileId> {
    let around = suite.ancestors(node).map(|outer| &suite.nodes[outer]).filter(|outer| outer.kind == NodeKind::File);
    let mut files: Vec<FileId> = around.filter_map(|outer| outer.file).collect();
    files.reverse();
    files
}

fn forced_files(chosen: &Chosen) -> impl Iterator<Item = FileId> {
    chosen.forced.iter().flat_map(|node| files_around(&chosen.suite, *node))
}

struct Planner<'a> {
    suite: &'a Suite,
    chosen: FxHashSet<NodeId>,
    /// The nodes around the chosen ones.
    on_the_way: FxHashSet<NodeId>,
    /// How many chosen nodes are still to come.
    remaining: usize,
    left_out: LeftOut<'a>,
    rewritings: IndexMap<FileId, Rewriting>,
    siblings: Vec<Sibling>,
    afterwards: Vec<(FileId, RangeInclusive<u32>)>,
}

/// Where a statement stands.
#[derive(Clone, Copy)]
struct Position {
    file: FileId,
    /// The innermost node around it.
    node: Option<NodeId>,
    /// Whether a loop around it leads to a chosen node. All of its body then comes before that, in the next pass.
    is_in_loop: bool,
}

impl<'a> Planner<'a> {
    fn new(suite: &'a Suite, chosen: &[NodeId]) -> Planner<'a> {
        let on_the_way = chosen.iter().flat_map(|node| suite.ancestors(*node).skip(1)).collect();
        let (left_out, rewritings, siblings, afterwards) = Default::default();
        let (remaining, chosen) = (chosen.len(), chosen.iter().copied().collect());
        Planner { suite, chosen, on_the_way, remaining, left_out, rewritings, siblings, afterwards }
    }

    fn rewriting(&mut self, file: FileId) -> &mut Rewriting {
        self.rewritings.entry(file).or_default()
    }

    /// Plan a file that a statement which stays may include. With `is_whole`, that statement is part of a chosen node.
    fn plan_included(&mut self, file: FileId, is_whole: bool, is_in_loop: bool) {
        let known = &self.suite.files[file];
        if self.rewritings.contains_key(&file) {
            return;
        }
        let position = Position { file, node: known.node, is_in_loop };
        let is_chosen = known.node.is_some_and(|node| self.chosen.contains(&node));
        if is_whole || is_chosen || !known.has_tests {
            self.rewriting(file);
            for statement in known.source.statements() {
                self.keep_whole(position, statement);
            }
            self.remaining -= usize::from(is_chosen);
        } else if known.node.is_some_and(|node| self.on_the_way.contains(&node)) || self.suite.entry == Some(file) {
            self.rewriting(file);
            for statement in known.source.statements() {
                self.plan_statement(position, statement);
            }
        } else {
            self.left_out.add_file(self.suite, file);
            self.siblings.push(Sibling { files: vec![file], place: None, is_earlier: self.remaining > 0 });
        }
    }

    fn keep_whole(&mut self, mut position: Position, statement: &'a TestStatement) {
        if matches!(statement.purpose, Purpose::Item(_) | Purpose::ItemSetup(_) | Purpose::ItemRunner) {
            self.rewriting(position.file).remove(&statement.span);
            return;
        }
        if let (Purpose::Set(set), Some(node)) = (&statement.purpose, self.node_of(position, statement)) {
            self.rewriting(position.file).number(set, node);
            position.node = Some(node);
        }
        for included in self.suite.included_by(position.file, statement) {
            self.plan_included(included, true, false);
        }
        for inner in &statement.inner {
            self.keep_whole(position, inner);
        }
    }

    fn plan_statement(&mut self, position: Position, statement: &'a TestStatement) {
        let is_earlier = self.remaining > 0 || position.is_in_loop;
        let is_chosen = self.node_of(position, statement).is_some_and(|node| self.chosen.contains(&node));
        if is_chosen {
            self.keep_whole(position, statement);
            self.remaining -= 1;
        } else if self.leads_to_chosen(position, statement) {
            self.keep_around(position, statement, true);
        } else if !is_earlier {
            self.plan_later(position, statement);
        } else if !self.suite.has_tests(position.file, statement) && self.left_out.endangers(statement) {
            self.rewriting(position.file).remove(&statement.span);
        } else if !self.suite.has_tests(position.file, statement) {
            self.left_out.note_kept(statement);
            self.keep_whole(position, statement);
        } else if matches!(statement.purpose, Purpose::Block(BlockKind::Open) | Purpose::Assignment { .. }) {
            // It may also define what the chosen tests need.
            self.keep_around(position, statement, false);
        } else {
            self.left_out.add(self.suite, position.file, statement);
            let files = borrowing::files_in(self.suite, position.file, statement);
            self.siblings.push(Sibling { files, place: Some((position.file, statement.span.clone())), is_earlier });
        }
    }

    /// Keep a statement, and decide for each one inside it.
    fn keep_around(&mut self, mut position: Position, statement: &'a TestStatement, leads_to_chosen: bool) {
        let mut is_loop = matches!(statement.purpose, Purpose::Block(BlockKind::Repeated));
        if let (Purpose::Set(set), Some(node)) = (&statement.purpose, self.node_of(position, statement)) {
            self.rewriting(position.file).number(set, node);
            self.rewriting(position.file).remove_type(set);
            position.node = Some(node);
            is_loop = set.kind == SetKind::Loop;
        }
        position.is_in_loop |= is_loop && leads_to_chosen;
        for included in self.suite.included_by(position.file, statement) {
            self.plan_included(included, false, false);
        }
        for inner in &statement.inner {
            self.plan_statement(position, inner);
        }
    }

    fn plan_later(&mut self, position: Position, statement: &'a TestStatement) {
        let parts = statement.all();
        let is_plain_effect = |part: &&TestStatement| {
            matches!(
                part.purpose,
                Purpose::Effect | Purpose::Block(BlockKind::Open | BlockKind::Scoped | BlockKind::Repeated)
            ) && part.includes.is_empty()
        };
        let is_set_up = parts.iter().all(is_plain_effect) && !self.suite.has_tests(position.file, statement);
        if is_set_up && !self.left_out.affects(statement) {
            self.afterwards.push((position.file, self.suite.files[position.file].source.lines_of(&statement.span)));
            return;
        }
        self.left_out.add(self.suite, position.file, statement);
        self.rewriting(position.file).remove(&statement.span);
    }

    fn node_of(&self, position: Position, statement: &TestStatement) -> Option<NodeId> {
        let Purpose::Set(_) = statement.purpose else { return None };
        self.suite.child_at(position.node?, position.file, statement)
    }

    fn leads_to_chosen(&self, position: Position, statement: &TestStatement) -> bool {
        let is_wanted = |node: NodeId| self.chosen.contains(&node) || self.on_the_way.contains(&node);
        if let Purpose::Set(_) = statement.purpose {
            return self.node_of(position, statement).is_some_and(is_wanted);
        }
        let is_wanted_file = |file: &FileId| {
            let known = &self.suite.files[*file];
            known.includer == Some((position.file, statement.span.start)) && known.node.is_some_and(is_wanted)
        };
        self.suite.included_by(position.file, statement).iter().any(is_wanted_file)
            || statement.inner.iter().any(|inner| self.leads_to_chosen(position, inner))
    }
}
