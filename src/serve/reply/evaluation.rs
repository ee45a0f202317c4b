//! Defines the REPLy operations that run code (`eval`, `load-file` and `reload-file`), and those that reach the code
//! while it runs (`interrupt` and `stdin`).

use std::num::NonZeroU64;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::frames::Done;
use super::operations::{Answer, Call, Operation};
use super::transcript::{TRUNCATED, Transcript};
use crate::features::evaluation::{Code, Evaluation, Repr};
use crate::serve::refusal::{Flag, Result};
use crate::serve::sessions::{HistoryEntry, Interruption, SessionKind};

const TIMEOUT_HINT: &str = "The code was interrupted, and the session can be used. `timeout-ms` gives it more time, \
                            up to the server's --max-eval-time-ms.";

/// Evaluate code, and give the `repr` of its last value. Its output comes first, in `out` and `err` frames.
#[derive(Deserialize, JsonSchema)]
#[serde(default, rename_all = "kebab-case")]
pub struct Eval {
    code: String,
    /// The id or name of a session. Without one, the code runs in a new module that is then let go.
    session: Option<String>,
    /// A dotted name. Only a trusted session may name Main, Base or Core.
    module: Option<String>,
    /// The server's own limit applies if this is more.
    timeout_ms: Option<NonZeroU64>,
    /// Leave out the value.
    silent: bool,
    /// If false, standard input is at its end.
    allow_stdin: bool,
    /// On success, set `ans` and add the code to the session's history.
    store_history: bool,
}

