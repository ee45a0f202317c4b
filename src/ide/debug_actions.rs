//! Decides where "Debug this" is offered, and which code it evaluates again.

use serde_json::{Value, json};

use super::Ide;
use super::frontend::Diagnostic;
use super::stores::FailedCode;
use crate::document::Range;
use crate::features::evaluation::Extent;
use crate::workspace::Place;

pub(super) struct Offer {
    /// The argument of `jlive.debug`.
    pub argument: Value,
    /// The error, if it is shown on the lines of the place.
    pub diagnostic: Option<Diagnostic>,
}

/// It is offered on the line that threw, and on the code that was evaluated, which may be in another file. Of several
/// evaluations that have failed there, the last is meant.
pub(super) fn at(ide: &Ide, Place { snapshot, span }: &Place) -> Option<Offer> {
    let asked = snapshot.text.range(span.clone());
    let shares_a_line = |range: Range| range.start.line <= asked.end.line && asked.start.line <= range.end.line;
    for (thrown_in, diagnostic, code) in ide.publisher.evaluation_errors().into_iter().rev() {
        let is_on_error = thrown_in == snapshot.uri && shares_a_line(diagnostic.range);
        let (argument, is_on_code) = match code {
            FailedCode::Given { code, module } => (json!({"uri": thrown_in, "code": code, "module": module}), false),
            FailedCode::Selected { uri, anchor, extent } => {
                let (Some(document), Some(span)) = (ide.workspace.documents.get(&uri), anchor.intact()) else {
                    continue;
                };
                let range = document.text.range(span);
                // All of a file would be too much. Its result stands on its last line.
                let shown = if extent == Extent::File { Range::empty_at(range.end) } else { range };
                (json!({"uri": uri, "range": range, "extent": extent}), uri == snapshot.uri && shares_a_line(shown))
            }
        };
        if is_on_error || is_on_code {
            return Some(Offer { argument, diagnostic: is_on_error.then_some(diagnostic) });
        }
    }
    None
}
