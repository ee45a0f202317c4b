//! The scripts that the session has loaded into Main, which a restart may run again.

use std::path::PathBuf;

use super::names::unqualified;
use super::record::{Loaded, Record};

#[derive(Clone, Debug)]
pub struct Script {
    pub path: PathBuf,
    /// Loading it, with the files that it includes, calls a macro such as `@test` or `@testset`.
    pub runs_tests: bool,
}

/// The scripts that no other script includes, in the order of loading.
pub fn scripts(record: &Record) -> Vec<Script> {
    let mut roots = record.roots();
    roots.retain(|loaded| loaded.source.module == ["Main"]);
    roots.sort_by_key(|loaded| loaded.source.order);
    let script = |loaded: &Loaded| Script {
        path: loaded.source.path.clone(),
        runs_tests: record.with_included(loaded).iter().filter_map(|key| record.sources.get(key)).any(runs_tests),
    };
    roots.into_iter().map(script).collect()
}

/// Only statements count. A helper file that has `@test` in the body of a function runs no test by being loaded.
fn runs_tests(loaded: &Loaded) -> bool {
    let mut statements = loaded.parsed.units().iter().filter(|unit| unit.facts.computes);
    statements.any(|unit| unit.facts.uses.eager.iter().any(|name| is_test_macro(unqualified(name))))
}

fn is_test_macro(name: &str) -> bool {
    name.starts_with("@test") || name == "@safetestset"
}
