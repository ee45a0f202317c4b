//! Defines marks: diagnostics that stay on their text while the user edits around it.

use std::collections::BTreeMap;

use url::Url;

use super::failed_code::FailedCode;
use crate::document::{Anchor, AnchorState};
use crate::ide::frontend::Diagnostic;
use crate::project::Project;
use crate::workspace::Workspace;

pub(super) type DiagnosticsByDocument = BTreeMap<Url, Vec<Diagnostic>>;

/// Names a set of marks that is always replaced as a whole.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Owner {
    kind: &'static str,
    /// A folder, a document or a test.
    subject: String,
}

impl Owner {
    pub fn of_project(kind: &'static str, project: &Project) -> Owner {
        Owner { kind, subject: project.folder().display().to_string() }
    }

    pub fn of_test(id: &str) -> Owner {
        Owner { kind: "test", subject: id.to_owned() }
    }

    pub fn of_document(kind: &'static str, uri: &Url) -> Owner {
        Owner { kind, subject: uri.to_string() }
    }
}

/// A diagnostic that follows its text. By default it disappears when that text itself is edited.
#[derive(Clone, Debug)]
pub struct Mark {
    uri: Url,
    diagnostic: Diagnostic,
    /// `None` if the document was not open. The mark then keeps its first range.
    anchor: Option<Anchor>,
    outlives_edits: bool,
    /// For an error, the evaluation that threw it.
    cause: Option<FailedCode>,
}

impl Mark {
    /// The diagnostic's range is in the document as it is now.
    pub fn new(workspace: &Workspace, uri: &Url, diagnostic: Diagnostic) -> Mark {
        let documents = &workspace.documents;
        let anchor =
            documents.get(uri).and_then(|document| documents.anchor(uri, document.text.span(diagnostic.range)));
        Mark { uri: uri.clone(), diagnostic, anchor, outlives_edits: false, cause: None }
    }

    /// Keep it when its text is edited.
    pub fn lasting(self) -> Mark {
        Mark { outlives_edits: true, ..self }
    }

    pub fn caused_by(self, cause: Option<FailedCode>) -> Mark {
        Mark { cause, ..self }
    }

    pub(super) fn cause(&self) -> Option<&FailedCode> {
        self.cause.as_ref()
    }

    /// Add the diagnostic, with the range that its text has now, unless it has disappeared.
    pub(super) fn add_to(&self, diagnostics: &mut DiagnosticsByDocument, workspace: &Workspace) {
        if let Some((uri, diagnostic)) = self.current(workspace) {
            diagnostics.entry(uri).or_default().push(diagnostic);
        }
    }

    /// Its document, and the diagnostic with the range that its text has now. `None` if it has disappeared.
    pub(super) fn current(&self, workspace: &Workspace) -> Option<(Url, Diagnostic)> {
        let span = match self.anchor.as_ref().map(Anchor::state) {
            Some(AnchorState::Edited(_)) if !self.outlives_edits => return None,
            Some(AnchorState::Intact(span) | AnchorState::Edited(span)) => Some(span),
            Some(AnchorState::Closed) | None => None,
        };
        let mut diagnostic = self.diagnostic.clone();
        if let Some(span) = span
            && let Some(document) = workspace.documents.get(&self.uri)
        {
            diagnostic.range = document.text.range(span);
        }
        // The file may have been opened since, under the editor's own spelling of its URI.
        let uri = workspace.open_as(&self.uri).unwrap_or_else(|| self.uri.clone());
        Some((uri, diagnostic))
    }
}
