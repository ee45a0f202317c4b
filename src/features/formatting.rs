//! Formats a document or a selection, away from the thread that serves the editor.

use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::document::{Range, Span};
use crate::error::{Error, Result};
use crate::syntax::formatting::{Edit, Refusal, SIZE_LIMIT};
use crate::workspace::Snapshot;

/// Julia's convention, for an editor that asks for tabs, which the formatter does not write.
const DEFAULT_INDENT: u32 = 4;
const WIDEST_INDENT: u32 = 16;

/// Helix gives up on a request after 20 seconds.
const TIME_LIMIT: Duration = Duration::from_secs(15);

const BYTE_ORDER_MARK: &str = "\u{feff}";

/// The ranges are those of the snapshot. `indent` is the number of spaces for one level.
pub async fn format(snapshot: &Snapshot, selection: Option<Span>, indent: Option<u32>) -> Result<Vec<(Range, String)>> {
    let text = String::from(&snapshot.text);
    // jlive's tree has a line break there, where Julia sees a space.
    if let Some((offset, _)) = text.match_indices('\r').find(|(offset, _)| !text[offset + 1..].starts_with('\n')) {
        let line = snapshot.text.line_of(offset) + 1;
        return Err(refusal(format!("line {line} ends in a lone carriage return; save the file with LF or CRLF")));
    }
    let (tree, indent) = (snapshot.tree().clone(), indent.unwrap_or(DEFAULT_INDENT).clamp(1, WIDEST_INDENT));
    let formatting = tokio::task::spawn_blocking(move || tree.layout_edits(selection, indent));
    let edits = match tokio::time::timeout(TIME_LIMIT, formatting).await {
        Ok(Ok(outcome)) => outcome.map_err(|reason| refusal(explain(snapshot, reason)))?,
        Ok(Err(panic)) => return Err(Error::Internal(format!("the formatter failed ({panic}); format a selection"))),
        Err(_) => return Err(refusal(format!("it takes over {} seconds; format a selection", TIME_LIMIT.as_secs()))),
    };
    // The tree has spaces for a byte-order mark, which the formatter removes.
    let start = if text.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
    let mut converted = Vec::new();
    for Edit { span, text } in edits {
        let span = span.start.max(start)..span.end.max(start);
        if !span.is_empty() || !text.is_empty() {
            converted.push((snapshot.text.range(span), text));
        }
    }
    Ok(converted)
}

/// The file of rules that JuliaFormatter would follow for a source file.
pub fn julia_formatter_rules(source: &Path) -> Option<PathBuf> {
    source.ancestors().skip(1).map(|folder| folder.join(".JuliaFormatter.toml")).find(|rules| rules.is_file())
}

fn explain(snapshot: &Snapshot, reason: Refusal) -> String {
    let line = |offset| snapshot.text.line_of(offset) + 1;
    match reason {
        Refusal::Syntax(error) => {
            format!("jlive cannot parse line {} ({}); correct that first", line(error.span.start), error.message)
        }
        Refusal::TooLarge => format!("the file has over {} MiB; split it", SIZE_LIMIT >> 20),
        Refusal::TooDeep(offset) => format!("the code on line {} is nested too deeply; split it", line(offset)),
        Refusal::Unproven => {
            "the new layout might change the program or its comments; format a smaller selection".into()
        }
    }
}

fn refusal(reason: String) -> Error {
    Error::Refused(format!("Not formatted: {reason}."))
}
