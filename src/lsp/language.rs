//! Completion, hover and navigation.

use std::sync::Arc;

use lsp_types::{CodeAction, ServerCapabilities, Url};

use super::Server;
use super::actions::Context;
use crate::project::{Notice, Project};

pub fn advertise(_server: &Server, _capabilities: &mut ServerCapabilities) {}

pub fn on_open(_server: &Arc<Server>, _uri: &Url) {}

pub fn on_notice(_server: &Arc<Server>, _project: &Arc<Project>, _notice: &Notice) {}

pub fn actions(_context: &Context) -> Vec<CodeAction> {
    Vec::new()
}
