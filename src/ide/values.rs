//! Fetches a page of the inspector or of a table. An editor with a plugin draws the answer; any other gets a document.

use std::sync::Arc;

use url::Url;

use super::Ide;
use super::evaluation::EvaluationObserver;
use crate::error::Result;
use crate::features::evaluation::Subject;
use crate::features::language::{Context, named_values};
use crate::features::values::{Children, ListChildren, ListRows, PageOf, Rows, documents};
use crate::features::views::page::Page;
use crate::project::{Project, Turn};
use crate::workspace::Place;

/// Which value a command is about, and where it was asked for.
pub struct Asked {
    pub project: Arc<Project>,
    pub subject: Subject,
    /// The document in which the user is, if the command names one.
    pub origin: Option<Url>,
}

pub async fn inspect(ide: &Ide, asked: Asked, mut request: ListChildren) -> Result<Children> {
    let (turn, observer) = take_turn(ide, &asked, &mut request.0).await?;
    let answer = request.send(&turn, observer).await?;
    show_if_plain(ide, &asked, || documents::inspector(&request, &answer))?;
    Ok(answer)
}

pub async fn table(ide: &Ide, asked: Asked, mut request: ListRows) -> Result<Rows> {
    let (turn, observer) = take_turn(ide, &asked, &mut request.page).await?;
    let answer = request.send(&turn, observer).await?;
    show_if_plain(ide, &asked, || documents::table(&request, &answer))?;
    Ok(answer)
}

/// Wait for the session, and fill in the page's expression and module.
async fn take_turn(ide: &Ide, asked: &Asked, page: &mut PageOf) -> Result<(Turn, Arc<EvaluationObserver>)> {
    let Asked { project, subject, .. } = asked;
    page.expression = match subject {
        Subject::Given(code) => code.text.clone(),
        Subject::At(place) => expression_at(ide, project, place)?,
    };
    let ticket = project.enqueue_read();
    let observer = EvaluationObserver::new(ide, project, "Reading a value");
    let turn = ticket.wait().await?;
    // The module is known only in the turn, since earlier work may load the file into one.
    page.module = match subject {
        Subject::Given(code) => code.module.clone(),
        Subject::At(place) => ide.workspace.module_at(project, &place.snapshot, place.span.start),
    };
    Ok((turn, observer))
}

/// A cursor stands for the name under it. The expression around it, such as `x = load()`, must not run again.
fn expression_at(ide: &Ide, project: &Arc<Project>, Place { snapshot, span }: &Place) -> Result<String> {
    let mut span = span.clone();
    if span.is_empty() {
        let context = Context::of_document(&ide.workspace, project.clone(), snapshot);
        span = named_values::expression_at(&context, span.start)?;
    }
    Ok(snapshot.tree().code_in(span).trim().to_owned())
}

fn show_if_plain(ide: &Ide, asked: &Asked, page: impl FnOnce() -> Page) -> Result<()> {
    if !ide.capabilities().is_plain {
        return Ok(());
    }
    if asked.origin.as_ref().is_some_and(|uri| ide.views.is_view(uri)) {
        return ide.views.show_in_place(&asked.project, page());
    }
    ide.views.show(&asked.project, page(), None).map(drop)
}
