//! The uses of a global that only a macro's expansion has. The session finds them in loaded code.

use super::Use;
use super::globals::GlobalSymbol;
use crate::features::language::Context;
use crate::features::language::macro_uses::macro_uses;
use crate::features::language::scope::Global;
use crate::semantic::Access;
use crate::workspace::Workspace;

/// Each is the name of the macro in its call. `written` are the uses that the text shows, which the session has too.
pub async fn uses(workspace: &Workspace, context: &Context, symbol: &GlobalSymbol, written: &[Use]) -> Vec<Use> {
    let Global { home, name } = &symbol.global;
    if !context.project.mirror().has_module(home) || context.project.session().is_none() {
        return Vec::new();
    }
    let loaded = macro_uses(context, home, name, &workspace.folders()).await;
    let mut uses = Vec::new();
    for in_file in loaded.chunk_by(|left, right| left.file == right.file) {
        let Some(source) = workspace.sources.of_path(workspace, &in_file[0].file) else { continue };
        let shown = written.iter().filter(|found| found.source.uri == source.uri);
        let shown: Vec<usize> = shown.map(|found| found.span.start).collect();
        for found in in_file {
            let line = source.text.line_span(found.line.saturating_sub(1) as usize);
            if shown.iter().any(|start| line.contains(start))
                || !source.text.slice(line.clone()).contains(['@', '"', '`'])
            {
                continue;
            }
            let macros =
                source.occurrences().all().filter(|(name, call)| name.starts_with('@') && call.access == Access::Call);
            let first = macros
                .map(|(_, call)| &call.span)
                .filter(|span| line.contains(&span.start))
                .min_by_key(|span| span.start);
            let Some(first) = first else { continue };
            // The arguments of the macro can go on below, and have the use in plain sight.
            let call = source.model().tree().macro_call(&(first.start..first.start));
            if !call.is_some_and(|call| shown.iter().any(|start| call.contains(start))) {
                uses.push(Use::new(&source, first.clone(), Access::Call));
            }
        }
    }
    uses
}
