//! The request with which the agent runs tests, and the reports that it sends meanwhile. agent/src/testing has their
//! other side.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::tree::NodeId;
use crate::session::Request;
use crate::session::protocol::{StackFrame, Thrown};

#[derive(Default, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct RunTests {
    /// The working folder.
    pub(super) folder: PathBuf,
    /// Run in Main, and not in a fresh module. This is for a process that ends afterwards.
    pub(super) in_main: bool,
    pub(super) environment: Option<Environment>,
    /// Make an empty project the active one for the time of the run, so that Pkg does not write to the user's.
    pub(super) shields_project: bool,
    /// The node of the suite.
    pub(super) node: NodeId,
    /// The nodes whose results count, with all that runs inside them.
    pub(super) selected: Vec<NodeId>,
    /// Code to evaluate first.
    pub(super) prelude: Vec<Piece>,
    /// The files to include, each unless an earlier one has included it or has failed in its set-up.
    pub(super) entries: Vec<PathBuf>,
    /// What `include` takes in the place of the files on disk.
    pub(super) files: Vec<PlannedFile>,
    pub(super) items: Vec<Item>,
    /// Where to write the counts of a Julia that was started with `--code-coverage`.
    pub(super) coverage: Option<PathBuf>,
    /// The folder for rich values.
    pub(super) displays: PathBuf,
    pub(super) can_answer: bool,
}

/// A project with packages that the tests need. It is put last on the load path.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct Environment {
    pub project: PathBuf,
    /// It is also the active project for the time of the run.
    pub is_active: bool,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct PlannedFile {
    /// The real path.
    pub path: PathBuf,
    /// Each line is where the file has it.
    pub text: String,
    pub node: Option<NodeId>,
    /// It only has what other files need of it, and its errors are passed over.
    pub is_borrowed: bool,
}

/// Code, and where it stands.
#[derive(Clone, Serialize, JsonSchema)]
pub(super) struct Piece {
    pub file: PathBuf,
    pub line: u32,
    pub code: String,
}

/// A `@testitem`.
#[derive(Serialize, JsonSchema)]
pub(super) struct Item {
    pub node: NodeId,
    /// The working folder.
    pub folder: PathBuf,
    /// If this gives `true`, the item counts as one broken test.
    pub skip: Option<Piece>,
    /// The set-up modules. Each is evaluated once in a run, beside the modules of the items.
    pub modules: Vec<Piece>,
    /// What is evaluated in the item's own module.
    pub pieces: Vec<Piece>,
}

impl Item {
    pub fn all_pieces(&self) -> impl Iterator<Item = &Piece> {
        self.skip.iter().chain(&self.modules).chain(&self.pieces)
    }
}

impl Request for RunTests {
    const OP: &'static str = "runTests";
    type Reply = TestsRun;
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct TestsRun {
    pub(super) is_interrupted: bool,
    /// The methods of the tests that change what other code does, and that this Julia cannot take back.
    pub(super) left_methods: Vec<StackFrame>,
    /// The types of the test sets that have kept their results in no list.
    pub(super) unread_sets: Vec<String>,
}

/// A node starts and finishes each time that it runs, as in a loop. Only selected nodes report that.
#[derive(Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum Report {
    Started {
        node: NodeId,
    },
    Failed(Box<FailedTest>),
    Finished {
        node: NodeId,
        /// Without those of the nodes inside it.
        counts: Counts,
        elapsed_ms: f64,
        /// An interrupt has ended it.
        is_cut: bool,
    },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Counts {
    pub passed: u64,
    pub failed: u64,
    pub errored: u64,
    /// Those that are known to be broken, or skipped.
    pub broken: u64,
}

impl std::ops::AddAssign for Counts {
    fn add_assign(&mut self, more: Counts) {
        self.passed += more.passed;
        self.failed += more.failed;
        self.errored += more.errored;
        self.broken += more.broken;
    }
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct FailedTest {
    /// The innermost one that was running.
    pub(super) node: NodeId,
    /// The name that its set has at run time.
    pub(super) set: String,
    pub(super) is_error: bool,
    /// The place of the `@test`, or of the set whose code has thrown.
    pub(super) file: String,
    pub(super) line: i64,
    /// The error of code outside any `@test`. The other fields are empty then.
    pub(super) thrown: Option<Thrown>,
    pub(super) expression: String,
    /// What Test says of it.
    pub(super) text: String,
    pub(super) frames: Vec<StackFrame>,
    pub(super) comparison: Option<Comparison>,
}

/// The two sides of a comparison. Long values have an element on each line.
#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct Comparison {
    pub expected: String,
    pub actual: String,
    pub expected_type: String,
    pub actual_type: String,
    /// For two arrays of one shape, the first index at which they differ, with both elements.
    pub first_difference: Option<String>,
}
