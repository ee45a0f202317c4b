//! Samples, and the rows of the table.

use std::time::Instant;

pub struct Samples {
    sorted: Vec<f64>,
    unit: &'static str,
}

#[derive(Clone, Copy)]
pub enum Target {
    None,
    /// The median may be this much, or this many times that of what is beside it.
    AtMost(f64),
    Ratio(f64),
    Either(f64, f64),
}

pub fn milliseconds<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    std::hint::black_box(work());
    start.elapsed().as_secs_f64() * 1000.0
}

impl Samples {
    pub fn of(unit: &'static str, values: impl IntoIterator<Item = f64>) -> Samples {
        let mut sorted: Vec<f64> = values.into_iter().collect();
        sorted.sort_by(f64::total_cmp);
        Samples { sorted, unit }
    }

    /// `sample(index)` gives milliseconds.
    pub fn take(count: usize, sample: impl FnMut(usize) -> f64) -> Samples {
        Samples::of("ms", (0..count).map(sample))
    }

    pub fn median(&self) -> f64 {
        self.sorted[self.sorted.len() / 2]
    }
}

impl std::fmt::Display for Samples {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let rounded = |value: f64| {
            format!(
                "{value:.*}",
                if value >= 20.0 {
                    0
                } else if value >= 2.0 {
                    1
                } else {
                    2
                }
            )
        };
        match self.sorted.len() {
            1 => write!(formatter, "{} {}", rounded(self.median()), self.unit),
            count => write!(
                formatter,
                "{} / {} {}",
                rounded(self.median()),
                rounded(self.sorted[(count * 99).div_ceil(100) - 1]),
                self.unit
            ),
        }
    }
}

pub fn row(work: &str, own: &Samples, beside: Option<(&str, &Samples)>, target: Target) {
    let ratio = beside.map(|(_, other)| own.median() / other.median());
    let verdict = |text: String, holds: Option<bool>| {
        format!("{text}: {}", holds.map_or("no peer", |holds| if holds { "met" } else { "**missed**" }))
    };
    let target = match target {
        Target::None => String::new(),
        Target::AtMost(limit) => verdict(format!("{limit} {}", own.unit), Some(own.median() <= limit)),
        Target::Ratio(limit) => verdict(format!("{limit}×"), ratio.map(|ratio| ratio <= limit)),
        Target::Either(times, limit) => verdict(
            format!("{times}× or {limit} {}", own.unit),
            Some(own.median() <= limit || ratio.is_some_and(|ratio| ratio <= times)),
        ),
    };
    let beside = beside.map(|(name, other)| format!("{name}: {other}")).unwrap_or_default();
    println!(
        "| {work} | {own} | {beside} | {} | {target} |",
        ratio.map(|ratio| format!("{ratio:.*}×", if ratio < 0.1 { 3 } else { 2 })).unwrap_or_default()
    );
}
