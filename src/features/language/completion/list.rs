//! Ranks what the sources offer, and keeps the best.

use rustc_hash::FxHashSet;

use super::{Completion, Completions, Fit, Matcher};
use crate::document::Span;
use crate::mirror::Letters;
use crate::syntax::identifiers::decompose;

/// Up to this many names that start with what was typed are all offered.
const PREFIX_LIMIT: usize = 1000;

/// The length of a list that cannot be complete anyway. The editor asks again as the user types on.
const USUAL_LENGTH: usize = 50;

/// Where a name comes from. Of two that fit equally well, the nearer is first, and it hides a farther one of its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    /// It belongs to this very place, as a key or a keyword argument does.
    Place,
    Local,
    Module,
    Import,
    Keyword,
    Base,
    /// It is internal to a module, or of the wrong kind for the place.
    Unlikely,
}

/// The lesser comes first. Ranks are compared field by field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    is_fuzzy: bool,
    /// Among fuzzy matches from other modules, the fit says more than the tier.
    group: Tier,
    fit: Fit,
    /// Fields keep their order, and of other names the shorter is first.
    order: usize,
    tier: Tier,
}

pub struct List {
    span: Span,
    typed: String,
    matcher: Matcher,
    entries: Vec<(Rank, Completion)>,
    is_incomplete: bool,
}

impl List {
    pub fn new(span: Span, typed: &str) -> List {
        List { span, typed: typed.to_owned(), matcher: Matcher::new(typed), entries: Vec::new(), is_incomplete: false }
    }

    pub fn typed(&self) -> &str {
        &self.typed
    }

    /// The letters that a name needs in order to fit.
    pub fn letters(&self) -> Letters {
        Letters::of(self.typed())
    }

    /// Whether an offset is within what is being typed, as the name of a definition that is being written is.
    pub fn is_typing_at(&self, offset: usize) -> bool {
        self.span.start <= offset && offset <= self.span.end
    }

    /// `None` if the name does not fit.
    pub fn rank(&mut self, name: &str, tier: Tier) -> Option<Rank> {
        let fit = self.matcher.fit(name)?;
        let is_fuzzy = matches!(fit, Fit::Fuzzy(_));
        let group = if is_fuzzy && matches!(tier, Tier::Import | Tier::Keyword) { Tier::Base } else { tier };
        Some(Rank { is_fuzzy, group, fit, order: name.len(), tier })
    }

    /// Items that fit equally well stay in the order in which they are added.
    pub fn add(&mut self, tier: Tier, item: Completion) {
        if let Some(rank) = self.rank(&item.label, tier) {
            self.entries.push((Rank { order: self.entries.len(), ..rank }, item));
        }
    }

    /// Makes items of only those candidates that can be among the best.
    pub fn add_best<T>(&mut self, mut candidates: Vec<(Rank, T)>, item: impl Fn(T) -> Completion) {
        self.is_incomplete |= keep_best(&mut candidates);
        self.entries.extend(candidates.into_iter().map(|(rank, candidate)| (rank, item(candidate))));
    }

    pub fn mark_incomplete(&mut self) {
        self.is_incomplete = true;
    }

    pub fn finish(mut self) -> Completions {
        self.is_incomplete |= keep_best(&mut self.entries);
        self.entries.sort_by(|left, right| (left.0, &left.1.label).cmp(&(right.0, &right.1.label)));
        let mut seen = FxHashSet::default();
        let mut items = Vec::new();
        for (_, item) in self.entries {
            if seen.insert(item.label.clone()) {
                items.push(Completion { filter: filter_text(&item.label, &self.typed), ..item });
            }
        }
        Completions { span: self.span, items, is_incomplete: self.is_incomplete }
    }
}

/// An editor filters the items once more, by comparing characters, and would drop `ŷ` after `y` or `y\hat` was typed.
/// So it gets the name as the user is spelling it. The label follows, for a keyboard that has the composed letter.
fn filter_text(label: &str, typed: &str) -> Option<String> {
    let decomposed = decompose(label);
    let spelled = match decomposed.strip_prefix(&*decompose(typed)) {
        Some(rest) => format!("{typed}{rest}"),
        None => decomposed.into_owned(),
    };
    (spelled != label).then(|| format!("{spelled} {label}"))
}

/// Drops the entries that do not make the list, and returns whether there were any.
fn keep_best<T>(entries: &mut Vec<(Rank, T)>) -> bool {
    let with_prefix = entries.iter().filter(|(rank, _)| !rank.is_fuzzy).count();
    let length = if with_prefix <= PREFIX_LIMIT { with_prefix.max(USUAL_LENGTH) } else { 2 * USUAL_LENGTH };
    if entries.len() <= length {
        return false;
    }
    entries.select_nth_unstable_by_key(length, |(rank, _)| *rank);
    entries.truncate(length);
    true
}
