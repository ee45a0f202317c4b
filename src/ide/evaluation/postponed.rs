//! Offers the steps that an evaluation or a load needs, takes them once the user agrees, and then goes on.

use std::sync::Arc;

use futures::future::{BoxFuture, FutureExt};
use url::Url;

use super::run::{Attempt, run_selection, run_step};
use crate::document::Anchor;
use crate::environment::Step;
use crate::error::{Error, Result};
use crate::features::evaluation::{Evaluation, Extent, Obstacle, Outcome, Selection, title_of};
use crate::ide::Ide;
use crate::ide::debugging::Debugger;
use crate::ide::frontend::Level;
use crate::ide::stores::Refusal;
use crate::project::Project;
use crate::workspace::Place;

/// What the user has asked for, and may have to wait for some steps.
pub struct Postponed {
    ide: Arc<Ide>,
    project: Arc<Project>,
    uri: Option<Url>,
    /// What to evaluate after the steps. `None` if they are all that is wanted.
    selection: Option<Selection>,
    /// Follows the selection. `None` if the document is not open.
    anchor: Option<Anchor>,
    /// The debugger that is to stop on the selection's error.
    debugger: Option<Debugger>,
}

/// The title of the code action that takes the steps, and then evaluates.
pub fn action_title(project: &Project, steps: &[Step], then: Option<Extent>) -> String {
    let ending = match then {
        None => "",
        Some(Extent::Block) => ", then evaluate",
        Some(Extent::Cell) => ", then evaluate the cell",
        Some(Extent::File) => ", then evaluate the file",
    };
    title_of(project, steps) + ending
}

impl Postponed {
    /// Make this before the first `await`, because the user may type while the evaluation waits for its turn.
    pub fn evaluation(ide: &Arc<Ide>, project: Arc<Project>, selection: Selection) -> Postponed {
        let uri = selection.snapshot.uri.clone();
        let anchor = ide.workspace.documents.anchor(&uri, selection.span.clone());
        Postponed { ide: ide.clone(), project, uri: Some(uri), selection: Some(selection), anchor, debugger: None }
    }

    pub fn load(ide: &Arc<Ide>, project: Arc<Project>, uri: Option<Url>) -> Postponed {
        Postponed { ide: ide.clone(), project, uri, selection: None, anchor: None, debugger: None }
    }

    pub(super) fn under(self, debugger: Debugger) -> Postponed {
        Postponed { debugger: Some(debugger), ..self }
    }

    /// Take the steps without asking if all they do is load. The user has asked for that, and for nothing else.
    pub async fn load_or_offer(self, obstacle: Obstacle, failure: Option<Evaluation>) -> Result<Evaluation> {
        let only_loads = obstacle.steps.iter().all(|step| matches!(step, Step::Load { .. }));
        if only_loads && !obstacle.steps.is_empty() {
            return self.take(obstacle.steps).await;
        }
        self.offer(obstacle, failure).await
    }

    /// Ask the user whether to take the steps, and give the answer to the request. That is `failure` if code has run
    /// into the obstacle, and otherwise a refusal.
    pub async fn offer(self, Obstacle { cause, steps }: Obstacle, failure: Option<Evaluation>) -> Result<Evaluation> {
        if steps.is_empty() {
            return Err(Error::Invalid(cause));
        }
        let ide = self.ide.clone();
        let code = self.selection.as_ref().map(Selection::extent).zip(self.anchor.clone());
        let action = action_title(&self.project, &steps, code.as_ref().map(|(extent, _)| *extent));
        let refusal = format!("{cause}; use the code action \"{action}\"");
        ide.last_refusal.set(Refusal { uri: self.uri.clone(), steps: steps.clone(), code });
        if !ide.capabilities().offers_choices {
            if failure.is_some() {
                ide.messages.show(Level::Error, refusal.clone());
            }
            return failure.ok_or(Error::Invalid(refusal));
        }
        let declined = failure.ok_or(Error::Invalid(refusal));
        let answer = ide.messages.offer(Level::Info, sentence(&cause), vec![title_of(&self.project, &steps)]);
        // Such an editor would show the refusal as a second message, which stays up after the steps are taken. So its
        // request waits for the user's answer.
        if ide.capabilities().has_status_bar {
            return match answer.await {
                Some(_) => self.take(steps).await,
                None => declined,
            };
        }
        tokio::spawn(async move {
            if answer.await.is_some() {
                ide.messages.show_failure(self.take(steps).await);
            }
        });
        declined
    }

    /// Take the steps, and go on. If one fails, the outcome is that step's.
    ///
    /// The future is boxed because it may come to another offer, and so to this function again.
    pub fn take(self, steps: Vec<Step>) -> BoxFuture<'static, Result<Evaluation>> {
        async move {
            self.ide.last_refusal.clear();
            let mut outcome = None;
            for (index, step) in steps.iter().enumerate() {
                let evaluation = run_step(&self.ide, &self.project, step).await?;
                if evaluation.status != Outcome::Ok {
                    return self.recover(&steps, index, evaluation).await;
                }
                outcome = Some(evaluation);
            }
            if self.selection.is_none() {
                return outcome.ok_or_else(|| Error::invalid("there is nothing to do; give `steps`, or `then`"));
            }
            let Some(selection) = self.selection_now() else {
                let done = match steps.last() {
                    Some(Step::Load { package }) => format!("{package} is loaded"),
                    _ => "the session is ready".to_owned(),
                };
                return Err(Error::Invalid(format!(
                    "{done}, but the code has changed since you asked for it; evaluate it again"
                )));
            };
            match run_selection(&self.ide, &self.project, &selection, &steps, self.debugger.as_ref()).await? {
                Attempt::Done(evaluation) => Ok(evaluation),
                Attempt::Blocked(obstacle, failure) => self.offer(obstacle, failure).await,
            }
        }
        .boxed()
    }

    /// The step at `index` has failed. A load can find a gap in the installation that the files did not show.
    async fn recover(self, steps: &[Step], index: usize, failure: Evaluation) -> Result<Evaluation> {
        match Obstacle::of_installation(&self.project, &failure) {
            Some(mut obstacle) if !obstacle.repeats(steps) => {
                obstacle.steps.extend_from_slice(&steps[index..]);
                self.offer(obstacle, Some(failure)).await
            }
            _ => Ok(failure),
        }
    }

    /// Only the text that the user asked for may run, wherever it stands by now. `None` if it has changed.
    fn selection_now(&self) -> Option<Selection> {
        let selection = self.selection.as_ref()?;
        let Some(anchor) = &self.anchor else { return Some(selection.clone()) };
        let snapshot = self.ide.workspace.snapshot(&selection.snapshot.uri)?;
        let now = Selection::at(Place { snapshot, span: anchor.intact()? }, selection.extent()).ok()?;
        if now.text() == selection.text() { Some(now) } else { None }
    }
}

/// A cause begins with "the", or with a package's name, which must stay as it is.
fn sentence(cause: &str) -> String {
    match cause.split_once(' ') {
        Some(("the", rest)) => format!("The {rest}."),
        _ => format!("{cause}."),
    }
}
