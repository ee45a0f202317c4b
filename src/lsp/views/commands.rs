//! The commands that make views.

use std::sync::Arc;

use lsp_types::request::ShowMessageRequest;
use lsp_types::{MessageActionItem, MessageType, ShowMessageRequestParams, Url};
use schemars::JsonSchema;
use serde::Deserialize;

use super::documents::{View, show};
use crate::error::{Error, Result};
use crate::features::evaluation::{Code, Extent, Selection};
use crate::features::views::code::{Kind, Options, Outcome, Query, Question, ShowCode};
use crate::features::views::expansion::Expand;
use crate::features::views::reports::{self, Cause, Compilation, Directive, Report, package_cache};
use crate::features::views::view_store::Recipe;
use crate::lsp::Server;
use crate::lsp::commands::Command;
use crate::lsp::target::{Subject, Target, subject};
use crate::project::Project;
use crate::workspace::Place;

/// Each code view's command, title and description.
pub const CODE_VIEWS: [(Kind, &str, &str, &str); 6] = [
    (Kind::Warntype, "jlive.codeWarntype", "Show type instabilities", "`code_warntype` for a call or a method."),
    (Kind::Typed, "jlive.codeTyped", "Show typed code", "`code_typed` for a call or a method."),
    (Kind::Lowered, "jlive.codeLowered", "Show lowered code", "`code_lowered` for a call or a method."),
    (Kind::Llvm, "jlive.codeLlvm", "Show LLVM IR", "`code_llvm` for a call or a method."),
    (Kind::Native, "jlive.codeNative", "Show native code", "`code_native` for a call or a method."),
    (
        Kind::Generated,
        "jlive.codeGenerated",
        "Show generated body",
        "The expression that a `@generated` method returns for some types.",
    ),
];

pub fn commands() -> Vec<Command> {
    let code_views = CODE_VIEWS.map(|(kind, name, title, description)| {
        Command::new(name, title, description, move |server, argument| code(server, kind, argument))
    });
    let others = [
        Command::new(
            "jlive.macroexpand",
            "Expand macro",
            "The expansion of the macro call at a position, of a selection, or of `code`.",
            expand,
        ),
        Command::new(
            "jlive.invalidations",
            "Report invalidations",
            "Evaluate, and show which new methods invalidated which compiled code.",
            report::<Cause>,
        ),
        Command::new(
            "jlive.compileTimes",
            "Report compile times",
            "Evaluate, and show what was compiled and how long each method took.",
            report::<Compilation>,
        ),
        Command::new(
            "jlive.precompileDirectives",
            "Write precompile directives",
            "Evaluate, and show `precompile` statements for what was compiled.",
            report::<Directive>,
        ),
        Command::new(
            "jlive.packageCache",
            "Inspect package cache",
            "What a package's cache file holds, and whether it is stale.",
            cache,
        ),
    ];
    code_views.into_iter().chain(others).collect()
}

#[derive(Deserialize, JsonSchema)]
struct CallArgument {
    #[serde(flatten)]
    target: Target,
    /// A call to show in place of a document's, such as `sum(::Vector{Int})`. It is not run.
    call: Option<String>,
    /// The dotted name of the module for `call`. The default is `Main`.
    module: Option<String>,
    #[serde(flatten)]
    options: Options,
}

