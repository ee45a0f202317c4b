//! The loaded files as they will be, in the order in which a fresh process would evaluate their units.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::ledger::{Ledger, Loaded, SourceKey};
use super::namespaces::{holds_scripts, is_outside_packages};
use super::{Inputs, Parsed};
use crate::files::included_path;
use crate::reload::units::{Defined, Facts, NameKind, Role, Unit};

/// A file in a module.
pub struct Node<'a> {
    pub key: SourceKey,
    pub before: Option<&'a Loaded>,
    /// `None` if no file includes it any more.
    pub after: Option<Arc<Parsed>>,
    /// It was saved or has changed, so it is now to equal `after` and nothing more.
    pub settles: bool,
    /// The node and the unit that include it, or did.
    pub parent: Option<At>,
    /// Nodes of one package, or under one script, share this.
    pub root: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct At {
    pub node: usize,
    pub unit: usize,
}

pub struct World<'a> {
    pub nodes: Vec<Node<'a>>,
    /// Stretches of a node's units. Each ends with the file, or with a unit that includes others.
    pub order: Vec<(usize, Range<usize>)>,
    /// Why the file of a new `include` cannot be loaded.
    pub unreadable: BTreeMap<At, String>,
    inputs: &'a Inputs<'a>,
    visited: FxHashSet<SourceKey>,
    /// Sources that no file is known to include.
    loose: Vec<&'a Loaded>,
}

