//! Runs the checks that need no session on files that no editor has open. This is `jlive check`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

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
use crate::workspace::{Snapshot, Workspace};

pub struct Batch {
    context: CheckContext,
    checks: Vec<Arc<dyn Check>>,
    /// The files that are still to be checked, and have not been parsed.
    unread: FxHashSet<PathBuf>,
    /// Those that have been parsed already, because they run with an earlier one.
    parsed: FxHashMap<PathBuf, Snapshot>,
}

impl Batch {
    /// Julia is asked only for the names of Base, by a process that has no project. `files` are the real paths that will
    /// be diagnosed.
    pub async fn new(folder: PathBuf, settings: Settings, files: FxHashSet<PathBuf>) -> Result<Batch> {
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
        let context = CheckContext { workspace, project };
        Ok(Batch { context, checks: checks::of_text(), unread: files, parsed: FxHashMap::default() })
    }

    /// In the order of the text.
    pub fn diagnose(&mut self, file: &Path) -> Result<Vec<Diagnostic>> {
        self.parse_program_of(file);
        self.unread.remove(file);
        let snapshot = self.parsed.remove(file).map_or_else(|| self.read(file), Ok)?;
        let mut found = syntax_errors::diagnostics(&snapshot, &WithdrawnErrors::default());
        found.extend(self.checks.iter().flat_map(|check| check.diagnose(&self.context, &snapshot)));
        found.sort_by_key(|diagnostic| diagnostic.range.start);
        self.context.workspace.sources.release(&snapshot);
        Ok(found)
    }

    /// The checks of one file read all files of its package or script. A tree that is kept until its own file's turn
    /// serves for both.
    fn parse_program_of(&mut self, file: &Path) {
        for path in self.context.workspace.packages.program_of(file).files.keys() {
            // A file that cannot be read is reported in its turn.
            if self.unread.remove(path)
                && let Ok(snapshot) = self.read(path)
            {
                self.context.workspace.sources.share(&snapshot);
                self.parsed.insert(path.clone(), snapshot);
            }
        }
    }

    fn read(&self, file: &Path) -> Result<Snapshot> {
        self.context.workspace.snapshot_or_read(&own_file_uri(file)?)
    }
}
