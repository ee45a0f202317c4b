//! Runs `jlive mcp`, which offers a Julia session to a coding assistant over the Model Context Protocol, on standard
//! input and output. `tools` has the tools that the assistant can call.

mod profile;
mod report;
mod test;
mod tools;
mod verify;
mod view;

use std::path::PathBuf;
use std::pin::Pin;
use std::process::ExitCode;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use rmcp::model::{
    CallToolRequestParams, CallToolResponse, CallToolResult, Implementation, ListToolsResult, PaginatedRequestParams,
    ServerCapabilities, ServerConfig,
};
use rmcp::service::{RequestContext, ServerInitializeError};
use rmcp::transport::async_rw::AsyncRwTransport;
use rmcp::{ErrorData, RoleServer, ServerHandler, ServiceExt};
use serde_json::Value;
use tokio::io::{AsyncRead, ReadBuf};

use self::report::Report;
pub use self::tools::schema;
use super::limits::Limits;
use super::refusal::{Flag, Result};
use super::service::{Phase, Service};
use super::sessions::{ClientSession, SessionKind};
use crate::error::Error;
use crate::platform::StopSignals;
use crate::project::Attach;

const DEFAULT_SESSION: &str = "mcp-default";
const EPHEMERAL_SESSION: &str = "ephemeral";

const INSTRUCTIONS: &str = "These tools share one long-lived Julia process in this folder's project, so packages load \
    and compile once; prefer them to running `julia` in a shell. Variables persist between calls. Once a package of \
    the project or a file is loaded, edit it on disk: changed definitions are applied before the next evaluation.";

// An assistant has little room for output, and its evaluations often precompile packages.
#[derive(clap::Args)]
#[command(
    mut_arg("max_output_bytes", |argument| argument.default_value("32768")),
    mut_arg("max_eval_time_ms", |argument| argument.default_value("600000"))
)]
pub struct Arguments {
    /// Work in Main of this folder's running session (your REPL's or editor's), where the client can read and change
    /// all that you have there
    #[arg(long)]
    attach: bool,
    #[command(flatten)]
    limits: Limits,
}

struct Server {
    service: Arc<Service>,
    /// The kind of the default session, which is trusted with `--attach`.
    default_kind: SessionKind,
    ephemeral: Arc<ClientSession>,
}

pub async fn run(folder: PathBuf, Arguments { attach, limits }: Arguments) -> Result<ExitCode, Error> {
    let (attach, default_kind) =
        if attach { (Attach::ToAny, SessionKind::Trusted) } else { (Attach::Never, SessionKind::Isolated) };
    let service = Service::new(folder, attach, limits)?;
    let mut signals = StopSignals::catch()?;
    let server =
        Server { service: service.clone(), default_kind, ephemeral: ClientSession::new(None, SessionKind::Ephemeral) };
    let input = Input { stdin: tokio::io::stdin(), service: service.clone() };
    let transport = AsyncRwTransport::new_server(input, tokio::io::stdout())
        .with_max_line_length(service.limits.max_message_bytes.get());
    let serving = async {
        match server.serve(transport).await {
            Ok(running) => running.waiting().await.map(drop).map_err(|error| Error::Internal(error.to_string())),
            Err(ServerInitializeError::ConnectionClosed(_)) => Ok(()),
            Err(error) => Err(Error::Invalid(format!("the client does not speak MCP: {error}"))),
        }
    };
    let outcome = tokio::select! {
        outcome = serving => outcome,
        () = signals.next() => Ok(()),
    };
    service.leave().await;
    outcome.map(|()| ExitCode::SUCCESS)
}

impl Server {
    /// The session that a tool's `session` argument names. The default session is created at its first use.
    fn session(&self, key: &Option<String>) -> Result<Arc<ClientSession>> {
        let sessions = &self.service.sessions;
        match key.as_deref().unwrap_or_default() {
            EPHEMERAL_SESSION => Ok(self.ephemeral.clone()),
            "" | DEFAULT_SESSION => sessions
                .find(DEFAULT_SESSION)
                .or_else(|_| sessions.create(Some(DEFAULT_SESSION.to_owned()), self.default_kind)),
            key => sessions.find(key),
        }
    }
}

impl ServerHandler for Server {
    fn get_info(&self) -> ServerConfig {
        ServerConfig::new(ServerCapabilities::builder().enable_tools().build())
            .with_server_info(Implementation::new("jlive", env!("CARGO_PKG_VERSION")))
            .with_instructions(INSTRUCTIONS)
    }

    async fn list_tools(
        &self,
        _: Option<PaginatedRequestParams>,
        _: RequestContext<RoleServer>,
    ) -> Result<ListToolsResult, ErrorData> {
        Ok(ListToolsResult::with_all_items(tools::descriptions()))
    }

    async fn call_tool(
        &self,
        request: CallToolRequestParams,
        context: RequestContext<RoleServer>,
    ) -> Result<CallToolResponse, ErrorData> {
        let name = &*request.name;
        let arguments = Value::from(request.arguments.unwrap_or_default());
        let tool = tools::find(name).ok_or_else(|| ErrorData::invalid_params(format!("Unknown tool: {name}"), None))?;
        let session = arguments["session"].as_str().map(str::to_owned);
        let report = Report::new(self.service.limits.max_output_bytes.get());
        let outcome = tokio::select! {
            biased;
            outcome = (tool.call)(self, name, arguments, report.clone()) => outcome,
            () = context.ct.cancelled() => Err(Error::Interrupted.into()),
            never = report.send_progress(&context) => match never {},
        };
        self.service.audit("mcp", name, session.as_deref(), outcome.as_ref().err().map(|refusal| refusal.flag));
        let result = match outcome {
            Ok(text) => CallToolResult::success(report.content(text)),
            Err(refusal) if refusal.flag == Flag::Timeout => {
                let text =
                    format!("Evaluation timed out, and was interrupted; the session can be used ({})", refusal.text);
                CallToolResult::error(report.content(Some(text)))
            }
            Err(refusal) => CallToolResult::error(report.content(Some(refusal.text))),
        };
        Ok(result.into())
    }
}

/// Standard input. Its end means that the client has gone, so it stops the client's code at once.
struct Input {
    stdin: tokio::io::Stdin,
    service: Arc<Service>,
}

impl AsyncRead for Input {
    fn poll_read(mut self: Pin<&mut Self>, context: &mut Context, buffer: &mut ReadBuf) -> Poll<std::io::Result<()>> {
        let room = buffer.remaining();
        ready!(Pin::new(&mut self.stdin).poll_read(context, buffer))?;
        let is_at_end = room > 0 && buffer.remaining() == room;
        if is_at_end {
            self.service.enter(Phase::Closed);
        }
        Poll::Ready(Ok(()))
    }
}
