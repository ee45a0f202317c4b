//! The places that a save's report counts, so that the user can list them.

use std::path::PathBuf;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;

use super::matching::Old;
use super::planner::Planner;
use super::world::At;
use crate::reload::units::Facts;

/// One place, with what a save did there or how the session differs from it.
#[derive(Clone, Debug)]
pub struct Entry {
    pub kind: EntryKind,
    pub path: PathBuf,
    /// The text that `line` is of.
    pub text: Arc<str>,
    /// Counted from 1. It is 0 for the file as a whole.
    pub line: u32,
    /// The first line of a removed definition, which `text` no longer has.
    pub removed_code: Option<String>,
    pub reason: Option<String>,
}

/// Lists are in this order, with what needs attention first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum EntryKind {
    /// A file of which nothing was applied, as after a syntax error.
    Held,
    /// Evaluating it threw.
    Failed,
    /// The session differs from the saved text here.
    Stale,
    /// It is new or has changed, and was evaluated.
    Applied,
    /// It was evaluated because something else changed.
    Dependant,
    /// A definition is gone from here, with nothing in its place.
    Removed,
    /// One of several files that were saved together.
    Saved,
}

impl Entry {
    /// An entry for a file as a whole.
    pub fn of_file(kind: EntryKind, path: PathBuf, reason: Option<String>) -> Entry {
        Entry { kind, path, text: "".into(), line: 0, removed_code: None, reason }
    }
}

impl Planner<'_> {
    pub(super) fn list_unit(&mut self, kind: EntryKind, at: At, reason: Option<String>) {
        let unit = self.world.unit(at);
        let entry = self.entry(kind, at.node, unit.line + docstring_lines(&unit.facts));
        self.plan.entries.push(Entry { reason, ..entry });
    }

    /// List the deleted units that none of the `arrivals` replaces.
    pub(super) fn list_removed(&mut self, mut deleted: Vec<&Old>, arrivals: &[At]) {
        let mut unpaired: Vec<(Vec<String>, Arc<Facts>)> = Vec::new();
        // `f(x) = 2` replaces `f(x) = 1`, and also any `f(x) = …` that the user has evaluated from the buffer.
        for at in arrivals {
            let (module, facts) = (self.world.module(*at), &self.world.unit(*at).facts);
            let count = deleted.len();
            deleted.retain(|old| facts.keys.is_empty() || old.facts.keys != facts.keys || old.module != module);
            if deleted.len() == count {
                unpaired.push((module, facts.clone()));
            }
        }
        // `f(x::Real)` replaces `f(x::Int)`, and an edited `@eval` loop, which shows no names, replaces the old loop.
        for old in deleted {
            let successor = unpaired.iter().position(|(module, new)| *module == old.module && is_akin(&old.facts, new));
            if let Some(successor) = successor {
                unpaired.remove(successor);
                continue;
            }
            let entry = self.entry(EntryKind::Removed, self.world.home(old.node), self.line_now(old));
            let removed_code = old.code.lines().nth(docstring_lines(&old.facts) as usize).map(str::to_owned);
            self.plan.entries.push(Entry { removed_code, ..entry });
        }
    }

    fn entry(&self, kind: EntryKind, node: usize, line: u32) -> Entry {
        let node = &self.world.nodes[node];
        let text = node.after.as_ref().map(|parsed| parsed.text.clone()).unwrap_or_default();
        Entry { kind, path: node.key.path.clone(), text, line, removed_code: None, reason: None }
    }
}

/// How many lines of a unit come before its code.
fn docstring_lines(facts: &Facts) -> u32 {
    facts.line_starts.first().map_or(0, |(_, line)| *line)
}

/// Whether two units define a name in common, or neither shows a name.
fn is_akin(old: &Facts, new: &Facts) -> bool {
    if old.defines.is_empty() {
        return new.defines.is_empty();
    }
    old.defines.iter().any(|defined| new.defines.iter().any(|other| other.name == defined.name))
}
