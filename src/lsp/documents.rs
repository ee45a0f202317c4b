//! What happens when a document is opened, changed, saved and closed.

use std::sync::Arc;

use lsp_types::{DidChangeTextDocumentParams, DidSaveTextDocumentParams, MessageType, TextDocumentItem, Url};

use super::{Server, language, views};
use crate::document::ChangeError;
use crate::files::path_of;

impl Server {
    pub(super) fn open(self: &Arc<Self>, document: TextDocumentItem) {
        if views::is_view(self, &document.uri) {
            return views::note_opened(self, document.uri);
        }
        self.workspace.open(document.uri.clone(), document.version, &document.text);
        let project = self.project(Some(&document.uri));
        project.start_in_background();
        self.show_staleness(&project);
        language::on_open(self, &document.uri);
        views::on_edit(self);
        self.publish_soon();
    }

    pub(super) fn change(self: &Arc<Self>, params: DidChangeTextDocumentParams) {
        let document = params.text_document;
        if views::is_view(self, &document.uri) {
            return views::note_changed(self, &document.uri);
        }
        views::on_edit(self);
        match self.workspace.documents.change(&document.uri, document.version, &params.content_changes) {
            Ok(()) => self.publish_soon(),
            Err(error @ ChangeError::NotOpen) => tracing::warn!("{}: {error}", document.uri),
            Err(error) => self.client.show(MessageType::WARNING, format!("{}: {error}", document.uri)),
        }
    }

    pub(super) fn save(self: &Arc<Self>, params: DidSaveTextDocumentParams) {
        let uri = params.text_document.uri;
        if params.text.is_some_and(|text| self.workspace.documents.correct(&uri, &text)) {
            self.publish_soon();
        }
        if let Some(path) = path_of(&uri) {
            self.workspace.packages.forget(&path);
            self.workspace.projects().iter().for_each(|project| project.note_save(&path));
        }
    }

    pub(super) fn close(self: &Arc<Self>, uri: &Url) {
        self.workspace.close(uri);
        views::on_close(self, uri);
        language::on_close(self, uri);
        self.publish();
    }
}
