//! Reads from the code of a planned run what that needs of the process in which it runs.

use super::requests::RunTests;
use crate::syntax::Tree;
use crate::syntax::testing::{Purpose, TestStatement};

/// `@everywhere` evaluates in the real Main, and `rmprocs(workers())` would end the user's own workers.
const FOR_WORKERS: [&str; 3] = ["@everywhere", "addprocs", "rmprocs"];

/// The functions of Pkg that write to the active project.
const CHANGING_PROJECT: [&str; 8] = ["add", "develop", "rm", "update", "pin", "free", "resolve", "instantiate"];

#[derive(Default)]
pub(super) struct Needs {
    /// The packages that the code loads, apart from those in `borrowed_imports`.
    pub imports: Vec<String>,
    /// Those of the code that is borrowed from other files.
    pub borrowed_imports: Vec<String>,
    pub uses_workers: bool,
    pub changes_project: bool,
}

impl Needs {
    pub fn of(request: &RunTests) -> Needs {
        let mut needs = Needs::default();
        for file in &request.files {
            needs.add(&file.text, file.is_borrowed);
        }
        for piece in request.items.iter().flat_map(|item| item.all_pieces()) {
            needs.add(&piece.code, false);
        }
        for names in [&mut needs.imports, &mut needs.borrowed_imports] {
            names.sort();
            names.dedup();
        }
        needs
    }

    fn add(&mut self, code: &str, is_borrowed: bool) {
        for statement in Tree::parse(code).test_statements().iter().flat_map(TestStatement::all) {
            let mentions = |name: &&str| statement.mentions.names.contains(*name);
            if let Purpose::Import(names) = &statement.purpose {
                let imports = if is_borrowed { &mut self.borrowed_imports } else { &mut self.imports };
                imports.extend(names.iter().cloned());
            } else {
                self.uses_workers |= FOR_WORKERS.iter().any(mentions);
            }
            self.changes_project |= mentions(&"@pkg_str") || mentions(&"Pkg") && CHANGING_PROJECT.iter().any(mentions);
        }
    }
}
