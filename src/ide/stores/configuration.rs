//! Keeps the settings that the editor has sent, and merges them into the settings of one folder.

use std::collections::HashSet;
use std::sync::Arc;

use parking_lot::Mutex;
use serde_json::Value;

use super::messages::Messages;
use crate::ide::frontend::Level;
use crate::settings::Settings;

/// A later layer wins over an earlier one: first the settings with which the editor started jlive, then those that it
/// has pushed since, and last those that it answers with when it is asked about one folder.
pub struct Configuration {
    messages: Arc<Messages>,
    initial: Mutex<Value>,
    pushed: Mutex<Value>,
    /// Each problem with the settings or a project file is shown once.
    reported: Mutex<HashSet<String>>,
}

impl Configuration {
    pub fn new(messages: Arc<Messages>) -> Configuration {
        Configuration { messages, initial: Mutex::default(), pushed: Mutex::default(), reported: Mutex::default() }
    }

    pub fn set_initial(&self, settings: Value) {
        *self.initial.lock() = settings;
    }

    pub fn set_pushed(&self, settings: Value) {
        *self.pushed.lock() = settings;
    }

    /// The first layer alone. Its problems are shown later, when a folder is configured.
    pub fn initial_settings(&self) -> Settings {
        let (settings, _problems) = Settings::from_layers(&[&self.initial.lock()]);
        settings
    }

    pub fn settings_with(&self, of_folder: &Value) -> Settings {
        let (settings, problems) = Settings::from_layers(&[&self.initial.lock(), &self.pushed.lock(), of_folder]);
        for problem in problems {
            self.warn_once(problem);
        }
        settings
    }

    pub fn warn_once(&self, problem: String) {
        let is_new = self.reported.lock().insert(problem.clone());
        if is_new {
            self.messages.show(Level::Warning, problem);
        }
    }
}
