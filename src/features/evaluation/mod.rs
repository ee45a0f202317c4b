//! Evaluates code in the session, and describes the outcome.

mod capture;
mod change;
mod code;
mod exception;
mod missing;
mod mode;
mod obstacle;
mod outcome;
mod requests;
mod source;
mod steps;

use std::sync::Arc;

pub(super) use self::capture::Capture;
pub use self::capture::prune_displays;
pub use self::change::activation_code;
pub use self::code::{Code, Repr, parse_module};
pub use self::exception::{Exception, Failure, Frame};
pub use self::obstacle::{Obstacle, steps_to_load};
pub use self::outcome::{Display, Evaluation, Outcome};
pub use self::requests::{ChangeEnvironment, Evaluate, RunPkgMode, ShowHelp};
pub(super) use self::requests::{Evaluated, EvaluatedUnit, units_of};
pub use self::source::{Extent, Selection, Subject, load_code};
pub use self::steps::{appending_code, code_of, title_of};
use crate::error::{Error, Result};
use crate::project::Turn;
use crate::session::Observer;

/// `observer` gets all output as it comes. If there is much, the answer keeps only its start and its end.
pub async fn evaluate(turn: &Turn, code: &Code, observer: Arc<dyn Observer>) -> Result<Evaluation> {
    let capture = Capture::around(observer);
    let reply = match requests::send(turn, code, capture.clone()).await {
        Err(Error::Interrupted) => return Ok(Evaluation::dropped(&code.module)),
        reply => reply?,
    };
    Ok(evaluation_of(turn, code, reply, &capture))
}

/// Join the agent's reply with what the code has printed and displayed.
pub(super) fn evaluation_of(turn: &Turn, code: &Code, reply: Evaluated, capture: &Capture) -> Evaluation {
    let (stdout, stderr, displays) = capture.take();
    // An interrupt is an exception to Julia, but it is not shown as an error.
    let error = if reply.status == Outcome::Error { reply.error.map(Exception::from) } else { None };
    let mut evaluation = Evaluation {
        status: reply.status,
        value: reply.value,
        summary: reply.summary,
        r#type: reply.r#type,
        module: code.module.join("."),
        stdout,
        stderr,
        elapsed_ms: reply.elapsed_ms,
        error,
        displays,
    };
    missing::correct_advice(turn.project(), &code.file, &mut evaluation);
    evaluation
}
