//! Builds the text of a hover from the inferred type, the last result and the documentation at a place.

use std::sync::Arc;

use url::Url;

use super::Ide;
use crate::document::{Position, Range};
use crate::features::debugging;
use crate::features::language::{self, Context};
use crate::markdown::{RULE, code_block};
use crate::project::Project;

pub struct Hover {
    /// The text that it is about.
    pub range: Option<Range>,
    pub markdown: String,
}

/// The value in a paused frame comes first, then what inference knows, the result of the line, and what the name means.
pub async fn hover(ide: &Ide, project: &Arc<Project>, uri: &Url, position: Position) -> Option<Hover> {
    let mut range = None;
    let mut sections = Vec::new();
    if project.settings().language.hover
        && let Ok(snapshot) = ide.workspace.snapshot_or_read(uri)
    {
        let offset = snapshot.text.offset(position);
        if let Some(result) = ide.publisher.result_detail(&snapshot.uri, offset) {
            sections.push(format!("Result:\n\n{}", code_block(&result)));
        }
        let context = Context::of_document(&ide.workspace, project.clone(), &snapshot);
        if let Some(meaning) = language::hover::hover(&context, offset).await {
            range = Some(snapshot.text.range(meaning.span));
            sections.push(meaning.markdown);
        }
    }
    if let Some(snapshot) = ide.workspace.snapshot(uri)
        && let Some((span, inferred)) =
            ide.inferred_types.describe(project, &snapshot, snapshot.text.offset(position)).await
    {
        range = Some(snapshot.text.range(span));
        sections.insert(0, inferred);
    }
    if let Some(snapshot) = ide.workspace.snapshot(uri)
        && let Some((span, value)) = debugging::paused_value(project, &snapshot, snapshot.text.offset(position)).await
    {
        range = Some(snapshot.text.range(span));
        sections.insert(0, value);
    }
    if sections.is_empty() {
        return None;
    }
    Some(Hover { range, markdown: sections.join(RULE) })
}
