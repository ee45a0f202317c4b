//! Defines `Server`, the state that each LSP handler is given, with the look-ups that most of them begin with.

use std::path::PathBuf;
use std::sync::Arc;

use lsp_types::Url;
use parking_lot::Mutex;

use crate::features::language::Context;
use crate::ide::formatting::FormattingPolicy;
use crate::ide::{Ide, folders};
use crate::lsp::capabilities::Capabilities;
use crate::lsp::frontend::LspFrontend;
use crate::lsp::transport::Client;
use crate::project::Project;
use crate::settings::LanguageSettings;
use crate::workspace::{Snapshot, Workspace};

pub struct Server {
    pub ide: Arc<Ide>,
    pub frontend: Arc<LspFrontend>,
    pub formatting: FormattingPolicy,
    /// The folders that `initialize` has named. The client cannot be asked for their settings before `initialized`.
    pub initial_folders: Mutex<Vec<PathBuf>>,
}

impl Server {
    pub fn new(client: Client) -> Server {
        let frontend = Arc::new(LspFrontend::new(client));
        let ide = Ide::new(frontend.clone());
        Server { ide, frontend, formatting: FormattingPolicy::default(), initial_folders: Mutex::default() }
    }

    pub fn capabilities(&self) -> &Capabilities {
        self.frontend.client_capabilities()
    }

    /// The project that a document belongs to. Without a document, that of the place where the user was last.
    pub fn project(&self, uri: Option<&Url>) -> Arc<Project> {
        folders::project(&self.ide, uri)
    }

    /// A document as it is now, ready for the questions of a language feature, unless the settings switch that off.
    pub fn document(&self, uri: &Url, is_on: fn(&LanguageSettings) -> bool) -> Option<(Snapshot, Context)> {
        self.read(uri, is_on, Context::of_document)
    }

    /// The same for a feature that needs all of the user's text, also where the session has loaded it.
    pub fn whole_document(&self, uri: &Url, is_on: fn(&LanguageSettings) -> bool) -> Option<(Snapshot, Context)> {
        self.read(uri, is_on, Context::with_all_text)
    }

    fn read(
        &self,
        uri: &Url,
        is_on: fn(&LanguageSettings) -> bool,
        make_context: fn(&Arc<Workspace>, Arc<Project>, &Snapshot) -> Context,
    ) -> Option<(Snapshot, Context)> {
        let project = self.project(Some(uri));
        if !is_on(&project.settings().language) {
            return None;
        }
        let snapshot = self.ide.workspace.snapshot_or_read(uri).ok()?;
        let context = make_context(&self.ide.workspace, project, &snapshot);
        Some((snapshot, context))
    }
}
