//! Profiles: where an evaluation spends its time, or allocates its memory.
//!
//! The agent sends a `recording` of raw stacks. `stacks` keeps those of the user's work, and all else is made from them:
//! the shares of `lines`, and the `tree` of calls, which the `report` and the `flame_graph` show. `caveats` says when not
//! to trust these.

mod caveats;
mod flame_graph;
mod lines;
mod links;
mod measure;
mod recording;
mod report;
mod runtime;
mod stacks;
mod svg;
mod tree;

use std::sync::Arc;

use self::caveats::Caveat;
pub use self::caveats::Retry;
pub use self::flame_graph::FlameGraph;
pub use self::lines::HotLine;
pub use self::measure::{Measure, Sampling};
pub use self::recording::Record;
use super::page::Page;
use crate::error::Result;
use crate::features::evaluation::{Code, Evaluation};
use crate::project::Turn;
use crate::session::Observer;

pub struct Profile {
    pub page: Page,
    /// The largest share comes first.
    pub lines: Vec<HotLine>,
    /// `None` if there are no samples.
    pub flame_graph: Option<FlameGraph>,
    /// `None` unless a second run could give a better profile.
    pub retry: Option<Retry>,
}

/// Evaluate the code once. If it throws or is interrupted, the profile is of what ran until then.
pub async fn profile(
    turn: &Turn,
    code: &Code,
    sampling: Sampling,
    observer: Arc<dyn Observer>,
) -> Result<(Evaluation, Profile)> {
    let measure = sampling.measure;
    let (evaluation, recording) = recording::record(turn, code, sampling, observer).await?;
    let stacks = stacks::of(&recording, code, measure);
    let tree = tree::of(&stacks);
    let lines = lines::of(&stacks, measure);
    let caveats = caveats::of(&evaluation, &recording, &stacks, measure);
    let flame_graph = FlameGraph::draw(&tree, code, measure, caveats.iter().map(Caveat::problem).collect())?;
    let contents = report::Contents {
        measure,
        evaluation: &evaluation,
        caveats: &caveats,
        lines: &lines,
        tree: &tree,
        flame_graph: flame_graph.as_ref(),
        links: links::Links::of(&tree),
    };
    let page = contents.page(code);
    let retry = caveats::retry(&caveats, &evaluation, sampling);
    Ok((evaluation, Profile { page, lines, flame_graph, retry }))
}
