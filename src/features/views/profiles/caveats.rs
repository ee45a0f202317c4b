//! Finds the reasons not to trust a profile, and decides whether a second run would help.

use super::measure::{Cost, EXACT_LIMIT, Measure, Sampling, bytes, percent};
use super::recording::{Counted, Recording};
use super::stacks::{self, Overhead, Stack};
use crate::features::evaluation::{Evaluation, Outcome};
use crate::markdown::{self, counted};

/// With fewer samples of time, a share can be off by over a tenth of the whole.
const ENOUGH_SAMPLES: u64 = 50;

/// Julia takes a few samples' time to prepare any expression, however often that has run.
const ROUTINE_COMPILER_SAMPLES: u64 = 5;

/// Julia's counters include an object's header and padding, and its records may not.
const UNRECORDED_BYTES_EACH: f64 = 16.0;

/// How far an estimate from samples may be from Julia's count of bytes, as a part of that.
const TOLERATED_ERROR: f64 = 0.25;

pub enum Caveat {
    /// With the first line of the error.
    Threw(String),
    Interrupted,
    FewSamples(u64),
    MostlyCompilation {
        share: f64,
    },
    /// Sampling has missed large allocations, or has taken one for many.
    UnevenSizes {
        estimate: f64,
        counted: Counted,
    },
    Stalls(u32),
    FullBuffer,
    StoppedSampler,
    StuckSampler,
    SharedBuffer(Measure),
}

/// An offer to run the code once more.
#[derive(Clone, Debug)]
pub struct Retry {
    /// One sentence.
    pub reason: String,
    pub sampling: Sampling,
}

pub fn of(evaluation: &Evaluation, recording: &Recording, stacks: &[Stack], measure: Measure) -> Vec<Caveat> {
    let whole: Cost = stacks.iter().map(|stack| stack.cost).sum();
    let compilation = stacks::cost_of(stacks, Overhead::Compilation);
    let mut caveats = Vec::new();
    if let Some(error) = &evaluation.error {
        caveats.push(Caveat::Threw(error.summary.clone()));
    } else if evaluation.status == Outcome::Interrupted || recording.was_interrupted {
        caveats.push(Caveat::Interrupted);
    }
    // Code that fails at once, as with a syntax error, has no profile to doubt.
    if whole.samples == 0 && !caveats.is_empty() {
        return caveats;
    }
    let share = compilation.share_of(whole);
    if share > 0.5 && compilation.samples > ROUTINE_COMPILER_SAMPLES {
        caveats.push(Caveat::MostlyCompilation { share });
    }
    if recording.is_full {
        caveats.push(Caveat::FullBuffer);
    } else if recording.is_stuck {
        caveats.push(Caveat::StuckSampler);
    } else if measure == Measure::Time && whole.samples < ENOUGH_SAMPLES {
        caveats.push(Caveat::FewSamples(whole.samples));
    }
    if recording.was_stopped {
        caveats.push(Caveat::StoppedSampler);
    }
    // A single one may come from the error that ended the run, or from a busy machine.
    if recording.stalls > 1 {
        caveats.push(Caveat::Stalls(recording.stalls));
    }
    caveats.extend(uneven_sizes(recording));
    if recording.is_shared {
        caveats.push(Caveat::SharedBuffer(measure));
    }
    caveats
}

/// Code that has failed or was interrupted is not offered again.
pub fn retry(caveats: &[Caveat], evaluation: &Evaluation, sampling: Sampling) -> Option<Retry> {
    if evaluation.status != Outcome::Ok || caveats.iter().any(|caveat| matches!(caveat, Caveat::Interrupted)) {
        return None;
    }
    let caveat = caveats.iter().find(|caveat| caveat.is_worth_a_retry())?;
    let exact = match caveat {
        Caveat::UnevenSizes { counted, .. } => exact_for(*counted)?,
        _ => sampling.exact,
    };
    Some(Retry { reason: caveat.problem(), sampling: Sampling { exact, ..sampling } })
}

impl Caveat {
    /// One sentence of plain text.
    pub fn problem(&self) -> String {
        match self {
            Caveat::Threw(_) => "The code threw, so this covers only what ran until then.".to_owned(),
            Caveat::Interrupted => "The code was interrupted, so this covers only what ran until then.".to_owned(),
            Caveat::FewSamples(samples) => {
                format!("There are too few samples to trust: {}.", counted(*samples as usize, "sample"))
            }
            Caveat::MostlyCompilation { share } => format!("The profile is mostly compilation ({}).", percent(*share)),
            Caveat::UnevenSizes { estimate, counted } => format!(
                "Sampling has misjudged some large allocations: it suggests {}, but Julia counted {}.",
                bytes(*estimate),
                bytes(counted.bytes as f64)
            ),
            Caveat::FullBuffer => {
                "Julia's sample buffer ran full, so this covers only the start of the run.".to_owned()
            }
            Caveat::StoppedSampler => {
                "The code has stopped Julia's profiler, so the rest of the run is missing.".to_owned()
            }
            Caveat::StuckSampler => "Julia's sampler has taken no sample at all.".to_owned(),
            Caveat::Stalls(stalls) => format!("Julia's sampler stalled {stalls} times, for about a second each."),
            Caveat::SharedBuffer(_) => "Julia's buffer holds a profile of your own.".to_owned(),
        }
    }

