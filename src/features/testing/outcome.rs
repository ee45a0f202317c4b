//! Defines what a run of tests tells while it goes on, and what it comes to.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::coverage::FileCoverage;
use super::failure::Failure;
use super::requests::Counts;
use crate::markdown::counted;

#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct TestOutcome {
    #[serde(flatten)]
    pub counts: Counts,
    /// At most ten for each line. The counts have them all.
    pub failures: Vec<Failure>,
    pub interrupted: bool,
    pub elapsed_ms: f64,
    /// What the user should know beside the results, such as that a set did not run.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// If it was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coverage: Option<Vec<FileCoverage>>,
}

/// A later one is worse, and a set has the worst of its tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum TestState {
    /// The run did not come to it, or all of its tests are skipped.
    Skipped,
    Passed,
    /// It did not run to its end.
    Interrupted,
    Failed,
    Errored,
}

/// News of a run. A test is known by its id.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum Update {
    /// These tests are to run, with all inside them.
    Queued {
        ids: Vec<String>,
    },
    Started {
        id: String,
        title: String,
    },
    Failed(Failure),
    /// This can come again with a worse state, as when the test runs in a loop.
    Finished {
        id: String,
        state: TestState,
        elapsed_ms: f64,
    },
    /// A test that has run earlier is no longer there.
    Removed {
        id: String,
    },
}

impl TestOutcome {
    pub fn has_failed(&self) -> bool {
        self.counts.failed + self.counts.errored > 0
    }

    /// Such as `12 passed, 1 failed (0.2 s)`.
    pub fn summary(&self) -> String {
        let Counts { passed, failed, errored, broken } = self.counts;
        let mut parts = vec![format!("{} passed", counted(passed as usize, "test"))];
        for (count, outcome) in [(failed, "failed"), (errored, "errored"), (broken, "broken")] {
            if count > 0 {
                parts.push(format!("{count} {outcome}"));
            }
        }
        let start = if self.interrupted { "Interrupted: " } else { "" };
        format!("{start}{} ({:.1} s)", parts.join(", "), self.elapsed_ms / 1000.0)
    }
}
