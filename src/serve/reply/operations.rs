//! Dispatches REPLy requests to their operations, and defines the small ones. Each operation is a struct of its fields
//! that implements [`Operation`], and one line in [`OPERATIONS`]. The answer to `describe` and `schemas/reply.json`
//! also come from that table.

use std::collections::BTreeMap;
use std::sync::Arc;

use futures::future::{BoxFuture, FutureExt};
use schemars::{JsonSchema, Schema};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::connection::Connection;
use super::envelope::Request;
use super::evaluation::{Eval, Interrupt, LoadFile, ReloadFile, Stdin};
use super::frames::{Done, Interim, encode};
use super::sessions::{CloneSession, Close, History, ListBindings, ListSessions, NewSession};
use crate::serve::questions::{Complete, Completions, Looked, Lookup};
use crate::serve::refusal::{Flag, Result};
use crate::serve::service::{Phase, Service};
use crate::serve::sessions::ClientSession;
use crate::serve::{audit, parse_fields};
use crate::standalone_schema::schema_of;

/// The version of REPLy.jl whose protocol this is.
const REPLY_VERSION: &str = "0.3.1";

const OPERATIONS: &[Entry] = &[
    entry::<Eval>("eval"),
    entry::<LoadFile>("load-file"),
    entry::<ReloadFile>("reload-file"),
    entry::<Interrupt>("interrupt"),
    entry::<Stdin>("stdin"),
    entry::<Complete>("complete"),
    entry::<Lookup>("lookup"),
    entry::<NewSession>("new-session"),
    entry::<ListSessions>("ls-sessions"),
    entry::<ListBindings>("ls-bindings"),
    entry::<History>("history"),
    entry::<CloneSession>("clone"),
    entry::<CloneSession>("clone-session"),
    entry::<Close>("close"),
    entry::<Close>("close-session"),
    entry::<Describe>("describe"),
    entry::<Ping>("ping"),
    entry::<Restart>("restart"),
    entry::<Shutdown>("shutdown"),
];

/// The fields of a request. Its doc comment is what `describe` says of it.
pub trait Operation: DeserializeOwned + JsonSchema + Send + 'static {
    /// Whether it is served while an earlier request of its connection runs.
    const OVERTAKES: bool = false;
    /// The flag for fields that are missing or wrong.
    const MALFORMED: Flag = Flag::InvalidRequest;
    type Payload: Serialize + JsonSchema + Send + Sync;

    fn serve(self, call: &Call) -> impl Future<Output = Result<Answer<Self::Payload>>> + Send;
}

/// How an operation's result is divided into frames.
pub enum Answer<P> {
    /// A frame with the payload, and then a plain last one.
    Payload(P),
    /// One frame, which has both the payload and the status.
    Joined(P),
    /// A frame with the payload if there is one, and then this last frame.
    Ending(Option<P>, Done),
}

impl Answer<()> {
    pub fn done(flags: &[Flag]) -> Answer<()> {
        Answer::Ending(None, Done::with(flags))
    }
}

/// A request that is being served.
pub struct Call<'a> {
    pub connection: &'a Connection,
    pub service: &'a Service,
    id: &'a str,
    op: &'a str,
}

impl Call<'_> {
    pub async fn send(&self, frame: &(impl Serialize + Sync)) {
        // If the client has gone, this request is about to be dropped.
        let _ = self.connection.outbox.send(encode(self.id, frame)).await;
    }

    pub fn named_session(&self, key: &Option<String>) -> Result<Option<Arc<ClientSession>>> {
        key.as_ref().map(|key| self.service.sessions.find(key)).transpose()
    }

    pub fn session_or_ephemeral(&self, key: &Option<String>) -> Result<Arc<ClientSession>> {
        Ok(self.named_session(key)?.unwrap_or_else(|| self.connection.ephemeral.clone()))
    }
}

/// Serve one request, record it in the audit log, and send its last frame.
pub async fn answer(connection: &Connection, request: Request) {
    let session = request.text("session").map(str::to_owned);
    let Request { id, op, fields, refusal, .. } = request;
    let call = Call { connection, service: &connection.server.service, id: &id, op: &op };
    let serving = async {
        if let Some(refusal) = refusal {
            return Err(refusal);
        }
        // An unknown session is an error even for an operation that does not use it.
        if op != "shutdown" {
            call.named_session(&session)?;
        }
        let entry = find(&op).ok_or_else(|| Flag::UnknownOp.because(format!("Unknown operation: {op}")))?;
        (entry.serve)(&call, fields).await
    };
    let mut guard = AuditGuard { call: &call, session: session.as_deref(), failure: Some(Flag::Interrupted) };
    let (joined, done) = serving.await.unwrap_or_else(|refusal| (Value::Null, refusal.into()));
    guard.failure = done.failure();
    drop(guard);
    call.send(&Last { joined: joined.as_object(), done }).await;
}

/// Whether a request is served at once, while an earlier one runs. If it names a session that does not exist, it keeps
/// its place, because an earlier request may be about to create that session.
pub fn overtakes(connection: &Connection, request: &Request) -> bool {
    let exists = |key| connection.server.service.sessions.find(key).is_ok();
    find(&request.op).is_some_and(|entry| entry.overtakes) && request.text("session").is_none_or(exists)
}

/// The contents of `schemas/reply.json`.
pub fn schema() -> Value {
    let described =
        |entry: &Entry| (entry.name.to_owned(), json!({"request": (entry.request)(), "payload": (entry.payload)()}));
    json!({
        "description": "A request also has `op` and `id`, and the first of a connection may need `token`. Each frame also has that `id`.",
        "version": REPLY_VERSION,
        "operations": Map::from_iter(OPERATIONS.iter().map(described)),
        "frames": {"interim": schema_of::<Interim>(), "last": schema_of::<Done>()},
        "audit": schema_of::<audit::Entry>(),
    })
}

