//! Finds mistakes in a document. Each lint stays silent wherever a macro, an `eval` or a package whose text cannot be
//! read might explain what it sees. `src/ide/checks` decides when they run.

mod certainty;
pub mod missing_packages;
mod suggestions;
pub mod undefined_in_session;
pub mod undefined_in_text;
pub mod unused;

use std::sync::Arc;

use super::surroundings::{self, Reading};
use crate::document::Span;
use crate::project::Project;
use crate::workspace::{Snapshot, Source, Workspace, dependencies_of};

/// The most problems that one lint reports in one file.
const PROBLEM_LIMIT: usize = 200;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub span: Span,
    pub message: String,
    pub fixes: Vec<Fix>,
}

/// What mends a problem.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub title: String,
    pub change: Change,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Change {
    Edit { span: Span, new_text: String },
    Evaluate { code: String },
}

impl Fix {
    fn edit(title: String, span: Span, new_text: String) -> Fix {
        Fix { title, change: Change::Edit { span, new_text } }
    }
}

/// Read and index, on another thread, the files around a document and the packages that they use.
pub async fn read_ahead(workspace: &Arc<Workspace>, project: &Arc<Project>, snapshot: &Snapshot) {
    let (workspace, project, source) = (workspace.clone(), project.clone(), Source::of_snapshot(snapshot));
    let reading = move || {
        // The mirror's lock is not held while files are read, or its next update would wait for them.
        let dependencies = dependencies_of(&project, &project.mirror().read(), source.path.as_deref());
        let (files, _) = surroundings::around(&workspace, &project, source, Reading::Editable);
        let reads_packages = project.settings().language.unloaded_packages;
        let is_wanted = |package: &str| reads_packages && !project.mirror().is_package_loaded(package);
        workspace.read_libraries(&dependencies, &files, is_wanted);
        for file in &files {
            file.source.occurrences();
        }
    };
    // A panic has been logged already.
    let _ = tokio::task::spawn_blocking(reading).await;
}
