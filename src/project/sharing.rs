//! Tells the session what its other users need to know of this one: that it holds state, how long it may outlive this
//! client, and where the pictures from its prompts are to go.

use std::sync::Arc;

use super::{Attach, Notice, Project};
use crate::platform;
use crate::session::Session;
use crate::session::prompt::WantPromptDisplays;

impl Project {
    /// The user's code has run in the session, so that ending it would lose something.
    pub(super) fn note_state(&self) {
        let held_state = std::mem::replace(&mut self.lifecycle.lock().holds_state, true);
        if !held_state && let Some(session) = self.session() {
            session.listing().note_state();
        }
    }

    pub(super) fn record_linger(&self) {
        if let Some(session) = self.session().filter(|session| session.is_owned()) {
            session.listing().set_linger(self.settings().session.linger_time());
        }
    }

    /// Become the owner of a new session, or of one that has waited, whose state then goes on.
    pub(super) fn begin_ownership(self: &Arc<Self>, session: &Session) {
        // An editor without the setting must not end a session that another one has asked to keep.
        if !self.settings().session.linger_time().is_zero() {
            self.record_linger();
        }
        if !session.is_owned() || session.is_child() {
            return;
        }
        self.note_state();
        let pid = session.info().pid;
        self.notify(Notice::Info(format!(
            "Back in the Julia session that was waiting (process {pid}), with its variables."
        )));
    }

    pub(super) fn ask_for_prompt_displays(&self) {
        let is_editor = self.options.attach == Attach::ToRepl;
        let Some(session) = self.session().filter(|session| is_editor && session.info().opens_prompts) else { return };
        let displays = if self.settings().display.from_prompt { platform::display_folder().ok() } else { None };
        // The end of a session is reported elsewhere.
        let _ = session.post(&WantPromptDisplays { displays });
    }
}
