//! The Debug Adapter Protocol. This layer translates its requests into the orders and the questions of
//! `features/debugging`, and the agent's events back.
//!
//! | Module | Its job |
//! |---|---|
//! | `client` | send responses and events, with lines and paths as the editor wants them |
//! | `adapter` | hold the state, send orders, and pass on the session's events |
//! | `lifecycle` | attach, launch and leave |
//! | `breakpoints` | keep the editor's breakpoints, and tell it how they stand |
//! | `execution` | step, continue, pause and restart |
//! | `stack`, `variables`, `completions` | look into stopped tasks |

mod adapter;
mod breakpoints;
mod client;
mod completions;
mod execution;
mod lifecycle;
mod stack;
mod variables;

use std::collections::HashMap;
use std::process::ExitCode;
use std::sync::Arc;
use std::task::{Context, Waker};

use futures::future::{AbortHandle, FutureExt, abortable};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use self::adapter::Adapter;
use self::client::{Client, Request};
use crate::error::{Error, Result};
use crate::features::debugging::Step;
use crate::framing;
use crate::platform::StopSignals;

/// Serve one client on standard input and output, until it disconnects or goes away.
pub async fn serve_stdio() -> Result<ExitCode> {
    let (outbox, writer) = framing::write_in_background(std::io::stdout());
    let adapter = Adapter::new(Client::new(outbox.clone()));
    let mut incoming = framing::read_in_background(std::io::stdin());
    let mut stops = StopSignals::catch()?;
    let mut open_requests: HashMap<i64, (AbortHandle, tokio::task::JoinHandle<()>)> = HashMap::new();
    loop {
        let message = tokio::select! {
            message = incoming.recv() => message,
            () = stops.next() => None,
        };
        let Some(message) = message else { break };
        let request = match message.and_then(|message| Request::deserialize(message).map_err(|error| error.to_string()))
        {
            Ok(request) => request,
            Err(problem) => {
                adapter.client.note(&format!("jlive cannot read a request: {problem}"));
                continue;
            }
        };
        open_requests.retain(|_, (_, task)| !task.is_finished());
        if request.command == "cancel"
            && let Some((handle, _)) = request.arguments["requestId"].as_i64().and_then(|seq| open_requests.get(&seq))
        {
            handle.abort();
        }
        if request.command == "disconnect" {
            serve(adapter.clone(), request).await;
            break;
        }
        let seq = request.seq;
        let (mut serving, handle) = serve_abortably(adapter.clone(), request);
        // What a handler does before it first waits happens in the client's order.
        if serving.poll_unpin(&mut Context::from_waker(Waker::noop())).is_pending() {
            open_requests.insert(seq, (handle, tokio::spawn(serving)));
        }
    }
    adapter.leave().await;
    outbox.finish(writer).await;
    Ok(ExitCode::SUCCESS)
}

fn serve_abortably(adapter: Arc<Adapter>, request: Request) -> (futures::future::BoxFuture<'static, ()>, AbortHandle) {
    let (serving, handle) = abortable(serve(adapter.clone(), request.clone()));
    let serving = async move {
        if serving.await.is_err() {
            adapter.client.respond(&request, Err(Error::invalid("cancelled")));
        }
    };
    (serving.boxed(), handle)
}

async fn serve(adapter: Arc<Adapter>, request: Request) {
    let answer = answer(&adapter, &request).await;
    let has_succeeded = answer.is_ok();
    adapter.client.respond(&request, answer);
    // These events must follow the response.
    match request.command.as_str() {
        "initialize" if has_succeeded => {
            adapter.client.event("initialized", json!({}));
            // Helix ignores its debugger's keys until a first stop, and does not show that one. This one names no thread.
            if request.arguments["clientID"] == "hx" {
                adapter.client.event("stopped", json!({"reason": "entry"}));
            }
        }
        "terminate" => adapter.end(),
        _ => {}
    }
}

async fn answer(adapter: &Arc<Adapter>, request: &Request) -> Result<Value> {
    match request.command.as_str() {
        "initialize" => {
            adapter.client.set_conventions(arguments(request)?);
            Ok(capabilities())
        }
        "attach" => adapter.attach(arguments(request)?).await,
        "launch" => adapter.launch(arguments(request)?).await,
        "configurationDone" => adapter.finish_configuration().await,
        "terminate" => adapter.terminate().await,
        "disconnect" => adapter.disconnect(arguments(request)?).await,
        "setBreakpoints" => adapter.set_breakpoints(arguments(request)?).await,
        "setFunctionBreakpoints" => adapter.set_function_breakpoints(arguments(request)?).await,
        "setExceptionBreakpoints" => adapter.set_exception_breakpoints(arguments(request)?).await,
        "continue" => adapter.resume(arguments(request)?, Step::Continue),
        "next" => adapter.resume(arguments(request)?, Step::Over),
        "stepIn" => adapter.resume(arguments(request)?, Step::Into),
        "stepOut" => adapter.resume(arguments(request)?, Step::Out),
        "pause" => adapter.pause(),
        "restartFrame" => adapter.restart_frame(arguments(request)?).await,
        "threads" => Ok(adapter.threads()),
        "stackTrace" => adapter.stack_trace(arguments(request)?).await,
        "exceptionInfo" => adapter.exception_info(arguments(request)?),
        "scopes" => adapter.scopes(arguments(request)?),
        "variables" => adapter.variables(arguments(request)?).await,
        "setVariable" => adapter.set_variable(arguments(request)?).await,
        "evaluate" => adapter.evaluate(arguments(request)?).await,
        "completions" => adapter.completions(arguments(request)?).await,
        "cancel" => Ok(json!({})),
        "source" => Err(Error::invalid("this code is in no file, so there is no source to show")),
        other => Err(Error::Invalid(format!("jlive's debugger has no request `{other}`"))),
    }
}

fn arguments<T: DeserializeOwned>(request: &Request) -> Result<T> {
    let given = if request.arguments.is_null() { json!({}) } else { request.arguments.clone() };
    serde_path_to_error::deserialize(given)
        .map_err(|error| Error::Invalid(format!("the arguments of `{}` are wrong: {error}", request.command)))
}

fn capabilities() -> Value {
    json!({
        "supportsConfigurationDoneRequest": true,
        "supportsFunctionBreakpoints": true,
        "supportsConditionalBreakpoints": true,
        "supportsHitConditionalBreakpoints": true,
        "supportsLogPoints": true,
        "supportsEvaluateForHovers": true,
        "supportsSetVariable": true,
        "supportsRestartFrame": true,
        "supportsCompletionsRequest": true,
        "completionTriggerCharacters": ["."],
        "supportsExceptionInfoRequest": true,
        "supportsTerminateRequest": true,
        "supportTerminateDebuggee": true,
        "supportsCancelRequest": true,
        "supportsSingleThreadExecutionRequests": true,
        "exceptionBreakpointFilters": [{
            "filter": breakpoints::UNCAUGHT,
            "label": "Uncaught errors",
            "description": "Stop where an error that nothing catches was thrown. Your own functions run slower while this is on.",
            "default": false,
        }],
    })
}
