//! Remembers how each test ended, and what the code was then.

use std::sync::Arc;

use parking_lot::Mutex;
use rustc_hash::{FxHashMap, FxHashSet};

use super::affected::Baseline;
use super::outcome::TestState;
use super::suite::Suite;

/// By the ids of the nodes.
#[derive(Default)]
pub struct History(Mutex<FxHashMap<String, Record>>);

pub(super) struct Record {
    pub suite_id: String,
    pub state: TestState,
    /// Whether one of its own tests has failed, and not only one of a set inside it.
    pub has_failed: bool,
    /// `None` if the session differed from the files.
    pub baseline: Option<Arc<Baseline>>,
}

impl History {
    pub fn state_of(&self, id: &str) -> Option<TestState> {
        self.0.lock().get(id).map(|record| record.state)
    }

    pub fn failed_ids(&self) -> Vec<String> {
        self.0.lock().iter().filter(|(_, record)| record.has_failed).map(|(id, _)| id.clone()).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.0.lock().is_empty()
    }

    pub(super) fn has_failed(&self, id: &str) -> bool {
        self.0.lock().get(id).is_some_and(|record| record.has_failed)
    }

    pub(super) fn suite_ids(&self) -> FxHashSet<String> {
        self.0.lock().values().map(|record| record.suite_id.clone()).collect()
    }

    pub(super) fn baseline_of(&self, id: &str) -> Option<Arc<Baseline>> {
        self.0.lock().get(id)?.baseline.clone()
    }

    pub(super) fn record(&self, id: &str, record: Record) {
        self.0.lock().insert(id.to_owned(), record);
    }

    /// Forget the tests that a suite no longer has, and return their ids.
    pub(super) fn forget_removed(&self, suite: &Suite) -> Vec<String> {
        let present: FxHashSet<&str> = suite.nodes.iter().map(|node| node.id.as_str()).collect();
        let is_removed =
            |id: &String, record: &mut Record| record.suite_id == suite.nodes[0].id && !present.contains(id.as_str());
        self.0.lock().extract_if(is_removed).map(|(id, _)| id).collect()
    }
}
