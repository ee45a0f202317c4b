//! Gives each line of the user's code its share of a profile.
//!
//! A sample belongs to the innermost line of the user's on its stack. So a line pays for what it calls in Julia and in
//! installed packages, but not for the user's other functions, and the shares add up to no more than the whole.

use std::collections::BTreeMap;

use super::measure::{Cost, Measure, percent};
use super::stacks::{Overhead, Owner, Stack};
use crate::features::views::page::Place;

/// A line or a call with a smaller share is not shown, except in the flame graph.
pub(super) const NOTABLE_SHARE: f64 = 0.01;

#[derive(Clone, Debug)]
pub struct HotLine {
    pub place: Place,
    pub function: String,
    /// From 0 to 1.
    pub share: f64,
    /// Such as `62% of the time (20% run-time dispatch)`.
    pub summary: String,
}

#[derive(Default)]
struct Tally<'a> {
    function: &'a str,
    cost: Cost,
    overheads: BTreeMap<Overhead, Cost>,
}

/// The largest share comes first.
pub fn of(stacks: &[Stack], measure: Measure) -> Vec<HotLine> {
    let mut tallies = BTreeMap::<Place, Tally>::new();
    for stack in stacks {
        // Compiling is a cost of the first run, which no change to the line would save.
        if stack.overhead == Some(Overhead::Compilation) {
            continue;
        }
        let own_calls = stack.frames.iter().rev().map(|frame| frame.call).filter(|call| call.owner == Owner::User);
        let Some((place, call)) = own_calls.filter_map(|call| Some((call.place()?, call))).next() else { continue };
        let tally = tallies.entry(place).or_default();
        tally.function = call.function;
        tally.cost += stack.cost;
        if let Some(overhead) = stack.overhead {
            *tally.overheads.entry(overhead).or_default() += stack.cost;
        }
    }
    let whole = stacks.iter().map(|stack| stack.cost).sum();
    let hot_line = |(place, tally): (Place, Tally)| HotLine {
        place,
        function: tally.function.to_owned(),
        share: tally.cost.share_of(whole),
        summary: tally.summary(whole, measure),
    };
    let mut lines: Vec<HotLine> = tallies.into_iter().map(hot_line).collect();
    lines.sort_by(|left, right| right.share.total_cmp(&left.share));
    lines
}

impl HotLine {
    pub fn is_notable(&self) -> bool {
        self.share >= NOTABLE_SHARE
    }
}

impl Tally<'_> {
    fn summary(&self, whole: Cost, measure: Measure) -> String {
        let mut details = Vec::new();
        if measure == Measure::Allocations {
            details.push(measure.describe(self.cost));
        }
        for (overhead, cost) in &self.overheads {
            let share = cost.share_of(whole);
            if share >= NOTABLE_SHARE {
                details.push(format!("{} {}", percent(share), overhead.name()));
            }
        }
        let share = format!("{} of the {}", percent(self.cost.share_of(whole)), measure.noun());
        if details.is_empty() { share } else { format!("{share} ({})", details.join(", ")) }
    }
}
