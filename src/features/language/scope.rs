//! What a global means. Two things can tell: the mirror of the session, and text that may not have been evaluated.
//!
//! What comes from the first is called *live* here, and what comes from the second *written*. A name often has both.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use parking_lot::RwLockReadGuard;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::surroundings::Libraries;
use crate::mirror::{Found, Kind, ModulePath, Tables};
use crate::semantic::{Import, ImportPath, Item, ItemId, ItemKind, Placed, Term};
use crate::workspace::{File, Library, Source, Target};

/// The most imports and aliases that are followed for one name.
const DEPTH_LIMIT: usize = 16;

/// Julia gives every module its own `include` and `eval`. They are described by those of these modules.
pub const IMPLICIT: [(&str, &str); 2] = [("Base", "include"), ("Core", "eval")];

/// All that is known of globals, for one question.
pub struct Scope<'a> {
    pub tables: RwLockReadGuard<'a, Tables>,
    /// The text that the question is about, and then the files that run with it.
    pub files: &'a [File],
    pub libraries: &'a Libraries,
    /// What [`Scope::opened`] has found for each module.
    opened: RefCell<FxHashMap<ModulePath, Rc<[ModulePath]>>>,
    /// The names whose imports are being followed. Modules can import from each other in a circle.
    followed: RefCell<Vec<Global>>,
}

#[derive(Clone, Debug, Default)]
pub struct Meaning {
    /// Its binding in the session.
    pub live: Option<Found>,
    /// Its definitions in the text.
    pub written: Vec<Written>,
    /// Its docstrings that stand apart from those definitions.
    pub lone_docs: Vec<String>,
    /// The module that it stands for, which need not be loaded.
    pub module: Option<ModulePath>,
    /// Two names mean the same thing if they have the same global here.
    pub global: Global,
}

/// A name, with the module that owns it. A package's own name has no such module.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Global {
    pub home: ModulePath,
    pub name: String,
}

/// One definition in the text.
#[derive(Clone, Debug)]
pub struct Written {
    pub source: Arc<Source>,
    pub module: ModulePath,
    id: ItemId,
}

impl Written {
    pub fn new(source: &Arc<Source>, module: &[String], item: Placed<Item>) -> Written {
        Written { source: source.clone(), module: module.to_vec(), id: item.id }
    }

    pub fn placed(&self) -> Placed<'_, Item> {
        self.source.outline.item(self.id)
    }

    pub fn item(&self) -> &Item {
        self.placed().value
    }

    pub fn target(&self) -> Target {
        self.source.target(self.placed())
    }
}

impl Global {
    pub fn new(home: &[String], name: &str) -> Global {
        Global { home: home.to_vec(), name: name.to_owned() }
    }

    fn of_module(path: &[String]) -> Global {
        path.split_last().map(|(name, home)| Global::new(home, name)).unwrap_or_default()
    }
}

impl Meaning {
    fn live(found: Found) -> Meaning {
        let module = found.binding.target.clone();
        let global = match &module {
            Some(path) if path.last().is_some_and(|last| *last == *found.binding.name) => Global::of_module(path),
            _ => Global::new(&found.home, &found.binding.name),
        };
        Meaning { module, live: Some(found), ..Meaning::undescribed(global) }
    }

    /// A name that is imported or exported, and whose definition is not known.
    pub fn undescribed(global: Global) -> Meaning {
        Meaning { global, ..Meaning::default() }
    }

    pub fn is_described(&self) -> bool {
        self.live.is_some() || self.module.is_some() || !self.written.is_empty() || !self.lone_docs.is_empty()
    }

    /// Whether it has a definition with docs in the text, or else needs no text.
    pub fn is_fully_described(&self) -> bool {
        let has_docs =
            !self.lone_docs.is_empty() || self.written.iter().any(|written| written.item().docstring.is_some());
        self.live.is_some() || self.module.is_some() || !self.written.is_empty() && has_docs
    }

    pub fn written_type(&self) -> Option<&Written> {
        self.written.iter().find(|written| written.item().kind.is_type())
    }
}

