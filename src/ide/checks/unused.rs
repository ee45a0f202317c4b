//! The lint for local variables and imports that nothing uses. Editors show them faded.

use super::check::{Check, CheckContext, Fix, diagnostics, fixes_at};
use crate::document::Span;
use crate::features::language::lints::{Problem, unused};
use crate::ide::frontend::{Diagnostic, Severity};
use crate::workspace::Snapshot;

pub struct UnusedNames;

impl Check for UnusedNames {
    fn name(&self) -> &'static str {
        "unused"
    }

    fn reads_other_files(&self) -> bool {
        true
    }

    fn diagnose(&self, context: &CheckContext, snapshot: &Snapshot) -> Vec<Diagnostic> {
        diagnostics(snapshot, Severity::Hint, "unused", problems(context, snapshot))
    }

    fn fixes(&self, context: &CheckContext, snapshot: &Snapshot, span: &Span) -> Vec<Fix> {
        fixes_at(snapshot, span, problems(context, snapshot))
    }
}

fn problems(context: &CheckContext, snapshot: &Snapshot) -> Vec<Problem> {
    if !context.project.settings().language.unused {
        return Vec::new();
    }
    context.text_context(snapshot).map(|text| unused::problems(&context.workspace, &text)).unwrap_or_default()
}
