//! Finds the place in a document, or the text, that a command is about.

use std::sync::Arc;

use url::Url;

pub use super::stores::Target;
use super::{Ide, folders};
use crate::document::{Range, Span, Text};
use crate::environment::Membership;
use crate::error::{Error, Result};
use crate::features::evaluation::{Code, Subject};
use crate::files::path_of;
use crate::project::Project;
use crate::workspace::{Place, Snapshot};

/// Remember where the user is. Helix cannot pass arguments to a command, so its commands act on this place.
pub fn note_place(ide: &Ide, uri: Url, range: Option<Range>) {
    if !ide.views.is_view(&uri) {
        *ide.latest_place.lock() = Target { uri: Some(uri), range, position: None };
    }
}

/// The document in which the user was last.
pub fn latest_document(ide: &Ide) -> Option<Url> {
    ide.latest_place.lock().uri.clone()
}

/// What the target leaves out is taken from the place where the user was last.
pub fn place(ide: &Ide, target: &Target) -> Result<Place> {
    let latest = ide.latest_place.lock().clone();
    let Some(uri) = target.uri.as_ref().or(latest.uri.as_ref()) else {
        return Err(Error::invalid("this command needs a place in a Julia file: open one, or pass {uri, position}"));
    };
    let snapshot = ide.workspace.snapshot_or_read(uri)?;
    let range = match target.range.or(target.position.map(Range::empty_at)) {
        Some(given) => {
            check_line(uri, &snapshot, given)?;
            given
        }
        None if latest.uri.as_ref() == Some(uri) => latest.range.unwrap_or_default(),
        None => Range::default(),
    };
    let mut span = snapshot.text.span(range);
    if is_cursor(&snapshot.text, &span) {
        span.end = span.start;
    }
    Ok(Place { snapshot, span })
}

/// The subject of a command that takes either a place or `text`, with its project. `field` is the name of the argument
/// for that text.
pub fn subject(
    ide: &Arc<Ide>,
    target: &Target,
    field: &str,
    text: Option<String>,
    module: Option<String>,
) -> Result<(Arc<Project>, Subject)> {
    if let Some(text) = text {
        if target.range.is_some() || target.position.is_some() {
            return Err(Error::Invalid(format!("give either `{field}` or a place in a document, not both")));
        }
        let code = Code::loose(&text, module.as_deref());
        return Ok((folders::project(ide, target.uri.as_ref()), Subject::Given(code)));
    }
    if module.is_some() {
        return Err(Error::Invalid(format!("`module` goes with `{field}`; a document's text has its own module")));
    }
    let place = place(ide, target)?;
    Ok((folders::project(ide, Some(&place.snapshot.uri)), Subject::At(place)))
}

/// The package that includes a document, which by default is the one that the user was in last.
pub fn package_of(ide: &Ide, uri: Option<Url>) -> Result<Membership> {
    let uri = place(ide, &Target { uri, ..Target::default() })?.snapshot.uri;
    match path_of(&uri).and_then(|path| ide.workspace.packages.membership(&path)) {
        Some(member) => Ok(member),
        None => Err(Error::Invalid(format!("no package includes {uri}; evaluate the file instead"))),
    }
}

/// A position past the end would be moved to the end, and the command would act on code that was not meant.
fn check_line(uri: &Url, snapshot: &Snapshot, range: Range) -> Result<()> {
    let line = range.start.line.min(range.end.line) as usize;
    let last = snapshot.text.line_count() - 1;
    if line > last {
        return Err(Error::Invalid(format!(
            "line {line} is past the end of {uri}, whose last line is {last}; lines count from 0"
        )));
    }
    Ok(())
}

/// A selection of one character counts as a cursor, because Helix has no cursor without a character under it.
fn is_cursor(text: &Text, span: &Span) -> bool {
    const LONGEST_CHARACTER: usize = 4;
    if span.len() > LONGEST_CHARACTER {
        return false;
    }
    let selected = text.slice(span.clone());
    selected == "\r\n" || selected.chars().count() <= 1
}
