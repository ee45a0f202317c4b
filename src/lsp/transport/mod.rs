//! The server's main loop, which reads the editor's messages and hands them to tower-lsp's service in order.
//!
//! It replaces tower-lsp's own loop, which lets four slow requests block all others, lets a request overtake a
//! notification, dies with a handler's panic, leaves unknown `$/` requests unanswered, and reads on after `exit`.

mod client;
mod handshake;

use std::panic::AssertUnwindSafe;

use futures::FutureExt;
use serde_json::Value;
use tokio::sync::mpsc;
use tower_lsp::jsonrpc::{Error, ErrorCode, Id, Request, Response};
use tower_service::Service;

pub use self::client::Client;
use crate::framing::Incoming;

/// Return whether the client said `shutdown` before it left. `observe` sees each request before its handler does.
pub async fn serve<S>(
    mut service: S,
    mut incoming: mpsc::Receiver<Incoming>,
    client: &Client,
    observe: impl Fn(&Request),
) -> bool
where
    S: Service<Request, Response = Option<Response>, Error: Send + 'static, Future: Send + 'static>,
{
    let mut is_initialized = false;
    let mut was_shut_down = false;
    let mut editor_ended = std::future::pending().boxed();
    loop {
        let message = tokio::select! {
            message = incoming.recv() => message,
            () = &mut editor_ended => None,
        };
        let Some(message) = message else { break };
        let request = match classify(message, client) {
            Ok(Some(request)) => request,
            Ok(None) => continue,
            Err((id, error)) => {
                tracing::warn!("{}", error.message);
                client.send(&Response::from_error(id, error));
                continue;
            }
        };
        if request.method() == "exit" || std::future::poll_fn(|context| service.poll_ready(context)).await.is_err() {
            break;
        }
        if is_initialized {
            if request.method() == "shutdown" {
                was_shut_down = true;
            }
            observe(&request);
        } else if request.method() == "initialize" {
            is_initialized = true;
            if let Some(pid) = request.params().and_then(handshake::editor_process) {
                editor_ended = handshake::editor_ended(pid).boxed();
            }
        }
        let reply = Reply { client: client.clone(), id: request.id().cloned(), method: request.method().to_owned() };
        let mut handling = Box::pin(reply.send_when_done(service.call(request)));
        // Up to its first `await`, each handler runs before the next message is read.
        if futures::poll!(&mut handling).is_pending() {
            tokio::spawn(handling);
        }
    }
    was_shut_down
}

/// Where the outcome of one handler goes.
struct Reply {
    client: Client,
    /// `None` for a notification, which gets no response.
    id: Option<Id>,
    method: String,
}

impl Reply {
    async fn send_when_done<E>(self, handling: impl Future<Output = Result<Option<Response>, E>>) {
        let outcome = AssertUnwindSafe(handling).catch_unwind().await;
        let Some(id) = self.id else { return };
        let mut response = match outcome {
            Ok(Ok(Some(response))) => response,
            // tower-lsp gives no response to an unknown `$/` request.
            Ok(_) => Response::from_error(id, Error::method_not_found()),
            Err(_) => Response::from_error(id, panicked(&self.method)),
        };
        if self.method == "initialize" {
            let (id, result) = response.into_parts();
            response = Response::from_parts(id, result.map(handshake::advertise_type_hierarchy));
        }
        self.client.send(&response);
    }
}

/// A request or a notification. An answer to one of the server's requests goes to the client instead.
fn classify(message: Incoming, client: &Client) -> Result<Option<Request>, (Id, Error)> {
    let failure = |code: ErrorCode, text: String| Error { code, message: text.into(), data: None };
    let mut message = message.map_err(|text| (Id::Null, failure(ErrorCode::ParseError, text)))?;
    if message.get("method").is_none() && (message.get("result").is_some() || message.get("error").is_some()) {
        client.receive_answer(message);
        return Ok(None);
    }
    mend_params(&mut message);
    let id = message.get("id").and_then(|id| serde_json::from_value(id.clone()).ok()).unwrap_or(Id::Null);
    let request = match message.get("method") {
        Some(_) => serde_json::from_value(message).map_err(|error| error.to_string()),
        None => Err("it is no object with a `method`".to_owned()),
    };
    match request {
        Ok(request) => Ok(Some(request)),
        Err(cause) => {
            Err((id, failure(ErrorCode::InvalidRequest, format!("a message is not a JSON-RPC request: {cause}"))))
        }
    }
}

/// Remove what real clients send and tower-lsp refuses.
fn mend_params(message: &mut Value) {
    let Some(fields) = message.as_object_mut() else { return };
    let is_method = |name: &str| fields.get("method").is_some_and(|method| method == name);
    // Some clients send `null` or `{}` where a method takes no parameters.
    if is_method("shutdown") || fields.get("params") == Some(&Value::Null) {
        fields.remove("params");
    } else if is_method("initialize")
        && let Some(params) = fields.get_mut("params")
    {
        handshake::drop_unknown_values(params);
    }
}

fn panicked(method: &str) -> Error {
    let message =
        format!("jlive failed on {method}, which is a bug; its log has the details. Your session is unharmed.");
    Error { code: ErrorCode::InternalError, message: message.into(), data: None }
}

#[cfg(test)]
mod tests {
    use lsp_types::{Hover, HoverParams, InitializeParams, InitializeResult};
    use serde_json::json;
    use tower_lsp::{LanguageServer, LspService, jsonrpc};

    use super::*;

    struct Faulty;

    #[tower_lsp::async_trait]
    impl LanguageServer for Faulty {
        async fn initialize(&self, _: InitializeParams) -> jsonrpc::Result<InitializeResult> {
            Ok(InitializeResult::default())
        }

        async fn shutdown(&self) -> jsonrpc::Result<()> {
            Ok(())
        }

        async fn hover(&self, _: HoverParams) -> jsonrpc::Result<Option<Hover>> {
            panic!("a fault")
        }
    }

    #[tokio::test]
    async fn a_handler_that_panics_fails_its_request_alone() {
        let (sender, incoming) = mpsc::channel(4);
        let place = json!({"textDocument": {"uri": "untitled:a"}, "position": {"line": 0, "character": 0}});
        for (id, (method, params)) in
            [("initialize", json!({"capabilities": {}})), ("textDocument/hover", place), ("shutdown", json!(null))]
                .into_iter()
                .enumerate()
        {
            sender.send(Ok(json!({"jsonrpc": "2.0", "id": id, "method": method, "params": params}))).await.unwrap();
        }
        drop(sender);
        let (reader, writer) = std::io::pipe().unwrap();
        let (client, _writer) = Client::writing_to(writer);
        assert!(serve(LspService::new(|_| Faulty).0, incoming, &client, |_| ()).await);
        let mut answers = crate::framing::read_in_background(reader);
        for code in [json!(null), json!(-32603), json!(null)] {
            assert_eq!(answers.recv().await.unwrap().unwrap()["error"]["code"], code);
        }
    }
}
