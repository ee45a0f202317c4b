//! What a global means. Two things can tell: the mirror of the session, and text that may not have been evaluated.
//!
//! What comes from the first is called *live* here, and what comes from the second *written*. A name often has both.

use std::sync::Arc;

use parking_lot::RwLockReadGuard;

use crate::mirror::{Found, ModulePath, Tables};
use crate::semantic::{Import, ImportPath, Item, ItemId, ItemKind, Placed, Term};
use crate::workspace::{Source, Target};

/// Julia gives every module its own `include` and `eval`. They are described by those of these modules.
pub const IMPLICIT: [(&str, &str); 2] = [("Base", "include"), ("Core", "eval")];

/// A file whose definitions count.
#[derive(Clone)]
pub struct File {
    pub source: Arc<Source>,
    /// The module that includes it.
    pub module: ModulePath,
}

/// All that is known of globals, for one question.
pub struct Scope<'a> {
    pub tables: RwLockReadGuard<'a, Tables>,
    pub files: &'a [File],
}

#[derive(Clone, Debug, Default)]
pub struct Meaning {
    /// Its binding in the session.
    pub live: Option<Found>,
    /// Its definitions in the text.
    pub written: Vec<Written>,
    /// The module that it stands for, which need not be loaded.
    pub module: Option<ModulePath>,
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

impl File {
    /// Whether an item of this file belongs to the module with this full name.
    fn is_in<T>(&self, placed: Placed<T>, module: &[String]) -> bool {
        // No module includes a package's root file. What that file has outside its `module` counts as in Main.
        if self.module.is_empty() && placed.modules.is_empty() && module == ["Main"] {
            return true;
        }
        module.strip_prefix(&self.module[..]).is_some_and(|rest| rest == placed.modules)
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

    /// What a name means in a module. As in Julia, the module's own names and explicit imports come first, and then the
    /// exports of the modules that it uses.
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
            // One dot is this module, and each further dot is a parent. A top-level module is its own parent.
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
        all.filter(|(file, item)| !item.value.is_qualified && file.is_in(*item, module))
    }

    pub fn imports<'m>(&self, module: &'m [String]) -> impl Iterator<Item = &'a Import> + use<'a, 'm> {
        let all = self.files.iter().flat_map(|file| file.source.outline.imports().map(move |import| (file, import)));
        all.filter(|(file, import)| file.is_in(*import, module)).map(|(_, import)| import.value)
    }

    /// The names that the text exports from a module.
    pub fn exports<'m>(&self, module: &'m [String]) -> impl Iterator<Item = &'a String> + use<'a, 'm> {
        let all = self.files.iter().flat_map(|file| file.source.outline.exports().map(move |name| (file, name)));
        all.filter(|(file, name)| file.is_in(*name, module)).map(|(_, name)| name.value)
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

    /// What a module itself has under a name.
    fn own(&self, module: &[String], name: &str) -> Meaning {
        let live = self.tables.own(module, name).map(|binding| self.tables.follow(module, binding));
        let named = self.files.iter().flat_map(|file| file.source.outline.named(name).map(move |item| (file, item)));
        let named = named.filter(|(file, item)| !item.value.is_qualified && file.is_in(*item, module));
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
