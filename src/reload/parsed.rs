//! The text of a file, which is split into units and indexed by name when that is first needed.
//!
//! A package may have hundreds of files, of which a save concerns a few. The index lets the planner skip the others
//! without looking at their units.

use std::sync::{Arc, OnceLock};

use xxhash_rust::xxh3::xxh3_64;

use super::Verdict;
use super::names::unqualified;
use super::units::{Listing, Outline, Unit};
use crate::syntax::Tree;

#[derive(Debug)]
pub struct Parsed {
    pub text: Arc<str>,
    outline: OnceLock<Outline>,
    index: OnceLock<Index>,
    verdict: OnceLock<Verdict>,
}

/// Names are stored as hashes, and `Lab.x` counts as `x`. A lookup may so give too many units, but never too few.
#[derive(Debug, Default)]
struct Index {
    /// Sorted pairs of a name and the index of a unit that defines it.
    definers: Vec<(u64, usize)>,
    /// Sorted pairs of a name and the index of a unit that quotes it, or uses it in the body of a function.
    users: Vec<(u64, usize)>,
    /// Sorted pairs of a name and the index of a unit with an effect on it.
    mutators: Vec<(u64, usize)>,
    listings: Vec<Listing>,
    /// The indices of the units that may include files.
    includers: Vec<usize>,
    /// What may make some unit run again, sorted: the names that evaluating the units uses, and the keys of their
    /// definitions.
    triggers: Vec<u64>,
}

impl Parsed {
    pub fn new(text: Arc<str>) -> Arc<Parsed> {
        Arc::new(Parsed { text, outline: OnceLock::new(), index: OnceLock::new(), verdict: OnceLock::new() })
    }

    /// A later text of the same file. Only what differs is analyzed.
    pub fn edited(&self, text: &str) -> Arc<Parsed> {
        let outline = Outline::of(self.outline().tree().reparse(text), Some(self.outline()));
        Arc::new(Parsed {
            text: text.into(),
            outline: outline.into(),
            index: OnceLock::new(),
            verdict: OnceLock::new(),
        })
    }

    /// Parse and index the text on this thread, so that a later save need not.
    pub fn prepare(&self) {
        self.index();
    }

    pub fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| Outline::of(Tree::parse(&self.text), None))
    }

    pub fn units(&self) -> &[Unit] {
        &self.outline().units
    }

    /// What Julia makes of the text. `None` if jlive's parser finds no error in it.
    pub fn verdict(&self) -> Option<Verdict> {
        if self.needs_verdict() { Some(Verdict::Unknown) } else { self.verdict.get().copied() }
    }

    /// Whether the text has errors about which Julia has not been asked. One that is past a limit has no units to doubt.
    pub fn needs_verdict(&self) -> bool {
        let tree = self.outline().tree();
        self.verdict.get().is_none() && tree.refusal().is_none() && !tree.errors().is_empty()
    }

    pub fn set_verdict(&self, verdict: Verdict) {
        self.verdict.get_or_init(|| verdict);
    }

    /// Whether Julia would see a unit as jlive does: as a whole expression, and in the same module.
    pub(super) fn is_reliable(&self, unit: &Unit) -> bool {
        match self.verdict() {
            None | Some(Verdict::SameUnits) => true,
            Some(Verdict::Invalid { stopped_at: Some(line), .. }) => unit.last_line() < line,
            Some(_) => false,
        }
    }

    /// The units that may define a name.
    pub(super) fn definers(&self, name: &str) -> impl Iterator<Item = usize> {
        units_listed_for(&self.index().definers, name)
    }

    /// The units that may quote a name, or use it when they are called.
    pub(super) fn users(&self, name: &str) -> impl Iterator<Item = usize> {
        units_listed_for(&self.index().users, name)
    }

    /// The units that may change the contents of a global.
    pub(super) fn mutators(&self, name: &str) -> impl Iterator<Item = usize> {
        units_listed_for(&self.index().mutators, name)
    }

    /// What its units list by reflection.
    pub(super) fn listings(&self) -> &[Listing] {
        &self.index().listings
    }

    /// The units that may include files.
    pub(super) fn includers(&self) -> &[usize] {
        &self.index().includers
    }

    /// Whether a change to one of these names, or to a definition with one of these keys, may affect any unit.
    pub(super) fn may_be_affected_by<'a>(
        &self,
        names: impl Iterator<Item = &'a str>,
        keys: impl Iterator<Item = u64>,
    ) -> bool {
        names.map(name_hash).chain(keys).any(|hash| self.index().triggers.binary_search(&hash).is_ok())
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| Index::of(self.units()))
    }
}

impl Index {
    fn of(units: &[Unit]) -> Index {
        let mut index = Index::default();
        for (number, Unit { facts, .. }) in units.iter().enumerate() {
            for defined in &facts.defines {
                index.definers.push((name_hash(&defined.name), number));
            }
            for name in facts.uses.lazy.iter().chain(&facts.uses.quoted) {
                index.users.push((name_hash(name), number));
            }
            for target in facts.effects.iter().filter_map(|effect| effect.target.as_ref()) {
                index.mutators.push((name_hash(target), number));
            }
            if !facts.includes.is_empty() || facts.includes_unknown {
                index.includers.push(number);
            }
            for name in facts.uses.eager.iter().chain(&facts.uses.quoted).chain(&facts.docstring_uses) {
                index.triggers.push(name_hash(name));
            }
            index.listings.extend_from_slice(&facts.listings);
            index.triggers.extend(facts.keys.iter().map(|key| key.hash));
        }
        sort_and_dedup(&mut index.definers);
        sort_and_dedup(&mut index.users);
        sort_and_dedup(&mut index.mutators);
        sort_and_dedup(&mut index.triggers);
        index
    }
}

fn sort_and_dedup<T: Ord>(list: &mut Vec<T>) {
    list.sort_unstable();
    list.dedup();
}

fn units_listed_for<'a>(sorted: &'a [(u64, usize)], name: &str) -> impl Iterator<Item = usize> + use<'a> {
    let wanted = name_hash(name);
    let first = sorted.partition_point(|(hash, _)| *hash < wanted);
    sorted[first..].iter().take_while(move |(hash, _)| *hash == wanted).map(|(_, unit)| *unit)
}

fn name_hash(name: &str) -> u64 {
    xxh3_64(unqualified(name).as_bytes())
}
