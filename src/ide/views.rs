//! Makes the views that the user asks for, such as typed code or a macro's expansion, and finds where their rows link
//! to. A view is a read-only document that the editor opens beside the source.

use std::sync::Arc;
use std::time::Duration;

use url::Url;

use super::Ide;
use super::evaluation::EvaluationObserver;
use super::frontend::{Answer, Level, View};
use crate::document::{Location, Position, Range, Text};
use crate::error::{Error, Result};
use crate::features::evaluation::{Code, Extent, Selection, Subject};
use crate::features::language::{Context, methods_with};
use crate::features::views::code::{Kind, Options, Outcome, Query, Question, ShowCode};
use crate::features::views::expansion::Expand;
use crate::features::views::page::Place;
use crate::features::views::reports::{self, Report, package_cache};
use crate::features::views::view_store::Recipe;
use crate::project::Project;
use crate::workspace::Workspace;

/// How long going to a callee waits for Julia. Hints and refreshes are done by then; a long computation is not.
const DESCENT_WAIT: Duration = Duration::from_secs(5);

/// The part of a view's row that links to its source.
pub struct Link {
    pub range: Range,
    pub target: Url,
    pub label: String,
}

/// Show the compiler's code for a call or a method. If several signatures fit, the user picks one.
pub async fn code(ide: &Ide, project: &Arc<Project>, subject: Subject, kind: Kind, options: Options) -> Result<View> {
    let query = || match &subject {
        Subject::Given(code) => Ok(Query::of_call(&code.text, code.module.clone())),
        Subject::At(place) => Query::at(place, ide.workspace.module_at(project, &place.snapshot, place.span.start)),
    };
    // Fail at once if there is nothing here. The module is known only in the turn, since earlier work may load the file.
    query()?;
    let mut chosen = None;
    loop {
        let ticket = project.enqueue();
        let observer = EvaluationObserver::new(ide, project, format!("Finding the {}", kind.name()));
        let turn = ticket.wait().await?;
        let request = match chosen {
            Some(request) => request,
            None => ShowCode::new(kind, options, query()?),
        };
        let question = match request.send(turn.session(), Some(observer)).await? {
            Outcome::Shown(page, request) => return ide.views.show(project, page, Some(Recipe::Code(request))),
            Outcome::Ambiguous(question) => question,
            Outcome::Unchanged => return Err(Error::Internal("the session sent no view".to_owned())),
        };
        // Other work may use the session while the user decides.
        drop(turn);
        chosen = ask(ide, &question).await?;
        if chosen.is_none() {
            return ide.views.show(project, question.page(), None);
        }
    }
}

/// Show what macros expand to. At a cursor, the subject is the macro call around it.
pub async fn expansion(ide: &Ide, project: &Arc<Project>, mut subject: Subject, recursive: bool) -> Result<View> {
    if let Subject::At(place) = &mut subject
        && place.span.is_empty()
    {
        let Some(call) = place.snapshot.tree().macro_call(&place.span) else {
            return Err(Error::invalid(
                "there is no macro call at the cursor; put the cursor in one, or select some code",
            ));
        };
        place.span = call;
    }
    let code = code_of(&ide.workspace, project, subject)?;
    let ticket = project.enqueue();
    let observer = EvaluationObserver::new(ide, project, "Expanding");
    let turn = ticket.wait().await?;
    let request = Expand { code: code(), recursive };
    let page = request.send(turn.session(), Some(observer)).await?;
    ide.views.show(project, page, Some(Recipe::Expansion(request)))
}

/// Evaluate the subject, and show what the compiler did meanwhile.
pub async fn report<R: Report>(ide: &Ide, project: &Arc<Project>, subject: Subject) -> Result<View> {
    let code = code_of(&ide.workspace, project, subject)?;
    let ticket = project.enqueue();
    let observer = EvaluationObserver::new(ide, project, format!("Evaluating for {}", R::NAME));
    let turn = ticket.wait().await?;
    let page = reports::report::<R>(&turn, &code(), observer).await?;
    ide.views.show(project, page, None)
}

/// Show what a package's cache file holds. A helper process reads it, so this takes no turn.
pub async fn package_cache(ide: &Ide, project: &Arc<Project>, package: &str) -> Result<View> {
    let _progress = ide.messages.progress(format!("Reading the cache file of {package}"), Duration::ZERO);
    let page = package_cache::inspect(&project.settings().julia, project.folder(), package).await?;
    ide.views.show(project, page, None)
}

