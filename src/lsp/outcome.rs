//! Shows the outcome of an evaluation: beside its text, as a diagnostic, in the log, and for plain clients as a message.

use std::path::PathBuf;
use std::sync::Arc;

use lsp_types::request::ShowDocument;
use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, Location, MessageType, ShowDocumentParams, Url};

use super::diagnostics::{Mark, diagnostic};
use super::extensions::ResultState;
use super::results::{ResultId, Shown};
use super::{Server, notices};
use crate::features::evaluation::{Code, Evaluation, Exception, Failure, Frame, Outcome, Selection};
use crate::files::path_of;
use crate::project::Project;

/// The characters in the one line of a result.
const SUMMARY_LIMIT: usize = 120;
const RELATED_LIMIT: usize = 30;

/// An evaluation that has been asked for. Dropping this removes its mark of running.
pub struct Underway<'a> {
    server: &'a Arc<Server>,
    project: &'a Arc<Project>,
    selection: Option<&'a Selection>,
    result: Option<ResultId>,
}

impl<'a> Underway<'a> {
    pub fn begin(server: &'a Arc<Server>, project: &'a Arc<Project>, selection: Option<&'a Selection>) -> Underway<'a> {
        let result = selection
            .and_then(|selection| server.begin_result(project.folder(), &selection.snapshot.uri, selection.subject()));
        Underway { server, project, selection, result }
    }

    /// Log that the code starts now, and return its name.
    pub fn announce(&self, code: &Code) -> String {
        let file = code.file.rsplit(std::path::is_separator).next().unwrap_or_default();
        let name = match self.selection {
            Some(_) if code.whole_file => file.to_owned(),
            Some(_) => format!("{}  # {file}:{}", first_line(&code.text), code.line),
            None => first_line(&code.text),
        };
        self.server.log(self.project.folder()).line(&format!("{}> {name}", code.module.join(".")));
        name
    }

    pub fn finish(mut self, mut evaluation: Evaluation) -> Evaluation {
        let (server, abilities) = (self.server, self.server.abilities());
        if let Some(exception) = &mut evaluation.error {
            server.respell(exception);
        }
        let shown = self.shown(&evaluation);
        let log = server.log(self.project.folder());
        match outcome_text(&evaluation) {
            Some(text) => log.line(&text),
            None => log.flush(),
        }
        if !abilities.extensions.results {
            let kind = if evaluation.status == Outcome::Error { MessageType::ERROR } else { MessageType::INFO };
            server.client.show(kind, message(&evaluation, &shown.text));
        }
        let picture = evaluation.displays.iter().rfind(|display| display.mime != "text/markdown");
        if let Some(picture) = picture.filter(|_| !abilities.extensions.displays && abilities.shows_documents) {
            let params = ShowDocumentParams {
                uri: picture.uri.clone(),
                external: Some(true),
                take_focus: Some(false),
                selection: None,
            };
            drop(server.client.request::<ShowDocument>(params));
        }
        match self.result.take() {
            Some(result) => server.finish_result(result, Some(shown)),
            None => server.set_marks(notices::owner("loose evaluation", self.project), shown.errors),
        }
        evaluation
    }

    fn shown(&self, evaluation: &Evaluation) -> Shown {
        let printed = [evaluation.stdout.trim_end(), evaluation.stderr.trim_end()];
        let text = match (&evaluation.error, &evaluation.value) {
            (Some(exception), _) => one_line(&exception.summary),
            (_, Some(value)) => one_line(value),
            _ if evaluation.status == Outcome::Interrupted => "interrupted".to_owned(),
            _ => printed
                .iter()
                .find_map(|text| text.lines().next_back())
                .map_or("✓".to_owned(), |last| format!("✓ {}", one_line(last))),
        };
        let outcome = outcome_text(evaluation).unwrap_or_default();
        let parts: Vec<&str> = printed.into_iter().chain([outcome.as_str()]).filter(|part| !part.is_empty()).collect();
        Shown {
            state: if evaluation.status == Outcome::Ok { ResultState::Done } else { ResultState::Failed },
            text,
            detail: parts.join("\n"),
            errors: evaluation.error.as_ref().map_or_else(Vec::new, |exception| {
                self.server.error_marks(self.project, exception, |uri, line| self.line_now(uri, line))
            }),
        }
    }

    /// The user may have typed above the code while it ran.
    fn line_now(&self, uri: &Url, line: u32) -> u32 {
        let moved = || {
            let selection = self.selection.filter(|selection| selection.snapshot.uri == *uri)?;
            let (then, now) =
                (selection.snapshot.text.range(selection.subject()), self.server.result_span(self.result?)?);
            let start = self.server.workspace.documents.get(uri)?.text.line_of(now.start) as u32;
            (then.start.line..=then.end.line).contains(&line).then(|| line - then.start.line + start)
        };
        moved().unwrap_or(line)
    }
}

impl Drop for Underway<'_> {
    fn drop(&mut self) {
        if let Some(result) = self.result {
            self.server.finish_result(result, None);
        }
    }
}