/// Writes to the audit log when it is dropped, so that a request whose client vanishes is there too.
struct AuditGuard<'a> {
    call: &'a Call<'a>,
    session: Option<&'a str>,
    failure: Option<Flag>,
}

impl Drop for AuditGuard<'_> {
    fn drop(&mut self) {
        self.call.service.audit(&self.call.connection.client, self.call.op, self.session, self.failure);
    }
}

/// The last frame, with the payload of an [`Answer::Joined`].
#[derive(Serialize)]
struct Last<'a> {
    #[serde(flatten)]
    joined: Option<&'a Map<String, Value>>,
    #[serde(flatten)]
    done: Done,
}

/// A running operation. It gives the payload that belongs in the last frame, or null, and that frame's status.
type Serving<'a> = BoxFuture<'a, Result<(Value, Done)>>;

struct Entry {
    name: &'static str,
    overtakes: bool,
    request: fn() -> Schema,
    payload: fn() -> Schema,
    serve: for<'a> fn(&'a Call<'a>, Map<String, Value>) -> Serving<'a>,
}

const fn entry<O: Operation>(name: &'static str) -> Entry {
    Entry {
        name,
        overtakes: O::OVERTAKES,
        request: schema_of::<O>,
        payload: schema_of::<O::Payload>,
        serve: serve::<O>,
    }
}

fn find(op: &str) -> Option<&'static Entry> {
    OPERATIONS.iter().find(|entry| entry.name == op)
}

fn serve<'a, O: Operation>(call: &'a Call<'a>, fields: Map<String, Value>) -> Serving<'a> {
    let serving = async {
        let operation: O = parse_fields(call.op, fields.into()).map_err(|error| O::MALFORMED.because(error.text))?;
        let (payload, done) = match operation.serve(call).await? {
            Answer::Payload(payload) => (Some(payload), Done::with(&[])),
            Answer::Joined(payload) => return Ok((json!(payload), Done::with(&[]))),
            Answer::Ending(payload, done) => (payload, done),
        };
        if let Some(payload) = payload {
            call.send(&payload).await;
        }
        Ok((Value::Null, done))
    };
    serving.boxed()
}

impl Operation for Complete {
    const OVERTAKES: bool = true;
    type Payload = Completions;

    async fn serve(self, call: &Call<'_>) -> Result<Answer<Completions>> {
        Ok(Answer::Payload(call.service.complete(call.named_session(&self.session)?.as_deref(), self).await))
    }
}

impl Operation for Lookup {
    const OVERTAKES: bool = true;
    type Payload = Looked;

    async fn serve(self, call: &Call<'_>) -> Result<Answer<Looked>> {
        Ok(Answer::Payload(call.service.lookup(call.named_session(&self.session)?.as_deref(), self).await))
    }
}

/// List the operations and the versions.
#[derive(Deserialize, JsonSchema)]
struct Describe {}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
struct Description {
    ops: BTreeMap<&'static str, Descriptor>,
    /// Of `julia`, `reply` and `jlive`.
    versions: BTreeMap<&'static str, String>,
    encodings_available: [&'static str; 1],
    encoding_current: &'static str,
}

#[derive(Serialize, JsonSchema)]
struct Descriptor {
    doc: String,
    requires: Vec<String>,
    optional: Vec<String>,
    returns: Vec<String>,
}

impl Operation for Describe {
    type Payload = Description;

    async fn serve(self, call: &Call<'_>) -> Result<Answer<Description>> {
        let julia = call.service.project.status().julia_version.unwrap_or_default();
        let jlive = env!("CARGO_PKG_VERSION").to_owned();
        Ok(Answer::Joined(Description {
            ops: OPERATIONS.iter().map(|entry| (entry.name, Descriptor::of(entry))).collect(),
            versions: BTreeMap::from([("julia", julia), ("reply", REPLY_VERSION.to_owned()), ("jlive", jlive)]),
            encodings_available: ["json"],
            encoding_current: "json",
        }))
    }
}

impl Descriptor {
    fn of(entry: &Entry) -> Descriptor {
        let fields = |schema: &Value| {
            schema["properties"].as_object().into_iter().flat_map(Map::keys).cloned().collect::<Vec<_>>()
        };
        let request = (entry.request)().to_value();
        let is_required =
            |field: &String| request["required"].as_array().is_some_and(|all| all.contains(&json!(field)));
        let (requires, optional) = fields(&request).into_iter().partition(is_required);
        let doc = request["description"].as_str().unwrap_or_default().replace('\n', " ");
        Descriptor { doc, requires, optional, returns: fields((entry.payload)().as_value()) }
    }
}

/// Answer with the flag `pong`.
#[derive(Deserialize, JsonSchema)]
struct Ping {}

impl Operation for Ping {
    type Payload = ();

    async fn serve(self, _: &Call<'_>) -> Result<Answer<()>> {
        Ok(Answer::done(&[Flag::Pong]))
    }
}

/// Replace the Julia process, if the server started it. The sessions stay, and are empty.
#[derive(Deserialize, JsonSchema)]
struct Restart {}

impl Operation for Restart {
    type Payload = ();

    async fn serve(self, call: &Call<'_>) -> Result<Answer<()>> {
        call.service.restart().await?;
        Ok(Answer::done(&[]))
    }
}

/// End the server, after a grace period for the evaluations that it has accepted.
#[derive(Deserialize, JsonSchema)]
struct Shutdown {}

impl Operation for Shutdown {
    type Payload = ();

    async fn serve(self, call: &Call<'_>) -> Result<Answer<()>> {
        call.service.enter(Phase::Closing);
        Ok(Answer::done(&[Flag::ShutdownStarted]))
    }
}
