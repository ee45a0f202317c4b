//! Describes the value that a variable has in the paused frame.

use super::requests::HoverInFrame;
use crate::document::Span;
use crate::files::real_path;
use crate::project::{Patience, Project};
use crate::semantic::Subject;
use crate::syntax::identifiers::normalize;
use crate::workspace::Snapshot;

/// Markdown for the local variable at an offset, or for a field of one, and the text that it is about.
pub async fn paused_value(project: &Project, snapshot: &Snapshot, offset: usize) -> Option<(Span, String)> {
    if !project.session()?.is_paused() {
        return None;
    }
    let mention = snapshot.model.mention_at(offset)?;
    let text = match mention.subject {
        Subject::Local(local, _) => local.name,
        Subject::Term(_, text) if text.contains('.') => text,
        _ => return None,
    };
    // Another function may have a variable of the same name.
    let block = snapshot.tree().block_at(offset)?;
    let request = HoverInFrame {
        file: real_path(snapshot.path.as_deref()?).to_string_lossy().into_owned(),
        first_line: snapshot.text.line_of(block.start) as u32 + 1,
        last_line: snapshot.text.line_of(block.end) as u32 + 1,
        path: text.split('.').map(normalize).collect(),
    };
    let value = project.query(&request, Patience::Full).await??;
    Some((mention.span, format!("In the paused frame:\n\n{}", value.to_markdown(&text))))
}
