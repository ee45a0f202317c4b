//! The call hierarchy: which methods call a function, and which functions a method calls.

use std::sync::Arc;

use indexmap::IndexMap;

use super::globals::{self, GlobalSymbol};
use super::search::Search;
use super::symbol::{Symbol, symbol_at};
use super::{Use, expansions, sort};
use crate::document::{Range, Span};
use crate::features::language::Context;
use crate::features::language::locate::method_target;
use crate::features::language::scope::{Meaning, Scope};
use crate::mirror::Kind;
use crate::semantic::{Access, Item, ItemKind, Placed, Quoting, is_word};
use crate::workspace::{File, Source, Target, Workspace};

/// The most methods that are offered to start from.
const METHOD_LIMIT: usize = 20;

/// A method, or the code at the top level of a file.
#[derive(Clone, Debug)]
pub struct Caller {
    pub name: String,
    /// The method's signature.
    pub detail: String,
    pub target: Target,
    /// `None` for a file.
    pub function: Option<GlobalSymbol>,
}

/// One end of some calls, and the places of those calls in the calling method.
pub struct Calls {
    pub other: Caller,
    pub ranges: Vec<Range>,
}

/// The method that is defined at the cursor, or else the methods of the function that is named there.
pub fn methods_at(workspace: &Workspace, context: &Context, offset: usize) -> Vec<Caller> {
    let Some((Symbol::Global(_), span)) = symbol_at(context, offset) else { return Vec::new() };
    let (scope, file) = (context.scope(), &context.files[0]);
    if let Some(method) = method_around(&file.source, span.start)
        && method.name_span().contains(&span.start)
    {
        return vec![written_method(&file.source, method, defined_function(&scope, file, method))];
    }
    let found = file.source.occurrences().at(offset);
    let meaning = found.and_then(|(name, occurrence)| globals::meaning(&scope, file, name, occurrence));
    meaning.map(|meaning| methods_of(workspace, &scope, &meaning)).unwrap_or_default()
}

/// A function that is handed to another, as in `sort(xs; by = f)`, counts as called there.
pub async fn incoming(workspace: &Arc<Workspace>, context: &Context, function: &GlobalSymbol) -> Vec<Calls> {
    let search = Search::for_name(workspace, context, &function.global.name, Source::may_mention).await;
    let mut calls = Vec::new();
    globals::visit_uses(&search, function, |scope, file, occurrence| {
        let is_handed_on = || {
            let meaning = globals::meaning(scope, file, &function.global.name, occurrence);
            occurrence.access == Access::Read && occurrence.is_code() && !meaning.is_some_and(|found| is_type(&found))
        };
        if occurrence.access == Access::Call || is_handed_on() {
            calls.push(Use::new(&file.source, occurrence.span.clone(), occurrence.access));
        }
    });
    calls.extend(expansions::uses(workspace, context, function, &globals::uses(&search, function)).await);
    sort(&mut calls);
    let mut callers: IndexMap<_, Calls> = IndexMap::new();
    for call in calls {
        let method = method_around(&call.source, call.span.start);
        let key = (call.source.uri.clone(), method.map(|method| method.span().start));
        let caller = || Calls { other: caller(&search, &call.source, method), ranges: Vec::new() };
        callers.entry(key).or_insert_with(caller).ranges.push(call.location().range);
    }
    callers.into_values().collect()
}

/// The functions that the method whose name starts at an offset calls. Operators are left out.
pub fn outgoing(workspace: &Workspace, context: &Context, offset: usize) -> Vec<Calls> {
    let (scope, file) = (context.scope(), &context.files[0]);
    let Some(method) = method_around(&file.source, offset) else { return Vec::new() };
    let all = file.source.occurrences().all().filter(|(name, found)| {
        found.access == Access::Call
            && found.quoting != Quoting::Quoted
            && is_word(name)
            && method.span().contains(&found.span.start)
    });
    let mut calls: Vec<_> = all.collect();
    calls.sort_by_key(|(_, occurrence)| occurrence.span.start);
    let mut callees: IndexMap<_, Option<Calls>> = IndexMap::new();
    for (name, occurrence) in calls {
        let Some(meaning) = globals::meaning(&scope, file, name, occurrence) else { continue };
        let first_method = || {
            let other = methods_of(workspace, &scope, &meaning).into_iter().next()?;
            Some(Calls { other, ranges: Vec::new() })
        };
        if let Some(callee) = callees.entry(meaning.global.clone()).or_insert_with(first_method) {
            callee.ranges.push(file.source.text.range(occurrence.span.clone()));
        }
    }
    callees.into_values().flatten().collect()
}

fn is_type(meaning: &Meaning) -> bool {
    meaning.written_type().is_some() || meaning.live.as_ref().is_some_and(|found| found.binding.kind == Kind::Type)
}

fn is_callable(item: &Item) -> bool {
    matches!(item.kind, ItemKind::Function | ItemKind::Macro | ItemKind::Struct)
}

/// The innermost, since a constructor lies within its struct.
fn method_around(source: &Source, offset: usize) -> Option<Placed<'_, Item>> {
    source.outline.items().filter(|item| is_callable(item.value) && item.span().contains(&offset)).last()
}

fn methods_of(workspace: &Workspace, scope: &Scope, meaning: &Meaning) -> Vec<Caller> {
    let caller = |detail: String, target: Target| {
        let function = Some(GlobalSymbol::of(scope, meaning));
        Caller { name: meaning.global.name.clone(), detail, target, function }
    };
    let written = meaning.written.iter().filter(|written| is_callable(written.item())).take(METHOD_LIMIT);
    let methods: Vec<Caller> = written.map(|written| caller(written.item().head.clone(), written.target())).collect();
    let Some(found) = meaning.live.as_ref().filter(|_| methods.is_empty()) else { return methods };
    let live = found.binding.methods.iter().take(METHOD_LIMIT);
    live.filter_map(|method| Some(caller(method.signature(), method_target(workspace, method)?))).collect()
}

fn caller(search: &Search, source: &Source, method: Option<Placed<Item>>) -> Caller {
    let Some(method) = method else {
        let target = Target { range: source.text.range(0..source.text.len()), ..source.target_at(Span::default()) };
        return Caller { name: source.name(), detail: String::new(), target, function: None };
    };
    let function = search.within(source, |scope, file| defined_function(scope, file, method));
    written_method(source, method, function)
}

fn written_method(source: &Source, method: Placed<Item>, function: Option<GlobalSymbol>) -> Caller {
    Caller {
        name: method.value.name.clone(),
        detail: method.value.head.clone(),
        target: source.target(method),
        function,
    }
}

/// The function that a definition adds its method to.
fn defined_function(scope: &Scope, file: &File, method: Placed<Item>) -> Option<GlobalSymbol> {
    let name = &method.value.name;
    let named =
        file.source.occurrences().named(name).iter().find(|found| method.name_span().contains(&found.span.start))?;
    globals::symbol(scope, file, name, named)
}
