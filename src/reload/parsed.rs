//! A text that is parsed and indexed when that is first needed.

use std::sync::{Arc, OnceLock};

use xxhash_rust::xxh3::xxh3_64;

use crate::syntax::Tree;
use crate::syntax::units::{Outline, Unit};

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
    pub(super) fn includers(&self) -> impl Iterator<Item = &Unit> {
        self.index().includers.iter().map(|index| &self.units()[*index])
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            let mut index = Index::default();
            for (number, Unit { facts, .. }) in self.units().iter().enumerate() {
                index.definers.extend(facts.defines.iter().map(|defined| (hash(&defined.name), number)));
                index.users.extend(facts.uses.lazy.iter().chain(&facts.uses.quoted).map(|name| (hash(name), number)));
                index.includers.extend((!facts.includes.is_empty()).then_some(number));
            }
            for list in [&mut index.definers, &mut index.users] {
                list.sort_unstable();
                list.dedup();
            }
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
