//! The editor's folders, each with a project and its settings.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use lsp_types::notification::{DidChangeConfiguration, Notification};
use lsp_types::request::{RegisterCapability, WorkspaceConfiguration};
use lsp_types::{
    ConfigurationItem, ConfigurationParams, InitializeParams, MessageType, Registration, RegistrationParams, Url,
    WorkspaceFoldersChangeEvent,
};
use serde_json::Value;

use super::Server;
use crate::environment::project_problem;
use crate::environment::{find_project, nearest_project, project_file};
use crate::files::{file_uri, path_of};
use crate::project::{Attach, Options, Project};
use crate::settings::Settings;

/// How long Julia's start waits for an editor that does not answer the request for its settings.
const SETTINGS_WAIT: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Configuration {
    initial_folders: Vec<PathBuf>,
    initial: Value,
    pushed: Value,
    /// Each problem with the settings or a project file is shown once.
    reported: HashSet<String>,
}

impl Server {
    /// The project that a document belongs to. Without one, that of the place where the user was last.
    pub(super) fn project(self: &Arc<Self>, uri: Option<&Url>) -> Arc<Project> {
        let latest = self.latest_place.lock().as_ref().and_then(|place| place.uri.clone());
        let uri = uri.or(latest.as_ref());
        self.workspace.project_of(uri).unwrap_or_else(|| {
            // The editor has a file open, and no folder.
            let near = uri
                .and_then(path_of)
                .and_then(|path| path.ancestors().find(|folder| folder.is_dir()).map(PathBuf::from));
            let near = near.or_else(|| std::env::current_dir().ok()).unwrap_or_else(std::env::temp_dir);
            self.add_folder(nearest_project(&near).unwrap_or(near))
        })
    }

    pub(super) fn note_initial_configuration(&self, params: InitializeParams) {
        let named = params.workspace_folders.filter(|folders| !folders.is_empty());
        #[expect(deprecated, reason = "older clients name their folder in no other way")]
        let root = params.root_uri.or_else(|| file_uri(params.root_path?.as_ref()));
        let uris = named.map_or(Vec::from_iter(root), |folders| folders.into_iter().map(|folder| folder.uri).collect());
        let mut configuration = self.configuration.lock();
        configuration.initial_folders = uris.iter().filter_map(folder_of).collect();
        configuration.initial = params.initialization_options.unwrap_or_default();
    }

    /// The settings that came with `initialize`.
    pub(super) fn initial_settings(&self) -> Settings {
        Settings::from_layers(&[&self.configuration.lock().initial]).0
    }

    /// An editor whose settings are pulled need not report a change unless it is asked to.
    pub(super) fn ask_for_changes_of_settings(&self) {
        if self.abilities().for_workspace(|all| all.did_change_configuration?.dynamic_registration) == Some(true) {
            let method = DidChangeConfiguration::METHOD.to_owned();
            let registrations = vec![Registration { id: method.clone(), method, register_options: None }];
            drop(self.client.request::<RegisterCapability>(RegistrationParams { registrations }));
        }
    }

    pub(super) fn add_initial_folders(self: &Arc<Self>) {
        let folders = std::mem::take(&mut self.configuration.lock().initial_folders);
        folders.into_iter().for_each(|folder| drop(self.add_folder(folder)));
    }

    pub(super) fn change_folders(self: &Arc<Self>, change: WorkspaceFoldersChangeEvent) {
        for project in
            change.removed.iter().filter_map(|folder| self.workspace.remove_project(&folder_of(&folder.uri)?))
        {
            tokio::spawn(project.leave("The folder was removed from the workspace."));
        }
        change
            .added
            .iter()
            .filter_map(|folder| folder_of(&folder.uri))
            .for_each(|folder| drop(self.add_folder(folder)));
    }

    pub(super) fn change_configuration(self: &Arc<Self>, pushed: Value) {
        // Some editors push the settings of all their servers.
        let is_for_others =
            self.abilities().has_configuration && pushed.get("jlive").is_none() && !self.abilities().is_helix;
        self.configuration.lock().pushed = if is_for_others { Value::Null } else { pushed };
        self.workspace.projects().iter().for_each(|project| self.configure(project));
        super::views::on_edit(self);
    }

    fn add_folder(self: &Arc<Self>, folder: PathBuf) -> Arc<Project> {
        if let Some(known) = self.workspace.projects().into_iter().find(|project| project.folder() == folder) {
            return known;
        }
        let server = Arc::downgrade(self);
        let listener = Arc::new(move |project: &Arc<Project>, notice| {
            if let Some(server) = server.upgrade() {
                server.hear(project, notice);
            }
        });
        let options = Options { attach: Attach::ToRepl, mirrors: true, applies_saves: true };
        let project = Project::new(folder, self.settings_with(&Value::Null), options, listener);
        self.workspace.add_project(project.clone());
        self.configure(&project);
        project
    }

    fn configure(self: &Arc<Self>, project: &Arc<Project>) {
        if !self.abilities().has_configuration {
            return self.apply_settings(project, &Value::Null);
        }
        let item = ConfigurationItem { scope_uri: file_uri(project.folder()), section: Some("jlive".to_owned()) };
        let answer = self.client.request::<WorkspaceConfiguration>(ConfigurationParams { items: vec![item] });
        let (server, project, hold) = (self.clone(), project.clone(), project.enqueue());
        let applying = tokio::spawn(async move {
            let pulled = answer.await.and_then(|sections| sections.into_iter().next()).unwrap_or_default();
            server.apply_settings(&project, &pulled);
        });
        tokio::spawn(async move {
            let _ = tokio::time::timeout(SETTINGS_WAIT, applying).await;
            drop(hold);
        });
    }

    fn apply_settings(&self, project: &Arc<Project>, pulled: &Value) {
        let settings = self.settings_with(pulled);
        let active = find_project(&settings.julia, project.folder()).ok().flatten();
        let file = active.map(|path| project_file(&path).unwrap_or(path)).filter(|file| file.is_file());
        self.warn_once(file.and_then(|file| project_problem(&file)));
        project.set_settings(settings);
    }

    fn settings_with(&self, pulled: &Value) -> Settings {
        let configuration = self.configuration.lock();
        let (settings, problems) = Settings::from_layers(&[&configuration.initial, &configuration.pushed, pulled]);
        drop(configuration);
        self.warn_once(problems);
        settings
    }

    fn warn_once(&self, problems: impl IntoIterator<Item = String>) {
        let reported = &mut self.configuration.lock().reported;
        for problem in problems.into_iter().filter(|problem| reported.insert(problem.clone())) {
            self.client.show(MessageType::WARNING, problem);
        }
    }
}

/// Without any slash at its end.
fn folder_of(uri: &Url) -> Option<PathBuf> {
    Some(path_of(uri)?.components().collect())
}
