//! Guesses whether Julia is compiling, from samples of which library its thread is in and how deep its stack is.
//!
//! An interrupt must not use force then, because that would break the compiler. Nor does it need to: when compiling is
//! done, Julia takes a pending signal by itself.

use crate::platform::Sample;

/// How many bytes the stack moves in a loop, and in one that only makes dynamic calls. Type inference moves it further.
const LOOP_STACK: u64 = 2048;
const DISPATCH_STACK: u64 = 512;

/// In case of doubt the answer is yes, unless the code `has_resisted` an earlier interrupt.
pub(super) fn may_be_compiling(samples: &[Sample], has_resisted: bool) -> bool {
    let is_generating_code = any_is_in(samples, &["libLLVM", "libjulia-codegen"]);
    if is_generating_code {
        return true;
    }
    !has_resisted && (samples.is_empty() || may_be_inferring(samples))
}

/// Type inference and the collector run in the system image, `sys`, and in the runtime library, `libjulia`.
fn may_be_inferring(samples: &[Sample]) -> bool {
    if stack_moves(samples, LOOP_STACK) && any_is_in(samples, &["libjulia"]) {
        return true;
    }
    !is_loop(samples) && any_is_in(samples, &["sys", "libjulia"])
}

fn is_loop(samples: &[Sample]) -> bool {
    // A loop may call into Julia's own libraries too, but it comes back to the user's code, which is in no file or in a
    // package's image.
    let comes_back = samples.iter().any(|sample| !is_in(sample, &["sys", "lib", "ld-", "julia", "["]));
    // In Julia 1.5, whose runtime has this name, dynamic calls notice no signal, and leave the user's code little time.
    let only_dispatches = any_is_in(samples, &["libjulia.so"]) && !stack_moves(samples, DISPATCH_STACK);
    comes_back || only_dispatches
}

/// Whether any sample's stack is more than `limit` bytes from the first's.
fn stack_moves(samples: &[Sample], limit: u64) -> bool {
    samples.iter().any(|sample| sample.stack.abs_diff(samples[0].stack) > limit)
}

fn any_is_in(samples: &[Sample], libraries: &[&str]) -> bool {
    samples.iter().any(|sample| is_in(sample, libraries))
}

/// `libraries` has the starts of their file names.
fn is_in(sample: &Sample, libraries: &[&str]) -> bool {
    sample.library.as_ref().is_some_and(|library| libraries.iter().any(|name| library.starts_with(name)))
}
