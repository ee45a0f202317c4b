//! A text that is parsed and indexed when that is first needed.

use std::sync::{Arc, OnceLock};

use xxhash_rust::xxh3::xxh3_64;

use crate::reload::units::{Outline, Unit};
use crate::syntax::Tree;

#[derive(Debug)]
pub struct Parsed {
    pub text: Arc<str>,
    outline: OnceLock<Outline>,
    index: OnceLock<Index>,
}

/// Sorted pairs of a name's hash and a unit.
#[derive(Debug, Default)]
struct Index {
    definers: Vec<(u64, usize)>,
    users: Vec<(u64, usize)>,
    includers: Vec<usize>,
    /// The sorted hashes of the names that evaluating the units uses, and of what they define.
    concerns: Vec<u64>,
}

impl Parsed {
    pub fn new(text: Arc<str>) -> Arc<Parsed> {
        Arc::new(Parsed { text, outline: OnceLock::new(), index: OnceLock::new() })
    }

    /// A later text of the same file. Only what differs is analyzed.
    pub fn edited(&self, text: &str) -> Arc<Parsed> {
        let outline = Outline::of(self.outline().tree().reparse(text), Some(self.outline()));
        Arc::new(Parsed { text: text.into(), outline: outline.into(), index: OnceLock::new() })
    }

    /// Do the work now, on this thread.
    pub fn prepare(&self) {
        self.index();
    }

    pub fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| Outline::of(Tree::parse(&self.text), None))
    }

    pub fn units(&self) -> &[Unit] {
        &self.outline().units
    }

    /// The units that may define a name.
    pub(super) fn definers(&self, name: &str) -> impl Iterator<Item = usize> {
        listed(&self.index().definers, name)
    }

    /// The units that may quote a name, or use it when they are called.
    pub(super) fn users(&self, name: &str) -> impl Iterator<Item = usize> {
        listed(&self.index().users, name)
    }

    /// The units that may include files.
    pub(super) fn includers(&self) -> &[usize] {
        &self.index().includers
    }

    /// Whether a change to one of these names, or to a definition with one of these keys, may concern any unit.
    pub(super) fn is_concerned<'a>(
        &self,
        names: impl Iterator<Item = &'a str>,
        keys: impl Iterator<Item = u64>,
    ) -> bool {
        names.map(hash).chain(keys).any(|wanted| self.index().concerns.binary_search(&wanted).is_ok())
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            let mut index = Index::default();
            for (number, Unit { facts, .. }) in self.units().iter().enumerate() {
                index.definers.extend(facts.defines.iter().map(|defined| (hash(&defined.name), number)));
                index.users.extend(facts.uses.lazy.iter().chain(&facts.uses.quoted).map(|name| (hash(name), number)));
                index.includers.extend((!facts.includes.is_empty() || facts.includes_unknown).then_some(number));
                let used = facts.uses.eager.iter().chain(&facts.uses.quoted).chain(&facts.docstring_uses);
                index.concerns.extend(used.map(|name| hash(name)).chain(facts.keys.iter().map(|key| key.hash)));
            }
            for list in [&mut index.definers, &mut index.users] {
                list.sort_unstable();
                list.dedup();
            }
            index.concerns.sort_unstable();
            index.concerns.dedup();
            index
        })
    }
}

fn listed<'a>(list: &'a [(u64, usize)], name: &str) -> impl Iterator<Item = usize> + use<'a> {
    let wanted = hash(name);
    let rest = &list[list.partition_point(|(hash, _)| *hash < wanted)..];
    rest.iter().take_while(move |(hash, _)| *hash == wanted).map(|(_, unit)| *unit)
}

fn hash(name: &str) -> u64 {
    xxh3_64(name.trim_start_matches('.').as_bytes())
}
