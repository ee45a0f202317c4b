//! Runs one evaluation: queues it, marks it as running, and shows its outcome beside its text, as diagnostics and in
//! the log. An editor without a plugin also gets a message.

use std::sync::Arc;

use url::Url;

use super::observer::EvaluationObserver;
use super::{error_marks, summary};
use crate::environment::Step;
use crate::error::{Error, Result};
use crate::features::debugging::stop_on_next_error;
use crate::features::evaluation::{self, Code, Evaluation, Obstacle, Outcome, Selection, code_of, load_code};
use crate::features::views::profiles::{self, Profile, Sampling};
use crate::ide::Ide;
use crate::ide::debugging::Debugger;
use crate::ide::frontend::{Event, Level, ResultState};
use crate::ide::stores::{FailedCode, Owner, ProfiledCode, ResultDisplay, ResultId};
use crate::project::{Project, Ticket, Turn};
use crate::session::Observer;
use crate::workspace::main_module;

/// What came of a request that may need some steps first.
pub enum Attempt {
    Done(Evaluation),
    /// With the failed evaluation, if the obstacle showed only when the code ran.
    Blocked(Obstacle, Option<Evaluation>),
}

/// Evaluate code that stands in no document.
pub async fn run_code(ide: &Arc<Ide>, project: &Arc<Project>, code: Code) -> Result<Evaluation> {
    run_given(ide, project, code, None).await
}

/// The same, where `debugger` stops on the code's error.
pub async fn run_given(
    ide: &Arc<Ide>,
    project: &Arc<Project>,
    code: Code,
    debugger: Option<&Debugger>,
) -> Result<Evaluation> {
    let (ticket, mut pending) = PendingEvaluation::begin(ide, project);
    // The text of a change of the environment only describes it.
    if code.change.is_none() {
        pending.cause = Some(FailedCode::Given { code: code.text.clone(), module: code.module.join(".") });
    }
    let Some(turn) = turn_of(ticket).await? else { return Ok(pending.finish(Evaluation::dropped(&code.module))) };
    if debugger.is_some() {
        stop_on_next_error(&turn).await?;
    }
    pending.run(&turn, &code).await
}

pub async fn run_step(ide: &Arc<Ide>, project: &Arc<Project>, step: &Step) -> Result<Evaluation> {
    let (ticket, pending) = PendingEvaluation::begin(ide, project);
    let Some(turn) = turn_of(ticket).await? else { return Ok(pending.finish(Evaluation::dropped(&main_module()))) };
    pending.run(&turn, &code_of(project, step)?).await
}

/// Load a package, unless `obstacle` finds one when the turn has come.
pub async fn run_load(
    ide: &Arc<Ide>,
    project: &Arc<Project>,
    package: &str,
    obstacle: impl FnOnce() -> Option<Obstacle>,
) -> Result<Attempt> {
    let (ticket, pending) = PendingEvaluation::begin(ide, project);
    let Some(turn) = turn_of(ticket).await? else {
        return Ok(Attempt::Done(pending.finish(Evaluation::dropped(&main_module()))));
    };
    if let Some(obstacle) = obstacle() {
        return Ok(Attempt::Blocked(obstacle, None));
    }
    let evaluation = pending.run(&turn, &load_code(package)).await?;
    let Some(mut obstacle) = Obstacle::of_installation(project, &evaluation) else {
        return Ok(Attempt::Done(evaluation));
    };
    obstacle.steps.push(Step::Load { package: package.to_owned() });
    Ok(Attempt::Blocked(obstacle, Some(evaluation)))
}

/// The selection is looked at only in its turn, since earlier work may activate a project, or load its file into a module.
///
/// If the files call for a step that has just been `taken`, jlive reads them otherwise than Pkg does. Julia then decides,
/// so that such code is not refused for ever.
pub async fn run_selection(
    ide: &Arc<Ide>,
    project: &Arc<Project>,
    selection: &Selection,
    taken: &[Step],
    debugger: Option<&Debugger>,
) -> Result<Attempt> {
    let ticket = project.enqueue();
    let pieces = selection.pieces();
    let observer = waiting_observer(ide, project);
    let mark = |piece| (piece, PendingEvaluation::mark(ide, project, Some(piece), observer.clone()));
    let queued: Vec<_> = pieces.iter().map(mark).collect();
    let Some(turn) = turn_of(ticket).await? else {
        let mut dropped = Evaluation::dropped(&selection.module(&ide.workspace, project));
        if let Some((_, first)) = queued.into_iter().next() {
            dropped = first.finish(dropped);
        }
        return Ok(Attempt::Done(dropped));
    };
    if let Some(obstacle) = Obstacle::before(&ide.workspace, project, selection)
        && !obstacle.repeats(taken)
    {
        return Ok(Attempt::Blocked(obstacle, None));
    }
    let mut evaluation = Evaluation::default();
    for (piece, pending) in queued {
        if debugger.is_some() {
            stop_on_next_error(&turn).await?;
        }
        evaluation = evaluation.followed_by(run_piece(pending, &turn, piece).await?);
        if evaluation.status != Outcome::Ok {
            break;
        }
    }
    Ok(match Obstacle::after(project, selection, &evaluation) {
        Some(obstacle) if !obstacle.repeats(taken) => Attempt::Blocked(obstacle, Some(evaluation)),
        _ => Attempt::Done(evaluation),
    })
}

