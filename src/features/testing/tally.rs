//! Follows the agent's reports on one suite: it counts, finds each failure's place and set, and keeps the history.

use std::collections::hash_map::Entry;
use std::ops::RangeInclusive;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use url::Url;

use super::affected::Baseline;
use super::choice::Chosen;
use super::failure::Failure;
use super::history::{History, Record};
use super::outcome::{TestOutcome, TestState, Update};
use super::requests::{Counts, FailedTest, Report};
use super::suite::{FileId, Suite};
use super::tree::NodeId;
use crate::features::evaluation::Frame;
use crate::files::{file_uri, path_of};

/// The most failures that an outcome lists.
const FAILURE_LIMIT: usize = 2_000;

pub type Listener = Arc<dyn Fn(&Update) + Send + Sync>;

pub(super) struct Tally {
    suite: Arc<Suite>,
    chosen: Vec<NodeId>,
    /// `None` if the session differs from the files.
    pub baseline: Option<Arc<Baseline>>,
    /// See [`Plan::afterwards`](super::plan::Plan::afterwards).
    afterwards: Vec<(FileId, RangeInclusive<u32>)>,
    history: Arc<History>,
    listener: Listener,
    /// Of the nodes that have started.
    progress: FxHashMap<NodeId, Progress>,
    /// The nodes that are running, innermost last, each with the failures that it has not counted yet.
    running: Vec<(NodeId, Counts)>,
    has_setup_failed: bool,
    outcome: TestOutcome,
}

#[derive(Default)]
struct Progress {
    /// The worst of its results so far, and of those inside it.
    worst: Option<TestState>,
    /// What the listener was told last.
    told: Option<TestState>,
    has_failed: bool,
    elapsed_ms: f64,
}

impl Tally {
    pub fn begin(
        chosen: &Chosen,
        afterwards: Vec<(FileId, RangeInclusive<u32>)>,
        history: Arc<History>,
        listener: Listener,
    ) -> Tally {
        let suite = chosen.suite.clone();
        for id in history.forget_removed(&suite) {
            listener(&Update::Removed { id });
        }
        listener(&Update::Queued { ids: chosen.nodes.iter().map(|node| suite.nodes[*node].id.clone()).collect() });
        let (progress, running, outcome) = Default::default();
        let (baseline, chosen) = (Some(chosen.baseline.clone()), chosen.nodes.clone());
        Tally {
            suite,
            chosen,
            baseline,
            afterwards,
            history,
            listener,
            progress,
            running,
            has_setup_failed: false,
            outcome,
        }
    }

    pub fn hear(&mut self, report: Report) {
        match report {
            Report::Started { node } if node < self.suite.nodes.len() => {
                self.start(node);
                self.running.push((node, Counts::default()));
            }
            Report::Failed(test) if test.node < self.suite.nodes.len() => self.hear_failure(&test),
            Report::Finished { node, counts, elapsed_ms, is_cut } if self.running.pop().is_some() => {
                self.outcome.counts += counts;
                self.progress.entry(node).or_default().elapsed_ms += elapsed_ms;
                let has_only_skipped = counts.broken > 0 && counts.passed == 0;
                let state = match counts {
                    _ if is_cut => TestState::Interrupted,
                    _ if has_only_skipped => TestState::Skipped,
                    _ => TestState::Passed,
                };
                self.worsen(node, state);
                // Past the limit for one line, a failure is counted but not described.
                if counts.failed + counts.errored > 0 && self.progress[&node].worst < Some(TestState::Failed) {
                    self.note_failure(node, counts.errored > 0);
                }
                self.tell(node);
            }
            _ => {}
        }
    }

    /// Julia has ended in the middle of the run. The innermost set that was running gets the blame.
    pub fn hear_crash(&mut self, message: String) {
        let node = self.running.last().map_or(self.chosen[0], |(node, _)| *node);
        self.outcome.counts.errored += 1;
        self.add_failure(node, true, self.failure_at(node, None, message, Vec::new()));
    }

