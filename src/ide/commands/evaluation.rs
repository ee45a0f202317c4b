//! The arguments and the handlers of the commands that evaluate code, clear results, or list what saves did.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use url::Url;

use super::command::InFolder;
use crate::document::{Position, Range};
use crate::environment::Step;
use crate::error::Result;
use crate::features::evaluation::{Evaluation, Extent, Selection, Subject};
use crate::ide::evaluation::{self, IfNotLoaded, Loadable, Postponed};
use crate::ide::saves::lists::{self, PlaceList};
use crate::ide::target::{self, Target};
use crate::ide::{Ide, folders};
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

pub async fn block(ide: Arc<Ide>, argument: EvalArgument) -> Result<Evaluation> {
    let (project, subject) = target::subject(&ide, &argument.target, "code", argument.code, argument.module)?;
    let if_not_loaded = if argument.load { IfNotLoaded::Load } else { IfNotLoaded::Ask };
    match subject {
        Subject::Given(code) => evaluation::run_code(&ide, &project, code).await,
        Subject::At(place) => evaluation::run_at(&ide, project, place, Extent::Block, if_not_loaded).await,
    }
}

pub async fn cell(ide: Arc<Ide>, target: Target) -> Result<Evaluation> {
    run_around(&ide, &target, Extent::Cell).await
}

pub async fn file(ide: Arc<Ide>, target: Target) -> Result<Evaluation> {
    run_around(&ide, &target, Extent::File).await
}

async fn run_around(ide: &Arc<Ide>, target: &Target, extent: Extent) -> Result<Evaluation> {
    let place = target::place(ide, target)?;
    let project = folders::project(ide, Some(&place.snapshot.uri));
    evaluation::run_at(ide, project, place, extent, IfNotLoaded::Ask).await
}

#[derive(Deserialize, JsonSchema)]
pub struct LoadArgument {
    /// A file of the package, unless `package` is given.
    uri: Option<Url>,
    package: Option<String>,
}

pub async fn load(ide: Arc<Ide>, LoadArgument { uri, package }: LoadArgument) -> Result<Evaluation> {
    let project = folders::project(&ide, uri.as_ref());
    let wanted = match package {
        Some(package) => Loadable::Named(package),
        None => Loadable::OfFile(target::package_of(&ide, uri.clone())?),
    };
    evaluation::load(&ide, project, uri.or_else(|| target::latest_document(&ide)), wanted).await
}

#[derive(Deserialize, JsonSchema)]
pub struct PrepareArgument {
    #[serde(flatten)]
    target: Target,
    /// They are taken in this order, up to the first that fails.
    #[serde(default)]
    steps: Vec<Step>,
    /// What to evaluate at the target afterwards.
    then: Option<Extent>,
}

pub async fn prepare(ide: Arc<Ide>, PrepareArgument { target, steps, then }: PrepareArgument) -> Result<Evaluation> {
    let project = folders::project(&ide, target.uri.as_ref());
    let postponed = match then {
        Some(extent) => Postponed::evaluation(&ide, project, Selection::at(target::place(&ide, &target)?, extent)?),
        None => Postponed::load(&ide, project, target.uri),
    };
    postponed.take(steps).await
}

pub async fn clear_results(ide: Arc<Ide>, InFolder { uri }: InFolder) -> Result<()> {
    ide.publisher.clear_results(|_, shown| uri.as_ref().is_none_or(|uri| uri == shown));
    Ok(())
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Location {
    module: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    block: Option<Range>,
    cell: Range,
    #[serde(skip_serializing_if = "Option::is_none")]
    next_block: Option<Position>,
    #[serde(skip_serializing_if = "Option::is_none")]
    next_cell: Option<Position>,
}

pub async fn locate(ide: Arc<Ide>, target: Target) -> Result<Location> {
    let Place { snapshot, span } = target::place(&ide, &target)?;
    let project = folders::project(&ide, Some(&snapshot.uri));
    let (tree, text) = (snapshot.tree(), &snapshot.text);
    let block = tree.block_at(span.start);
    let end = block.as_ref().map_or(span.end, |block| block.end.max(span.end));
    Ok(Location {
        module: ide.workspace.module_at(&project, &snapshot, span.start).join("."),
        block: block.map(|block| text.range(block)),
        cell: text.range(tree.cell_at(span.start).unwrap_or(span.start..span.start)),
        next_block: tree.next_block(end).map(|start| text.position(start)),
        next_cell: tree.next_cell(span.start).map(|start| text.position(start)),
    })
}

pub async fn list_last_save(ide: Arc<Ide>, InFolder { uri }: InFolder) -> Result<PlaceList> {
    lists::last_save(&ide, &folders::project(&ide, uri.as_ref())).await
}

pub async fn list_stale(ide: Arc<Ide>, InFolder { uri }: InFolder) -> Result<PlaceList> {
    lists::stale(&ide, &folders::project(&ide, uri.as_ref())).await
}
