//! The place in a document, or the text, that a command is about.

use std::sync::Arc;

use lsp_types::{Position, Range, Url};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tower_lsp::jsonrpc::Request;

use super::Server;
use crate::error::{Error, Result};
use crate::features::evaluation::Code;
use crate::files::path_of;
use crate::project::Project;
use crate::workspace::Place;

/// With no fields, the place of the latest edit or request.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct Target {
    /// The document. It also picks the workspace folder.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uri: Option<Url>,
    /// That text. An empty or one-character range counts as a position.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<RangeSchema>")]
    pub range: Option<Range>,
    /// The expression around it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<PositionSchema>")]
    pub position: Option<Position>,
}

impl Target {
    pub fn of(uri: &Url, range: Range) -> Target {
        Target { uri: Some(uri.clone()), range: Some(range), position: None }
    }
}

/// The argument of a command that needs no place.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct InFolder {
    /// Any document of the workspace folder that is meant. The default is the folder that was worked in last.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uri: Option<Url>,
}

/// As in LSP: both count from 0, and `character` is in the negotiated encoding.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Position")]
pub struct PositionSchema {
    pub line: u32,
    pub character: u32,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Range")]
pub struct RangeSchema {
    pub start: PositionSchema,
    pub end: PositionSchema,
}

/// What a command is about: text that came with it, or a place in a document.
pub enum Subject {
    Given(Code),
    At(Place),
}

pub fn subject(
    server: &Arc<Server>,
    target: &Target,
    field: &str,
    text: Option<String>,
    module: Option<String>,
) -> Result<(Arc<Project>, Subject)> {
    match text {
        Some(_) if target.range.is_some() || target.position.is_some() => {
            Err(Error::Invalid(format!("give either `{field}` or a place in a document, not both")))
        }
        Some(text) => Ok((server.project(target.uri.as_ref()), Subject::Given(Code::loose(&text, module.as_deref())))),
        None if module.is_some() => {
            Err(Error::Invalid(format!("`module` goes with `{field}`; a document's text has its own module")))
        }
        None => server.place(target).map(|place| (server.project(Some(&place.snapshot.uri)), Subject::At(place))),
    }
}

impl Server {
    pub(super) fn place(&self, target: &Target) -> Result<Place> {
        let latest = self
            .latest_place
            .lock()
            .clone()
            .filter(|latest| target.uri.is_none() || target.uri == latest.uri)
            .unwrap_or_default();
        let Some(uri) = target.uri.as_ref().or(latest.uri.as_ref()) else {
            return Err(Error::invalid(
                "this command needs a place in a Julia file: open one, or pass {uri, position}",
            ));
        };
        let snapshot = self.workspace.snapshot_or_read(uri)?;
        let given = target.range.or(target.position.map(|position| Range::new(position, position)));
        let lines = snapshot.text.line_count();
        if let Some(start) = given.map(|range| range.start.min(range.end)).filter(|start| start.line as usize >= lines)
        {
            let line = start.line;
            return Err(Error::Invalid(format!(
                "line {line} is past the end of {uri}, whose last line is {}; lines count from 0",
                lines - 1
            )));
        }
        let span = snapshot.text.span(given.or(latest.range).unwrap_or_default());
        // Helix has no cursor without a character under it.
        let is_cursor =
            span.len() <= 4 && matches!(snapshot.text.slice(span.clone()).replace("\r\n", "\n").chars().count(), 0 | 1);
        Ok(Place { span: if is_cursor { span.start..span.start } else { span }, snapshot })
    }

    /// The package that includes a document, which by default is the one that the user was in last.
    pub(super) fn package_of(&self, uri: Option<Url>) -> Result<String> {
        let uri = self.place(&Target { uri, ..Target::default() })?.snapshot.uri;
        let member = path_of(&uri).and_then(|path| self.workspace.packages.membership(&path));
        member
            .map(|member| member.package)
            .ok_or_else(|| Error::Invalid(format!("no package includes {uri}; evaluate the file instead")))
    }

    /// Helix cannot pass arguments to a command, so remember where the user is.
    pub(super) fn note_place(&self, request: &Request) {
        let Some(params) = request.params() else { return };
        let range = match request.method().strip_prefix("textDocument/") {
            Some("didOpen") => None,
            Some("codeAction") => Range::deserialize(&params["range"]).ok(),
            Some("didChange") => cursor(
                params["contentChanges"].as_array().and_then(|all| all.last()).map(|last| &last["range"]["start"]),
            ),
            _ => match cursor(params.get("position")) {
                None => return,
                range => range,
            },
        };
        if let Some(uri) =
            Url::deserialize(&params["textDocument"]["uri"]).ok().filter(|uri| !super::views::is_view(self, uri))
        {
            *self.latest_place.lock() = Some(Target { uri: Some(uri), range, position: None });
        }
    }
}

fn cursor(position: Option<&Value>) -> Option<Range> {
    Position::deserialize(position?).ok().map(|position| Range::new(position, position))
}