impl Server {
    /// Give each frame the URI under which the editor knows its file.
    pub(super) fn respell(&self, exception: &mut Exception) {
        exception.each_frame_mut(&mut |frame| {
            if let Some(known) = frame.uri.as_ref().and_then(path_of).and_then(|path| self.workspace.uri_of(&path)) {
                frame.uri = Some(known);
            }
        });
    }

    /// For each failure, a diagnostic on the innermost line of the user's own that threw. `line_now` corrects lines,
    /// counted from 0.
    fn error_marks(&self, project: &Project, exception: &Exception, line_now: impl Fn(&Url, u32) -> u32) -> Vec<Mark> {
        let own_frames = |frames: &[Frame]| -> Vec<DiagnosticRelatedInformation> {
            let related = frames.iter().filter_map(|frame| {
                let uri = frame.uri.as_ref().filter(|uri| self.is_users_file(project, uri))?;
                let location = Location::new(uri.clone(), self.line_range(uri, line_now(uri, frame.line? - 1)));
                Some(DiagnosticRelatedInformation { location, message: frame.function.clone() })
            });
            related.take(RELATED_LIMIT).collect()
        };
        let (mut marks, mut marked) = (Vec::new(), Vec::new());
        for Failure { text, frames, causes } in exception.failures() {
            let mut related = own_frames(frames);
            // All chunks of a threaded loop may fail on one line.
            let Some(place) = related.first().map(|first| first.location.clone()) else { continue };
            if marked.contains(&place) {
                continue;
            }
            for cause in causes {
                if let Some(DiagnosticRelatedInformation { location, .. }) =
                    own_frames(&cause.frames).into_iter().next()
                {
                    related.push(DiagnosticRelatedInformation {
                        location,
                        message: format!("caused by: {}", cause.summary),
                    });
                }
            }
            let mut thrown = diagnostic(place.range, DiagnosticSeverity::ERROR, "runtime", text);
            thrown.related_information = Some(related);
            marks.push(self.mark(&place.uri, thrown));
            marked.push(place);
        }
        marks
    }

    fn is_users_file(&self, project: &Project, uri: &Url) -> bool {
        let is_projects = |path: PathBuf| path.starts_with(project.folder()) || project.loaded_as(&path).is_some();
        self.workspace.documents.get(uri).is_some() || path_of(uri).is_some_and(is_projects)
    }
}

fn outcome_text(evaluation: &Evaluation) -> Option<String> {
    let interrupted = (evaluation.status == Outcome::Interrupted).then(|| "interrupted".to_owned());
    evaluation.error.as_ref().map(Exception::to_string).or(evaluation.value.clone()).or(interrupted)
}

/// A plain client has no other place for output than its status line.
fn message(evaluation: &Evaluation, summary: &str) -> String {
    let printed = one_line(&format!("{}{}", evaluation.stdout, evaluation.stderr));
    match summary.strip_prefix('✓') {
        _ if printed.is_empty() => summary.to_owned(),
        Some(_) => format!("✓ {printed}"),
        None => format!("{summary}  (output: {printed})"),
    }
}

fn first_line(code: &str) -> String {
    let mut lines = code.lines().filter(|line| !line.trim().is_empty());
    let first = one_line(lines.next().unwrap_or_default());
    if lines.next().is_some() { first + " …" } else { first }
}

fn one_line(text: &str) -> String {
    let mut characters = text.split_whitespace().flat_map(|word| [' '].into_iter().chain(word.chars())).skip(1);
    let line: String = characters.by_ref().take(SUMMARY_LIMIT).collect();
    if characters.next().is_some() { line + "…" } else { line }
}
