//! Shows the user messages, questions and progress, in the status bar if the editor has one. It remembers which
//! warnings are still up, so that it can take them down.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use dashmap::{DashMap, DashSet};

use super::log::Log;
use super::progress::Progress;
use crate::error::Result;
use crate::ide::frontend::{Answer, Event, Frontend, Level, MessageKind};
use crate::project::{Project, SessionState, Status};

/// The maps and the set are keyed by the projects' folders.
pub struct Messages {
    frontend: Arc<dyn Frontend>,
    logs: DashMap<PathBuf, Arc<Log>>,
    /// The progress of each Julia that is starting.
    starts: DashMap<PathBuf, Progress>,
    /// The progress of filling an empty cache.
    preparations: DashMap<PathBuf, Progress>,
    stale_counts: DashMap<PathBuf, usize>,
    /// The folders with a standing warning that an interrupt has not worked.
    unstoppable: DashSet<PathBuf>,
}

impl Messages {
    pub fn new(frontend: Arc<dyn Frontend>) -> Messages {
        Messages {
            frontend,
            logs: DashMap::new(),
            starts: DashMap::new(),
            preparations: DashMap::new(),
            stale_counts: DashMap::new(),
            unstoppable: DashSet::new(),
        }
    }

    pub fn log(&self, project: &Project) -> Arc<Log> {
        let create = || Arc::new(Log::new(self.frontend.clone(), project.folder()));
        self.logs.entry(project.folder().to_owned()).or_insert_with(create).clone()
    }

    /// Show progress from `delay` on, until the result is dropped.
    pub fn progress(&self, title: impl Into<String>, delay: Duration) -> Progress {
        Progress::begin(&self.frontend, title.into(), delay)
    }

    /// Show a message without logging it.
    pub fn show(&self, level: Level, text: impl Into<String>) {
        self.frontend.send(Event::Message { level, text: text.into() });
    }

    /// Show the error, if any, of work that no request waits for.
    pub fn show_failure<T>(&self, outcome: Result<T>) {
        if let Err(error) = outcome {
            self.show(Level::Error, error.to_string());
        }
    }

    /// Log and show a message.
    pub fn tell(&self, project: &Project, level: Level, text: String) {
        self.log(project).line(&text);
        self.show(level, text);
    }

    /// Log a message that asks nothing of the user, and show it in the status bar if there is one.
    pub fn tell_quietly(&self, project: &Project, kind: MessageKind, text: String) {
        self.log(project).line(&text);
        if self.frontend.capabilities().has_status_bar {
            self.frontend.send(Event::Note { folder: project.folder().to_owned(), kind, text });
        } else if kind == MessageKind::IncompleteSave {
            self.show(Level::Warning, text);
        } else {
            self.show(Level::Info, text);
        }
    }

    /// Show a message with buttons at once, and give the index of the one that the user picks. An editor that has no
    /// such messages just shows the text.
    pub fn offer(
        &self,
        level: Level,
        text: String,
        labels: Vec<String>,
    ) -> impl Future<Output = Option<usize>> + use<> {
        let answer = if self.frontend.capabilities().offers_choices {
            Some(self.frontend.choose(level, text, labels))
        } else {
            self.show(level, text);
            None
        };
        async move {
            match answer?.await {
                Answer::Picked(index) => Some(index),
                Answer::Dismissed | Answer::Failed => None,
            }
        }
    }

    pub fn show_status(&self, project: &Project, status: Status) {
        let folder = project.folder().to_owned();
        if status.state == SessionState::Starting {
            self.starts.insert(folder.clone(), self.progress("Starting Julia", Duration::ZERO));
        } else {
            self.starts.remove(&folder);
        }
        if status.state != SessionState::Busy {
            self.withdraw_unstoppable(project, status.state);
        }
        for folder in project.folders() {
            self.frontend.send(Event::Status { folder, status: status.clone() });
        }
    }

    pub fn show_preparation(&self, project: &Project, text: Option<&str>) {
        let Some(text) = text else {
            self.preparations.remove(project.folder());
            return;
        };
        let begin = || self.progress("Setting up jlive", Duration::ZERO);
        self.preparations.entry(project.folder().to_owned()).or_insert_with(begin).report(text, None);
    }

    pub fn show_stale_count(&self, project: &Project, count: usize) {
        let folder = project.folder().to_owned();
        let previous = self.stale_counts.insert(folder.clone(), count).unwrap_or(0);
        if count != previous {
            self.frontend.send(Event::StaleCount { folder, count });
        }
    }

    /// Warn that an interrupt has not worked. The warning stands until the session is no longer busy.
    pub fn raise_unstoppable(&self, project: &Project, text: &str) {
        // If the code has stopped meanwhile, no change of status would take the warning down.
        if project.status().state != SessionState::Busy {
            return;
        }
        let folder = project.folder().to_owned();
        self.unstoppable.insert(folder.clone());
        self.frontend.send(Event::Unstoppable { folder, text: Some(text.to_owned()) });
    }

    fn withdraw_unstoppable(&self, project: &Project, state: SessionState) {
        let Some(folder) = self.unstoppable.remove(project.folder()) else { return };
        self.frontend.send(Event::Unstoppable { folder, text: None });
        // A status line keeps the warning until another message replaces it.
        let capabilities = self.frontend.capabilities();
        if state == SessionState::Idle && (capabilities.has_status_bar || capabilities.keeps_last_message) {
            self.tell_quietly(project, MessageKind::Note, "Julia has stopped the code.".to_owned());
        }
    }
}
