//! The links in a document: the paths of `include` calls, and the names that docstrings refer to with `@ref`.

use super::Context;
use super::locate::method_target;
use crate::document::Span;
use crate::files::included_nearby;
use crate::semantic::Form;
use crate::workspace::{Target, Workspace};

/// In the order of the text. A path or a name that leads nowhere has no link.
pub fn links(workspace: &Workspace, context: &Context) -> Vec<(Span, Target)> {
    let (scope, file) = (context.scope(), &context.files[0]);
    let mut links = Vec::new();
    for (span, argument) in context.model.include_paths() {
        let path = file.source.path.as_deref().and_then(|from| included_nearby(from, &argument));
        let uri = path.filter(|path| path.is_file()).and_then(|path| workspace.uri_of(&path));
        links.extend(uri.map(|uri| (span, Target::line(uri, 0))));
    }
    // Most files have no such link, and need not be indexed for this.
    if context.model.tree().text().contains("(@ref") {
        for (name, occurrence) in file.source.occurrences().all() {
            let Form::DocLink(owner) = &occurrence.form else { continue };
            let owner = scope.owner_module(&file.module_of_occurrence(occurrence), owner);
            let Some(meaning) = owner.and_then(|owner| scope.lookup(&owner, name)) else { continue };
            let documented = meaning.written.iter().find(|written| written.item().docstring.is_some());
            let written = documented.or(meaning.written.first()).map(|written| written.target());
            let live = || method_target(workspace, meaning.live.as_ref()?.binding.methods.first()?);
            links.extend(written.or_else(live).map(|target| (occurrence.span.clone(), target)));
        }
    }
    links.sort_by_key(|(span, _)| span.start);
    links
}
