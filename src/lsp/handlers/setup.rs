//! Handles `initialize` and `initialized`, and changes of the client's folders and settings.

use std::path::PathBuf;

use lsp_types::notification::{DidChangeConfiguration, Notification};
use lsp_types::request::RegisterCapability;
use lsp_types::{
    InitializeParams, InitializeResult, Registration, RegistrationParams, ServerInfo, Url, WorkspaceFoldersChangeEvent,
};
use serde_json::Value;

use super::server::Server;
use crate::files::{file_uri, path_of};
use crate::ide::commands::COMMANDS;
use crate::ide::folders;
use crate::lsp::capabilities::{Capabilities, server_capabilities};

pub fn initialize(server: &Server, params: InitializeParams) -> InitializeResult {
    server.frontend.set_client_capabilities(Capabilities::of(&params));
    server.ide.workspace.set_encoding(server.capabilities().encoding);
    *server.initial_folders.lock() = folder_uris(&params).iter().filter_map(folder_of).collect();
    server.ide.configuration.set_initial(params.initialization_options.unwrap_or_default());
    let settings = server.ide.configuration.initial_settings();
    let commands = COMMANDS.iter().map(|command| command.name.to_owned()).collect();
    InitializeResult {
        capabilities: server_capabilities(server.capabilities(), &settings.language, commands),
        server_info: Some(ServerInfo { name: "jlive".to_owned(), version: Some(env!("CARGO_PKG_VERSION").to_owned()) }),
    }
}

pub fn initialized(server: &Server) {
    // An editor whose settings are pulled need not report a change unless it is asked to.
    if server.capabilities().for_workspace(|all| all.did_change_configuration?.dynamic_registration) == Some(true) {
        let method = DidChangeConfiguration::METHOD.to_owned();
        let registrations = vec![Registration { id: method.clone(), method, register_options: None }];
        server.frontend.client.post::<RegisterCapability>(RegistrationParams { registrations });
    }
    let initial_folders = std::mem::take(&mut *server.initial_folders.lock());
    folders::add(&server.ide, initial_folders);
}

pub fn change_folders(server: &Server, change: WorkspaceFoldersChangeEvent) {
    for folder in change.removed.iter().filter_map(|folder| folder_of(&folder.uri)) {
        folders::remove(&server.ide, &folder);
    }
    folders::add(&server.ide, change.added.iter().filter_map(|folder| folder_of(&folder.uri)).collect());
}

pub fn change_configuration(server: &Server, pushed: Value) {
    // Some editors push the settings of all their servers. Helix pushes only jlive's, without the key `jlive`.
    let capabilities = server.capabilities();
    let is_for_others = capabilities.has_configuration() && pushed.get("jlive").is_none() && !capabilities.is_helix;
    folders::change_settings(&server.ide, if is_for_others { Value::Null } else { pushed });
}

#[expect(deprecated, reason = "older clients name their folder in no other way")]
fn folder_uris(params: &InitializeParams) -> Vec<Url> {
    if let Some(folders) = &params.workspace_folders
        && !folders.is_empty()
    {
        return folders.iter().map(|folder| folder.uri.clone()).collect();
    }
    let root = params.root_uri.clone().or_else(|| file_uri(params.root_path.as_ref()?.as_ref()));
    root.into_iter().collect()
}

/// The path has no slash at its end.
fn folder_of(uri: &Url) -> Option<PathBuf> {
    Some(path_of(uri)?.components().collect())
}
