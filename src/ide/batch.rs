//! Runs the checks that need no session on files that no editor has open. This is `jlive check`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::checks::{self, Check, CheckContext};
use super::frontend::Diagnostic;
use super::stores::syntax_errors::{self, WithdrawnErrors};
use crate::document::Encoding;
use crate::error::{Error, Result};
use crate::files::own_file_uri;
use crate::platform::Priority;
use crate::project::{Attach, Options, Project};
use crate::session::julia::Julia;
use crate::settings::Settings;
use crate::workspace::Workspace;

pub struct Batch {
    context: CheckContext,
    checks: Vec<Arc<dyn Check>>,
}

impl Batch {
    /// Julia is asked only for the names of Base, by a process that has no project.
    pub async fn new(folder: PathBuf, settings: Settings) -> Result<Batch> {
        Julia::find(&settings.julia, &folder)?;
        let options =
            Options { attach: Attach::Never, mirrors: true, applies_saves: false, preparation: Priority::Usual };
        let project = Project::new(folder, settings, options, Arc::new(|_, _| {}));
        project.load_last_built_in();
        project.built_in_loaded().await;
        if !project.mirror().has_built_in() {
            return Err(Error::NoJulia("Julia did not list the names of Base; `jlive doctor` tells why".to_owned()));
        }
        let workspace = Arc::new(Workspace::default());
        // Columns count characters, as those of compilers do.
        workspace.set_encoding(Encoding::Utf32);
        Ok(Batch { context: CheckContext { workspace, project }, checks: checks::of_text() })
    }

    /// In the order of the text.
    pub fn diagnose(&self, file: &Path) -> Result<Vec<Diagnostic>> {
        let snapshot = self.context.workspace.snapshot_or_read(&own_file_uri(file)?)?;
        let mut found = syntax_errors::diagnostics(&snapshot, &WithdrawnErrors::default());
        found.extend(self.checks.iter().flat_map(|check| check.diagnose(&self.context, &snapshot)));
        found.sort_by_key(|diagnostic| diagnostic.range.start);
        Ok(found)
    }
}