impl<'a> World<'a> {
    pub fn new(inputs: &'a Inputs<'a>) -> World<'a> {
        let sources = &inputs.ledger.sources;
        let included: FxHashSet<&SourceKey> = sources.values().flat_map(Loaded::includes).collect();
        let mut loose: Vec<&Loaded> =
            sources.iter().filter(|(key, _)| !included.contains(key)).map(|(_, loaded)| loaded).collect();
        // Whatever may depend on a change must come after it.
        let is_edited =
            |loaded: &Loaded| descendants(inputs.ledger, loaded).iter().any(|key| inputs.edits.contains_key(&key.path));
        loose.sort_by_cached_key(|loaded| {
            (
                !loaded.source.module.is_empty(),
                !holds_scripts(&loaded.source.module),
                holds_scripts(&loaded.source.module) && !is_edited(loaded),
                loaded.source.order,
            )
        });
        let mut world = World {
            nodes: Vec::new(),
            order: Vec::new(),
            unreadable: BTreeMap::new(),
            inputs,
            visited: FxHashSet::default(),
            loose,
        };
        for root in world.loose.clone() {
            world.add_root(root, &mut Vec::new());
        }
        for node in 0..world.nodes.len() {
            world.add_dropped(node);
        }
        world
    }

    /// In order, the units of the files that were saved or have changed.
    pub fn settling_units(&self) -> impl Iterator<Item = At> {
        let settling = self.order.iter().filter(|(node, _)| self.nodes[*node].settles);
        settling.flat_map(|(node, units)| units.clone().map(|unit| At { node: *node, unit }))
    }

    pub fn unit(&self, at: At) -> &Unit {
        &self.nodes[at.node].after.as_ref().expect("a unit's file is in the world").units()[at.unit]
    }

    pub fn module(&self, at: At) -> Vec<String> {
        [&self.nodes[at.node].key.module[..], &self.unit(at).modules].concat()
    }

    /// The nearest file, at or above this one, that stays.
    pub fn home(&self, node: usize) -> usize {
        let upward = std::iter::successors(Some(node), |node| self.nodes[*node].parent.map(|parent| parent.node));
        upward.into_iter().find(|node| self.nodes[*node].after.is_some()).unwrap_or(node)
    }

    /// Each definition that a name will have, in any module.
    pub fn definitions<'s>(&'s self, name: &'s str) -> impl Iterator<Item = (At, &'s Defined)> {
        let files = self.nodes.iter().enumerate().filter_map(|(node, found)| Some((node, found.after.as_ref()?)));
        let units = files.flat_map(move |(node, parsed)| parsed.definers(name).map(move |unit| At { node, unit }));
        units.flat_map(move |at| {
            self.unit(at)
                .facts
                .defines
                .iter()
                .filter(move |defined| defined.name == name)
                .map(move |defined| (at, defined))
        })
    }

    pub fn definitions_in<'s>(&'s self, module: &'s [String], name: &'s str) -> impl Iterator<Item = &'s Defined> {
        let is_inside = move |at: &At| self.nodes[at.node].key.module.iter().chain(&*self.unit(*at).modules).eq(module);
        self.definitions(name).filter(move |(at, _)| is_inside(at)).map(|(_, defined)| defined)
    }

    /// What a name will be in a module, if that binds it.
    pub fn kind_in(&self, module: &[String], name: &str) -> Option<NameKind> {
        self.definitions_in(module, name).map(|defined| defined.kind).max().filter(|kind| *kind >= NameKind::Function)
    }

    /// Whether a loaded file has the function or the type itself, and not just adds methods to another's.
    pub fn owns(&self, name: &str) -> bool {
        self.definitions(name)
            .any(|(at, _)| self.kind_in(&self.module(at), name).is_some_and(|kind| kind != NameKind::Import))
    }

    /// Whether calling this function or macro defines code: `Some(true)` if that is all that it does.
    pub fn emits(&self, name: &str) -> Option<bool> {
        let (mut pending, mut seen) = (vec![name.to_owned()], BTreeSet::new());
        let (mut emits, mut only) = (false, true);
        while let Some(name) = pending.pop() {
            for (at, _) in self.definitions(&name).filter(|(at, _)| seen.insert(*at)) {
                let facts: &Facts = &self.unit(at).facts;
                emits |= facts.emits;
                only &= facts.only_emits;
                // A macro's helpers only compute its expansion, and a function that evaluates is no helper of its.
                pending.extend(
                    facts
                        .uses
                        .lazy
                        .iter()
                        .filter(|_| !facts.emits && !name.starts_with('@'))
                        .map(|used| used.trim_start_matches('.').to_owned()),
                );
            }
        }
        emits.then_some(only)
    }

    /// A package comes after those that it imports.
    fn add_root(&mut self, root: &'a Loaded, importers: &mut Vec<SourceKey>) {
        let key = root.source.key();
        if self.visited.contains(&key) || importers.contains(&key) {
            return;
        }
        importers.push(key.clone());
        let others = self
            .loose
            .iter()
            .filter(|other| key.module.is_empty() && other.source.module.is_empty() && other.source.path != key.path);
        for other in others.copied().collect::<Vec<_>>() {
            let name = other.source.path.file_stem().unwrap_or_default().to_string_lossy();
            let imports = |defined: &Defined| {
                defined.kind == NameKind::Using && defined.name == name
                    || defined.kind == NameKind::Import
                        && defined.shape_uses.iter().any(|path| path.split('.').next() == Some(&name))
            };
            if root.parsed.units().iter().any(|unit| unit.facts.defines.iter().any(imports)) {
                self.add_root(other, importers);
            }
        }
        let package = key.module.first().filter(|_| !is_outside_packages(&key.module));
        let kin = self.nodes.iter().find(|node| package.is_some() && node.key.module.first() == package);
        self.add(key, None, kin.map_or(self.nodes.len(), |kin| kin.root), None);
    }

    fn add(&mut self, key: SourceKey, parent: Option<At>, root: usize, new: Option<Arc<Parsed>>) {
        let before = self.inputs.ledger.sources.get(&key);
        let edited = self.inputs.edits.get(&key.path).cloned().or(new);
        let Some(after) = edited.clone().or(before.map(|loaded| loaded.parsed.clone())) else { return };
        let node = self.nodes.len();
        self.visited.insert(key.clone());
        self.nodes.push(Node { key, before, after: Some(after.clone()), settles: edited.is_some(), parent, root });
        let mut start = 0;
        for &index in after.includers() {
            let (at, unit) = (At { node, unit: index }, &after.units()[index]);
            self.order.push((node, std::mem::replace(&mut start, index + 1)..index + 1));
            unit.facts.includes.iter().for_each(|argument| self.add_included(at, argument));
            if unit.facts.includes_unknown {
                let module = self.module(at);
                let likely =
                    self.loose.iter().filter(|loaded| loaded.source.module == module && !holds_scripts(&module));
                for key in likely.map(|loaded| loaded.source.key()).collect::<Vec<_>>() {
                    if !self.visited.contains(&key) {
                        self.add(key, None, root, None);
                    }
                }
            }
        }
        self.order.push((node, start..after.units().len()));
    }

    fn add_included(&mut self, at: At, argument: &str) {
        let Node { key: outer, before, root, .. } = &self.nodes[at.node];
        let (key, root) = (SourceKey { path: included_path(&outer.path, argument), module: self.module(at) }, *root);
        if self.visited.contains(&key) {
            return;
        }
        if self.inputs.ledger.sources.contains_key(&key) {
            return self.add(key, Some(at), root, None);
        }
        let unit = self.unit(at);
        let is_same = |old: &Unit| old.facts.code == unit.facts.code && old.modules == unit.modules;
        let has_run = before.is_some_and(|loaded| {
            loaded.parsed.units().iter().enumerate().any(|(index, old)| is_same(old) && loaded.has(index))
        });
        if matches!(unit.facts.role, Role::Include(_)) && !has_run && !key.module.is_empty() {
            match (self.inputs.read)(&key.path) {
                Ok(parsed) => self.add(key, Some(at), root, Some(parsed)),
                Err(problem) => drop(self.unreadable.insert(at, problem)),
            }
        }
    }

    fn add_dropped(&mut self, node: usize) {
        let Node { before, settles, .. } = self.nodes[node];
        for key in before.filter(|_| settles).into_iter().flat_map(Loaded::includes).cloned() {
            if let Some(before) = self.inputs.ledger.sources.get(&key).filter(|_| self.visited.insert(key.clone())) {
                let (parent, root) = (Some(At { node, unit: usize::MAX }), self.nodes[node].root);
                self.nodes.push(Node { key, before: Some(before), after: None, settles: true, parent, root });
                self.add_dropped(self.nodes.len() - 1);
            }
        }
    }
}

/// A source and all that it includes.
pub(super) fn descendants(ledger: &Ledger, loaded: &Loaded) -> BTreeSet<SourceKey> {
    let (mut found, mut pending) = (BTreeSet::new(), vec![loaded.source.key()]);
    while let Some(key) = pending.pop() {
        if let Some(loaded) = ledger.sources.get(&key).filter(|_| found.insert(key.clone())) {
            pending.extend_from_slice(loaded.includes());
        }
    }
    found
}
