//! What a name means, from both the session and text that may not have been evaluated.

use std::sync::Arc;

use parking_lot::RwLockReadGuard;

use crate::mirror::{Found, ModulePath, Tables};
use crate::syntax::names::{Import, ImportPath, Item, ItemKind, Placed, Term};
use crate::workspace::{Source, Target};

/// The functions that Julia gives every module, and modules that have their like.
pub const IMPLICIT: [(&str, &str); 2] = [("Base", "include"), ("Core", "eval")];

#[derive(Clone)]
pub struct File {
    pub source: Arc<Source>,
    /// The module that includes it.
    pub module: ModulePath,
}

pub struct Scope<'a> {
    pub tables: RwLockReadGuard<'a, Tables>,
    pub files: &'a [File],
}

#[derive(Clone, Debug, Default)]
pub struct Meaning {
    pub live: Option<Found>,
    /// Its definitions in the text.
    pub written: Vec<Written>,
    /// The module that it stands for, which need not be loaded.
    pub module: Option<ModulePath>,
}

#[derive(Clone, Debug)]
pub struct Written {
    pub source: Arc<Source>,
    pub module: ModulePath,
    key: (usize, usize),
}

impl Written {
    pub fn new(source: &Arc<Source>, module: &[String], item: Placed<Item>) -> Written {
        Written { source: source.clone(), module: module.to_vec(), key: item.key }
    }

    pub fn placed(&self) -> Placed<'_, Item> {
        self.source.outline.item(self.key)
    }

    pub fn item(&self) -> &Item {
        self.placed().value
    }

    pub fn target(&self) -> Target {
        self.source.target(self.placed())
    }
}

impl File {
    /// Whether what stands in these modules of this file is in `module`.
    fn has(&self, modules: &[String], module: &[String]) -> bool {
        module.strip_prefix(&self.module[..]).is_some_and(|rest| rest == modules)
            || self.module.is_empty() && modules.is_empty() && module == ["Main"]
    }

    pub fn module_of<T>(&self, placed: Placed<T>) -> ModulePath {
        [&self.module, placed.modules].concat()
    }
}

impl Meaning {
    fn live(found: Found) -> Meaning {
        Meaning { module: found.binding.target.clone(), live: Some(found), written: Vec::new() }
    }

    pub fn written_type(&self) -> Option<&Written> {
        self.written.iter().find(|written| written.item().kind.is_type())
    }
}

impl<'a> Scope<'a> {
    /// What a name or `A.b` means in a module.
    pub fn meaning(&self, module: &[String], term: &Term) -> Option<Meaning> {
        match term {
            Term::Name(name) => self.lookup(module, name),
            Term::Module(path) => Some(self.module(path.clone())),
            Term::Field(owner, name) => self.lookup(&self.meaning(module, owner)?.module?, name),
            _ => None,
        }
    }

    pub fn lookup(&self, module: &[String], name: &str) -> Option<Meaning> {
        let mut own = self.own(module, name);
        if own.live.is_none() {
            let mut imports = self.imports(module).filter(|import| import.name == name);
            if let Some(imported) = imports.find_map(|import| self.imported(module, &import.path)) {
                own = Meaning { written: [imported.written, own.written].concat(), ..imported };
            }
        }
        if own.live.is_some() || own.module.is_some() || !own.written.is_empty() {
            return Some(own);
        }
        let opened = || self.opened(module).iter().find_map(|used| self.exported(used, name));
        let implicit = || {
            let (owner, _) = IMPLICIT.iter().find(|(_, implicit)| *implicit == name)?;
            self.tables.resolve(&[owner.to_string()], name).map(Meaning::live)
        };
        let itself = || module.last().filter(|last| *last == name).map(|_| self.module(module.to_vec()));
        self.tables.resolve(module, name).map(Meaning::live).or_else(opened).or_else(implicit).or_else(itself)
    }

