//! Completes plain names: locals, keywords, and the globals that a module has or sees.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::list::{List, Rank, Tier};
use super::{Completion, CompletionKind, Origin};
use crate::features::language::scope::{IMPLICIT, Meaning, Scope};
use crate::markdown::counted;
use crate::mirror::{Binding, Kind};
use crate::semantic::{Item, ItemKind, Local, Role};
use crate::syntax::identifiers::{decompose, is_identifier, quoted_name};

const COMMON_KEYWORDS: &str = "begin,break,catch,const,continue,do,else,elseif,end,export,false,for,function,if,import,\
                               let,module,return,struct,true,try,using,where,while";
const RARE_KEYWORDS: &str =
    "abstract type,baremodule,ccall,finally,global,local,macro,mutable struct,primitive type,public,quote";

/// The names that can stand in an expression.
pub fn add_visible(list: &mut List, scope: &Scope, module: &[String], locals: &[Local], wants_type: bool) {
    if !list.typed().starts_with('@') {
        add_locals(list, locals, wants_type);
        if !wants_type {
            add_keywords(list);
        }
    }
    let opened = scope.opened(module);
    let mut globals = Globals { list, scope, found: Vec::new(), wants_type, only_modules: false };
    globals.add_own(module, Tier::Module);
    // The mirror lacks the names that imports bring in which are not evaluated yet.
    let imported = scope.imports(module).map(|import| import.name.as_str());
    let exported = opened.iter().flat_map(|used| scope.exports(used)).map(String::as_str);
    let unlisted = imported.chain(exported).map(|name| (name, Tier::Import));
    let implicit = IMPLICIT.iter().map(|(_, name)| *name).chain(module.last().map(String::as_str));
    for (name, tier) in unlisted.chain(implicit.map(|name| (name, Tier::Base))) {
        globals.offer(name, tier, || Global::Unresolved(module, name));
    }
    for used in scope.tables.uses(module).iter().chain(opened.iter()) {
        let tier =
            if used.first().is_some_and(|root| root == "Base" || root == "Core") { Tier::Base } else { Tier::Import };
        scope.tables.each_name(used, globals.list.letters(), true, |binding| globals.offer_live(used, binding, tier));
    }
    globals.finish();
}

fn add_locals(list: &mut List, locals: &[Local], wants_type: bool) {
    for local in locals {
        let is_type = local.role == Role::TypeParameter;
        let kind = if is_type { CompletionKind::TypeParameter } else { CompletionKind::Variable };
        let item = Completion { detail: local.declared.clone(), ..Completion::new(&local.name, kind) };
        list.add(if wants_type && !is_type { Tier::Unlikely } else { Tier::Local }, item);
    }
}

fn add_keywords(list: &mut List) {
    let common = COMMON_KEYWORDS.split(',').map(|keyword| (keyword, Tier::Keyword));
    let all = common.chain(RARE_KEYWORDS.split(',').map(|keyword| (keyword, Tier::Base)));
    let ranked = all.filter_map(|(keyword, tier)| Some((list.rank(keyword, tier)?, keyword))).collect();
    list.add_best(ranked, |keyword| {
        let origin = Some(Origin { module: Vec::new(), name: keyword.to_owned() });
        Completion { origin, ..Completion::new(keyword, CompletionKind::Keyword) }
    });
}

/// The names that can follow a module and a dot.
pub fn add_members(list: &mut List, scope: &Scope, module: &[String], only_modules: bool) {
    let reexported = scope.reexported(module);
    let mut globals = Globals { list, scope, found: Vec::new(), wants_type: false, only_modules };
    globals.add_own(module, Tier::Unlikely);
    // The text may export names that it imports, or that a loop defines.
    if !only_modules {
        let exporters = std::iter::once(module).chain(reexported.iter().map(Vec::as_slice));
        for name in exporters.flat_map(|exporter| scope.exports(exporter)) {
            globals.offer(name, Tier::Module, || Global::Unresolved(module, name));
        }
    }
    // What every module has from Base would only hide what this one offers, until something is typed.
    if globals.list.typed().is_empty() {
        globals.list.mark_incomplete();
    } else if !only_modules {
        let letters = globals.list.letters();
        for used in scope.tables.uses(module) {
            scope.tables.each_name(used, letters, true, |binding| globals.offer_live(used, binding, Tier::Unlikely));
        }
    }
    globals.finish();
}

