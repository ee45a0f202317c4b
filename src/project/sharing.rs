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
        if !held_state {
            self.record_linger();
        }
    }

    pub(super) fn record_linger(&self) {
        let holds_state = self.lifecycle.lock().holds_state;
        if holds_state && let Some(session) = self.session().filter(|session| session.is_owned()) {
            session.listing().set_linger(self.settings().session.linger_time());
        }
    }

    /// If this client has taken over a session, go on with that session's state.
    pub(super) fn resume_state(self: &Arc<Self>, session: &Session) {
        if !session.is_owned() || session.is_child() {
            return;
        }
        self.lifecycle.lock().holds_state = true;
        // An editor without the setting must not end a session that another one has asked to keep.
        let linger = self.settings().session.linger_time();
        if !linger.is_zero() || !session.listing().holds_state() {
            self.record_linger();
        }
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
