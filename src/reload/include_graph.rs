//! The loaded files as they will be after the save, in the order in which a fresh process would evaluate their units.
//!
//! If `Lab.jl` has the units `a`, `include("body.jl")` and `b`, that order is `a`, the `include`, all of `body.jl`, and
//! then `b`. The planner follows it, so that it meets each change before the code that may depend on it. The graph also
//! answers what the saved texts, taken together, say about a name.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::names::{is_macro, is_outside_packages, is_script_module, unqualified};
use super::parts::visible_text;
use super::record::{Loaded, SourceKey};
use super::units::{Defined, Listing, NameKind, Role, Unit};
use super::{Inputs, Parsed};
use crate::files::included_path;

pub struct IncludeGraph<'a> {
    /// A file comes before the files that it includes. The rest of `reload` refers to a node by its index here.
    pub nodes: Vec<Node<'a>>,
    /// The order of evaluation, as ranges of a node's units. Each ends with the file, or with a unit that includes others.
    pub order: Vec<(usize, Range<usize>)>,
    /// Each new `include` whose file cannot be loaded, with the reason.
    pub unreadable: BTreeMap<UnitRef, String>,
    inputs: &'a Inputs<'a>,
    /// The keys of `nodes`.
    visited: FxHashSet<SourceKey>,
    /// The sources that no file is known to include, in the order in which they are added.
    roots: Vec<&'a Loaded>,
}

/// A file in a module.
pub struct Node<'a> {
    pub key: SourceKey,
    /// What the session has loaded. `None` if the file is newly included.
    pub before: Option<&'a Loaded>,
    /// The text after the save. `None` if no file includes it any more.
    pub after: Option<Arc<Parsed>>,
    /// The file was saved, or has changed, or its `include` has come or gone. The session must then have exactly `after`,
    /// so code that the user has evaluated from the buffer and has not saved is removed too.
    pub is_edited: bool,
    /// The unit that includes it. If that unit is gone, only the node is meaningful.
    pub parent: Option<UnitRef>,
    /// The nodes of one package, or of one script with the files that it includes, have the same number here.
    pub program: usize,
}

/// A unit of a text after the save: the index of its node, and its index among that node's units.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct UnitRef {
    pub node: usize,
    pub unit: usize,
}

/// Whether calling a function or a macro defines code.
#[derive(Clone, Copy, PartialEq)]
enum Generates {
    Nothing,
    /// As `make(T) = @eval f(::$T) = 1` does.
    OnlyCode,
    /// As `make(T) = (simulate(); @eval f(::$T) = 1)` does.
    CodeAndMore,
}

