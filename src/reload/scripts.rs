//! The scripts that the session has loaded into Main, which a restart may run again.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::names::unqualified;
use super::record::{Loaded, Record, SourceKey};

#[derive(Clone, Debug)]
pub struct Script {
    pub path: PathBuf,
    /// Loading it, with the files that it includes, calls a macro such as `@test` or `@testset`.
    pub runs_tests: bool,
}

/// The scripts that no other script includes, in the order of loading. One that was only run in parts does not count,
/// but the files that those parts have included do.
pub fn scripts(record: &Record) -> Vec<Script> {
    let whole = record.sources.values().filter(|loaded| loaded.source.parts.is_none());
    let included: BTreeSet<&SourceKey> = whole.clone().flat_map(Loaded::includes).collect();
    let mut roots: Vec<&Loaded> =
        whole.filter(|loaded| loaded.source.module == ["Main"] && !included.contains(&loaded.source.key())).collect();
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
