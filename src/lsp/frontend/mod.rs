//! Turns the events and the questions of `src/ide` into messages to the client.

mod progress;

use std::path::Path;
use std::sync::{Arc, OnceLock};

use futures::future::{BoxFuture, FutureExt};
use lsp_types::notification::{LogMessage, Notification, PublishDiagnostics, ShowMessage};
use lsp_types::request::{
    ApplyWorkspaceEdit, InlayHintRefreshRequest, ShowDocument, ShowMessageRequest, WorkspaceConfiguration,
};
use lsp_types::{
    ApplyWorkspaceEditParams, ConfigurationItem, ConfigurationParams, LogMessageParams, MessageActionItem, MessageType,
    ProgressToken, PublishDiagnosticsParams, ShowDocumentParams, ShowMessageParams, ShowMessageRequestParams, Url,
};
use serde_json::Value;

use super::capabilities::Capabilities;
use super::convert;
use super::extensions::{
    Displayed, InputWanted, Message, Output, ResultsChanged, StaleCount, StartDebugger, StatusChanged, StopDebugger,
    TestsChanged, Unstoppable, ViewShown,
};
use super::transport::Client;
use crate::document::{Position, Range};
use crate::features::views::profiles::FlameGraph;
use crate::files::file_uri;
use crate::ide::frontend::{Answer, Channel, DebugTarget, Event, Frontend, FrontendCapabilities, Level};

pub struct LspFrontend {
    pub client: Client,
    /// Set by `initialize`.
    capabilities: OnceLock<Capabilities>,
    cancellations: Arc<progress::Cancellations>,
}

impl LspFrontend {
    pub fn new(client: Client) -> LspFrontend {
        LspFrontend { client, capabilities: OnceLock::new(), cancellations: Arc::default() }
    }

    /// tower-lsp refuses a second `initialize`, and all other requests before the first.
    pub fn set_client_capabilities(&self, capabilities: Capabilities) {
        let _ = self.capabilities.set(capabilities);
    }

    pub fn client_capabilities(&self) -> &Capabilities {
        self.capabilities.get_or_init(Capabilities::default)
    }

    /// The user has cancelled a progress bar. Most work goes on regardless.
    pub fn cancel_progress(&self, token: &ProgressToken) {
        if let Some(cancellation) = self.cancellations.get(token) {
            cancellation.notify_one();
        }
    }

    /// Send one of jlive's own notifications that name a folder.
    fn notify_about<N: Notification<Params = N>>(&self, folder: &Path, params: impl FnOnce(Url) -> N) {
        if let Some(folder) = file_uri(folder) {
            self.client.notify::<N>(params(folder));
        }
    }

    fn send_output(&self, folder: &Path, stream: Channel, text: String) {
        if self.client_capabilities().extensions.output {
            self.notify_about(folder, |folder| Output { folder, stream, text });
        } else {
            // Editors put each log message on a line of its own.
            let message = text.trim_matches('\n').to_owned();
            self.client.notify::<LogMessage>(LogMessageParams { typ: MessageType::LOG, message });
        }
    }

    fn open_document(&self, uri: Url, external: bool) {
        let external = external.then_some(true);
        self.client.post::<ShowDocument>(ShowDocumentParams {
            uri,
            external,
            take_focus: Some(false),
            selection: None,
        });
    }

    fn go_to_document(&self, uri: Url) {
        let params = ShowDocumentParams { uri, external: None, take_focus: Some(true), selection: None };
        self.client.post::<ShowDocument>(params);
    }

    fn replace_text(&self, uri: Url, text: String) {
        // LSP moves a position past the end of a document back to that end.
        let all = Range::new(Position::new(0, 0), Position::new(i32::MAX as u32, 0));
        let edit = convert::workspace_edit(uri, all, text);
        self.client.post::<ApplyWorkspaceEdit>(ApplyWorkspaceEditParams { label: None, edit });
    }
}

impl Frontend for LspFrontend {
    fn capabilities(&self) -> FrontendCapabilities {
        self.client_capabilities().for_ide()
    }