    /// What the path of a `using` or an `import` in `module` leads to.
    pub fn imported(&self, module: &[String], path: &ImportPath) -> Option<Meaning> {
        let (start, parts) = match path.dots {
            0 => path.parts.split_at_checked(1)?,
            dots => (module.get(..module.len().saturating_sub(dots - 1).max(1))?, &path.parts[..]),
        };
        parts.iter().try_fold(self.module(start.to_vec()), |outer, name| {
            let outer = outer.module?;
            let own = Some(self.own(&outer, name)).filter(|own| own.live.is_some() || !own.written.is_empty());
            own.or_else(|| self.tables.resolve(&outer, name).map(Meaning::live))
        })
    }

    /// The modules that the text opens with `using`, and that the session's module does not use yet.
    pub fn opened(&self, module: &[String]) -> Vec<ModulePath> {
        let opened = self.imports(module).filter(|import| import.opens);
        let modules = opened.filter_map(|import| self.imported(module, &import.path)?.module);
        modules.filter(|used| !self.tables.uses(module).contains(used)).collect()
    }

    /// The definitions that the text has in a module.
    pub fn items<'m>(&self, module: &'m [String]) -> impl Iterator<Item = (&'a File, Placed<'a, Item>)> + use<'a, 'm> {
        let all = self.files.iter().flat_map(|file| file.source.outline.items().map(move |item| (file, item)));
        all.filter(|(file, item)| !item.value.is_qualified && file.has(item.modules, module))
    }

    pub fn imports<'m>(&self, module: &'m [String]) -> impl Iterator<Item = &'a Import> + use<'a, 'm> {
        let all = self.files.iter().flat_map(|file| file.source.outline.imports().map(move |import| (file, import)));
        all.filter(|(file, import)| file.has(import.modules, module)).map(|(_, import)| import.value)
    }

    /// The names that the text exports from a module.
    pub fn exports<'m>(&self, module: &'m [String]) -> impl Iterator<Item = &'a String> + use<'a, 'm> {
        let all = self.files.iter().flat_map(|file| file.source.outline.exports().map(move |name| (file, name)));
        all.filter(|(file, name)| file.has(name.modules, module)).map(|(_, name)| name.value)
    }

    /// A term as the agent reads it, with each global named from its module.
    pub fn anchored(&self, module: &[String], term: &Term) -> Term {
        self.anchored_within(module, term, 2)
    }

    /// `steps` is how many variables that have not been evaluated are still followed to their values.
    fn anchored_within(&self, module: &[String], term: &Term, steps: usize) -> Term {
        term.replace_names(&mut |name| match self.lookup(module, name) {
            Some(Meaning { module: Some(path), .. }) => Term::Module(path),
            Some(Meaning { live: Some(found), .. }) => match self.tables.own(module, name) {
                Some(_) => Term::global(module, name),
                None => Term::global(&found.home, &found.binding.name),
            },
            Some(Meaning { written, .. }) => match &written[..] {
                [only] if only.item().kind.is_value() && steps > 0 => {
                    self.anchored_within(&only.module, &only.item().term, steps - 1).wrapped(Term::Like)
                }
                _ => Term::Unknown,
            },
            None => Term::Unknown,
        })
    }

    fn own(&self, module: &[String], name: &str) -> Meaning {
        let live = self.tables.own(module, name).map(|binding| self.tables.follow(module, binding));
        let named = self.files.iter().flat_map(|file| file.source.outline.named(name).map(move |item| (file, item)));
        let named = named.filter(|(file, item)| !item.value.is_qualified && file.has(item.modules, module));
        let (mut written, mut inner) = (Vec::new(), None);
        for (file, item) in named {
            written.push(Written::new(&file.source, module, item));
            if item.value.kind == ItemKind::Module {
                inner = Some([file.module_of(item), vec![name.to_owned()]].concat());
            }
        }
        Meaning { module: live.as_ref().and_then(|found| found.binding.target.clone()).or(inner), live, written }
    }

    fn exported(&self, module: &[String], name: &str) -> Option<Meaning> {
        let written = || self.exports(module).any(|exported| exported == name).then(|| self.own(module, name));
        self.tables.exported(module, name).map(Meaning::live).or_else(written)
    }

    fn module(&self, path: ModulePath) -> Meaning {
        let live = path.last().and_then(|name| self.tables.resolve(&path, name));
        let live = live.filter(|found| found.binding.target.as_ref() == Some(&path));
        Meaning { live, written: Vec::new(), module: Some(path) }
    }
}
