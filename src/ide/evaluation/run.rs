//! Runs one evaluation: queues it, marks it as running, and shows its outcome beside its text, as diagnostics and in
//! the log. An editor without a plugin also gets a message.

use std::sync::Arc;

use url::Url;

use super::observer::EvaluationObserver;
use super::{error_marks, summary};
use crate::error::{Error, Result};
use crate::features::evaluation::{self, Code, Evaluation, Outcome, Selection};
use crate::ide::Ide;
use crate::ide::frontend::{Event, Level, ResultState};
use crate::ide::stores::{Owner, ResultDisplay, ResultId};
use crate::project::Project;
use crate::session::Observer;

/// Evaluate code that stands in no document.
pub async fn run_code(ide: &Arc<Ide>, project: &Arc<Project>, code: Code) -> Result<Evaluation> {
    run(ide, project, None, || code.clone()).await
}

pub async fn run_selection(ide: &Arc<Ide>, project: &Arc<Project>, selection: &Selection) -> Result<Evaluation> {
    run(ide, project, Some(selection), || selection.code(&ide.workspace, project)).await
}

/// Code that stands in no document has no result that could own its errors. They last until the next such code.
pub fn loose_errors_owner(project: &Project) -> Owner {
    Owner::of_project("loose evaluation", project)
}

/// `code` is called only in the turn, since earlier work may load the file into a module.
async fn run(
    ide: &Arc<Ide>,
    project: &Arc<Project>,
    selection: Option<&Selection>,
    code: impl Fn() -> Code + Send + Sync,
) -> Result<Evaluation> {
    let ticket = project.enqueue();
    let pending = PendingEvaluation::begin(ide, project, selection);
    let observer = EvaluationObserver::new(ide, project, "Evaluating");
    observer.progress("waiting for Julia", None);
    let evaluation = match ticket.wait().await {
        Ok(turn) => {
            let code = code();
            let name = summary::name_of(&code, selection.is_some());
            ide.messages.log(project).line(&format!("{}> {name}", code.module.join(".")));
            observer.progress(&name, None);
            evaluation::evaluate(&turn, &code, observer).await?
        }
        Err(Error::Interrupted) => Evaluation::dropped(&code().module),
        Err(error) => return Err(error),
    };
    Ok(pending.finish(evaluation))
}

/// An evaluation that has been asked for. If its request fails or is cancelled, dropping this removes the mark that
/// says that it is running.
struct PendingEvaluation<'a> {
    ide: &'a Ide,
    project: &'a Project,
    selection: Option<&'a Selection>,
    /// `None` if the code is in no open document, or once the result is shown.
    result: Option<ResultId>,
}

impl<'a> PendingEvaluation<'a> {
    fn begin(ide: &'a Ide, project: &'a Project, selection: Option<&'a Selection>) -> PendingEvaluation<'a> {
        let result = selection.and_then(|selection| {
            ide.publisher.begin_result(project.folder(), &selection.snapshot.uri, selection.subject())
        });
        PendingEvaluation { ide, project, selection, result }
    }

    fn finish(mut self, mut evaluation: Evaluation) -> Evaluation {
        let ide = self.ide;
        if let Some(exception) = &mut evaluation.error {
            error_marks::use_editor_uris(&ide.workspace, exception);
        }
        let display = self.display(&evaluation);
        let log = ide.messages.log(self.project);
        match summary::outcome_text(&evaluation) {
            Some(text) => log.line(&text),
            None => log.flush(),
        }
        if !ide.capabilities().shows_results {
            let level = if evaluation.status == Outcome::Error { Level::Error } else { Level::Info };
            ide.messages.show(level, summary::message(&evaluation, &display.text));
        }
        open_last_picture(ide, &evaluation);
        match self.result.take() {
            Some(result) => ide.publisher.finish_result(result, display),
            None => ide.publisher.set_marks(loose_errors_owner(self.project), display.errors),
        }
        evaluation
    }

    fn display(&self, evaluation: &Evaluation) -> ResultDisplay {
        let line_now = |uri: &Url, line: u32| self.moved_line(uri, line).unwrap_or(line);
        let errors = match &evaluation.error {
            Some(exception) => error_marks::marks(&self.ide.workspace, self.project, exception, line_now),
            None => Vec::new(),
        };
        ResultDisplay {
            state: if evaluation.status == Outcome::Ok { ResultState::Done } else { ResultState::Failed },
            text: summary::result_line(evaluation),
            detail: summary::detail(evaluation),
            errors,
        }
    }

    /// Where a line of the evaluated text is now. Julia reports the lines that the text had when it was sent, and the
    /// user may have typed above it since. `None` for a line outside that text.
    fn moved_line(&self, uri: &Url, line: u32) -> Option<u32> {
        let selection = self.selection?;
        let then = selection.snapshot.text.range(selection.subject());
        if selection.snapshot.uri != *uri || !(then.start.line..=then.end.line).contains(&line) {
            return None;
        }
        let now = self.ide.publisher.result_span(self.result?)?;
        let first_line_now = self.ide.workspace.documents.get(uri)?.text.line_of(now.start) as u32;
        Some(first_line_now + (line - then.start.line))
    }
}

impl Drop for PendingEvaluation<'_> {
    fn drop(&mut self) {
        if let Some(result) = self.result {
            self.ide.publisher.remove_result(result);
        }
    }
}

/// An editor that cannot show plots opens one in the system's viewer. A loop may make hundreds, so it is only the last.
fn open_last_picture(ide: &Ide, evaluation: &Evaluation) {
    let capabilities = ide.capabilities();
    if capabilities.shows_displays || !capabilities.opens_documents {
        return;
    }
    if let Some(picture) = evaluation.displays.iter().rfind(|display| display.mime != "text/markdown") {
        ide.frontend.send(Event::OpenDocument { uri: picture.uri.clone(), external: true });
    }
}