    /// `is_complete` unless an interrupt or a crash has cut the run short.
    pub fn end(&mut self, is_complete: bool) -> TestOutcome {
        while let Some((node, uncounted)) = self.running.pop() {
            self.outcome.counts += uncounted;
            self.worsen(node, TestState::Interrupted);
            self.tell(node);
        }
        let suite = self.suite.clone();
        for node in self.chosen.clone().into_iter().flat_map(|node| suite.subtree(node)) {
            if self.progress.contains_key(&node) {
                continue;
            }
            let has_broken_parent = suite.ancestors(node).any(|outer| self.has_failed(outer));
            let state = match is_complete {
                true if self.has_setup_failed && self.chosen.contains(&node) => TestState::Errored,
                true if !has_broken_parent && !self.has_setup_failed => TestState::Skipped,
                _ => TestState::Interrupted,
            };
            if state == TestState::Skipped && self.chosen.contains(&node) {
                let title = suite.title_of(node);
                self.outcome
                    .notes
                    .push(format!("\"{title}\" did not run, since the code around it did not come to it."));
            }
            self.progress.insert(
                node,
                Progress { worst: Some(state), has_failed: state == TestState::Errored, ..Progress::default() },
            );
            self.tell(node);
        }
        let has_failed = |node: &&NodeId| self.progress[*node].worst >= Some(TestState::Failed);
        let reliance = self.chosen.iter().filter(has_failed).find_map(|node| suite.reliance_of(*node));
        self.outcome.notes.extend(reliance);
        std::mem::take(&mut self.outcome)
    }

    fn has_failed(&self, node: NodeId) -> bool {
        self.progress.get(&node).is_some_and(|progress| progress.has_failed)
    }

    fn start(&mut self, node: NodeId) {
        if let Entry::Vacant(entry) = self.progress.entry(node) {
            entry.insert(Progress::default());
            (self.listener)(&Update::Started {
                id: self.suite.nodes[node].id.clone(),
                title: self.suite.title_of(node),
            });
        }
    }

    fn hear_failure(&mut self, test: &FailedTest) {
        let (message, frames) = test.describe(&self.suite.nodes[test.node].name);
        let own_place = test.own_place();
        let of_frames = frames.iter().filter_map(|frame| Some((frame.uri.clone()?, frame.line?)));
        let places: Vec<(FileId, u32)> = own_place
            .clone()
            .into_iter()
            .chain(of_frames)
            .filter_map(|(uri, line)| Some((self.file_of(&uri)?, line)))
            .collect();
        let place = match own_place {
            Some((uri, line)) if self.file_of(&uri).is_some() => Some((uri, line)),
            _ => self.thrown_at(&frames).or(own_place.filter(|(uri, _)| !uri.path().contains("/stdlib/"))),
        };
        let node = match (self.started_node_at(test.node, &places), self.running.last_mut()) {
            (found, Some((_, uncounted))) => {
                *if test.is_error { &mut uncounted.errored } else { &mut uncounted.failed } += 1;
                found.unwrap_or(test.node)
            }
            // No chosen node was running, so none has counted this.
            (found, None) => {
                let is_afterwards = |(file, line): &(FileId, u32)| {
                    self.afterwards.iter().any(|(other, lines)| other == file && lines.contains(line))
                };
                if places.iter().any(is_afterwards) {
                    return;
                }
                self.outcome.counts.errored += 1;
                self.has_setup_failed |= found.is_none();
                let waiting = self.chosen.iter().find(|node| !self.progress.contains_key(node));
                found.or(waiting.copied()).unwrap_or(self.chosen[0])
            }
        };
        let mut failure = self.failure_at(node, place, message, frames);
        if let (Some(failure), Some(comparison)) = (&mut failure, &test.comparison) {
            failure.expected = Some(comparison.expected.clone());
            failure.actual = Some(comparison.actual.clone());
        }
        self.add_failure(node, test.is_error, failure);
    }

