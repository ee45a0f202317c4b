//! The commands that evaluate.

use std::sync::Arc;

use lsp_types::{Position, Range, Url};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Server;
use super::loading::Postponed;
use super::outcome::Underway;
use super::target::{InFolder, PositionSchema, RangeSchema, Subject, Target, subject};
use crate::error::{Error, Result};
use crate::features::evaluation::{self, Code, Evaluation, Extent, Selection, load_code};
use crate::project::Project;
use crate::session::Observer;
use crate::workspace::Place;

#[derive(Deserialize, JsonSchema)]
pub struct EvalArgument {
    #[serde(flatten)]
    target: Target,
    /// Code to evaluate in place of a document's.
    code: Option<String>,
    /// The dotted name of the module for `code`. The default is `Main`.
    module: Option<String>,
    /// If the document's package is not loaded, load it first, without asking.
    #[serde(default)]
    load: bool,
}

pub async fn block(server: Arc<Server>, argument: EvalArgument) -> Result<Evaluation> {
    let EvalArgument { target, code, module, load } = argument;
    match subject(&server, &target, "code", code, module)? {
        (project, Subject::Given(code)) => run_loose(&server, &project, code).await,
        (_, Subject::At(_)) => run_selection(&server, &target, Extent::Block, load).await,
    }
}

pub async fn cell(server: Arc<Server>, target: Target) -> Result<Evaluation> {
    run_selection(&server, &target, Extent::Cell, false).await
}

pub async fn file(server: Arc<Server>, target: Target) -> Result<Evaluation> {
    run_selection(&server, &target, Extent::File, false).await
}

#[derive(Deserialize, JsonSchema)]
pub struct LoadArgument {
    /// A file of the package, unless `package` is given.
    uri: Option<Url>,
    package: Option<String>,
}

pub async fn load(server: Arc<Server>, LoadArgument { uri, package }: LoadArgument) -> Result<Evaluation> {
    let project = server.project(uri.as_ref());
    let package = package.map_or_else(|| server.package_of(uri), Ok)?;
    run_loose(&server, &project, load_code(&package)).await
}

pub async fn clear(server: Arc<Server>, InFolder { uri }: InFolder) -> Result<()> {
    server.clear_results(|_, shown| uri.as_ref().is_none_or(|uri| uri == shown));
    Ok(())
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Location {
    module: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<RangeSchema>")]
    block: Option<Range>,
    #[schemars(with = "RangeSchema")]
    cell: Range,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<PositionSchema>")]
    next_block: Option<Position>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<PositionSchema>")]
    next_cell: Option<Position>,
}

pub async fn locate(server: Arc<Server>, target: Target) -> Result<Location> {
    let Place { snapshot, span } = server.place(&target)?;
    let (tree, text) = (&snapshot.tree, &snapshot.text);
    let block = tree.block_at(span.start);
    let next_cell = tree.all_cell_headers().into_iter().find(|header| header.start > span.start);
    Ok(Location {
        module: server.workspace.module_at(&server.project(Some(&snapshot.uri)), &snapshot, span.start).join("."),
        next_block: tree
            .next_block(block.as_ref().map_or(span.end, |block| block.end.max(span.end)))
            .map(|start| text.position(start)),
        block: block.map(|block| text.range(block)),
        cell: text.range(tree.cell_at(span.start)),
        next_cell: next_cell.map(|header| text.position(header.start)),
    })
}

pub(super) async fn run_loose(server: &Arc<Server>, project: &Arc<Project>, code: Code) -> Result<Evaluation> {
    run(server, project, None, || code.clone()).await
}

async fn run_selection(server: &Arc<Server>, target: &Target, extent: Extent, load: bool) -> Result<Evaluation> {
    let selection = Selection::at(server.place(target)?, extent)?;
    let project = server.project(Some(&selection.snapshot.uri));
    // This is taken now, because the user may type while the evaluation waits for its turn.
    let anchor = server.workspace.documents.anchor(&selection.snapshot.uri, selection.span.clone());
    let refusal = match run_in_document(server, &project, &selection).await {
        Err(refusal @ Error::NotLoaded(_)) => refusal,
        outcome => return outcome,
    };
    match Postponed::new(server, project, selection, extent, anchor) {
        Some(postponed) if load => postponed.load_and_evaluate().await,
        Some(postponed) => postponed.offer(refusal).await,
        None => Err(refusal),
    }
}

pub(super) async fn run_in_document(
    server: &Arc<Server>,
    project: &Arc<Project>,
    selection: &Selection,
) -> Result<Evaluation> {
    run(server, project, Some(selection), || selection.code(&server.workspace, project)).await
}

async fn run(
    server: &Arc<Server>,
    project: &Arc<Project>,
    selection: Option<&Selection>,
    code: impl Fn() -> Code + Send + Sync,
) -> Result<Evaluation> {
    let ticket = project.enqueue();
    let underway = Underway::begin(server, project, selection);
    let watcher = server.watcher(project, "Evaluating");
    watcher.progress("waiting for Julia", None);
    let evaluation = match ticket.wait().await {
        Err(Error::Interrupted) => Evaluation::dropped(&code().module),
        turn => {
            let (turn, code) = (turn?, code());
            watcher.progress(&underway.announce(&code), None);
            evaluation::evaluate(&turn, &code, watcher).await?
        }
    };
    Ok(underway.finish(evaluation))
}
