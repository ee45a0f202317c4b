//! Writes the report on invalidations: which definitions in an evaluation made Julia discard which compiled code.
//!
//! Compiled code assumes which methods its calls reach. When a definition changes that, Julia invalidates the code and
//! all of its callers, and must compile them again.

use std::cmp::Reverse;

use schemars::JsonSchema;
use serde::Deserialize;

use super::report::{ROW_LIMIT, Report, note_left_out};
use crate::features::views::page::{Language, Page, Place, place_link};
use crate::markdown::{self, counted};

#[derive(Debug, Deserialize, JsonSchema)]
pub struct Cause {
    change: Change,
    /// A method's signature or a global's name.
    culprit: String,
    place: Option<Place>,
    /// Trees, each row followed by its callers.
    victims: Vec<Victim>,
}

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Change {
    Inserted,
    Deleted,
    Rebound,
}

#[derive(Debug, Deserialize, JsonSchema)]
struct Victim {
    depth: usize,
    title: String,
    place: Place,
    /// For a root: the call in it whose target has changed.
    called: Option<String>,
}

/// Markdown lists that nest deeper than this are unreadable, so deeper rows stay at this depth.
const DEPTH_LIMIT: usize = 16;

impl Report for Cause {
    const OP: &'static str = "invalidations";
    const NAME: &'static str = "invalidations";
    const LANGUAGE: Language = Language::Markdown;

    fn write(mut causes: Vec<Cause>, page: &mut Page) {
        if causes.is_empty() {
            page.write("\nNothing was invalidated. A package invalidates only when it is first loaded.");
            return;
        }
        causes
            .sort_by(|left, right| right.victims.len().cmp(&left.victims.len()).then(left.culprit.cmp(&right.culprit)));
        let total = causes.iter().map(|cause| cause.victims.len()).sum();
        page.write(&format!("\n{} invalidated {}.", counted(causes.len(), "change"), counted(total, "specialization")));
        page.write("Below each are its callers, which went with it. Concrete types in a top row's call would protect its tree.");
        for cause in &causes {
            cause.write_section(page);
        }
    }
}

impl Cause {
    fn write_section(&self, page: &mut Page) {
        let verb = match self.change {
            Change::Inserted => "Defining",
            Change::Deleted => "Deleting",
            Change::Rebound => "Redefining",
        };
        let link = self.place.as_ref().map(|place| format!(" at {}", place_link(place))).unwrap_or_default();
        page.write("");
        let heading = format!("## {verb} {}{link} invalidated {}", markdown::code(&self.culprit), self.victims.len());
        page.write_at(&heading, self.place.as_ref());
        page.write("");
        for victim in largest_first(&self.victims).into_iter().take(ROW_LIMIT) {
            let called = victim.called.as_ref().map(|called| format!(", which calls {}", markdown::code(called)));
            let indent = "  ".repeat(victim.depth.min(DEPTH_LIMIT));
            let title = markdown::code(&victim.title);
            let row = format!("{indent}- {title} at {}{}", place_link(&victim.place), called.unwrap_or_default());
            page.write_at(&row, Some(&victim.place));
        }
        note_left_out(self.victims.len(), page);
    }
}

/// The same trees, with the largest first among each set of siblings. A tree is a row and the deeper rows after it.
fn largest_first(rows: &[Victim]) -> Vec<&Victim> {
    let mut ordered = Vec::new();
    // Chains of callers can be very long, so this keeps a stack of its own in place of recursion.
    let mut pending = smallest_first(rows);
    while let Some(tree) = pending.pop() {
        ordered.push(&tree[0]);
        pending.extend(smallest_first(&tree[1..]));
    }
    ordered
}

/// Split rows into their trees, in the reverse of the order in which they are shown.
fn smallest_first(rows: &[Victim]) -> Vec<&[Victim]> {
    let Some(first) = rows.first() else { return Vec::new() };
    let mut trees: Vec<&[Victim]> = rows.chunk_by(|_, next| next.depth > first.depth).collect();
    trees.sort_by_key(|tree| Reverse(tree.len()));
    trees.reverse();
    trees
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn siblings_are_ordered_by_the_size_of_their_trees() {
        let place = Place { file: String::new(), line: 0 };
        let victim = |(depth, title): (usize, &str)| Victim {
            depth,
            title: title.to_owned(),
            place: place.clone(),
            called: None,
        };
        let rows = [(0, "a"), (0, "b"), (1, "c"), (1, "d"), (2, "e"), (0, "f"), (1, "g")].map(victim);
        let titles: String = largest_first(&rows).iter().map(|victim| victim.title.as_str()).collect();
        assert_eq!(titles, "bdecfga");
    }
}
