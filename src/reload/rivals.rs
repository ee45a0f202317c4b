//! The last definition of a method or a name wins. So when one is removed or evaluated, others of it must run again.

use rustc_hash::FxHashMap;

use crate::reload::units::Key;

/// The definitions that are removed or evaluated, by the hash of their key.
#[derive(Default)]
pub struct Rivals(FxHashMap<u64, Vec<Rival>>);

struct Rival {
    root: usize,
    module: Vec<String>,
    is_qualified: bool,
    is_evaluated: bool,
}

impl Rivals {
    pub fn add<'k>(&mut self, root: usize, module: &[String], keys: impl Iterator<Item = &'k Key>, is_evaluated: bool) {
        for key in keys {
            let rival = Rival { root, module: module.to_vec(), is_qualified: key.is_qualified, is_evaluated };
            self.0.entry(key.hash).or_default().push(rival);
        }
    }

    pub fn hashes(&self) -> impl Iterator<Item = u64> {
        self.0.keys().copied()
    }

    /// A quick test for [`Rivals::contest`].
    pub fn may_contest(&self, key: &Key) -> bool {
        self.0.contains_key(&key.hash)
    }

    /// Whether a definition is displaced or uncovered. One that `is_latest` in the session is safe from removals.
    pub fn contest(&self, root: usize, module: &[String], key: &Key, is_latest: bool) -> bool {
        let competes =
            |rival: &Rival| rival.root == root && (rival.is_qualified || key.is_qualified || rival.module == module);
        self.0.get(&key.hash).into_iter().flatten().any(|rival| competes(rival) && (rival.is_evaluated || !is_latest))
    }
}
