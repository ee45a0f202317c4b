//! Saves of a file that the user runs *in parts*: by cell, by selection, or at the cursor.
//!
//! What the user has evaluated of such a file follows their edits, and the rest must never run. So the planner does not
//! see the file, but an *excerpt*: the *followed* units on their own lines, and nothing else. To the planner, that is a
//! script like any other.
//!
//! ```julia
//! # loaded                 # saved                      # the excerpt of the saved text
//! area(r::Int) = r^2       area(r::Real) = pi * r^2     area(r::Real) = pi * r^2
//! area(s::String) = 0      area(s::String) = 1
//!                          volume(r) = r^3
//! ```
//!
//! Here the user has evaluated only the first line. `lineage` finds what has become of it in the saved text, and
//! `excerpt` writes that out.
//!
//! The user may also evaluate code from a buffer with unsaved changes. The record then has that code as an extra, as it
//! has for any file, and the buffer's text as a [`Draft`]. `selection` prepares those, and `withheld` says what is stale
//! while saves are turned off. `needed` points out a definition that an edit relies on, and that the user has only typed.

mod excerpt;
mod lineage;
mod needed;
mod planning;
mod selection;
#[cfg(test)]
mod tests;
mod withheld;

use std::collections::BTreeSet;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(super) use self::excerpt::excerpt;
use self::excerpt::without_orphans;
use self::lineage::successors;
pub use self::needed::needed_definitions;
pub use self::planning::plan;
pub use self::selection::SelectedParts;
pub use self::withheld::Withheld;
use super::Parsed;
use super::record::Loaded;
use super::units::{Facts, NameKind, Unit};

/// Which parts of a file the session follows.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Parts {
    /// Their indices among the units of the source's text.
    pub units: BTreeSet<usize>,
    /// The unsaved texts from which the user has evaluated code since, oldest first.
    pub drafts: Vec<Draft>,
    /// The followed code that saves have removed. If it comes back, as after a cut and a paste, it is followed again.
    pub removed: BTreeSet<String>,
    /// The indices of definitions that are not followed, although code that a save has applied uses them.
    #[serde(default)]
    pub needed: BTreeSet<usize>,
}

/// A text of the buffer.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Draft {
    pub id: u64,
    pub text: Arc<str>,
    /// The indices of the units that the user has evaluated.
    pub units: BTreeSet<usize>,
}

/// What has become of the followed units in a later text of the file.
struct Followed {
    /// Their indices in that text.
    units: BTreeSet<usize>,
    /// Those that the text no longer has, each as an earlier text and an index in that.
    lost: Vec<(Arc<Parsed>, usize)>,
}

/// What the planner sees of a saved text.
pub(super) fn visible_text(loaded: Option<&Loaded>, saved: &Arc<Parsed>) -> Arc<Parsed> {
    let Some(loaded) = loaded else { return saved.clone() };
    let Some(parts) = &loaded.source.parts else { return saved.clone() };
    let visible = loaded.parsed.edited(&excerpt(saved, &follow(loaded, parts, saved).units));
    // If jlive cannot parse a unit of the excerpt, Julia has already judged that as a part of the saved text.
    if visible.needs_verdict()
        && let Some(verdict) = saved.verdict()
    {
        visible.set_verdict(verdict);
    }
    visible
}

/// Trace the followed units from the loaded text through each draft to `latest`. Small steps are easier to recognize
/// than their sum.
fn follow(loaded: &Loaded, parts: &Parts, latest: &Arc<Parsed>) -> Followed {
    let mut followed = Followed { units: BTreeSet::new(), lost: Vec::new() };
    let mut text = loaded.file.clone();
    let mut units = parts.units.clone();
    for draft in &parts.drafts {
        let next = text.edited(&draft.text);
        let (carried, missing) = carry(&text, &units, &next);
        // A unit that a draft lacks may only have been in the clipboard, or below an unfinished line.
        followed.add(&text, &missing, latest);
        units = &carried | &draft.units;
        text = next;
    }
    followed.add(&text, &units, latest);

    if !parts.removed.is_empty() {
        let was_there: BTreeSet<String> = loaded.file.units().iter().map(full_id).collect();
        for (index, unit) in latest.units().iter().enumerate() {
            let id = full_id(unit);
            if parts.removed.contains(&id) && !was_there.contains(&id) {
                followed.units.insert(index);
            }
        }
    }
    followed.units = without_orphans(latest, &followed.units);
    followed
}

impl Followed {
    fn add(&mut self, text: &Arc<Parsed>, units: &BTreeSet<usize>, latest: &Parsed) {
        let (carried, missing) = carry(text, units, latest);
        self.units.extend(carried);
        self.lost.extend(missing.into_iter().map(|index| (text.clone(), index)));
    }
}

/// The indices in `new` of what some units of `old` have become, and the indices in `old` of those that are gone.
fn carry(old: &Parsed, units: &BTreeSet<usize>, new: &Parsed) -> (BTreeSet<usize>, BTreeSet<usize>) {
    let mut carried = BTreeSet::new();
    let mut missing = BTreeSet::new();
    if units.is_empty() {
        return (carried, missing);
    }
    for (index, successor) in successors(old, new).into_iter().enumerate() {
        if units.contains(&index) {
            match successor {
                Some(successor) => carried.insert(successor),
                None => missing.insert(index),
            };
        }
    }
    (carried, missing)
}

/// Names a unit's code together with its module.
fn full_id(unit: &Unit) -> String {
    format!("{}:{}", unit.modules.join("."), unit.id())
}

/// Whether a unit defines or loads code, where a statement computes something or assigns a variable.
fn is_definition(facts: &Facts) -> bool {
    facts.generates || !facts.includes.is_empty() || facts.defines.iter().any(|name| name.kind != NameKind::Variable)
}

/// Whether the user should be told that the session lacks the present form of a unit. They should of `rate = 0.2`, since
/// later code would silently read the old value. But `plot(result)` is edited all day, and leaves nothing behind.
fn is_worth_a_hint(unit: &Unit) -> bool {
    is_definition(&unit.facts) || !unit.facts.defines.is_empty() || !unit.modules.is_empty()
}