/// The names that a module has in the session and not in the text.
pub fn add_unwritten(list: &mut List, scope: &Scope, module: &[String]) {
    let written: FxHashSet<&str> = scope.items(module).map(|(_, item)| item.value.name.as_str()).collect();
    let mut globals = Globals { list, scope, found: Vec::new(), wants_type: false, only_modules: false };
    scope.tables.each_name(module, globals.list.letters(), false, |binding| {
        if binding.from.is_none() && !written.contains(&*binding.name) {
            globals.offer_live(module, binding, Tier::Module);
        }
    });
    globals.finish();
}

/// A name that fits. Its item is made only if it turns out to be among the best.
enum Global<'a> {
    Live(&'a [String], &'a Arc<Binding>),
    Written(&'a [String], &'a Item),
    /// Only its name is known so far.
    Unresolved(&'a [String], &'a str),
}

/// Collects the globals for one list.
struct Globals<'a, 'l> {
    list: &'l mut List,
    scope: &'a Scope<'a>,
    found: Vec<(Rank, Global<'a>)>,
    wants_type: bool,
    only_modules: bool,
}

impl<'a> Globals<'a, '_> {
    /// `internal` is the tier of the names that are neither exported nor documented.
    fn add_own(&mut self, module: &'a [String], internal: Tier) {
        let scope = self.scope;
        scope.tables.each_name(module, self.list.letters(), false, |binding| {
            let tier = match &binding.from {
                // A module has a binding for itself.
                _ if binding.target.as_deref() == Some(module) => internal.max(Tier::Base),
                _ if internal == Tier::Unlikely && !binding.exported && binding.docs.is_empty() => internal,
                _ if matches!(&*binding.name, "Base" | "Core" | "Main" | "eval" | "include") => Tier::Base,
                Some(_) if internal != Tier::Unlikely => Tier::Import,
                _ => Tier::Module,
            };
            self.offer_live(module, binding, tier);
        });
        let is_library = scope.library(module).is_some();
        let mut seen = FxHashSet::default();
        for (file, item) in scope.items(module) {
            let (name, is_module) = (item.value.name.as_str(), item.value.kind == ItemKind::Module);
            let is_typed = std::ptr::eq(file, &scope.files[0]) && self.list.is_typing_at(item.name_span().start);
            if is_typed || self.only_modules && !is_module {
                continue;
            }
            let is_unlikely = self.wants_type && !item.value.kind.is_type() && !is_module;
            let tier = match item.value.docstring {
                _ if is_unlikely => Tier::Unlikely,
                None if is_library => internal,
                _ => Tier::Module,
            };
            let before = self.found.len();
            self.offer(name, tier, || Global::Written(module, item.value));
            // A name is offered once, and as the session has it if it does. Asking only now spares most lookups.
            if self.found.len() > before && (scope.tables.own(module, name).is_some() || !seen.insert(name)) {
                self.found.pop();
            }
        }
    }

    fn offer_live(&mut self, module: &'a [String], binding: &'a Arc<Binding>, tier: Tier) {
        if !self.only_modules || binding.target.as_ref().is_some_and(|target| target != module) {
            let is_unlikely = self.wants_type && !matches!(binding.kind, Kind::Type | Kind::Module);
            self.offer(&binding.name, if is_unlikely { Tier::Unlikely } else { tier }, || {
                Global::Live(module, binding)
            });
        }
    }

