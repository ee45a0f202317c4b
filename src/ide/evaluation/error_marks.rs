//! Turns an exception from an evaluation into diagnostics on the lines of the user's own code.

use url::Url;

use crate::document::Location;
use crate::features::evaluation::{Exception, Failure, Frame};
use crate::files::path_of;
use crate::ide::frontend::{Diagnostic, RelatedPlace, Severity};
use crate::ide::stores::Mark;
use crate::project::Project;
use crate::workspace::Workspace;

/// The most frames of one error that are listed with its diagnostic.
const FRAME_LIMIT: usize = 30;

/// Give each frame the URI under which the editor knows its file. Julia may know it by a path through a link.
pub fn use_editor_uris(workspace: &Workspace, exception: &mut Exception) {
    exception.each_frame_mut(&mut |frame| {
        if let Some(known) = frame.uri.as_ref().and_then(path_of).and_then(|path| workspace.uri_of(&path)) {
            frame.uri = Some(known);
        }
    });
}

/// For each failure, a diagnostic on the innermost line of the user's own code. `sqrt(-1)` throws inside Base, for
/// example, but the mistake is in the line that called it. `line_now` corrects lines, counted from 0.
pub fn marks(
    workspace: &Workspace,
    project: &Project,
    exception: &Exception,
    line_now: impl Fn(&Url, u32) -> u32,
) -> Vec<Mark> {
    let own_place = |frame: &Frame| {
        let uri = frame.uri.clone()?;
        if !is_users_file(workspace, project, &uri) {
            return None;
        }
        let range = workspace.line_range(&uri, line_now(&uri, frame.line? - 1));
        Some(RelatedPlace { location: Location { uri, range }, message: frame.function.clone() })
    };
    let mut marks = Vec::new();
    let mut marked = Vec::new();
    for Failure { text, frames, causes } in exception.failures() {
        let mut related: Vec<RelatedPlace> = frames.iter().filter_map(own_place).take(FRAME_LIMIT).collect();
        let Some(location) = related.first().map(|innermost| innermost.location.clone()) else { continue };
        // All chunks of a threaded loop may fail on one line.
        if marked.contains(&location) {
            continue;
        }
        for cause in causes {
            if let Some(place) = cause.frames.iter().find_map(own_place) {
                related.push(RelatedPlace { message: format!("caused by: {}", cause.summary), ..place });
            }
        }
        let mut diagnostic = Diagnostic::new(location.range, Severity::Error, "runtime", text);
        diagnostic.related = related;
        marks.push(Mark::new(workspace, &location.uri, diagnostic));
        marked.push(location);
    }
    marks
}

/// A file counts as the user's if it is open, lies in the folder, or is kept current by saves.
fn is_users_file(workspace: &Workspace, project: &Project, uri: &Url) -> bool {
    if workspace.documents.get(uri).is_some() {
        return true;
    }
    path_of(uri).is_some_and(|path| path.starts_with(project.folder()) || project.loaded_as(&path).is_some())
}
