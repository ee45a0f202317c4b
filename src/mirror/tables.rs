//! Looks names up in the mirror's tables, by Julia's rules: a module's own and imported names come first, and then the
//! exports of the modules that it is `using`.

use std::collections::BTreeSet;
use std::ops::Bound;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use rustc_hash::FxHashMap;

use super::BuiltIn;
use super::table::{Binding, Letters, ModulePath, Table};

/// How many imports are followed from a name to its owner. Only a cycle would be longer.
const IMPORT_LIMIT: usize = 8;

static STANDARD_USES: LazyLock<[ModulePath; 2]> = LazyLock::new(|| [vec!["Base".into()], vec!["Core".into()]]);

#[derive(Debug, Default)]
pub struct Tables {
    pub(super) built_in: Arc<BuiltIn>,
    /// For a module of Base, this has only the names that the session has changed or described further.
    pub(super) session: FxHashMap<ModulePath, Table>,
    /// The modules of standard libraries, as a helper process has described them. Only [`Tables::of_unloaded`] looks here.
    pub(super) unloaded: FxHashMap<ModulePath, Table>,
    pub(super) packages: BTreeSet<String>,
    pub(super) load_path: Vec<PathBuf>,
    pub(super) code_revision: u64,
    pub(super) limits: Vec<String>,
    pub(super) has_backlog: bool,
    pub(super) has_unlisted: bool,
}

/// A global, and the module that owns it.
#[derive(Clone, Debug)]
pub struct Found {
    pub binding: Arc<Binding>,
    pub home: ModulePath,
}

impl Tables {
    pub fn has_module(&self, path: &[String]) -> bool {
        self.layers(path).next().is_some()
    }

    pub fn is_package_loaded(&self, name: &str) -> bool {
        self.packages.contains(name)
    }

    pub fn load_path(&self) -> &[PathBuf] {
        &self.load_path
    }

    /// Changes whenever the session's methods do.
    pub fn code_revision(&self) -> u64 {
        self.code_revision
    }

    /// The names of the standard libraries.
    pub fn libraries(&self) -> impl Iterator<Item = &String> {
        self.built_in.libraries.keys()
    }

    /// The standard libraries of which [`Tables::exporters`] knows no exports. In a sketch, that is all of them.
    pub fn unlisted_libraries(&self) -> impl Iterator<Item = &String> {
        self.built_in.libraries.iter().filter(|(_, exports)| exports.is_empty()).map(|(name, _)| name)
    }

    /// The folder that holds the standard libraries. `None` until Julia has described Base.
    pub fn library_folder(&self) -> Option<&Path> {
        self.built_in.library_folder.as_deref()
    }

    /// The types whose supertype has this full name.
    pub fn subtypes(&self, parent: &[String]) -> Vec<Found> {
        let mut found = Vec::new();
        for module in self.built_in.tables.keys().chain(self.session_modules()) {
            self.each_name(module, Letters::default(), false, |binding| {
                if binding.parent.as_deref() == Some(parent) {
                    found.push(Found { binding: binding.clone(), home: module.clone() });
                }
            });
        }
        found.sort_by(|left, right| (&left.binding.name, &left.home).cmp(&(&right.binding.name, &right.home)));
        found
    }

    /// The modules outside Base that the mirror has, in no order.
    pub fn session_modules(&self) -> impl Iterator<Item = &ModulePath> {
        self.session.keys().filter(|path| !self.built_in.tables.contains_key(*path))
    }

    /// The modules whose exports a module sees. One that is not loaded will see at least Base and Core.
    pub fn uses(&self, module: &[String]) -> &[ModulePath] {
        self.layers(module).next().map_or(&*STANDARD_USES, |table| &table.uses)
    }

    /// What `name` means in `module`.
    pub fn resolve(&self, module: &[String], name: &str) -> Option<Found> {
        let own = self.own(module, name).map(|binding| self.follow(module, binding));
        own.or_else(|| self.uses(module).iter().find_map(|used| self.exported(used, name)))
    }