impl Default for Eval {
    fn default() -> Eval {
        Eval {
            code: String::new(),
            session: None,
            module: None,
            timeout_ms: None,
            silent: false,
            allow_stdin: true,
            store_history: true,
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub struct Valued {
    /// Null if `repr` threw.
    value: Option<String>,
    /// The type of the value for which `repr` threw.
    #[serde(skip_serializing_if = "Option::is_none")]
    repr_error: Option<String>,
    /// The session's module.
    ns: String,
}

impl Operation for Eval {
    type Payload = Valued;

    async fn serve(self, call: &Call<'_>) -> Result<Answer<Valued>> {
        let code = Code::loose(&self.code, None);
        self.run(call, code).await
    }
}

impl Eval {
    async fn run(self, call: &Call<'_>, code: Code) -> Result<Answer<Valued>> {
        let limits = &call.service.limits;
        let server_limits = &call.connection.server.limits;
        let session = call.session_or_ephemeral(&self.session)?;
        let job = call.service.admit_evaluation(&session)?;
        // An ephemeral evaluation has no number, and so no place in a history.
        let eval_id = if session.kind == SessionKind::Ephemeral { None } else { job.eval_id() };
        let history_id = if self.store_history { eval_id } else { None };
        let limit = if self.silent { None } else { Some(server_limits.max_value_bytes as usize) };
        let code = Code { repr: Some(Repr { limit, sets_ans: history_id.is_some() }), ..code };
        let transcript = Transcript::new(limits.max_output_bytes.get(), self.allow_stdin.then(|| session.clone()));
        let evaluating = job.evaluate(code, self.module.as_deref(), self.timeout_ms, transcript.clone());
        let (valued, done) = match transcript.relay(call, evaluating).await {
            Err(refusal) if refusal.flag == Flag::Timeout => {
                let max_eval_time_ms = Some(limits.max_eval_time_ms.get());
                (None, Done { max_eval_time_ms, hint: Some(TIMEOUT_HINT), ..refusal.into() })
            }
            Err(refusal) => (None, refusal.into()),
            Ok(Evaluation { error: Some(exception), .. }) => (None, exception.into()),
            Ok(Evaluation { value, r#type, .. }) => {
                if let Some(eval_id) = history_id {
                    let entry = HistoryEntry { eval_id, code: self.code };
                    session.remember(entry, server_limits.max_history, limits.max_message_bytes.get());
                }
                let repr_error = if value.is_none() { r#type } else { None };
                let valued = Valued { value, repr_error, ns: session.module.clone() };
                ((!self.silent).then_some(valued), Done::with(&[]))
            }
        };
        let value = valued.as_ref().and_then(|valued| valued.value.as_deref());
        let truncated = (transcript.is_cut() || value.is_some_and(|value| value.ends_with(TRUNCATED))).then_some(true);
        Ok(Answer::Ending(valued, Done { eval_id, ephemeral: eval_id.is_none().then_some(true), truncated, ..done }))
    }
}

/// Evaluate a file of an allowed folder, as `eval` does. The session then follows changes of its definitions.
#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub struct LoadFile {
    /// A relative path starts from the server's folder.
    file: PathBuf,
    /// The id or name of a session. Without one, the code runs in a new module that is then let go.
    session: Option<String>,
    /// The server's own limit applies if this is more.
    timeout_ms: Option<NonZeroU64>,
}

impl Operation for LoadFile {
    const MALFORMED: Flag = Flag::MissingFileField;
    type Payload = Valued;

    async fn serve(self, call: &Call<'_>) -> Result<Answer<Valued>> {
        let LoadFile { file, session, timeout_ms } = self;
        let code = call.service.allowed.read(&call.service.project.folder().join(file))?;
        Eval { session, timeout_ms, allow_stdin: false, store_history: false, ..Eval::default() }.run(call, code).await
    }
}

/// Load a file again. Each module in it replaces the one of that name.
#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub struct ReloadFile {
    /// A relative path starts from the server's folder.
    file: PathBuf,
    /// The id or name of a session.
    session: String,
    /// The server's own limit applies if this is more.
    timeout_ms: Option<NonZeroU64>,
}

impl Operation for ReloadFile {
    type Payload = Valued;

    async fn serve(self, call: &Call<'_>) -> Result<Answer<Valued>> {
        LoadFile { file: self.file, session: Some(self.session), timeout_ms: self.timeout_ms }.serve(call).await
    }
}

/// Interrupt a session's oldest evaluation, whether it runs or waits.
#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub struct Interrupt {
    /// The id or name of a session. Without one, this reaches the connection's own evaluation that has none.
    session: Option<String>,
    /// The `eval-id` of the one to interrupt.
    interrupt_id: Option<u64>,
}

impl Operation for Interrupt {
    const OVERTAKES: bool = true;
    type Payload = Interruption;

    async fn serve(self, call: &Call<'_>) -> Result<Answer<Interruption>> {
        Ok(Answer::Payload(call.session_or_ephemeral(&self.session)?.interrupt(self.interrupt_id)))
    }
}

/// Add to a session's standard input.
#[derive(Deserialize, JsonSchema)]
pub struct Stdin {
    /// With its line break. An empty text is the end of the input.
    input: String,
    /// The id or name of a session. Without one, this reaches the connection's own evaluations that have none.
    session: Option<String>,
}

#[derive(Serialize, JsonSchema)]
pub struct Delivery {
    /// The session's name, if it is evaluating.
    #[serde(skip_serializing_if = "Option::is_none")]
    delivered: Option<[String; 1]>,
    /// The session's name, if it is not.
    #[serde(skip_serializing_if = "Option::is_none")]
    buffered: Option<[String; 1]>,
}

impl Operation for Stdin {
    const OVERTAKES: bool = true;
    type Payload = Delivery;

    async fn serve(self, call: &Call<'_>) -> Result<Answer<Delivery>> {
        let session = call.session_or_ephemeral(&self.session)?;
        session.offer_input(self.input, call.service.limits.max_message_bytes.get())?;
        let name = Some([session.alias()]);
        let delivery = if session.is_busy() {
            Delivery { delivered: name, buffered: None }
        } else {
            Delivery { delivered: None, buffered: name }
        };
        Ok(Answer::Payload(delivery))
    }
}