impl<'a> Scope<'a> {
    pub fn new(tables: RwLockReadGuard<'a, Tables>, files: &'a [File], libraries: &'a Libraries) -> Scope<'a> {
        Scope { tables, files, libraries, opened: RefCell::default(), followed: RefCell::default() }
    }

    /// What a name or `A.b` means in a module.
    pub fn meaning(&self, module: &[String], term: &Term) -> Option<Meaning> {
        match term {
            Term::Name(name) => self.lookup(module, name),
            Term::Module(path) => Some(self.module(path.clone())),
            Term::Field(owner, name) => self.lookup(&self.meaning(module, owner)?.module?, name),
            _ => None,
        }
    }

    /// What a name means in a module. As in Julia, the module's own names and explicit imports come first, and then the
    /// exports of the modules that it uses.
    pub fn lookup(&self, module: &[String], name: &str) -> Option<Meaning> {
        let opened = || self.opened(module).iter().find_map(|used| self.exported(used, name));
        let implicit = || {
            let (owner, _) = IMPLICIT.iter().find(|(_, implicit)| *implicit == name)?;
            self.tables.resolve(&[owner.to_string()], name).map(Meaning::live)
        };
        let itself = || module.last().filter(|last| *last == name).map(|_| self.module(module.to_vec()));
        let tested =
            || self.of_test_items(module).into_iter().find(|package| package == &[name]).map(|path| self.module(path));
        let used = || self.tables.resolve(module, name).map(Meaning::live);
        self.member(module, name).or_else(used).or_else(opened).or_else(implicit).or_else(itself).or_else(tested)
    }

    /// The global that a loop at the top level assigns under a name, if it does not make a local.
    ///
    /// At the REPL, `for x in xs; total += x end` assigns the global `total` if there is one. The semantic model cannot
    /// tell that.
    pub fn assigned_in_soft_scope(&self, module: &[String], name: &str) -> Option<Meaning> {
        let meaning = self.lookup(module, name)?;
        let is_live = meaning.live.as_ref().is_some_and(|found| found.home == module && found.binding.value.is_some());
        let is_variable = is_live || meaning.written.iter().any(|written| written.item().kind.is_value());
        (module == ["Main"] && is_variable).then_some(meaning)
    }

    /// The module that `A.B` names. With no names, that is `module` itself.
    pub fn owner_module(&self, module: &[String], owner: &[String]) -> Option<ModulePath> {
        owner.iter().try_fold(module.to_vec(), |outer, name| self.lookup(&outer, name)?.module)
    }

    /// What the path of a `using` or an `import` in `module` leads to.
    pub fn imported(&self, module: &[String], path: &ImportPath) -> Option<Meaning> {
        let (start, parts) = match path.dots {
            0 => path.parts.split_at_checked(1)?,
            // One dot is this module, and each further dot is a parent. A top-level module is its own parent.
            dots => (module.get(..module.len().saturating_sub(dots - 1).max(1))?, &path.parts[..]),
        };
        let Some((name, owner)) = parts.split_last() else { return Some(self.module(start.to_vec())) };
        let owner = self.owner_module(start, owner)?;
        Some(self.lookup(&owner, name).unwrap_or_else(|| Meaning::undescribed(Global::new(&owner, name))))
    }

    /// The modules that the text opens with `using`, and that the session's module does not use yet. Those that they
    /// re-export are among them.
    pub fn opened(&self, module: &[String]) -> Rc<[ModulePath]> {
        if let Some(known) = self.opened.borrow().get(module) {
            return known.clone();
        }
        let mut found = self.of_test_items(module);
        for import in self.imports(module).filter(|import| import.opens) {
            // `using .B` may name a module that an earlier `using .A` has brought in, so it sees those found so far.
            self.opened.borrow_mut().insert(module.to_vec(), found.as_slice().into());
            let mut pending = Vec::from_iter(self.imported(module, &import.path).and_then(|used| used.module));
            while let Some(used) = pending.pop() {
                if !found.contains(&used) {
                    pending.extend(self.reexported(&used));
                    found.push(used);
                }
            }
        }
        // The session's tables of a module that it uses may be behind that module's text.
        found.retain(|used| !self.tables.uses(module).contains(used) || self.exports(used).next().is_some());
        let found: Rc<[ModulePath]> = found.into();
        self.opened.borrow_mut().insert(module.to_vec(), found.clone());
        found
    }

    /// The packages that a script's `@testitem`s have without a `using`.
    fn of_test_items(&self, module: &[String]) -> Vec<ModulePath> {
        if module != ["Main"] || !self.files.iter().any(|file| file.source.outline.has_test_items()) {
            return Vec::new();
        }
        let package = self.libraries.dependencies(&self.tables).nearest_package();
        package.into_iter().chain(["Test"]).map(|name| vec![name.to_owned()]).collect()
    }

    /// The modules whose exports the text of a module exports too.
    pub fn reexported(&self, module: &[String]) -> Vec<ModulePath> {
        let paths = self.written_in(module, |source| source.outline.reexports());
        paths.filter_map(|(_, path)| self.imported(module, path.value)?.module).collect()
    }

    /// The text of the package that a module is in, if the session does not have it.
    pub fn library(&self, module: &[String]) -> Option<&'a Library> {
        self.libraries.get(module.first()?, &self.tables)
    }

    /// Whether a module is in a standard library that the session does not have. A manifest can replace some of those.
    pub fn is_in_unloaded_standard_library(&self, module: &[String]) -> bool {
        let (Some(library), Some(folder)) = (self.library(module), self.tables.library_folder()) else { return false };
        library.root.root_file.starts_with(folder)
    }