/// Evaluate code under a profiler. Its result, its output and its errors are shown as those of any evaluation.
pub async fn run_profiled(
    ide: &Ide,
    project: &Arc<Project>,
    subject: &ProfiledCode,
    sampling: Sampling,
) -> Result<Profile> {
    let ticket = project.enqueue();
    let selection = match subject {
        ProfiledCode::Given(_) => None,
        ProfiledCode::Selected(selection, _) => Some(selection),
    };
    let pending = PendingEvaluation::mark(ide, project, selection, EvaluationObserver::new(ide, project, "Profiling"));
    let turn = ticket.wait().await?;
    let code = match subject {
        ProfiledCode::Given(code) => code.clone(),
        ProfiledCode::Selected(selection, _) => selection.code(&ide.workspace, project),
    };
    pending.announce(&code);
    let (evaluation, profile) = profiles::profile(&turn, &code, sampling, pending.observer.clone()).await?;
    pending.finish(evaluation);
    Ok(profile)
}

async fn run_piece(pending: PendingEvaluation<'_>, turn: &Turn, piece: &Selection) -> Result<Evaluation> {
    let project = turn.project();
    let code = piece.code(&pending.ide.workspace, project);
    match pending.run(turn, &code).await {
        // No package is missing, so the module is one that a `module` block has yet to define.
        Err(Error::NotLoaded(cause)) if code.module[0] == "Main" => Err(Error::Invalid(format!(
            "{cause}; evaluate the file first, with the code action \"Evaluate file\" or the command jlive.evalFile"
        ))),
        Err(Error::NotLoaded(cause)) if project.mirror().is_package_loaded(&code.module[0]) => {
            Err(Error::Invalid(format!("{cause}; save the file that defines it, or evaluate its `module` block")))
        }
        outcome => outcome,
    }
}

/// Code that stands in no document has no result that could own its errors. They last until the next such code.
pub fn loose_errors_owner(project: &Project) -> Owner {
    Owner::of_project("loose evaluation", project)
}

fn waiting_observer(ide: &Ide, project: &Project) -> Arc<EvaluationObserver> {
    let observer = EvaluationObserver::new(ide, project, "Evaluating");
    observer.progress("waiting for Julia", None);
    observer
}

/// `None` if an interrupt has dropped the work.
async fn turn_of(ticket: Ticket) -> Result<Option<Turn>> {
    match ticket.wait().await {
        Err(Error::Interrupted) => Ok(None),
        turn => turn.map(Some),
    }
}

/// An evaluation that has been asked for. If its request fails or is cancelled, dropping this removes the mark that
/// says that it is running.
struct PendingEvaluation<'a> {
    ide: &'a Ide,
    project: &'a Project,
    selection: Option<&'a Selection>,
    observer: Arc<EvaluationObserver>,
    /// `None` if the code is in no open document, or once the result is shown.
    result: Option<ResultId>,
    /// What "Debug this" evaluates again if this fails. `None` if that cannot be done.
    cause: Option<FailedCode>,
}

impl<'a> PendingEvaluation<'a> {
    /// Queue code that stands in no document.
    fn begin(ide: &'a Ide, project: &'a Arc<Project>) -> (Ticket, PendingEvaluation<'a>) {
        (project.enqueue(), PendingEvaluation::mark(ide, project, None, waiting_observer(ide, project)))
    }

    /// Show that a selection is running.
    fn mark(
        ide: &'a Ide,
        project: &'a Project,
        selection: Option<&'a Selection>,
        observer: Arc<EvaluationObserver>,
    ) -> PendingEvaluation<'a> {
        let result = selection.and_then(|selection| {
            ide.publisher.begin_result(project.folder(), &selection.snapshot.uri, selection.subject())
        });
        let cause = selection.and_then(|selection| {
            let uri = selection.snapshot.uri.clone();
            let anchor = ide.workspace.documents.anchor(&uri, selection.subject())?;
            Some(FailedCode::Selected { uri, anchor, extent: selection.extent() })
        });
        PendingEvaluation { ide, project, selection, observer, result, cause }
    }

    async fn run(self, turn: &Turn, code: &Code) -> Result<Evaluation> {
        self.announce(code);
        let evaluation = evaluation::evaluate(turn, code, self.observer.clone()).await?;
        // The code may have done by hand what the refusal asked for.
        self.ide.last_refusal.clear();
        Ok(self.finish(evaluation))
    }

    /// Say in the log and in the progress what is about to run.
    fn announce(&self, code: &Code) {
        let name = summary::name_of(code, self.selection.is_some());
        self.ide.messages.log(self.project).line(&format!("{}> {name}", code.module.join(".")));
        self.observer.progress(&name, None);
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
            errors: errors.into_iter().map(|mark| mark.caused_by(self.cause.clone())).collect(),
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