    fn offer(&mut self, name: &str, tier: Tier, global: impl FnOnce() -> Global<'a>) {
        let typed = self.list.typed();
        let stem = literal_prefix(name, typed).map_or(name, |(prefix, _)| prefix);
        // One letter is found somewhere in most names, so it has to be the first.
        if let [letter] = typed.as_bytes()
            && !decompose(stem).bytes().next().is_some_and(|first| first.eq_ignore_ascii_case(letter))
        {
            return self.list.mark_incomplete();
        }
        if let Some(rank) = self.list.rank(stem, tier)
            && is_word(stem)
        {
            self.found.push((rank, global()));
        }
    }

    fn finish(self) {
        let (scope, typed) = (self.scope, self.list.typed().to_owned());
        self.list.add_best(self.found, |global| {
            let (module, name, (kind, detail)) = match global {
                Global::Live(module, binding) => {
                    (module, &*binding.name, live(&scope.tables.follow(module, binding).binding))
                }
                Global::Written(module, item) => (module, &*item.name, written(item)),
                Global::Unresolved(module, name) => {
                    (module, name, either(scope.lookup(module, name).unwrap_or_default()))
                }
            };
            let literal = literal_prefix(name, &typed);
            let label = literal.map_or_else(|| name.to_owned(), |(prefix, quote)| format!("{prefix}{quote}"));
            let origin = Some(Origin { module: module.to_vec(), name: name.to_owned() });
            let text = Some(name).filter(|name| !name.starts_with('@')).and_then(quoted_name);
            Completion { detail, origin, text, closer: literal.map(|(_, quote)| quote), ..Completion::new(label, kind) }
        });
    }
}

/// Operators are not offered.
fn is_word(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '@') || is_identifier(name)
}

/// The `r` and the quote for `@r_str`, unless the macro itself is being typed.
fn literal_prefix<'a>(name: &'a str, typed: &str) -> Option<(&'a str, char)> {
    if typed.starts_with('@') {
        return None;
    }
    let bare = name.strip_prefix('@')?;
    bare.strip_suffix("_str").map(|prefix| (prefix, '"')).or(bare.strip_suffix("_cmd").map(|prefix| (prefix, '`')))
}

/// The kind and the detail of an item. The next two functions give those for a live and for a written name.
fn either(meaning: Meaning) -> (CompletionKind, Option<String>) {
    match (&meaning.live, meaning.written.first()) {
        (Some(found), _) => live(&found.binding),
        (_, Some(first)) => written(first.item()),
        _ if meaning.module.is_some() => (CompletionKind::Module, None),
        _ => (CompletionKind::Variable, None),
    }
}

fn live(binding: &Binding) -> (CompletionKind, Option<String>) {
    let kind = match binding.kind {
        Kind::Module => CompletionKind::Module,
        Kind::Type => CompletionKind::Type,
        Kind::Function => CompletionKind::Function,
        Kind::Macro => CompletionKind::Macro,
        Kind::Constant => CompletionKind::Constant,
        Kind::Variable => CompletionKind::Variable,
    };
    let signature = || {
        let shortest = binding.methods.iter().min_by_key(|method| method.obscurity().1);
        let others = binding.method_count.saturating_sub(1);
        let rest = if others > 0 { format!(" and {}", counted(others, "other method")) } else { String::new() };
        Some(shortest?.signature() + &rest)
    };
    let r#type = binding.value.as_ref().map(|value| value.r#type.clone());
    (kind, r#type.or_else(|| Some(binding.layout.as_ref()?.declaration.clone())).or_else(signature))
}

fn written(item: &Item) -> (CompletionKind, Option<String>) {
    let kind = match item.kind {
        ItemKind::Module => CompletionKind::Module,
        ItemKind::Struct | ItemKind::AbstractType | ItemKind::Enum => CompletionKind::Type,
        ItemKind::Function => CompletionKind::Function,
        ItemKind::Macro => CompletionKind::Macro,
        ItemKind::Constant | ItemKind::EnumMember => CompletionKind::Constant,
        ItemKind::Variable => CompletionKind::Variable,
    };
    (kind, Some(item.head.clone()))
}