    /// The files that may have something of a module.
    pub fn files_with(&self, module: &[String]) -> &'a [File] {
        self.library(module).map_or(self.files, |library| &library.files)
    }

    /// The definitions that the text has in a module.
    pub fn items<'m>(&self, module: &'m [String]) -> impl Iterator<Item = (&'a File, Placed<'a, Item>)> + use<'a, 'm> {
        self.written_in(module, |source| source.outline.items()).filter(|(_, item)| !item.value.is_qualified)
    }

    pub fn imports<'m>(&self, module: &'m [String]) -> impl Iterator<Item = &'a Import> + use<'a, 'm> {
        self.written_in(module, |source| source.outline.imports()).map(|(_, import)| import.value)
    }

    /// The names that the text exports from a module.
    pub fn exports<'m>(&self, module: &'m [String]) -> impl Iterator<Item = &'a String> + use<'a, 'm> {
        self.written_in(module, |source| source.outline.exports()).map(|(_, name)| name.value)
    }

    /// Those entries of some list of each file's outline that stand in a module.
    fn written_in<'m, T: 'a, Entries, List>(
        &self,
        module: &'m [String],
        list: List,
    ) -> impl Iterator<Item = (&'a File, Placed<'a, T>)> + use<'a, 'm, T, Entries, List>
    where
        Entries: Iterator<Item = Placed<'a, T>>,
        List: Fn(&'a Source) -> Entries,
    {
        let files = self.files_with(module).iter().filter(|file| module.starts_with(&file.module));
        let all = files.flat_map(move |file| list(&file.source).map(move |entry| (file, entry)));
        all.filter(|(file, entry)| file.is_in(*entry, module))
    }

    /// A term as the agent reads it, with each global named from its module.
    pub fn qualified(&self, module: &[String], term: &Term) -> Term {
        self.qualified_within(module, term, 2)
    }

    /// `steps` is how many variables that have not been evaluated are still followed to their values.
    fn qualified_within(&self, module: &[String], term: &Term, steps: usize) -> Term {
        term.replace_names(&mut |name| match self.lookup(module, name) {
            Some(Meaning { module: Some(path), .. }) => Term::Module(path),
            Some(Meaning { live: Some(found), .. }) => match self.tables.own(module, name) {
                Some(_) => Term::global(module, name),
                None => Term::global(&found.home, &found.binding.name),
            },
            Some(Meaning { written, .. }) => match &written[..] {
                [only] if only.item().kind.is_value() && steps > 0 => {
                    self.qualified_within(&only.module, &only.item().term, steps - 1).wrapped(Term::Like)
                }
                _ => Term::Unknown,
            },
            None => Term::Unknown,
        })
    }

    /// What a module defines or imports under a name.
    fn member(&self, module: &[String], name: &str) -> Option<Meaning> {
        let known = self.live_or_written_member(module, name);
        // A standard library may make the name, or its docs, with `@eval`.
        if !known.as_ref().is_some_and(Meaning::is_fully_described)
            && let Some(found) = self.tables.of_unloaded(module, name)
            && self.is_in_unloaded_standard_library(module)
        {
            return Some(match known {
                Some(known) => Meaning { live: Some(found), ..known },
                None => Meaning::live(found),
            });
        }
        known
    }

    fn live_or_written_member(&self, module: &[String], name: &str) -> Option<Meaning> {
        let mut own = self.own(module, name);
        if own.module.is_none()
            && let Some(other) = self.following(module, name, || self.passed_on(module, name, &own))
        {
            // The text tells whose name it is, and the session has the better description.
            own = match own.live {
                Some(_) => Meaning { global: other.global, ..own },
                None => Meaning {
                    written: [own.written, other.written].concat(),
                    lone_docs: [own.lone_docs, other.lone_docs].concat(),
                    ..other
                },
            };
            return Some(own);
        }
        own.is_described().then_some(own)
    }

    /// What a name means if the module has it from elsewhere. `own` is what the module's own text and table say.
    fn passed_on(&self, module: &[String], name: &str, own: &Meaning) -> Option<Meaning> {
        let Some(import) = self.imports(module).find(|import| import.name == name) else {
            return self.alias(own).or_else(|| self.extended_type(module, own));
        };
        let mut meaning =
            self.imported(module, &import.path).unwrap_or_else(|| Meaning::undescribed(own.global.clone()));
        if import.path.parts.last() != Some(&import.name) {
            // `import A: b as c` makes a name of its own.
            meaning.global = Global::new(module, name);
        }
        meaning.written.splice(..0, self.qualified_methods(module, name));
        Some(meaning)
    }

    /// `const LA = LinearAlgebra`, or a package's `const Not = InvertedIndex`, whose users want the original's methods.
    fn alias(&self, own: &Meaning) -> Option<Meaning> {
        let [only] = &own.written[..] else { return None };
        if !only.item().kind.is_value() {
            return None;
        }
        let original = self.meaning(&only.module, only.item().term.head())?;
        let global = own.global.clone();
        if original.module.is_some() {
            return Some(Meaning { module: original.module, ..Meaning::undescribed(global) });
        }
        let is_callable = original.written.iter().any(|written| !written.item().kind.is_value());
        (is_callable && self.library(&only.module).is_some()).then_some(Meaning { global, live: None, ..original })
    }

    /// Without any import, `Matrix(a::Mine) = …` adds a constructor to Base's type.
    fn extended_type(&self, module: &[String], own: &Meaning) -> Option<Meaning> {
        let only_methods = own.written.iter().all(|written| written.item().kind == ItemKind::Function);
        if own.live.is_some() || own.written.is_empty() || !only_methods {
            return None;
        }
        let found = self.tables.resolve(module, &own.global.name)?;
        (found.binding.kind == Kind::Type).then(|| Meaning::live(found))
    }

    /// Runs `follow`, unless this name is being followed already.
    fn following(&self, module: &[String], name: &str, follow: impl FnOnce() -> Option<Meaning>) -> Option<Meaning> {
        let global = Global::new(module, name);
        if self.followed.borrow().contains(&global) || self.followed.borrow().len() >= DEPTH_LIMIT {
            return None;
        }
        self.followed.borrow_mut().push(global);
        let meaning = follow();
        self.followed.borrow_mut().pop();
        meaning
    }

    /// What a module itself has under a name.
    fn own(&self, module: &[String], name: &str) -> Meaning {
        let mut meaning = match self.tables.own(module, name) {
            Some(binding) => Meaning::live(self.tables.follow(module, binding)),
            None => Meaning::undescribed(Global::new(module, name)),
        };
        let named = self.written_in(module, |source| source.outline.named(name));
        for (file, item) in named.filter(|(_, item)| !item.value.is_qualified) {
            meaning.written.push(Written::new(&file.source, module, item));
            if item.value.kind == ItemKind::Module && meaning.module.is_none() {
                let path = [file.module_of(item), vec![name.to_owned()]].concat();
                meaning.global = Global::of_module(&path);
                meaning.module = Some(path);
            }
        }
        // Only a name that the module has can be documented. `Base.show` under a docstring does not make one.
        let is_exported = || self.library(module).is_some() && self.exports(module).any(|exported| exported == name);
        if !meaning.written.is_empty() || is_exported() {
            let docs = self.written_in(module, |source| source.outline.lone_docs()).map(|(_, docs)| docs.value);
            meaning.lone_docs.extend(docs.filter(|(subject, _)| subject == name).map(|(_, text)| text.clone()));
        }
        meaning
    }

    /// The methods such as `DataAPI.nrow(table::Mine) = …` that a package adds to a function which it passes on. Their
    /// docs are those that its users want.
    fn qualified_methods(&self, module: &[String], name: &str) -> Vec<Written> {
        if self.library(module).is_none() {
            return Vec::new();
        }
        let named = self.written_in(module, |source| source.outline.named(name));
        let qualified = named.filter(|(_, item)| item.value.is_qualified);
        qualified.map(|(file, item)| Written::new(&file.source, module, item)).collect()
    }

    /// What `using module` gives for a name.
    pub fn exported(&self, module: &[String], name: &str) -> Option<Meaning> {
        if let Some(found) = self.tables.exported(module, name) {
            return Some(Meaning::live(found));
        }
        if !self.exports(module).any(|exported| exported == name) {
            return None;
        }
        // A name that the module only has through `using` can be exported too. Two modules can open each other.
        let passed_on = || self.following(module, name, || self.lookup(module, name));
        let found = self.member(module, name).or_else(passed_on);
        Some(found.unwrap_or_else(|| Meaning::undescribed(Global::new(module, name))))
    }

    pub fn module(&self, path: ModulePath) -> Meaning {
        let global = Global::of_module(&path);
        let live = self.tables.resolve(&path, &global.name);
        let live = live.filter(|found| found.binding.target.as_ref() == Some(&path));
        let mut written = Vec::new();
        for file in self.files_with(&path).iter().filter(|file| global.home.starts_with(&file.module)) {
            let named = file.source.outline.named(&global.name);
            let modules = named.filter(|item| item.value.kind == ItemKind::Module && file.is_in(*item, &global.home));
            written.extend(modules.map(|item| Written::new(&file.source, &global.home, item)));
        }
        Meaning { live, written, module: Some(path), ..Meaning::undescribed(global) }
    }
}
