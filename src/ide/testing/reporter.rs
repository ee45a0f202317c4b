//! Shows the news of one run of tests.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::Mutex;
use url::Url;

use crate::document::Location;
use crate::features::evaluation::Frame;
use crate::features::testing::{Chosen, Failure, TestOutcome, TestState, Update};
use crate::files::path_of;
use crate::ide::Ide;
use crate::ide::evaluation::EvaluationObserver;
use crate::ide::frontend::{Diagnostic, Event, Level, MessageKind, RelatedPlace, Severity};
use crate::ide::saves::SavedLines;
use crate::ide::stores::{Mark, Owner};
use crate::project::Project;
use crate::session::Observer;

/// The most frames of one error that are listed with its diagnostic.
const FRAME_LIMIT: usize = 30;

type MarksByLine = BTreeMap<(Url, u32), Mark>;

pub(super) struct Reporter {
    ide: Arc<Ide>,
    project: Arc<Project>,
    run: u64,
    tag: Option<String>,
    observer: Arc<EvaluationObserver>,
    /// The marks of this run, by the id of their test.
    marks: Mutex<BTreeMap<String, MarksByLine>>,
}

/// Tells the editor that the run is over when it is dropped, so also if that fails or is cancelled.
pub(super) struct Ending(Arc<Reporter>);

impl Reporter {
    pub fn begin(
        ide: &Arc<Ide>,
        project: &Arc<Project>,
        chosen: &[Chosen],
        tag: Option<String>,
        observer: Arc<EvaluationObserver>,
    ) -> Reporter {
        static RUN_COUNT: AtomicU64 = AtomicU64::new(0);
        let mut titles = chosen.iter().flat_map(|chosen| chosen.nodes.iter().map(|node| chosen.suite.title_of(*node)));
        let first = titles.next().unwrap_or_default();
        let more = match titles.count() {
            0 => String::new(),
            count => format!(" and {count} more"),
        };
        ide.messages.log(project).line(&format!("test> {first}{more}"));
        ide.publisher.clear_marks(&syntax_owner(project));
        let run = RUN_COUNT.fetch_add(1, Ordering::Relaxed) + 1;
        Reporter { ide: ide.clone(), project: project.clone(), run, tag, observer, marks: Mutex::default() }
    }

    pub fn ending(self: &Arc<Self>) -> Ending {
        Ending(self.clone())
    }

    pub fn hear(&self, update: &Update) {
        let mut update = update.clone();
        match &mut update {
            Update::Started { title, .. } => self.observer.progress(title, None),
            Update::Failed(failure) => {
                self.ide.messages.log(&self.project).line(&failure.to_string());
                self.use_editors_places(failure);
                self.mark(failure);
            }
            // The failures of its last run stay until a test is known to be rid of them.
            Update::Finished { id, state, .. }
                if *state != TestState::Interrupted && !self.marks.lock().contains_key(id) =>
            {
                self.ide.publisher.clear_marks(&Owner::of_test(id));
            }
            Update::Removed { id } => self.ide.publisher.clear_marks(&Owner::of_test(id)),
            Update::Queued { .. } | Update::Finished { .. } => {}
        }
        self.send(Some(update));
    }

    /// Show the summary, and return the outcome with its places as the editor has them now.
    pub fn conclude(&self, mut outcome: TestOutcome) -> TestOutcome {
        let (messages, project) = (&self.ide.messages, &self.project);
        for failure in &mut outcome.failures {
            self.use_editors_places(failure);
        }
        for file in outcome.coverage.iter_mut().flatten() {
            file.uri = self.editors_uri(&file.uri);
        }
        let text =
            std::iter::once(outcome.summary()).chain(outcome.notes.iter().cloned()).collect::<Vec<_>>().join(". ");
        if !outcome.notes.is_empty() || outcome.has_failed() && !self.ide.capabilities().has_status_bar {
            messages.tell(project, Level::Warning, text);
        } else {
            messages.tell_quietly(project, MessageKind::Note, text);
        }
        outcome
    }

    fn send(&self, update: Option<Update>) {
        let folder = self.project.folder().to_owned();
        self.ide.frontend.send(Event::Tests { folder, run: self.run, tag: self.tag.clone(), update });
    }

    fn editors_uri(&self, uri: &Url) -> Url {
        path_of(uri).and_then(|path| self.ide.workspace.uri_of(&path)).unwrap_or_else(|| uri.clone())
    }

    /// The user may have typed above the test since it was sent.
    fn use_editors_places(&self, failure: &mut Failure) {
        failure.uri = self.editors_uri(&failure.uri);
        for frame in &mut failure.frames {
            frame.uri = frame.uri.as_ref().map(|uri| self.editors_uri(uri));
        }
        let Some(text) = &failure.text else { return };
        let lines = SavedLines::new(&self.ide.workspace, &failure.uri, text);
        failure.line = lines.line_now(failure.line) + 1;
        for frame in failure.frames.iter_mut().filter(|frame| frame.uri.as_ref() == Some(&failure.uri)) {
            frame.line = frame.line.map(|line| lines.line_now(line) + 1);
        }
    }

    /// A line gets one diagnostic from each test, however often it fails there. The log has the others.
    fn mark(&self, failure: &Failure) {
        let workspace = &self.ide.workspace;
        let place = (failure.uri.clone(), failure.line);
        let mut marks = self.marks.lock();
        let of_test = marks.entry(failure.id.clone()).or_default();
        if of_test.contains_key(&place) {
            return;
        }
        let related = |frame: &Frame| {
            let uri = frame.uri.clone()?;
            let range = workspace.line_range(&uri, frame.line? - 1);
            Some(RelatedPlace { location: Location { uri, range }, message: frame.function.clone() })
        };
        let range = workspace.line_range(&failure.uri, failure.line - 1);
        let mut diagnostic = Diagnostic::new(range, Severity::Error, "test", &failure.message);
        diagnostic.related = failure.frames.iter().filter_map(related).take(FRAME_LIMIT).collect();
        let mark = Mark::new(workspace, &failure.uri, diagnostic);
        if failure.message.starts_with("ParseError") {
            self.ide.publisher.set_marks(syntax_owner(&self.project), vec![mark]);
            self.ide.publisher.clear_marks(&Owner::of_test(&failure.id));
            return;
        }
        of_test.insert(place, mark);
        self.ide.publisher.set_marks(Owner::of_test(&failure.id), of_test.values().cloned().collect());
    }
}

/// A file that does not parse may show no set, whose passing would clear the mark. So that lasts until the next run.
fn syntax_owner(project: &Project) -> Owner {
    Owner::of_project("test syntax", project)
}

impl Drop for Ending {
    fn drop(&mut self) {
        self.0.send(None);
    }
}
