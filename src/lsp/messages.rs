//! Routine messages, which a client may show more quietly than with `window/showMessage`.

use std::path::PathBuf;

use dashmap::{DashMap, DashSet};
use lsp_types::MessageType;

use super::Server;
use super::extensions::{Message, MessageKind, StaleCount, Unstoppable};
use crate::files::file_uri;
use crate::project::{Project, SessionState};

/// What each folder's editor has been told, and may still be showing.
#[derive(Default)]
pub struct Standing {
    unstoppable: DashSet<PathBuf>,
    stale_counts: DashMap<PathBuf, usize>,
}

impl Server {
    /// Log and show a message that asks nothing of the user.
    pub(super) fn tell_quietly(&self, project: &Project, kind: MessageKind, text: String) {
        self.log(project.folder()).line(&text);
        match file_uri(project.folder()) {
            Some(folder) if self.abilities().extensions.messages => {
                self.client.notify::<Message>(Message { folder, kind, text });
            }
            _ if kind == MessageKind::IncompleteSave => self.client.show(MessageType::WARNING, text),
            _ => self.client.show(MessageType::INFO, text),
        }
    }

    pub(super) fn show_stale_count(&self, project: &Project, count: usize) {
        let previous = self.messages.stale_counts.insert(project.folder().to_owned(), count).unwrap_or(0);
        if count == previous || !self.abilities().extensions.messages {
            return;
        }
        if let Some(folder) = file_uri(project.folder()) {
            self.client.notify::<StaleCount>(StaleCount { folder, count });
        }
    }

    /// Warn that an interrupt has not worked, until [`Server::withdraw_unstoppable`].
    pub(super) fn raise_unstoppable(&self, project: &Project, text: &str) {
        // If the code has stopped meanwhile, no change of status would take the warning down.
        if project.status().state == SessionState::Busy {
            self.messages.unstoppable.insert(project.folder().to_owned());
            self.send_unstoppable(project, Some(text.to_owned()));
        }
    }

    /// The session is no longer busy.
    pub(super) fn withdraw_unstoppable(&self, project: &Project, state: SessionState) {
        if self.messages.unstoppable.remove(project.folder()).is_none() {
            return;
        }
        self.send_unstoppable(project, None);
        // A status line, such as Helix's, keeps a message until another replaces it.
        let has_status_line = self.abilities().extensions.messages || self.abilities().is_helix;
        if state == SessionState::Idle && has_status_line {
            self.tell_quietly(project, MessageKind::Note, "Julia has stopped the code.".to_owned());
        }
    }

    fn send_unstoppable(&self, project: &Project, text: Option<String>) {
        if !self.abilities().extensions.messages {
            return;
        }
        if let Some(folder) = file_uri(project.folder()) {
            self.client.notify::<Unstoppable>(Unstoppable { folder, text });
        }
    }
}
