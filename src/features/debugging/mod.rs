//! The messages between a debugger and `agent/src/debug`, and what an editor can ask of a paused session.

mod breakpoints;
mod hover;
mod orders;
mod requests;

pub use self::breakpoints::{Breakpoint, BreakpointFile, Options};
pub use self::hover::paused_value;
pub use self::orders::{BreakpointState, Cause, DebuggerEvent, NumberedOrder, Order, Step, wake_probes};
pub use self::requests::{
    EvaluateInFrame, HoverInFrame, ListChildrenInFrame, ListLocals, ListNames, ListStack, StackLevel, StopOnNextError,
    Variable,
};
use crate::error::{Error, Result};
use crate::project::Turn;
use crate::session::SessionInfo;

/// Fail unless this session can be debugged.
pub fn check_support(info: &SessionInfo) -> Result<()> {
    if info.debugs {
        return Ok(());
    }
    let minor = info.julia_version.split('.').nth(1).and_then(|minor| minor.parse::<u32>().ok());
    Err(Error::Invalid(if minor.is_some_and(|minor| minor < 10) {
        format!(
            "debugging needs Julia 1.10 or later, and this session runs {}; choose a newer one with the setting \
             `julia.path`, or with JLIVE_JULIA",
            info.julia_version
        )
    } else {
        format!("the session {} was started by an older jlive, which has no debugger; restart it", info.pid)
    }))
}

/// Have the next evaluation or test run stop on its error, whether or not the debugger's filter is on.
pub async fn stop_on_next_error(turn: &Turn) -> Result<()> {
    turn.request(&StopOnNextError {}).await
}
