//! Finds the calls with which a unit lists, when it is evaluated, what has been defined before it.

use crate::semantic::{Access, Quoting, Statement, Target, Timing};
use crate::syntax::nodes;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Listing {
    Names,
    Subtypes,
    Docstrings,
}

impl Listing {
    /// Stands for the listing among the names that a unit uses, and in messages.
    pub fn name(self) -> &'static str {
        match self {
            Listing::Names => "names(…)",
            Listing::Subtypes => "subtypes(…)",
            Listing::Docstrings => "Docs.meta(…)",
        }
    }

    pub(super) fn all_in(statement: &Statement) -> Vec<Listing> {
        let mut found = Vec::new();
        for reference in statement.resolution().references() {
            let runs_now = reference.timing == Timing::Evaluation && reference.quoting != Quoting::Quoted;
            if !runs_now || reference.access != Access::Call {
                continue;
            }
            let is_of_docs =
                matches!(&reference.target, Target::Member { owner } if owner.ends_with(&["Docs".to_owned()]));
            match reference.name.as_str() {
                "names" if lists_a_module(statement, reference.span.end) => found.push(Listing::Names),
                "subtypes" => found.push(Listing::Subtypes),
                "meta" if is_of_docs => found.push(Listing::Docstrings),
                _ => {}
            }
        }
        found
    }
}

/// Whether the argument that follows `names` at this offset looks like a module of the user's. In `names(table)`, it is
/// data.
fn lists_a_module(statement: &Statement, offset: usize) -> bool {
    let start = nodes::span(&statement.node).start + offset;
    let argument = statement.text[start..].trim_start_matches(['(', ' ']);
    let is_julias = argument.starts_with("Base") || argument.starts_with("Core");
    argument.starts_with("@__MODULE__") || argument.starts_with(char::is_uppercase) && !is_julias
}
