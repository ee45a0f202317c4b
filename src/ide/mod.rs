//! What an editor shows of a session, and when: diagnostics, results, messages, the log and views. Nothing here knows a
//! protocol.
//!
//! A front end, such as `src/lsp`, calls the functions of the modules below, and is called back through [`Frontend`].
//! Imports run down this list:
//!
//! | Module | Its job |
//! |---|---|
//! | `batch` | run the checks on files without an editor |
//! | `actions`, `preparation_actions`, `debug_actions` | decide which commands and fixes are offered at a place |
//! | `commands` | the table of the `jlive.*` commands, with their arguments and answers |
//! | `documents`, `target`, `folders` | follow what the editor has open, and where the user is |
//! | `notices` | react to what a project reports |
//! | `sessions`, `environments`, `saves`, `testing`, `views`, `profiles`, `hover`, `formatting`, `evaluation` | do what a command asks, and show what came of it |
//! | `debugging` | have the editor attach its debugger for a command |
//! | `checks` | the lints and the other checks that run while the user and Julia are idle, a file for each |
//! | `stores` | keep what is shown, and send the front end what has changed |
//! | `frontend` | the trait and the events through which all of this reaches the user |
//!
//! Work takes its place in a project's queue before the first `await` of the function that starts it. So a front end
//! keeps the order of its client's requests by polling each future once before it reads the next request.

pub mod actions;
pub mod batch;
pub mod checks;
pub mod commands;
mod debug_actions;
mod debugging;
pub mod documents;
pub mod environments;
pub mod evaluation;
pub mod folders;
pub mod formatting;
pub mod frontend;
pub mod hover;
mod notices;
mod preparation_actions;
mod profiles;
pub mod saves;
pub mod sessions;
pub mod stores;
pub mod target;
mod testing;
mod value_actions;
pub mod values;
pub mod views;

use std::path::PathBuf;
use std::sync::{Arc, Weak};

use dashmap::DashMap;
use parking_lot::Mutex;

use self::checks::Checks;
use self::frontend::{Frontend, FrontendCapabilities};
use self::stores::{
    Configuration, InferredTypes, LastProfile, LastRefusal, Messages, OpenViews, Publisher, StartedDebugger, Target,
};
use crate::features::testing::History;
use crate::project::SaveReport;
use crate::workspace::Workspace;

/// All that is kept for one editor.
pub struct Ide {
    pub workspace: Arc<Workspace>,
    pub configuration: Configuration,
    pub messages: Arc<Messages>,
    pub publisher: Arc<Publisher>,
    pub views: Arc<OpenViews>,
    pub inferred_types: Arc<InferredTypes>,
    pub checks: Arc<Checks>,
    frontend: Arc<dyn Frontend>,
    /// For each folder, the report of the last save since its session started.
    last_saves: DashMap<PathBuf, SaveReport>,
    last_profiles: DashMap<PathBuf, Arc<LastProfile>>,
    last_refusal: LastRefusal,
    test_history: Arc<History>,
    /// Held while tests run in a process of their own.
    test_process: tokio::sync::Mutex<()>,
    /// For each folder, the debugger that the editor has started for commands, while one of them runs.
    started_debuggers: DashMap<PathBuf, Weak<StartedDebugger>>,
    /// Where the user was last, for commands that name no place.
    latest_place: Mutex<Target>,
}

impl Ide {
    pub fn new(frontend: Arc<dyn Frontend>) -> Arc<Ide> {
        let workspace = Arc::new(Workspace::default());
        let messages = Arc::new(Messages::new(frontend.clone()));
        let publisher = Arc::new(Publisher::new(workspace.clone(), frontend.clone()));
        let views = Arc::new(OpenViews::new(frontend.clone(), messages.clone(), publisher.clone()));
        let inferred_types = Arc::new(InferredTypes::new(workspace.clone(), frontend.clone()));
        let checks = Checks::new(
            workspace.clone(),
            publisher.clone(),
            checks::all(&frontend, &publisher, &views, &inferred_types),
        );
        Arc::new(Ide {
            workspace,
            configuration: Configuration::new(messages.clone()),
            messages,
            publisher,
            views,
            inferred_types,
            checks: Arc::new(checks),
            frontend,
            last_saves: DashMap::new(),
            last_profiles: DashMap::new(),
            last_refusal: LastRefusal::default(),
            test_history: Arc::default(),
            test_process: tokio::sync::Mutex::default(),
            started_debuggers: DashMap::new(),
            latest_place: Mutex::default(),
        })
    }

    pub fn capabilities(&self) -> FrontendCapabilities {
        self.frontend.capabilities()
    }
}