/// Questions about the saved texts.
impl IncludeGraph<'_> {
    pub fn unit(&self, at: UnitRef) -> &Unit {
        &self.nodes[at.node].after.as_ref().expect("a unit's file is still included").units()[at.unit]
    }

    /// See [`Parsed::is_reliable`].
    pub fn is_reliable(&self, at: UnitRef) -> bool {
        self.nodes[at.node].after.as_ref().is_some_and(|parsed| parsed.is_reliable(self.unit(at)))
    }

    /// The full path of the module in which a unit is evaluated.
    pub fn module(&self, at: UnitRef) -> Vec<String> {
        [&self.nodes[at.node].key.module[..], &self.unit(at).modules].concat()
    }

    /// The units of the edited files, in the order of evaluation.
    pub fn edited_units(&self) -> impl Iterator<Item = UnitRef> {
        let edited = self.order.iter().filter(|(node, _)| self.nodes[*node].is_edited);
        edited.flat_map(|(node, units)| units.clone().map(|unit| UnitRef { node: *node, unit }))
    }

    /// The node itself if its file stays, or else the nearest file above it that stays. What there is to say about a
    /// file that is no longer included is shown there.
    pub fn nearest_remaining(&self, node: usize) -> usize {
        let mut upward = std::iter::successors(Some(node), |node| self.nodes[*node].parent.map(|parent| parent.node));
        upward.find(|node| self.nodes[*node].after.is_some()).unwrap_or(node)
    }

    /// Each definition that a name will have, in any module.
    pub fn definitions<'s>(&'s self, name: &'s str) -> impl Iterator<Item = (UnitRef, &'s Defined)> {
        let units =
            self.texts().flat_map(move |(node, text)| text.definers(name).map(move |unit| UnitRef { node, unit }));
        units.flat_map(move |at| {
            let defines = self.unit(at).facts.defines.iter();
            defines.filter(move |defined| defined.name == name).map(move |defined| (at, defined))
        })
    }

    pub fn definitions_in<'s>(&'s self, module: &'s [String], name: &'s str) -> impl Iterator<Item = &'s Defined> {
        let is_in_module =
            move |at: UnitRef| self.nodes[at.node].key.module.iter().chain(&*self.unit(at).modules).eq(module);
        self.definitions(name).filter(move |(at, _)| is_in_module(*at)).map(|(_, defined)| defined)
    }

    /// The units of a module that change the contents of its global `name`, as `push!(name, x)` does.
    pub fn mutations(&self, module: &[String], name: &str) -> Vec<UnitRef> {
        let mut found = Vec::new();
        for (node, text) in self.texts() {
            for unit in text.mutators(name) {
                let at = UnitRef { node, unit };
                if self.module(at) == module && self.unit(at).facts.effects.iter().any(|effect| effect.mutates(name)) {
                    found.push(at);
                }
            }
        }
        found
    }

    /// What any unit lists by reflection.
    pub fn listings(&self) -> BTreeSet<Listing> {
        self.texts().flat_map(|(_, text)| text.listings()).copied().collect()
    }

    /// Orders units as a fresh process evaluates them.
    pub fn position(&self, at: UnitRef) -> (usize, usize) {
        let range = self.order.iter().position(|(node, units)| *node == at.node && units.contains(&at.unit));
        (range.unwrap_or(usize::MAX), at.unit)
    }

    /// The units that may quote a name, or use it in the body of a function.
    pub fn users<'s>(&'s self, name: &'s str) -> impl Iterator<Item = UnitRef> {
        self.texts().flat_map(move |(node, text)| text.users(name).map(move |unit| UnitRef { node, unit }))
    }

    /// What a name will be in a module, if that module binds it.
    pub fn kind_in(&self, module: &[String], name: &str) -> Option<NameKind> {
        self.definitions_in(module, name).map(|defined| defined.kind).max().filter(|kind| binds_name(*kind))
    }

    /// Whether a loaded file defines this function or type itself. A file that has `import Base: length` and
    /// `length(::Grid) = 4` does not own `length`, and editing that method must not mark each caller of `length`.
    pub fn owns(&self, name: &str) -> bool {
        self.definitions(name)
            .any(|(at, _)| self.kind_in(&self.module(at), name).is_some_and(|kind| kind != NameKind::Import))
    }

    /// The definitions of these names, and those of all that their bodies use in turn.
    pub fn definitions_reached_from(&self, names: &[String]) -> BTreeSet<UnitRef> {
        let mut pending: Vec<&str> = names.iter().map(|name| unqualified(name)).collect();
        let mut seen = FxHashSet::default();
        let mut found = BTreeSet::new();
        while let Some(name) = pending.pop() {
            if !seen.insert(name) {
                continue;
            }
            for (at, _) in self.definitions(name) {
                found.insert(at);
                pending.extend(self.unit(at).facts.uses.lazy.iter().map(|used| unqualified(used)));
            }
        }
        found
    }

    /// Whether this is a function that only has Julia compile others, which changes no result.
    pub fn only_precompiles(&self, name: &str) -> bool {
        let mut definitions = self.definitions(name).peekable();
        definitions.peek().is_some() && definitions.all(|(at, _)| self.unit(at).facts.only_precompiles)
    }

    /// An edited file of a package that the package or script `program` imports.
    pub fn edited_dependency(&self, program: usize) -> Option<&Node<'_>> {
        let own = || self.nodes.iter().filter(|node| node.program == program).filter_map(|node| node.before);
        self.nodes.iter().filter(|node| node.is_edited && node.after.is_some()).find(|edited| {
            let root = self.nodes.get(edited.program).and_then(|root| root.before);
            root.is_some_and(|root| own().any(|file| imports_package(file, root)))
        })
    }

    /// Whether calling this function or macro defines code. Such a one is called a *generator*.
    pub fn is_generator(&self, name: &str) -> bool {
        self.generates(name) != Generates::Nothing
    }

    /// Whether calling this function or macro defines code and does nothing else.
    pub fn is_pure_generator(&self, name: &str) -> bool {
        self.generates(name) == Generates::OnlyCode
    }

    /// Look at the definitions of a name, and at those of the functions that they call in turn.
    fn generates(&self, name: &str) -> Generates {
        let mut pending = vec![name.to_owned()];
        let mut seen = BTreeSet::new();
        let mut defines_code = false;
        let mut does_nothing_else = true;
        while let Some(name) = pending.pop() {
            for (at, _) in self.definitions(&name) {
                if !seen.insert(at) {
                    continue;
                }
                let facts = &self.unit(at).facts;
                defines_code |= facts.emits;
                does_nothing_else &= facts.only_emits;
                // The functions that a macro calls only compute its expansion, so they are not followed.
                if !facts.emits && !is_macro(&name) {
                    pending.extend(facts.uses.lazy.iter().map(|used| unqualified(used).to_owned()));
                }
            }
        }
        match (defines_code, does_nothing_else) {
            (false, _) => Generates::Nothing,
            (true, true) => Generates::OnlyCode,
            (true, false) => Generates::CodeAndMore,
        }
    }

    /// The text of each node that stays, with the node's index.
    fn texts(&self) -> impl Iterator<Item = (usize, &Arc<Parsed>)> {
        self.nodes.iter().enumerate().filter_map(|(index, node)| Some((index, node.after.as_ref()?)))
    }
}