    /// Markdown, which may be empty.
    pub fn advice(&self) -> String {
        let advice = match self {
            Caveat::Threw(error) => return markdown::code(error),
            Caveat::Interrupted => "",
            Caveat::StoppedSampler => "Take `@profile` out of the code.",
            Caveat::StuckSampler => {
                "If that also happens with code that does not throw, an earlier Ctrl-C has left it stuck, and only a \
                 restart of Julia frees it. Allocation profiles still work."
            }
            Caveat::Stalls(_) => {
                "This build of Julia does that when code throws, also if the exception is caught. The time of throwing \
                 is missing from the shares. To stall less, first evaluate `using Profile; Profile.init(delay=0.1)`."
            }
            Caveat::FewSamples(_) => {
                "Run it again with more work, or in a loop. Time spent waiting is not sampled, and defining a function \
                 does not call it."
            }
            Caveat::MostlyCompilation { .. } => {
                "Run it again, now that it is compiled. A loop or an anonymous function at the top level is compiled \
                 each time, so put it in a function."
            }
            Caveat::UnevenSizes { counted, .. } => match exact_for(*counted) {
                Some(exact) => {
                    return format!("Run it again with `exact` set to {exact}, which records all and is slower.");
                }
                None => "There are too many allocations to record them all, so profile a smaller part of the work.",
            },
            Caveat::FullBuffer => {
                "To sample less often, first evaluate `using Profile; Profile.init(delay=0.01)`, or raise its `n`."
            }
            Caveat::SharedBuffer(Measure::Time) => {
                "It is kept, and this run's samples are added to it. `Profile.clear()` removes both."
            }
            Caveat::SharedBuffer(Measure::Allocations) => {
                "It is kept, and this run's records are added to it. `Profile.Allocs.clear()` removes both."
            }
        };
        advice.to_owned()
    }

    fn is_worth_a_retry(&self) -> bool {
        matches!(self, Caveat::FewSamples(_) | Caveat::MostlyCompilation { .. } | Caveat::UnevenSizes { .. })
    }
}

/// Julia counts the agent's allocations too, so this compares all of the recording.
fn uneven_sizes(recording: &Recording) -> Option<Caveat> {
    let counted = recording.counted?;
    let recorded: Cost = recording.stacks.iter().map(|stack| stack.cost).sum();
    if !recorded.is_estimate() {
        return None;
    }
    let most = counted.bytes as f64;
    let least = most - UNRECORDED_BYTES_EACH * counted.allocations as f64;
    let plausible = least - TOLERATED_ERROR * most..=most + TOLERATED_ERROR * most;
    if plausible.contains(&recorded.amount) {
        return None;
    }
    Some(Caveat::UnevenSizes { estimate: recorded.amount, counted })
}

/// The `exact` with which a second run records every allocation, with room to spare. `None` if there are too many.
fn exact_for(counted: Counted) -> Option<u32> {
    let allocations = u32::try_from(counted.allocations).ok()?;
    if allocations > EXACT_LIMIT {
        return None;
    }
    Some((allocations + allocations / 4).min(EXACT_LIMIT))
}

#[cfg(test)]
mod tests {
    use super::super::recording::{RawStack, Task};
    use super::*;

    /// The `exact` of the retry after 1000 samples that suggest `estimate` bytes, where Julia counted 100 MB.
    fn exact_of_retry(estimate: f64, allocations: u64) -> (Vec<String>, Option<u32>) {
        let cost = Cost { samples: 1000, events: allocations as f64, amount: estimate };
        let recording = Recording {
            stacks: vec![RawStack { innermost: 0, line: 1, task: Task::Evaluating, cost }],
            counted: Some(Counted { bytes: 100_000_000, allocations }),
            ..Recording::default()
        };
        let caveats = of(&Evaluation::default(), &recording, &[], Measure::Allocations);
        let retry = retry(&caveats, &Evaluation::default(), Sampling::new(Measure::Allocations, None));
        (caveats.iter().map(Caveat::advice).collect(), retry.map(|retry| retry.sampling.exact))
    }

    #[test]
    fn an_estimate_that_julias_counters_contradict_is_reported() {
        assert_eq!(exact_of_retry(95e6, 400_000), (Vec::new(), None));
        assert_eq!(exact_of_retry(6e6, 400_000).1, Some(500_000));
        assert_eq!(exact_of_retry(900e6, 400_000).1, Some(500_000));
        let (advice, exact) = exact_of_retry(900e6, 3_000_000);
        assert!(advice[0].contains("too many allocations") && exact.is_none());
    }
}
