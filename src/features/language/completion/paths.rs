//! Completes file paths in strings. A string counts as a path if it has a slash, or if a function for files gets it.

use std::path::Path;

use super::list::{List, Tier};
use super::{Completion, CompletionKind, Completions};
use crate::features::language::Context;
use crate::files::expand_home;

const FILE_FUNCTIONS: &[&str] = &[
    "abspath",
    "cd",
    "cp",
    "eachline",
    "filesize",
    "isdir",
    "isfile",
    "ispath",
    "joinpath",
    "mv",
    "open",
    "read",
    "readchomp",
    "readdir",
    "readdlm",
    "readline",
    "readlines",
    "realpath",
    "rm",
    "stat",
    "touch",
    "walkdir",
];

/// The most entries of a folder that are read.
const ENTRY_LIMIT: usize = 20_000;

/// `typed` is the string's text up to the cursor, and starts at `start`.
pub fn complete(context: &Context, start: usize, typed: &str, callee: Option<&str>) -> Completions {
    let is_include = callee.is_some_and(|callee| callee.starts_with("include"));
    let (folder, name) = typed.split_at(typed.rfind('/').map_or(0, |slash| slash + 1));
    if folder.is_empty() && !is_include && !callee.is_some_and(|callee| FILE_FUNCTIONS.contains(&callee)) {
        return Completions::default();
    }
    // `include` starts from the folder of its file. All other functions start from the working folder.
    let beside = if is_include { context.source().path.as_deref().and_then(Path::parent) } else { None };
    let folder = beside.unwrap_or(context.project.folder()).join(expand_home(folder));
    let end = start + typed.len();
    let mut list = List::new(end - name.len()..end, name);
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten().take(ENTRY_LIMIT);
    let ranked = entries.filter_map(|entry| {
        let label =
            entry.file_name().into_string().ok().filter(|label| name.starts_with('.') || !label.starts_with('.'))?;
        Some((list.rank(&label, Tier::Place)?, (label, entry)))
    });
    let ranked = ranked.collect();
    list.add_best(ranked, |(label, entry)| {
        let (label, kind) =
            if entry.path().is_dir() { (label + "/", CompletionKind::Folder) } else { (label, CompletionKind::File) };
        let escaped = label.replace('\\', "\\\\").replace('"', "\\\"").replace('$', "\\$");
        Completion { text: Some(escaped).filter(|escaped| *escaped != label), ..Completion::new(label, kind) }
    });
    list.finish()
}
