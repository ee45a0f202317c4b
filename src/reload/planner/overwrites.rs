//! Keeps track of definitions that overwrite each other.
//!
//! In Julia the last definition of a method or a name wins. Take a file with `f(x) = 1` and, further down, `f(x) = 2`.
//! If the user edits the first, evaluating it overwrites the second, which must then run again. If the user removes the
//! second, the first must run again, since deleting the method leaves none.

use rustc_hash::FxHashMap;

use crate::reload::units::Key;

/// The definitions that the plan has removed or evaluated so far, by the hash of their [`Key`].
#[derive(Default)]
pub struct Overwrites(FxHashMap<u64, Vec<Definition>>);

struct Definition {
    /// The package or script that it stands in. See `Node::program`.
    program: usize,
    module: Vec<String>,
    is_qualified: bool,
    /// The plan evaluates it. Otherwise the plan removes it, or the user has already evaluated it.
    is_evaluated: bool,
}

impl Overwrites {
    pub fn add(&mut self, program: usize, module: &[String], key: &Key, is_evaluated: bool) {
        let definition = Definition { program, module: module.to_vec(), is_qualified: key.is_qualified, is_evaluated };
        self.0.entry(key.hash).or_default().push(definition);
    }

    pub fn key_hashes(&self) -> impl Iterator<Item = u64> {
        self.0.keys().copied()
    }

    /// A quick test. If it fails, so does [`Overwrites::affects`].
    pub fn may_affect(&self, key: &Key) -> bool {
        self.0.contains_key(&key.hash)
    }

    /// Whether a definition with this key must run again. If it `is_latest` in the session, it is the one in force, and
    /// only a definition that the plan evaluates can displace it.
    pub fn affects(&self, program: usize, module: &[String], key: &Key, is_latest: bool) -> bool {
        let Some(others) = self.0.get(&key.hash) else { return false };
        others.iter().any(|other| {
            // `f(x)` in two modules are two functions, but `Lab.f(x)` may be the `f(x)` of any module.
            let may_be_same = other.is_qualified || key.is_qualified || other.module == module;
            other.program == program && may_be_same && (other.is_evaluated || !is_latest)
        })
    }
}
