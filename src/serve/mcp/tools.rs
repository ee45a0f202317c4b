//! Defines the MCP tools. Each is a struct of its arguments that implements [`Tool`], and one line in [`TOOLS`].
//! Dispatch, the answer to `tools/list` and `schemas/mcp.json` all come from that table.

use std::num::NonZeroU64;
use std::path::PathBuf;
use std::sync::Arc;

use futures::future::{BoxFuture, FutureExt};
use rmcp::model::{self, ToolAnnotations};
use schemars::{JsonSchema, Schema};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::profile::Profile;
use super::report::Report;
use super::test::Test;
use super::verify::Verify;
use super::view::View;
use super::{DEFAULT_SESSION, EPHEMERAL_SESSION, Server};
use crate::features::evaluation::Code;
use crate::serve::parse_fields;
use crate::serve::questions::{Complete, Lookup};
use crate::serve::refusal::{Flag, Result};
use crate::serve::sessions::SessionKind;
use crate::standalone_schema::schema_of;

const TOOLS: &[Entry] = &[
    entry::<Eval>("julia_eval", Effect::RunsCode),
    entry::<LoadFile>("julia_load_file", Effect::RunsCode),
    entry::<Complete>("julia_complete", Effect::Reads),
    entry::<Lookup>("julia_lookup", Effect::Reads),
    // A view expands macros, and a report evaluates its code.
    entry::<View>("julia_view", Effect::RunsCode),
    entry::<Profile>("julia_profile", Effect::RunsCode),
    // Loading a package runs its code, though in another process.
    entry::<Verify>("julia_verify", Effect::RunsCode),
    entry::<Test>("julia_test", Effect::RunsCode),
    entry::<Interrupt>("julia_interrupt", Effect::Discards),
    entry::<NewSession>("julia_new_session", Effect::Adds),
    entry::<ListSessions>("julia_list_sessions", Effect::Reads),
    entry::<CloseSession>("julia_close_session", Effect::Discards),
    entry::<Restart>("julia_restart", Effect::Discards),
];

/// A tool's arguments. The doc comments are what an assistant reads.
pub trait Tool: DeserializeOwned + JsonSchema + Send + 'static {
    fn call(self, server: &Server, report: Arc<Report>) -> impl Future<Output = Result<Option<String>>> + Send;
}

type Calling<'a> = BoxFuture<'a, Result<Option<String>>>;

pub struct Entry {
    name: &'static str,
    effect: Effect,
    schema: fn() -> Schema,
    pub call: for<'a> fn(&'a Server, &'a str, Value, Arc<Report>) -> Calling<'a>,
}

/// What a tool can do to the session. Clients use this to decide when to ask the user first.
#[derive(Clone, Copy, PartialEq)]
enum Effect {
    Reads,
    Adds,
    Discards,
    RunsCode,
}

pub fn find(name: &str) -> Option<&'static Entry> {
    TOOLS.iter().find(|entry| entry.name == name)
}

pub fn descriptions() -> Vec<model::Tool> {
    let describe = |&Entry { name, effect, schema, .. }: &Entry| {
        let mut schema = std::mem::take(schema().ensure_object());
        let description = schema["description"].as_str().unwrap_or_default().replace('\n', " ");
        schema.retain(|key, _| !matches!(key.as_str(), "$schema" | "title" | "description"));
        // Some clients refuse a schema without `properties`, even for a tool that has no arguments.
        schema.entry("properties").or_insert(json!({}));
        let annotations = ToolAnnotations::new()
            .read_only(effect == Effect::Reads)
            .destructive(matches!(effect, Effect::Discards | Effect::RunsCode))
            .open_world(effect == Effect::RunsCode);
        model::Tool::new(name, description, schema).annotate(annotations)
    };
    TOOLS.iter().map(describe).collect()
}

/// The contents of `schemas/mcp.json`.
pub fn schema() -> Value {
    json!({"tools": descriptions()})
}

const fn entry<T: Tool>(name: &'static str, effect: Effect) -> Entry {
    Entry { name, effect, schema: schema_of::<T>, call: call::<T> }
}

fn call<'a, T: Tool>(server: &'a Server, name: &'a str, arguments: Value, report: Arc<Report>) -> Calling<'a> {
    async move { parse_fields::<T>(name, arguments)?.call(server, report).await }.boxed()
}

fn as_json(payload: impl Serialize) -> Result<Option<String>> {
    Ok(Some(json!(payload).to_string()))
}

/// Evaluate Julia code in a persistent session, as the REPL does. The result has its output, its last value or its
/// error with a stack trace, and any plots as images. Edits of loaded files are applied first. A semicolon at the end
/// hides the value.
#[derive(Deserialize, JsonSchema)]
struct Eval {
    code: String,
    /// The id or name of a session, or `ephemeral` for a throw-away one. Leave it out for the default session.
    session: Option<String>,
    /// A loaded module to evaluate in, such as a package whose internals the code uses.
    module: Option<String>,
    /// Interrupt the code after this many milliseconds.
    timeout_ms: Option<NonZeroU64>,
}