#[derive(Deserialize, JsonSchema)]
struct CodeArgument {
    #[serde(flatten)]
    target: Target,
    /// Code to use in place of a document's.
    code: Option<String>,
    /// The dotted name of the module for `code`. The default is `Main`.
    module: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
struct ExpandArgument {
    #[serde(flatten)]
    subject: CodeArgument,
    /// `false` expands one step. The default expands all.
    recursive: Option<bool>,
}

#[derive(Deserialize, JsonSchema)]
struct CacheArgument {
    /// A file of the package, unless `package` is given.
    uri: Option<Url>,
    package: Option<String>,
}

async fn code(server: Arc<Server>, kind: Kind, argument: CallArgument) -> Result<View> {
    let (project, subject) = subject(&server, &argument.target, "call", argument.call, argument.module)?;
    let query = || match &subject {
        Subject::Given(code) => Ok(Query::of_call(&code.text, code.module.clone())),
        Subject::At(place) => Query::at(place, server.workspace.module_at(&project, &place.snapshot, place.span.start)),
    };
    // Fail at once if there is nothing here. The module is known only in the turn, since earlier work may load the file.
    query()?;
    let mut chosen = None;
    loop {
        let ticket = project.enqueue();
        let watcher = server.watcher(&project, format!("Finding the {}", kind.name()));
        let turn = ticket.wait().await?;
        let request = chosen.map_or_else(|| query().map(|query| ShowCode::new(kind, argument.options, query)), Ok)?;
        let question = match request.send(turn.session(), Some(watcher)).await? {
            Outcome::Shown(page, request) => return show(&server, &project, page, Some(Recipe::Code(request))),
            Outcome::Ambiguous(question) => question,
            Outcome::Unchanged => return Err(Error::Internal("the session sent no view".to_owned())),
        };
        drop(turn);
        chosen = ask(&server, &question).await?;
        if chosen.is_none() {
            return show(&server, &project, question.page(), None);
        }
    }
}

/// The user's choice, or `None` if the editor cannot ask.
async fn ask(server: &Server, question: &Question) -> Result<Option<ShowCode>> {
    if server.abilities().is_helix || !server.abilities().offers_choices {
        return Ok(None);
    }
    let actions = question
        .choices
        .iter()
        .map(|choice| MessageActionItem { title: choice.label.clone(), properties: Default::default() });
    let params = ShowMessageRequestParams {
        typ: MessageType::INFO,
        message: question.text.clone(),
        actions: Some(actions.collect()),
    };
    let Some(answer) = server.client.request::<ShowMessageRequest>(params).await else { return Ok(None) };
    let picked = answer.and_then(|picked| question.choices.iter().find(|choice| choice.label == picked.title));
    picked.map(|choice| Some(choice.request.clone())).ok_or_else(|| question.unanswered())
}

async fn expand(server: Arc<Server>, ExpandArgument { subject: argument, recursive }: ExpandArgument) -> Result<View> {
    let (project, mut subject) = subject(&server, &argument.target, "code", argument.code, argument.module)?;
    if let Subject::At(Place { snapshot, span }) = &mut subject
        && std::ops::Range::is_empty(span)
    {
        let missing =
            || Error::invalid("there is no macro call at the cursor; put the cursor in one, or select some code");
        *span = snapshot.tree.macro_call(span).ok_or_else(missing)?;
    }
    let code = code_of(&server, &project, subject)?;
    let ticket = project.enqueue();
    let watcher = server.watcher(&project, "Expanding");
    let turn = ticket.wait().await?;
    let request = Expand { code: code(), recursive: recursive.unwrap_or(true) };
    let page = request.send(turn.session(), Some(watcher)).await?;
    show(&server, &project, page, Some(Recipe::Expansion(request)))
}

async fn report<R: Report>(server: Arc<Server>, argument: CodeArgument) -> Result<View> {
    let (project, subject) = subject(&server, &argument.target, "code", argument.code, argument.module)?;
    let code = code_of(&server, &project, subject)?;
    let ticket = project.enqueue();
    let watcher = server.watcher(&project, format!("Evaluating for {}", R::NAME));
    let turn = ticket.wait().await?;
    show(&server, &project, reports::report::<R>(&turn, &code(), watcher).await?, None)
}

/// A function that gives a subject's code. Call it in the turn, since earlier work may load the file into a module.
fn code_of<'a>(
    server: &'a Server,
    project: &'a Project,
    subject: Subject,
) -> Result<Box<dyn Fn() -> Code + Send + Sync + 'a>> {
    Ok(match subject {
        Subject::Given(code) => Box::new(move || code.clone()),
        Subject::At(place) => {
            let selection = Selection::at(place, Extent::Block)?;
            Box::new(move || selection.code(&server.workspace, project))
        }
    })
}

async fn cache(server: Arc<Server>, CacheArgument { uri, package }: CacheArgument) -> Result<View> {
    let project = server.project(uri.as_ref());
    let package = package
        .or_else(|| server.package_of(uri).ok())
        .ok_or_else(|| Error::invalid("name a package, as in {\"package\": \"Example\"}, or open one of its files"))?;
    let _progress = server.progress(format!("Reading the cache file of {package}"), std::time::Duration::ZERO);
    let page = package_cache::inspect(&project.settings().julia, project.folder(), &package).await?;
    show(&server, &project, page, None)
}
