//! The Language Server Protocol: translates its messages to features, and their results back.

mod abilities;
mod actions;
mod backend;
mod client;
pub mod commands;
mod diagnostics;
mod documents;
mod evaluate;
pub mod extensions;
mod folders;
mod framing;
mod handshake;
mod language;
mod lists;
mod loading;
mod log;
mod messages;
mod notices;
mod outcome;
mod progress;
mod results;
mod saved_lines;
mod saves;
mod sessions;
mod tailoring;
mod target;
mod transport;
pub mod views;
mod watcher;

use std::process::ExitCode;
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use tower_lsp::LspService;

use self::abilities::Abilities;
use self::client::Client;
use crate::workspace::Workspace;

/// All of the server's state.
pub struct Server {
    client: Client,
    workspace: Workspace,
    abilities: OnceLock<Abilities>,
    configuration: Mutex<folders::Configuration>,
    diagnostics: diagnostics::Diagnostics,
    results: results::Results,
    logs: log::Logs,
    notices: notices::State,
    messages: messages::Standing,
    last_saves: lists::LastSaves,
    views: views::State,
    findings: language::Findings,
    /// Where the user was last, for commands that name no place.
    latest_place: Mutex<Option<target::Target>>,
}

impl Server {
    fn abilities(&self) -> &Abilities {
        self.abilities.get_or_init(Abilities::default)
    }
}

/// Serve one client on standard input and output, until it says `exit` or goes away.
pub async fn serve_stdio() -> ExitCode {
    let (client, writer) = Client::writing_to(std::io::stdout());
    let server = Arc::new(Server {
        client: client.clone(),
        workspace: Workspace::default(),
        abilities: OnceLock::new(),
        configuration: Mutex::default(),
        diagnostics: Default::default(),
        results: Default::default(),
        logs: Default::default(),
        notices: Default::default(),
        messages: Default::default(),
        last_saves: Default::default(),
        views: Default::default(),
        findings: Default::default(),
        latest_place: Mutex::default(),
    });
    let (service, _unused_client) = LspService::new(|_| backend::Backend(server.clone()));
    let incoming = framing::read_in_background(std::io::stdin());
    let was_orderly = transport::serve(service, incoming, &client, |request| server.note_place(request)).await;
    client.finish(writer).await;
    if was_orderly { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
