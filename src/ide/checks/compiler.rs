//! The check that keeps the inferred types current, and reports what the compiler found: broken generators, calls that
//! no method matches, boxed variables, and calls that dispatch at run time.

use std::sync::Arc;

use futures::future::{BoxFuture, FutureExt};
use url::Url;

use super::check::{Check, CheckContext};
use crate::features::views::marks::{Concern, Finding};
use crate::ide::frontend::{Diagnostic, Severity};
use crate::ide::stores::InferredTypes;
use crate::project::Project;
use crate::workspace::Snapshot;

pub struct CompilerFindings {
    types: Arc<InferredTypes>,
}

impl CompilerFindings {
    pub fn new(types: Arc<InferredTypes>) -> CompilerFindings {
        CompilerFindings { types }
    }
}

impl Check for CompilerFindings {
    fn name(&self) -> &'static str {
        InferredTypes::IDLE_TASK
    }

    fn ask_julia<'a>(&'a self, context: &'a CheckContext) -> BoxFuture<'a, ()> {
        self.types.update(&context.project).boxed()
    }

    fn diagnose(&self, context: &CheckContext, snapshot: &Snapshot) -> Vec<Diagnostic> {
        let mut findings = Vec::new();
        for method in self.types.methods(&context.project, snapshot) {
            findings.extend(method.generator_findings(snapshot));
            if context.project.settings().language.no_method {
                findings.extend(method.mismatch_findings(snapshot));
            }
            if context.project.settings().hints.performance {
                findings.extend(method.performance_findings(snapshot));
            }
        }
        findings.into_iter().map(|finding| diagnostic(snapshot, finding)).collect()
    }

    fn forget_document(&self, uri: &Url) {
        self.types.forget_document(uri);
    }

    fn forget_session(&self, _: &Project) {
        self.types.forget_calls();
    }
}

fn diagnostic(snapshot: &Snapshot, finding: Finding) -> Diagnostic {
    let (severity, code) = match finding.concern {
        Concern::Dispatch => (Severity::Hint, "dispatch"),
        Concern::Boxed => (Severity::Hint, "boxed"),
        Concern::NoMethod => (Severity::Warning, "no-method"),
        Concern::GeneratorFails => (Severity::Error, "generator"),
        Concern::GeneratorReadsGlobal => (Severity::Warning, "generator"),
    };
    Diagnostic::new(snapshot.text.range(finding.span), severity, code, finding.message)
}