/// List the methods that take the type which the subject names, or that of its value.
pub async fn methods_with(ide: &Ide, project: &Arc<Project>, subject: Subject, supertypes: bool) -> Result<View> {
    let turn = project.enqueue().wait().await?;
    project.built_in_loaded().await;
    let term = match subject {
        Subject::Given(code) => methods_with::term_of_text(&Context::of_code(project.clone(), code.module, &code.text)),
        Subject::At(place) => {
            let context = Context::of_document(&ide.workspace, project.clone(), &place.snapshot);
            methods_with::term_at(&context, place.span.start)
        }
    };
    let page = methods_with::page(&turn, term, supertypes).await?;
    ide.views.show(project, page, None)
}

/// Go to definition in a view: on a call, to the same view of the callee; anywhere else on a row, to its source line.
pub async fn definition(ide: &Ide, uri: &Url, position: Position) -> Result<Option<Location>> {
    let Some(view) = ide.views.store.get(uri) else { return Ok(None) };
    let page = ide.views.visible_page(&view);
    let row = position.line as usize;
    let Some(lead) = page.leads.get(&row) else { return Ok(None) };
    let column = Text::new(page.row(row), ide.workspace.encoding()).offset(Position::new(0, position.character));
    let is_on_link = page.link_span(row).is_some_and(|link| link.contains(&column));
    if !is_on_link
        && let Some(request) = &lead.opens
        && let Some(callee) = descend(ide, &view.project, request).await?
    {
        return Ok(Some(Location { uri: callee, range: Range::default() }));
    }
    Ok(source_location(&ide.workspace, &lead.place))
}

/// `None` if the document is no view.
pub fn links(ide: &Ide, uri: &Url) -> Option<Vec<Link>> {
    let page = ide.views.store.get(uri)?.page;
    let text = Text::new(&page.text, ide.workspace.encoding());
    let mut links = Vec::new();
    for (&row, lead) in &page.leads {
        let (Some(span), Some(target)) = (page.link_span(row), lead.place.link()) else { continue };
        let row_start = text.offset(Position::new(row as u32, 0));
        let range = text.range(row_start + span.start..row_start + span.end);
        links.push(Link { range, target, label: lead.place.label() });
    }
    Some(links)
}

/// The user's choice, or `None` if the editor cannot ask.
async fn ask(ide: &Ide, question: &Question) -> Result<Option<ShowCode>> {
    if !ide.capabilities().offers_signatures {
        return Ok(None);
    }
    let labels = question.choices.iter().map(|choice| choice.label.clone()).collect();
    match ide.frontend.choose(Level::Info, question.text.clone(), labels).await {
        Answer::Picked(index) => Ok(question.choices.get(index).map(|choice| choice.request.clone())),
        Answer::Dismissed => Err(question.unanswered()),
        Answer::Failed => Ok(None),
    }
}

/// A function that gives a subject's code. Call it in the turn, since earlier work may load the file into a module.
fn code_of<'a>(
    workspace: &'a Workspace,
    project: &'a Project,
    subject: Subject,
) -> Result<Box<dyn Fn() -> Code + Send + Sync + 'a>> {
    match subject {
        Subject::Given(code) => Ok(Box::new(move || code.clone())),
        Subject::At(place) => {
            let selection = Selection::at(place, Extent::Block)?;
            Ok(Box::new(move || selection.code(workspace, project)))
        }
    }
}

/// Make the view of a callee, and give its URI. `None` if Julia is not running, or stays busy.
async fn descend(ide: &Ide, project: &Arc<Project>, request: &ShowCode) -> Result<Option<Url>> {
    if project.session().is_none() {
        return Ok(None);
    }
    let Ok(turn) = tokio::time::timeout(DESCENT_WAIT, project.enqueue().wait()).await else { return Ok(None) };
    let turn = turn?;
    let observer = EvaluationObserver::new(ide, project, "Descending");
    let (page, recipe) = match request.send(turn.session(), Some(observer)).await? {
        Outcome::Shown(page, request) => (page, Some(Recipe::Code(request))),
        Outcome::Ambiguous(question) => (question.page(), None),
        Outcome::Unchanged => return Ok(None),
    };
    ide.views.prepare(project, page, recipe).map(Some)
}

fn source_location(workspace: &Workspace, place: &Place) -> Option<Location> {
    let uri = workspace.uri_of(place.file.as_ref()).or_else(|| place.uri())?;
    let line = u32::try_from(place.line - 1).unwrap_or(0);
    let range = Range::empty_at(workspace.line_range(&uri, line).start);
    Some(Location { uri, range })
}
