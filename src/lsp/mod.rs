//! The Language Server Protocol. This layer only translates: messages into calls of `src/ide` and `src/features`, and
//! their answers and events back into messages.
//!
//! Imports run down this list:
//!
//! | Module | Its job |
//! |---|---|
//! | `schemas` | describe the commands and the extensions for `schemas/` |
//! | `handlers` | answer each of the client's requests and notifications |
//! | `frontend` | send the events of `src/ide` to the client |
//! | `convert` | turn jlive's types into LSP's, and back |
//! | `capabilities` | what the client understands, and what the server offers |
//! | `tokens` | the legend and the encoding of semantic tokens |
//! | `extensions` | the types of jlive's own messages |
//! | `transport` | send messages, and call the handlers in the client's order |

mod capabilities;
mod convert;
mod extensions;
mod frontend;
mod handlers;
pub mod schemas;
mod tokens;
mod transport;

use std::process::ExitCode;
use std::sync::Arc;

use tower_lsp::LspService;

use self::handlers::{Backend, Server};
use self::transport::Client;
use crate::framing;

/// Serve one client on standard input and output, until it says `exit` or goes away.
pub async fn serve_stdio() -> ExitCode {
    let (client, writer) = Client::writing_to(std::io::stdout());
    let server = Arc::new(Server::new(client.clone()));
    let (service, _unused_client) = LspService::build(|_| Backend::new(server.clone()))
        .custom_method("window/workDoneProgress/cancel", Backend::cancel_progress)
        .finish();
    let incoming = framing::read_in_background(std::io::stdin());
    let was_orderly =
        transport::serve(service, incoming, &client, |request| handlers::note_place(&server, request)).await;
    client.finish(writer).await;
    if was_orderly { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
