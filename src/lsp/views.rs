//! The compiler's views.

use std::sync::Arc;

use lsp_types::CodeAction;

use super::Server;
use super::actions::Context;
use super::commands::Command;
use crate::project::{Notice, Project};

pub fn commands() -> Vec<Command> {
    Vec::new()
}

pub fn on_notice(_server: &Arc<Server>, _project: &Arc<Project>, _notice: &Notice) {}

pub fn actions(_context: &Context) -> Vec<CodeAction> {
    Vec::new()
}