    /// What `A.B.c` means in `module`.
    pub fn resolve_path(&self, module: &[String], path: &[String]) -> Option<Found> {
        let (first, rest) = path.split_first()?;
        self.descend(self.resolve(module, first)?, rest)
    }

    /// What the names of `path` lead to from a module.
    pub fn descend(&self, start: Found, path: &[String]) -> Option<Found> {
        path.iter().try_fold(start, |outer, name| self.resolve(outer.binding.target.as_ref()?, name))
    }

    /// What `using module` gives for `name`.
    pub fn exported(&self, module: &[String], name: &str) -> Option<Found> {
        self.own(module, name).filter(|binding| binding.exported).map(|binding| self.follow(module, binding))
    }

    /// A name that a module defines, imports or exports.
    pub fn own(&self, module: &[String], name: &str) -> Option<&Arc<Binding>> {
        self.layers(module).find_map(|table| table.slots.get(name)).map(|slot| &slot.binding)
    }

    /// A name of a standard library's module, as it will be once the session loads that.
    pub fn of_unloaded(&self, module: &[String], name: &str) -> Option<Found> {
        Some(self.follow(module, &self.unloaded.get(module)?.slots.get(name)?.binding))
    }

    /// The owner's description of what may be an imported name.
    pub fn follow(&self, module: &[String], binding: &Arc<Binding>) -> Found {
        let (mut home, mut binding) = (module, binding);
        for _ in 0..IMPORT_LIMIT {
            let Some(owner) = &binding.from else { break };
            home = owner;
            if !binding.brief {
                break;
            }
            let Some(described) = self.own(owner, &binding.name) else { break };
            binding = described;
        }
        Found { binding: binding.clone(), home: home.to_vec() }
    }

    /// Visits the names of a module that have all of `letters`.
    pub fn each_name<'a>(
        &'a self,
        module: &[String],
        letters: Letters,
        only_exported: bool,
        mut visit: impl FnMut(&'a Arc<Binding>),
    ) {
        // A name in the upper layer hides the same name in the lower one.
        let mut upper: Option<&Table> = None;
        for table in self.layers(module) {
            let wanted = table.slots.values().filter(|slot| slot.letters.contains(letters));
            for slot in wanted.filter(|slot| slot.exported || !only_exported) {
                if upper.is_none_or(|upper| !upper.slots.contains_key(&slot.binding.name)) {
                    visit(&slot.binding);
                }
            }
            upper = Some(table);
        }
    }

    /// The packages that export a name: loaded ones, and the standard library's.
    pub fn exporters(&self, name: &str) -> BTreeSet<String> {
        let loaded = self.session_modules().filter(|path| path.len() == 1 && self.exported(path, name).is_some());
        let standard = self.built_in.libraries.iter().filter(|(_, names)| names.iter().any(|other| **other == *name));
        loaded.map(|path| path[0].clone()).chain(standard.map(|(library, _)| library.clone())).collect()
    }

    /// The docstring of a keyword, or of syntax such as `&&`.
    pub fn keyword_docstring(&self, keyword: &str) -> Option<&str> {
        self.built_in.keywords.get(keyword).map(String::as_str)
    }

    /// The backslash sequences that start with `prefix`, and their characters.
    pub fn sequences<'a>(&'a self, prefix: &'a str) -> impl Iterator<Item = (&'a str, &'a str)> {
        let from_prefix = self.built_in.sequences.range::<str, _>((Bound::Included(prefix), Bound::Unbounded));
        from_prefix.take_while(move |(name, _)| name.starts_with(prefix)).map(|(name, text)| (&**name, &**text))
    }

    /// A module's table from the session, and then its built-in one. Only Base's and Core's modules can have both.
    fn layers(&self, module: &[String]) -> impl Iterator<Item = &Table> + use<'_> {
        self.session.get(module).into_iter().chain(self.built_in.tables.get(module))
    }
}
