//! Reads how often each line of a package has run, from the LCOV file that Julia writes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::Serialize;
use url::Url;

use super::suite::{SEARCH_DEPTH, SOURCE_FOLDERS};
use crate::files::{file_uri, julia_files, read_leniently, real_path};
use crate::syntax::Tree;

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct FileCoverage {
    pub uri: Url,
    /// The lines that have code, in order.
    pub lines: Vec<LineCount>,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct LineCount {
    /// Counted from 1.
    pub line: u32,
    pub count: u64,
}

/// The coverage of each source file of the package in `home`.
pub(super) fn read(lcov: &str, home: &Path) -> Vec<FileCoverage> {
    let mut counted = parse(lcov);
    let mut files = Vec::new();
    for path in SOURCE_FOLDERS.iter().flat_map(|name| julia_files(&home.join(name), SEARCH_DEPTH)) {
        let mut counts = counted.remove(&real_path(&path)).unwrap_or_default();
        add_methods_that_never_ran(&mut counts, &read_leniently(&path).unwrap_or_default());
        let lines: Vec<LineCount> = counts.into_iter().map(|(line, count)| LineCount { line, count }).collect();
        if let Some(uri) = file_uri(&path)
            && !lines.is_empty()
        {
            files.push(FileCoverage { uri, lines });
        }
    }
    files
}

fn parse(lcov: &str) -> BTreeMap<PathBuf, BTreeMap<u32, u64>> {
    let mut files: BTreeMap<PathBuf, BTreeMap<u32, u64>> = BTreeMap::new();
    let mut file = PathBuf::new();
    for line in lcov.lines() {
        if let Some(path) = line.strip_prefix("SF:") {
            file = real_path(Path::new(path));
        } else if let Some((number, count)) = line.strip_prefix("DA:").and_then(|entry| entry.split_once(','))
            && let (Ok(number), Ok(count)) = (number.parse(), count.parse::<u64>())
        {
            *files.entry(file.clone()).or_default().entry(number).or_default() += count;
        }
    }
    files
}

/// Julia lists only the code that it has compiled, so a method that no test calls would not count at all.
fn add_methods_that_never_ran(counts: &mut BTreeMap<u32, u64>, text: &str) {
    for lines in Tree::parse(text).statement_lines_of_methods() {
        if lines.iter().all(|line| !counts.contains_key(line)) {
            counts.extend(lines.into_iter().map(|line| (line, 0)));
        }
    }
}