/// Building the graph.
impl<'a> IncludeGraph<'a> {
    pub fn new(inputs: &'a Inputs<'a>) -> IncludeGraph<'a> {
        let mut roots = inputs.record.roots();
        roots.sort_by_cached_key(|root| (RootKind::of(root, inputs), root.source.order));
        let mut graph = IncludeGraph {
            nodes: Vec::new(),
            order: Vec::new(),
            unreadable: BTreeMap::new(),
            inputs,
            visited: FxHashSet::default(),
            roots,
        };
        for root in graph.roots.clone() {
            graph.add_root(root, &mut Vec::new());
        }
        for node in 0..graph.nodes.len() {
            graph.add_no_longer_included(node);
        }
        graph
    }

    /// Add a source that no file includes, after the packages that it imports. `importers` guards against circles.
    fn add_root(&mut self, root: &'a Loaded, importers: &mut Vec<SourceKey>) {
        let key = root.source.key();
        if self.visited.contains(&key) || importers.contains(&key) {
            return;
        }
        importers.push(key.clone());
        if is_package_root(root) {
            for other in self.roots.clone() {
                if is_package_root(other) && other.source.path != key.path && imports_package(root, other) {
                    self.add_root(other, importers);
                }
            }
        }
        let program = self.program_of_package(&key.module).unwrap_or(self.nodes.len());
        self.add(key, None, program, None);
    }

    /// The `program` of the nodes of the package that a module belongs to, if there are any yet.
    fn program_of_package(&self, module: &[String]) -> Option<usize> {
        if is_outside_packages(module) {
            return None;
        }
        let package = module.first()?;
        self.nodes.iter().find(|node| node.key.module.first() == Some(package)).map(|node| node.program)
    }

    /// Add a source and all that it includes. `new_text` is the text of a file that the session has not loaded.
    fn add(&mut self, key: SourceKey, parent: Option<UnitRef>, program: usize, new_text: Option<Arc<Parsed>>) {
        let before = self.inputs.record.sources.get(&key);
        let edited = self.inputs.edits.get(&key.path).map(|saved| visible_text(before, saved)).or(new_text);
        let is_edited = edited.is_some();
        let Some(after) = edited.or(before.map(|loaded| loaded.parsed.clone())) else { return };
        let node = self.nodes.len();
        self.visited.insert(key.clone());
        self.nodes.push(Node { key, before, after: Some(after.clone()), is_edited, parent, program });

        let mut start = 0;
        for &unit in after.includers() {
            self.order.push((node, start..unit + 1));
            start = unit + 1;
            let at = UnitRef { node, unit };
            let facts = &after.units()[unit].facts;
            for argument in &facts.includes {
                self.add_included(at, argument);
            }
            if facts.includes_unknown {
                self.add_probably_included(at, program);
            }
        }
        self.order.push((node, start..after.units().len()));
    }

    /// Add the file of `include(argument)`, which stands in the unit `at`.
    fn add_included(&mut self, at: UnitRef, argument: &str) {
        let includer = &self.nodes[at.node];
        let program = includer.program;
        let key = SourceKey { path: included_path(&includer.key.path, argument), module: self.module(at) };
        if self.visited.contains(&key) {
            return;
        }
        if self.inputs.record.sources.contains_key(&key) {
            self.add(key, Some(at), program, None);
            return;
        }
        // The session has not loaded the file. The plan does so only for a plain `include` that is yet to run. One that
        // stands under a condition is evaluated as it is, and Julia decides.
        let is_plain = matches!(self.unit(at).facts.role, Role::Include(_));
        if is_plain && !self.has_run(at) && !key.module.is_empty() {
            match (self.inputs.read)(&key.path) {
                Ok(parsed) => self.add(key, Some(at), program, Some(parsed)),
                Err(problem) => {
                    self.unreadable.insert(at, problem);
                }
            }
        }
    }

    /// Whether the loaded text of a unit's file has the same code, and the session has evaluated it.
    fn has_run(&self, at: UnitRef) -> bool {
        let Some(loaded) = self.nodes[at.node].before else { return false };
        let unit = self.unit(at);
        let is_same = |old: &Unit| old.facts.code == unit.facts.code && old.modules == unit.modules;
        loaded.parsed.units().iter().enumerate().any(|(index, old)| is_same(old) && loaded.has_run(index))
    }

    /// The syntax of `foreach(include, files)` does not say which files it loads. They are taken to be those of its
    /// module that no other unit includes. In Main that would be a wrong guess, since each script is such a file.
    fn add_probably_included(&mut self, at: UnitRef, program: usize) {
        let module = self.module(at);
        if is_script_module(&module) {
            return;
        }
        for root in self.roots.clone() {
            if root.source.module == module && !self.visited.contains(&root.source.key()) {
                self.add(root.source.key(), None, program, None);
            }
        }
    }

    /// Add the files that an edited file included before the save, and that no file includes after it.
    fn add_no_longer_included(&mut self, node: usize) {
        let Node { before: Some(includer), is_edited: true, program, .. } = self.nodes[node] else { return };
        for key in includer.includes() {
            let Some(loaded) = self.inputs.record.sources.get(key) else { continue };
            if !self.visited.insert(key.clone()) {
                continue;
            }
            let parent = Some(UnitRef { node, unit: usize::MAX });
            let key = key.clone();
            self.nodes.push(Node { key, before: Some(loaded), after: None, is_edited: true, parent, program });
            self.add_no_longer_included(self.nodes.len() - 1);
        }
    }
}

