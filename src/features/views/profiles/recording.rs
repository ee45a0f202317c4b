//! The request that has the agent evaluate code under one of Julia's profilers, and the raw stacks in its reply.

use std::path::PathBuf;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::measure::{Cost, Measure, Sampling};
use super::runtime;
use crate::error::{Error, Result};
use crate::features::evaluation::{Capture, Code, Evaluate, Evaluated, Evaluation, evaluation_of};
use crate::project::Turn;
use crate::session::{Observer, Request};

#[derive(Serialize, JsonSchema)]
pub struct Record<'a> {
    #[serde(flatten)]
    request: Evaluate<'a>,
    #[serde(flatten)]
    sampling: Sampling,
    /// A stack ends at a C function whose name contains one of these.
    endings: Vec<&'static str>,
}

#[derive(Deserialize, JsonSchema)]
pub struct Recorded {
    #[serde(flatten)]
    evaluated: Evaluated,
    samples: Recording,
}

impl Request for Record<'_> {
    const OP: &'static str = "profile";
    type Reply = Recorded;
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Recording {
    /// The frames at each address, outermost first. There are several where calls were inlined.
    pub sites: Vec<Vec<RawFrame>>,
    /// For each call, its caller and the index of its site. Calls count from 1, and 0 stands for none.
    pub calls: Vec<(usize, usize)>,
    /// Those of all threads that were awake.
    pub stacks: Vec<RawStack>,
    /// The folders that hold the source of Julia, and of installed packages.
    pub libraries: Vec<PathBuf>,
    /// Julia's buffer ran full, and the rest of the run has no samples.
    pub is_full: bool,
    /// Julia's buffer also holds samples of the user's own, so the agent has not emptied it.
    pub is_shared: bool,
    /// The profiled code has stopped the timer, as its own `@profile` does.
    #[serde(default)]
    pub was_stopped: bool,
    /// An interrupt has stopped the timer. The code may have caught it, and gone on.
    #[serde(default)]
    pub was_interrupted: bool,
    /// The run was long enough for a sample, and no thread has one.
    #[serde(default)]
    pub is_stuck: bool,
    /// How often the sampler has held Julia up for a second, which some builds do when code throws.
    pub stalls: u32,
    /// For allocations, what Julia's counters say of the same run.
    pub counted: Option<Counted>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct RawFrame {
    pub function: String,
    pub file: String,
    pub line: i64,
    pub is_c: bool,
    pub is_agent: bool,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct RawStack {
    /// The number of its innermost call.
    pub innermost: usize,
    /// The line of the top-level expression that was being evaluated.
    pub line: i64,
    pub task: Task,
    #[serde(flatten)]
    pub cost: Cost,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum Task {
    /// The agent's task that runs the user's code.
    Evaluating,
    /// Another of the agent's lasting tasks.
    Agent,
    Other,
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
pub struct Counted {
    pub bytes: u64,
    pub allocations: u64,
}

pub async fn record(
    turn: &Turn,
    code: &Code,
    sampling: Sampling,
    observer: Arc<dyn Observer>,
) -> Result<(Evaluation, Recording)> {
    // Julia frees the buffer that its sampler is writing to, and crashes.
    if sampling.measure == Measure::Time && code.text.contains("Profile.init(") {
        return Err(Error::invalid(
            "`Profile.init` can crash Julia while it profiles; evaluate that by itself, and then profile the rest",
        ));
    }
    let request =
        Record { request: Evaluate::of_julia(turn, code, &*observer)?, sampling, endings: runtime::endings() };
    let capture = Capture::around(observer);
    let Recorded { evaluated, samples } = turn.run(&request, capture.clone()).await?;
    Ok((evaluation_of(turn, code, evaluated, &capture), samples))
}

impl Recording {
    /// Outermost first.
    pub fn frames(&self, stack: &RawStack) -> Vec<&RawFrame> {
        let mut frames = Vec::new();
        let mut call = stack.innermost;
        while let Some(&(caller, site)) = call.checked_sub(1).and_then(|index| self.calls.get(index)) {
            frames.extend(self.sites.get(site).into_iter().flatten().rev());
            call = caller;
        }
        frames.reverse();
        frames
    }
}
