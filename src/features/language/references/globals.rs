//! The uses of a global: plain and qualified ones, and those in imports, exports and docstrings' links.

use serde::{Deserialize, Serialize};
use url::Url;

use super::Use;
use super::search::Search;
use crate::features::language::scope::{Global, Meaning, Scope};
use crate::semantic::{Form, Occurrence};
use crate::workspace::File;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct GlobalSymbol {
    pub global: Global,
    /// The files that define it. Two scripts that each define an `f` both have it in Main, and only this tells them apart.
    /// Empty if the text does not show them.
    definers: Vec<Url>,
}

impl GlobalSymbol {
    pub fn of(scope: &Scope, meaning: &Meaning) -> GlobalSymbol {
        let own = meaning.written.iter().filter(|written| written.module == meaning.global.home);
        let mut definers: Vec<Url> = own.map(|written| written.source.uri.clone()).collect();
        let is_scripts = meaning.global.home.first().is_some_and(|root| root == "Main");
        if definers.is_empty() && is_scripts && meaning.live.is_none() {
            definers.extend(scope.files.iter().map(|file| file.source.uri.clone()));
        }
        definers.dedup();
        GlobalSymbol { global: meaning.global.clone(), definers }
    }

    pub fn is(&self, other: &GlobalSymbol) -> bool {
        let is_unplaced = self.definers.is_empty() || other.definers.is_empty();
        self.global == other.global && (is_unplaced || self.definers.iter().any(|uri| other.definers.contains(uri)))
    }

    /// Whether its name means this global in a module.
    pub fn is_seen_from(&self, scope: &Scope, module: &[String]) -> bool {
        self.is(&GlobalSymbol::of(scope, &lookup_or_own(scope, module, &self.global.name)))
    }
}

/// What an occurrence means. `None` for a field or a symbol.
pub fn meaning(scope: &Scope, file: &File, name: &str, occurrence: &Occurrence) -> Option<Meaning> {
    let module = file.module_of_occurrence(occurrence);
    match &occurrence.form {
        Form::Plain | Form::Export => Some(lookup_or_own(scope, &module, name)),
        Form::Qualified(owner) | Form::DocLink(owner) => {
            Some(lookup_or_own(scope, &scope.owner_module(&module, owner)?, name))
        }
        Form::Import(path) => scope.imported(&module, path),
        Form::Soft => scope.assigned_in_soft_scope(&module, name),
        Form::Field | Form::Symbol => None,
    }
}

pub fn symbol(scope: &Scope, file: &File, name: &str, occurrence: &Occurrence) -> Option<GlobalSymbol> {
    let mut symbol = GlobalSymbol::of(scope, &meaning(scope, file, name, occurrence)?);
    // Uses are searched for by their spelling, which for `import A: b as c` is not that of the session's binding.
    symbol.global.name = name.to_owned();
    Some(symbol)
}

/// The function or the type that a callee stands for, also under another name: after `import A: f as g` or `const g = f`.
pub fn callee(scope: &Scope, file: &File, offset: usize) -> Option<Meaning> {
    let (name, occurrence) = file.source.occurrences().at(offset)?;
    let meaning = meaning(scope, file, name, occurrence)?;
    let original = match meaning.written.first() {
        Some(first) if first.item().kind.is_value() => scope.meaning(&first.module, first.item().term.head()),
        Some(first) if first.item().name != name => scope.lookup(&first.module, &first.item().name),
        _ => None,
    };
    Some(original.unwrap_or(meaning))
}

/// A name that nothing defines is the module's own, as it is for Julia.
fn lookup_or_own(scope: &Scope, module: &[String], name: &str) -> Meaning {
    scope.lookup(module, name).unwrap_or_else(|| Meaning::undescribed(Global::new(module, name)))
}

pub fn uses(search: &Search, wanted: &GlobalSymbol) -> Vec<Use> {
    let mut uses = Vec::new();
    visit_uses(search, wanted, |_, file, occurrence| {
        uses.push(Use::new(&file.source, occurrence.span.clone(), occurrence.access));
    });
    uses
}

pub fn visit_uses(search: &Search, wanted: &GlobalSymbol, mut visit: impl FnMut(&Scope, &File, &Occurrence)) {
    let name = &wanted.global.name;
    search.visit(|scope, file| {
        // A file writes a name in only a few ways, and looking each up once is far quicker.
        let mut known: Vec<(&Occurrence, bool)> = Vec::new();
        for occurrence in file.source.occurrences().named(name).iter().filter(|found| !found.span.is_empty()) {
            let earlier = known.iter().find(|(other, _)| other.is_written_like(occurrence));
            let is_use = earlier.map(|(_, is_use)| *is_use).unwrap_or_else(|| {
                let is_use = symbol(scope, file, name, occurrence).is_some_and(|found| found.is(wanted));
                known.push((occurrence, is_use));
                is_use
            });
            if is_use {
                visit(scope, file, occurrence);
            }
        }
    });
}
