//! The scripts that the session has loaded into Main.

use std::path::PathBuf;

use rustc_hash::FxHashSet;

use super::ledger::{Ledger, Loaded, SourceKey};
use super::world::descendants;

#[derive(Clone, Debug)]
pub struct Script {
    pub path: PathBuf,
    /// Loading it, with the files that it includes, calls a macro such as `@test` or `@testset`.
    pub runs_tests: bool,
}

/// Those that no other script includes, in the order of loading.
pub fn scripts(ledger: &Ledger) -> Vec<Script> {
    let included: FxHashSet<&SourceKey> = ledger.sources.values().flat_map(Loaded::includes).collect();
    let mut scripts: Vec<_> =
        ledger.sources.iter().filter(|(key, _)| key.module == ["Main"] && !included.contains(key)).collect();
    scripts.sort_by_key(|(_, loaded)| loaded.source.order);
    let script = |(key, loaded): (&SourceKey, &Loaded)| Script {
        path: key.path.clone(),
        runs_tests: descendants(ledger, loaded).iter().filter_map(|key| ledger.sources.get(key)).any(has_tests),
    };
    scripts.into_iter().map(script).collect()
}

/// A helper that only has `@test` in the body of a function runs no test by being loaded.
fn has_tests(loaded: &Loaded) -> bool {
    let is_test_macro = |name: &String| {
        let name = name.trim_start_matches('.');
        name.starts_with("@test") || name == "@safetestset"
    };
    let units = loaded.parsed.units().iter();
    units.filter(|unit| unit.facts.computes).any(|unit| unit.facts.uses.eager.iter().any(is_test_macro))
}