    /// The innermost node below `outer` that has started and has one of these places. An error leaves its file before it
    /// is recorded, and a set of another type hands in its results only when it ends.
    fn started_node_at(&self, outer: NodeId, places: &[(FileId, u32)]) -> Option<NodeId> {
        let has_place = |node: &NodeId| {
            let known = &self.suite.nodes[*node];
            places.iter().any(|(file, line)| known.file == Some(*file) && known.lines.contains(line))
        };
        self.suite.subtree(outer).into_iter().skip(1).filter(|node| self.progress.contains_key(node)).rfind(has_place)
    }

    fn file_of(&self, uri: &Url) -> Option<FileId> {
        self.suite.files.get_index_of(&path_of(uri)?)
    }

    /// The innermost line of a test file among the frames of an error.
    fn thrown_at(&self, frames: &[Frame]) -> Option<(Url, u32)> {
        let first =
            frames.iter().position(|frame| frame.uri.as_ref().is_some_and(|uri| self.file_of(uri).is_some()))?;
        let uri = frames[first].uri.clone()?;
        let is_body = |frame: &&Frame| matches!(frame.function.as_str(), "macro expansion" | "top-level scope");
        // Julia 1.12 gives the frames of nested sets outermost first. The innermost is on the latest line.
        let bodies = frames[first..].iter().take_while(is_body).filter(|frame| frame.uri.as_ref() == Some(&uri));
        let line = bodies.filter_map(|frame| frame.line).max().or(frames[first].line)?;
        Some((uri, line))
    }

    /// Without a `place`, it is on the node's first line.
    fn failure_at(
        &self,
        node: NodeId,
        place: Option<(Url, u32)>,
        message: String,
        frames: Vec<Frame>,
    ) -> Option<Failure> {
        let known = &self.suite.nodes[node];
        let file = known.file.or(self.suite.entry).unwrap_or(0);
        let first_line = || Some((file_uri(&self.suite.files.get_index(file)?.1.source.path)?, *known.lines.start()));
        let (uri, line) = place.or_else(first_line)?;
        let text = self.file_of(&uri).map(|file| self.suite.files[file].source.text.clone());
        Some(Failure {
            id: known.id.clone(),
            uri,
            line: line.max(1),
            message,
            expected: None,
            actual: None,
            frames,
            text,
        })
    }

    fn add_failure(&mut self, node: NodeId, is_error: bool, failure: Option<Failure>) {
        self.start(node);
        self.note_failure(node, is_error);
        if let Some(failure) = failure.filter(|_| self.outcome.failures.len() < FAILURE_LIMIT) {
            (self.listener)(&Update::Failed(failure.clone()));
            self.outcome.failures.push(failure);
        }
        let suite = self.suite.clone();
        for outer in suite.ancestors(node) {
            if self.progress.contains_key(&outer) && self.running.iter().all(|(running, _)| *running != outer) {
                self.tell(outer);
            }
        }
    }

    fn note_failure(&mut self, node: NodeId, is_error: bool) {
        self.progress.entry(node).or_default().has_failed = true;
        self.worsen(node, if is_error { TestState::Errored } else { TestState::Failed });
    }

    /// A node is at least as bad as those inside it.
    fn worsen(&mut self, node: NodeId, state: TestState) {
        for outer in self.suite.ancestors(node) {
            if let Some(progress) = self.progress.get_mut(&outer) {
                progress.worst = progress.worst.max(Some(state));
            }
        }
    }

    /// Tell the listener and the history how a node has ended, unless they know.
    fn tell(&mut self, node: NodeId) {
        let Some(progress) = self.progress.get_mut(&node) else { return };
        let Some(state) = progress.worst.filter(|state| progress.told != Some(*state)) else { return };
        progress.told = Some(state);
        let known = &self.suite.nodes[node];
        // What is known from its last whole run still holds.
        if state != TestState::Interrupted {
            let suite_id = self.suite.nodes[0].id.clone();
            let has_failed = progress.has_failed;
            self.history.record(&known.id, Record { suite_id, state, has_failed, baseline: self.baseline.clone() });
        }
        (self.listener)(&Update::Finished { id: known.id.clone(), state, elapsed_ms: progress.elapsed_ms });
    }
}
