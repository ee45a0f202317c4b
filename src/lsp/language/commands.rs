//! Loading the packages that a file uses, and listing the methods that take a type.

use std::sync::Arc;

use lsp_types::{CodeAction, Url};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::json;

use super::document;
use crate::error::Result;
use crate::features::evaluation::load_code;
use crate::features::language::loading::unloaded_packages;
use crate::features::language::{Context, methods_with};
use crate::lsp::actions::{self, action, fix};
use crate::lsp::commands::Command;
use crate::lsp::target::{Subject, Target, subject};
use crate::lsp::views::{self, View};
use crate::lsp::{Server, evaluate};

pub fn commands() -> Vec<Command> {
    let description = "List the methods that take a type: the one at a position, that of the value there, or `type`.";
    vec![Command::new("jlive.methodsWith", "List methods that take a type", description, list_methods)]
}

#[derive(Deserialize, JsonSchema)]
struct MethodsArgument {
    #[serde(flatten)]
    target: Target,
    /// A type in place of a document's, such as `Dict{String}`. It is read, not evaluated.
    r#type: Option<String>,
    /// The dotted name of the module for `type`. The default is `Main`.
    module: Option<String>,
    /// Also list the methods for its supertypes, apart from `Any`.
    #[serde(default)]
    supertypes: bool,
}

async fn list_methods(server: Arc<Server>, argument: MethodsArgument) -> Result<View> {
    let (project, subject) = subject(&server, &argument.target, "type", argument.r#type, argument.module)?;
    let turn = project.enqueue().wait().await?;
    project.built_in_loaded().await;
    let term = match subject {
        Subject::Given(code) => methods_with::term_of_text(&Context::of_code(project.clone(), code.module, &code.text)),
        Subject::At(place) => {
            let context = Context::of_document(&server.workspace, project.clone(), &place.snapshot);
            methods_with::term_at(&context, place.span.start)
        }
    };
    views::show(&server, &project, methods_with::page(&turn, term, argument.supertypes).await?, None)
}

pub fn actions(context: &actions::Context, language: &Context) -> Vec<CodeAction> {
    let uri = &context.place.snapshot.uri;
    // With no plugin, the first action is the way to evaluate a `using` line, and a fix would come before it.
    let offer = if context.server.abilities().is_plain() { action } else { fix };
    let load =
        |package: String| offer(format!("Load {package}"), "jlive.load", json!({"uri": uri, "package": package}));
    let is_type = methods_with::is_live_type(language, context.place.span.start);
    let list = is_type.then(|| action("List the methods that take this type", "jlive.methodsWith", &context.target));
    unloaded_packages(language, &context.place.span).into_iter().map(load).chain(list).collect()
}

/// What the setting `autoLoad` asks for.
pub fn load_used_packages(server: &Arc<Server>, uri: &Url) {
    let (server, project, uri) = (server.clone(), server.project(Some(uri)), uri.clone());
    // Before Julia has started, the settings may still be on their way.
    if !project.settings().auto_load && project.session().is_some() {
        return;
    }
    let mut ticket = project.enqueue();
    tokio::spawn(async move {
        ticket.reach_front().await;
        // Only a running session can say what it has loaded.
        if !project.settings().auto_load || ticket.wait().await.is_err() {
            return;
        }
        let Some((snapshot, context)) = document(&server, &uri, |_| true) else { return };
        for package in unloaded_packages(&context, &(0..snapshot.text.len())) {
            server.show_failure(evaluate::run_loose(&server, &project, load_code(&package)).await);
        }
    });
}
