//! Defines what a profile measures, and how its amounts are added up and written.

use std::iter::Sum;
use std::ops::AddAssign;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::markdown::counted;

/// Recording an allocation takes some 20 µs, so these cost about a second.
const EXACT_ALLOCATIONS: u32 = 50_000;

/// The most allocations that may be recorded one by one. Each takes Julia several hundred bytes.
pub(super) const EXACT_LIMIT: u32 = 2_000_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum Measure {
    #[default]
    Time,
    Allocations,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
pub struct Sampling {
    pub measure: Measure,
    /// How many allocations are all recorded. Of later ones, the agent records as many as is cheap.
    pub exact: u32,
}

/// What some samples add up to.
#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
pub struct Cost {
    pub samples: u64,
    /// How many events the samples stand for. A sample that is one in a hundred allocations counts as a hundred.
    pub events: f64,
    /// Seconds or bytes.
    pub amount: f64,
}

impl Sampling {
    pub fn new(measure: Measure, exact: Option<u32>) -> Sampling {
        Sampling { measure, exact: exact.unwrap_or(EXACT_ALLOCATIONS).min(EXACT_LIMIT) }
    }
}

impl Measure {
    pub(super) fn title(self) -> &'static str {
        match self {
            Measure::Time => "time profile",
            Measure::Allocations => "allocation profile",
        }
    }

    pub(super) fn noun(self) -> &'static str {
        match self {
            Measure::Time => "time",
            Measure::Allocations => "memory",
        }
    }

    /// Such as `12 samples`, or `about 1.5 MiB in 2000 allocations`.
    pub(super) fn describe(self, cost: Cost) -> String {
        match self {
            Measure::Time => counted(cost.samples as usize, "sample"),
            Measure::Allocations => {
                let about = if cost.is_estimate() { "about " } else { "" };
                format!("{about}{} in {}", bytes(cost.amount), counted(cost.events.round() as usize, "allocation"))
            }
        }
    }
}

impl Cost {
    /// From 0 to 1.
    pub(super) fn share_of(self, whole: Cost) -> f64 {
        if whole.amount > 0.0 { (self.amount / whole.amount).min(1.0) } else { 0.0 }
    }

    pub(super) fn is_estimate(self) -> bool {
        self.events > self.samples as f64
    }
}

impl AddAssign for Cost {
    fn add_assign(&mut self, other: Cost) {
        self.samples += other.samples;
        self.events += other.events;
        self.amount += other.amount;
    }
}

impl Sum for Cost {
    fn sum<Costs: Iterator<Item = Cost>>(costs: Costs) -> Cost {
        let mut total = Cost::default();
        for cost in costs {
            total += cost;
        }
        total
    }
}

pub(super) fn percent(share: f64) -> String {
    let decimals = if share < 0.0095 { 1 } else { 0 };
    format!("{:.decimals$}%", 100.0 * share)
}

pub(super) fn bytes(amount: f64) -> String {
    for (unit, size) in [("GiB", 1 << 30), ("MiB", 1 << 20), ("KiB", 1 << 10)] {
        if amount >= f64::from(size) {
            return format!("{:.1} {unit}", amount / f64::from(size));
        }
    }
    format!("{amount:.0} bytes")
}
