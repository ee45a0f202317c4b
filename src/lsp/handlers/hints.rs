//! Answers the LSP requests for hover and inlay hints.

use lsp_types::*;

use super::server::Server;
use crate::features::views::marks::TypeHint;
use crate::ide;

pub async fn hover(server: &Server, place: TextDocumentPositionParams) -> Option<Hover> {
    let uri = &place.text_document.uri;
    let hover = ide::hover::hover(&server.ide, &server.project(Some(uri)), uri, place.position.into()).await?;
    Some(Hover {
        contents: HoverContents::Markup(server.capabilities().hover_markup(hover.markdown)),
        range: hover.range.map(Range::from),
    })
}

pub async fn inlay_hints(server: &Server, params: InlayHintParams) -> Option<Vec<InlayHint>> {
    let snapshot = server.ide.workspace.snapshot(&params.text_document.uri)?;
    let project = server.project(Some(&snapshot.uri));
    if !project.settings().hints.types {
        return None;
    }
    let hints = server.ide.inferred_types.hints(&project, &snapshot, snapshot.text.span(params.range.into())).await;
    let convert = |TypeHint { offset, label, tooltip }| InlayHint {
        position: snapshot.text.position(offset).into(),
        label: label.into(),
        kind: Some(InlayHintKind::TYPE),
        tooltip: Some(server.capabilities().hover_markup(tooltip).into()),
        text_edits: None,
        padding_left: None,
        padding_right: None,
        data: None,
    };
    Some(hints.into_iter().map(convert).collect())
}
