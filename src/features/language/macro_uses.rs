//! The uses of a global in loaded code, among which are those that only a macro's expansion has.

use std::collections::BTreeSet;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Context;
use crate::files::real_path;
use crate::session::Request;

/// A line on which the lowered code of a loaded method refers to a global.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, JsonSchema)]
pub struct LoadedUse {
    /// As Julia has it, which may be with or without symbolic links.
    pub file: PathBuf,
    /// Counted from 1, in the text that the session has loaded. It is the first line of the statement, and for a use
    /// within a macro's expansion that of the macro call.
    pub line: u32,
    /// The function around it. Empty for an anonymous one.
    pub function: String,
}

#[derive(Serialize, JsonSchema)]
pub struct GlobalUses<'a> {
    home: &'a [String],
    name: &'a str,
    folders: BTreeSet<String>,
}

impl Request for GlobalUses<'_> {
    const OP: &'static str = "globalUses";
    type Reply = Vec<LoadedUse>;
}

/// The uses of the global `name` of the module `home` in the files within `folders`, in order, one for each line. Those
/// that the text shows are among them. There are none while Julia is busy.
pub async fn macro_uses(context: &Context, home: &[String], name: &str, folders: &[PathBuf]) -> Vec<LoadedUse> {
    let spellings = folders.iter().flat_map(|folder| [folder.clone(), real_path(folder)]);
    let folders = spellings.map(|folder| folder.to_string_lossy().into_owned()).collect();
    let mut uses = context.query(&GlobalUses { home, name, folders }).await.unwrap_or_default();
    // Where a closure shares its line with the function around it, the one with a name is kept.
    uses.sort_by_cached_key(|found| (found.file.clone(), found.line, found.function.is_empty()));
    uses.dedup_by(|later, earlier| later.file == earlier.file && later.line == earlier.line);
    uses
}
