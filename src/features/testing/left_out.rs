//! Tracks what the statements that a plan leaves out would have changed, so that no statement runs on a wrong premise.
//!
//! Without `cd(mktempdir())` or `folder = mktempdir()` before it, `rm(folder)` would delete the user's own files.

use rustc_hash::FxHashSet;

use super::suite::{FileId, Suite};
use crate::syntax::testing::{Purpose, TestStatement};

/// Functions that destroy files.
const DESTROYING: [&str; 2] = ["rm", "mv"];

#[derive(Default)]
pub(super) struct LeftOut<'a> {
    /// The names that such statements define, assign or change.
    names: FxHashSet<&'a String>,
    /// Whether one of them may change the working folder.
    changes_folder: bool,
    files: FxHashSet<FileId>,
}

impl<'a> LeftOut<'a> {
    pub fn add(&mut self, suite: &'a Suite, file: FileId, statement: &'a TestStatement) {
        for part in statement.all() {
            if let Purpose::Definition { names, .. } | Purpose::Assignment { names } = &part.purpose {
                self.names.extend(names);
            }
            self.names.extend(&part.changes);
            self.changes_folder |= part.mentions.names.contains("cd");
            for included in suite.included_by(file, part) {
                self.add_file(suite, included);
            }
        }
    }

    pub fn add_file(&mut self, suite: &'a Suite, file: FileId) {
        if self.files.insert(file) {
            for statement in suite.files[file].source.statements() {
                self.add(suite, file, statement);
            }
        }
    }

    /// A statement that stays has given its variables their values again.
    pub fn note_kept(&mut self, statement: &TestStatement) {
        if let Purpose::Assignment { names } = &statement.purpose {
            self.names.retain(|name| !names.contains(name));
        }
    }

    /// Whether a statement may do something else than it does in a whole run.
    pub fn affects(&self, statement: &TestStatement) -> bool {
        let uses_name = |part: &&TestStatement| part.mentions.names.iter().any(|name| self.names.contains(name));
        statement.all().iter().any(uses_name) || self.changes_folder && destroys_files(statement)
    }

    /// Whether a statement may destroy other files than it does in a whole run.
    pub fn endangers(&self, statement: &TestStatement) -> bool {
        matches!(statement.purpose, Purpose::Effect | Purpose::Block(_))
            && destroys_files(statement)
            && self.affects(statement)
    }
}

fn destroys_files(statement: &TestStatement) -> bool {
    let destroys = |part: &&TestStatement| {
        matches!(part.purpose, Purpose::Effect | Purpose::Block(_))
            && DESTROYING.iter().any(|name| part.mentions.names.contains(*name))
    };
    statement.all().iter().any(destroys)
}