    fn send(&self, event: Event) {
        let capabilities = self.client_capabilities();
        let extensions = capabilities.extensions;
        match event {
            Event::Message { level, text } => {
                self.client.notify::<ShowMessage>(ShowMessageParams { typ: level.into(), message: text });
            }
            Event::Output { folder, channel, text } => self.send_output(&folder, channel, text),
            Event::Progress { title, reports } => {
                tokio::spawn(progress::show(self.client.clone(), self.cancellations.clone(), title, reports));
            }
            Event::Diagnostics { uri, version, diagnostics } => {
                let diagnostics = diagnostics.into_iter().map(|one| convert::diagnostic(capabilities, one)).collect();
                self.client.notify::<PublishDiagnostics>(PublishDiagnosticsParams { uri, diagnostics, version });
            }
            Event::OpenDocument { uri, external } => self.open_document(uri, external),
            Event::GoToDocument { uri } => self.go_to_document(uri),
            Event::ReplaceText { uri, text } => self.replace_text(uri, text),
            Event::StopDebugger(target) => self.client.notify::<StopDebugger>(StopDebugger { target }),
            Event::MeaningsChanged => {
                if capabilities.for_workspace(|all| all.semantic_tokens.as_ref()?.refresh_support) == Some(true) {
                    self.client.post::<lsp_types::request::SemanticTokensRefresh>(());
                }
            }
            Event::TypeHintsChanged => {
                if capabilities.for_workspace(|all| all.inlay_hint.as_ref()?.refresh_support) == Some(true) {
                    self.client.post::<InlayHintRefreshRequest>(());
                }
            }
            Event::Status { folder, status } if !capabilities.is_plain() => {
                self.notify_about(&folder, |folder| StatusChanged { folder, status });
            }
            Event::Note { folder, kind, text } if extensions.messages => {
                self.notify_about(&folder, |folder| Message { folder, kind, text });
            }
            Event::StaleCount { folder, count } if extensions.messages => {
                self.notify_about(&folder, |folder| StaleCount { folder, count });
            }
            Event::Unstoppable { folder, text } if extensions.messages => {
                self.notify_about(&folder, |folder| Unstoppable { folder, text });
            }
            Event::Results { uri, version, results } if extensions.results => {
                self.client.notify::<ResultsChanged>(ResultsChanged { uri, version, results });
            }
            Event::Display { mime, uri } if extensions.displays => {
                self.client.notify::<Displayed>(Displayed { mime, uri });
            }
            Event::View { view, refresh } if extensions.views => {
                self.client.notify::<ViewShown>(ViewShown { view, refresh });
            }
            Event::Tests { folder, run, tag, update } if extensions.tests => {
                self.notify_about(&folder, |folder| TestsChanged { folder, run, tag, update });
            }
            Event::FlameGraph(graph) if extensions.flame_graphs => self.client.notify::<FlameGraph>(graph),
            // Plain LSP has no message for these, and the client has not opted into jlive's.
            Event::Status { .. }
            | Event::Note { .. }
            | Event::StaleCount { .. }
            | Event::Unstoppable { .. }
            | Event::Results { .. }
            | Event::Display { .. }
            | Event::Tests { .. }
            | Event::FlameGraph(_)
            | Event::View { .. } => {}
        }
    }

    fn choose(&self, level: Level, text: String, labels: Vec<String>) -> BoxFuture<'static, Answer> {
        let button = |label: &String| MessageActionItem { title: label.clone(), properties: Default::default() };
        let actions = Some(labels.iter().map(button).collect());
        let params = ShowMessageRequestParams { typ: level.into(), message: text, actions };
        let answer = self.client.request::<ShowMessageRequest>(params);
        async move {
            let Some(picked) = answer.await else { return Answer::Failed };
            match picked.and_then(|picked| labels.iter().position(|label| *label == picked.title)) {
                Some(index) => Answer::Picked(index),
                None => Answer::Dismissed,
            }
        }
        .boxed()
    }

    fn read_line(&self, prompt: String) -> BoxFuture<'static, Option<String>> {
        let answer = self.client.request::<InputWanted>(InputWanted { prompt });
        async { answer.await.flatten().map(|line| line.text) }.boxed()
    }

    fn start_debugger(&self, target: DebugTarget) -> BoxFuture<'static, Option<String>> {
        let answer = self.client.request::<StartDebugger>(StartDebugger { target });
        async {
            match answer.await {
                Some(refusal) => refusal.map(|refusal| refusal.problem),
                None => Some("the editor has answered with an error; see its log".to_owned()),
            }
        }
        .boxed()
    }

    fn request_settings(&self, folder: &Path) -> Option<BoxFuture<'static, Value>> {
        if !self.client_capabilities().has_configuration() {
            return None;
        }
        let item = ConfigurationItem { scope_uri: file_uri(folder), section: Some("jlive".to_owned()) };
        let answer = self.client.request::<WorkspaceConfiguration>(ConfigurationParams { items: vec![item] });
        Some(async { answer.await.and_then(|sections| sections.into_iter().next()).unwrap_or_default() }.boxed())
    }
}
