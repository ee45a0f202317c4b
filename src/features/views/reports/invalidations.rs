//! Which changes threw away which compiled code.

use std::cmp::Reverse;

use schemars::JsonSchema;
use serde::Deserialize;

use super::{ROW_LIMIT, Report};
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
            return page.write("\nNothing was invalidated. A package invalidates only when it is first loaded.");
        }
        causes
            .sort_by(|left, right| right.victims.len().cmp(&left.victims.len()).then(left.culprit.cmp(&right.culprit)));
        let total = causes.iter().map(|cause| cause.victims.len()).sum();
        page.write(&format!("\n{} invalidated {}.", counted(causes.len(), "change"), counted(total, "specialization")));
        page.write("Below each are its callers, which went with it. Concrete types in a top row's call would protect its tree.");
        causes.iter().for_each(|cause| cause.write_section(page));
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
            let (indent, title) = ("  ".repeat(victim.depth.min(DEPTH_LIMIT)), markdown::code(&victim.title));
            let row = format!("{indent}- {title} at {}{}", place_link(&victim.place), called.unwrap_or_default());
            page.write_at(&row, Some(&victim.place));
        }
        super::note_left_out(self.victims.len(), page);
    }
}

/// The same trees, with the largest first among each set of siblings.
fn largest_first(rows: &[Victim]) -> Vec<&Victim> {
    let (mut ordered, mut pending) = (Vec::new(), vec![(None, rows)]);
    while let Some((root, callers)) = pending.pop() {
        ordered.extend(root);
        let Some(depth) = callers.first().map(|first| first.depth) else { continue };
        let mut trees: Vec<&[Victim]> = callers.chunk_by(|_, next| next.depth > depth).collect();
        trees.sort_by_key(|tree| Reverse(tree.len()));
        pending.extend(trees.into_iter().rev().map(|tree| (tree.first(), &tree[1..])));
    }
    ordered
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