impl Tool for Eval {
    async fn call(self, server: &Server, report: Arc<Report>) -> Result<Option<String>> {
        let code = Code::loose(&self.code, None);
        self.run(server, code, report).await
    }
}

impl Eval {
    async fn run(self, server: &Server, code: Code, report: Arc<Report>) -> Result<Option<String>> {
        let session = server.session(&self.session)?;
        let job = server.service.admit_evaluation(&session)?;
        let evaluation = job.evaluate(code, self.module.as_deref(), self.timeout_ms, report.clone()).await?;
        match evaluation.error {
            Some(exception) => Err(Flag::Error.because(report.shorten(&exception.to_string()))),
            None => Ok(evaluation.value.map(|value| report.shorten(&value))),
        }
    }
}

/// Evaluate a Julia file in a session. Later edits of its definitions are applied by themselves.
#[derive(Deserialize, JsonSchema)]
struct LoadFile {
    /// A relative path starts from the server's folder.
    file: PathBuf,
    /// The id or name of a session, or `ephemeral` for a throw-away one. Leave it out for the default session.
    session: Option<String>,
    /// Interrupt the code after this many milliseconds.
    timeout_ms: Option<NonZeroU64>,
}

impl Tool for LoadFile {
    async fn call(self, server: &Server, report: Arc<Report>) -> Result<Option<String>> {
        let code = server.service.allowed.read(&server.service.project.folder().join(self.file))?;
        let eval = Eval { code: String::new(), session: self.session, module: None, timeout_ms: self.timeout_ms };
        eval.run(server, code, report).await
    }
}

impl Tool for Complete {
    async fn call(self, server: &Server, _: Arc<Report>) -> Result<Option<String>> {
        let session = server.session(&self.session)?;
        as_json(server.service.complete(Some(&session), self).await)
    }
}

impl Tool for Lookup {
    async fn call(self, server: &Server, _: Arc<Report>) -> Result<Option<String>> {
        let session = server.session(&self.session)?;
        as_json(server.service.lookup(Some(&session), self).await)
    }
}

/// Interrupt a session's evaluation. Its variables stay.
#[derive(Deserialize, JsonSchema)]
struct Interrupt {
    /// The id or name of a session. Leave it out for the default session.
    session: Option<String>,
    /// The number of the evaluation in its session, counted from 1. The default is the oldest that has not ended.
    #[schemars(with = "Option<String>")]
    interrupt_id: Option<Value>,
}

impl Tool for Interrupt {
    async fn call(self, server: &Server, _: Arc<Report>) -> Result<Option<String>> {
        let number = |id: Value| {
            let number = id.as_u64().or_else(|| id.as_str()?.parse().ok());
            number.ok_or_else(|| Flag::InvalidRequest.because(format!("`interrupt_id` is {id}, which is no number")))
        };
        as_json(server.session(&self.session)?.interrupt(self.interrupt_id.map(number).transpose()?))
    }
}

/// Make a session with variables and definitions of its own. It shares the loaded packages.
#[derive(Deserialize, JsonSchema)]
struct NewSession {
    /// Other tools take this in place of the id: ASCII letters, digits, `_` and `-`.
    name: Option<String>,
}

impl Tool for NewSession {
    async fn call(self, server: &Server, _: Arc<Report>) -> Result<Option<String>> {
        if let Some(name @ (EPHEMERAL_SESSION | DEFAULT_SESSION)) = self.name.as_deref() {
            return Err(Flag::SessionAlreadyExists.because(format!("Session already exists: {name}")));
        }
        Ok(Some(format!("Session: {}", server.service.sessions.create(self.name, SessionKind::Isolated)?.id)))
    }
}

/// List the sessions: on each line an id, and any name.
#[derive(Deserialize, JsonSchema)]
struct ListSessions {}

impl Tool for ListSessions {
    async fn call(self, server: &Server, _: Arc<Report>) -> Result<Option<String>> {
        let sessions = server.service.sessions.all();
        if sessions.is_empty() {
            return Ok(Some("[]".to_owned()));
        }
        let lines = sessions.iter().map(|session| match &session.name {
            Some(name) => format!("{} ({name})", session.id),
            None => session.id.clone(),
        });
        Ok(Some(lines.collect::<Vec<_>>().join("\n")))
    }
}

/// Close a session, and interrupt its evaluations. The default session, `mcp-default`, then starts anew.
#[derive(Deserialize, JsonSchema)]
struct CloseSession {
    /// The id or name of a session.
    session: String,
}

impl Tool for CloseSession {
    async fn call(self, server: &Server, _: Arc<Report>) -> Result<Option<String>> {
        server.service.close(&*server.service.sessions.find(&self.session)?);
        Ok(Some(format!("Closed session: {}", self.session)))
    }
}

/// Start Julia anew, which loses the variables of all sessions and is slow. Use it only when another tool's result
/// asks for a restart, or after a loaded package's version has changed.
#[derive(Deserialize, JsonSchema)]
struct Restart {}

impl Tool for Restart {
    async fn call(self, server: &Server, _: Arc<Report>) -> Result<Option<String>> {
        server.service.restart().await?;
        Ok(Some(server.service.project.status().to_string()))
    }
}
