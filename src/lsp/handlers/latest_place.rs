//! Works out where the user's cursor is from the client's messages, since LSP has no message for that.

use lsp_types::Url;
use serde::Deserialize;
use serde_json::Value;
use tower_lsp::jsonrpc::Request;

use super::server::Server;
use crate::document::{Position, Range};
use crate::ide::target;

/// This sees each message before its handler does.
pub fn note_place(server: &Server, request: &Request) {
    let Some(params) = request.params() else { return };
    let range = match request.method() {
        "textDocument/didOpen" => None,
        "textDocument/codeAction" => Range::deserialize(&params["range"]).ok(),
        "textDocument/didChange" => {
            let last_change = params["contentChanges"].as_array().and_then(|changes| changes.last());
            last_change.and_then(|change| cursor(&change["range"]["start"]))
        }
        // Editors also send requests for documents that the user is not in. Those have no position.
        _ => match cursor(&params["position"]) {
            Some(cursor) => Some(cursor),
            None => return,
        },
    };
    if let Ok(uri) = Url::deserialize(&params["textDocument"]["uri"]) {
        target::note_place(&server.ide, uri, range);
    }
}

fn cursor(position: &Value) -> Option<Range> {
    Position::deserialize(position).ok().map(Range::empty_at)
}