/// Whether a definition of this kind binds its name in its module. `export f`, `using A` and `Base.show(…) = …` do not.
pub fn binds_name(kind: NameKind) -> bool {
    kind >= NameKind::Function
}

/// Roots are visited in this order, so that whatever may depend on a change comes after it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum RootKind {
    Package,
    EditedScript,
    OtherScript,
    /// A file of a module whose `include` was not found.
    Stray,
}

impl RootKind {
    fn of(root: &Loaded, inputs: &Inputs) -> RootKind {
        if is_package_root(root) {
            return RootKind::Package;
        }
        if !is_script_module(&root.source.module) {
            return RootKind::Stray;
        }
        let is_edited = inputs.record.with_included(root).iter().any(|key| inputs.edits.contains_key(&key.path));
        if is_edited { RootKind::EditedScript } else { RootKind::OtherScript }
    }
}

/// Whether a source is the file `src/Lab.jl` of a package, which Julia evaluates outside any module of the user's.
fn is_package_root(loaded: &Loaded) -> bool {
    loaded.source.module.is_empty()
}

/// Whether a file has `using Lab` or `import Lab.f`, where `package` is the root file `Lab.jl`.
fn imports_package(file: &Loaded, package: &Loaded) -> bool {
    let name = package.source.path.file_stem().unwrap_or_default().to_string_lossy();
    let imports = |defined: &Defined| match defined.kind {
        NameKind::Using => defined.name.split('.').next() == Some(&name),
        // For an import, `shape_uses` has the path that it imports.
        NameKind::Import => defined.shape_uses.iter().any(|path| path.split('.').next() == Some(&name)),
        _ => false,
    };
    file.parsed.units().iter().any(|unit| unit.facts.defines.iter().any(imports))
}
