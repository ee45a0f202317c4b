//! The definitions of a document, and those of the workspace.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::completion::{Fit, Matcher};
use super::locate::method_target;
use crate::files::julia_files;
use crate::mirror::{Binding, Kind, Letters};
use crate::project::Project;
use crate::semantic::{Item, ItemKind, Placed};
use crate::workspace::{Source, Target, Workspace};

const RESULT_LIMIT: usize = 256;

#[derive(Clone, Debug)]
pub struct Symbol {
    pub name: String,
    /// `None` for a field.
    pub kind: Option<ItemKind>,
    /// In a document, the head of its definition. In the workspace, the modules around it.
    pub detail: String,
    pub target: Target,
    pub children: Vec<Symbol>,
}

pub fn document_symbols(source: &Source) -> Vec<Symbol> {
    let mut symbols = Vec::new();
    for item in source.outline.items() {
        let mut new = symbol(source, item, item.value.head.clone());
        if item.value.kind == ItemKind::Struct {
            new.children.extend(item.value.members.iter().map(|field| Symbol {
                name: field.name.clone(),
                kind: None,
                detail: field.type_text().to_owned(),
                target: source.target_at(item.member_span(field)),
                children: Vec::new(),
            }));
        }
        nest(&mut symbols, new);
    }
    symbols
}

fn symbol(source: &Source, item: Placed<Item>, detail: String) -> Symbol {
    let (name, kind) = (item.value.name.clone(), Some(item.value.kind));
    Symbol { name, kind, detail, target: source.target(item), children: Vec::new() }
}

/// Adds a symbol below the module, struct or enum whose text holds it. Symbols come in the order of the text.
fn nest(symbols: &mut Vec<Symbol>, symbol: Symbol) {
    let holds = |outer: &&mut Symbol| {
        let is_holder = matches!(outer.kind, Some(ItemKind::Module | ItemKind::Struct | ItemKind::Enum));
        is_holder && symbol.target.range.end <= outer.target.range.end
    };
    match symbols.last_mut().filter(holds) {
        Some(outer) => nest(&mut outer.children, symbol),
        None => symbols.push(symbol),
    }
}

/// The definitions whose names fit a query, the best first: those in the text, and those that loaded code generated.
pub async fn workspace_symbols(workspace: &Workspace, query: &str) -> Vec<Symbol> {
    let open = workspace.documents.uris().into_iter().filter_map(|uri| workspace.snapshot(&uri));
    let mut sources: Vec<Arc<Source>> = open.map(|snapshot| Source::of_snapshot(&snapshot)).collect();
    let mut seen: FxHashSet<_> = sources.iter().map(|source| source.uri.clone()).collect();
    for project in workspace.projects() {
        project.await_descriptions().await;
        for path in project.folders().into_iter().flat_map(|folder| julia_files(&folder, usize::MAX)) {
            if let Some(source) = workspace.sources.of_path(workspace, &path)
                && seen.insert(source.uri.clone())
            {
                sources.push(source);
            }
            // The first search parses every file. Other requests need not wait for that.
            tokio::task::yield_now().await;
        }
    }
    let mut matcher = Matcher::new(query);
    let items = sources.iter().flat_map(|source| source.outline.items().map(move |item| (source, item)));
    let mut written: Vec<_> =
        items.filter_map(|(source, item)| Some((matcher.fit(&item.value.name)?, source, item))).collect();
    written.sort_by_key(|(fit, ..)| *fit);
    let names: FxHashSet<&str> = written.iter().map(|(_, _, item)| item.value.name.as_str()).collect();
    let best = written.iter().take(RESULT_LIMIT);
    let mut found: Vec<_> =
        best.map(|(fit, source, item)| (*fit, symbol(source, *item, item.modules.join(".")))).collect();
    for project in workspace.projects() {
        found.extend(generated(workspace, &project, &mut matcher, &names));
    }
    found.sort_by_key(|(fit, _)| *fit);
    found.into_iter().take(RESULT_LIMIT).map(|(_, symbol)| symbol).collect()
}

/// The functions and types that no text names, because a macro or an `eval` in the project's files made them.
fn generated(
    workspace: &Workspace,
    project: &Project,
    matcher: &mut Matcher,
    written: &FxHashSet<&str>,
) -> Vec<(Fit, Symbol)> {
    let (tables, mut found) = (project.mirror().read(), Vec::<(Fit, &Binding, &[String])>::new());
    let folders = project.folders();
    let is_in_folders = |file: &str| folders.iter().any(|folder| Path::new(file).starts_with(folder));
    for module in tables.session_modules() {
        tables.each_name(module, Letters::default(), false, |binding| {
            let is_here = binding.methods.first().is_some_and(|first| is_in_folders(&first.file));
            if is_here && !written.contains(&*binding.name) && !matches!(&*binding.name, "eval" | "include") {
                found.extend(matcher.fit(&binding.name).map(|fit| (fit, &**binding, &module[..])));
            }
        });
    }
    found.sort_by_key(|(fit, ..)| *fit);
    let symbol = |(fit, binding, module): (Fit, &Binding, &[String])| {
        let kind = Some(if binding.kind == Kind::Type { ItemKind::Struct } else { ItemKind::Function });
        let target = method_target(workspace, &binding.methods[0])?;
        Some((fit, Symbol { name: binding.name.to_string(), kind, detail: module.join("."), target, children: vec![] }))
    };
    found.into_iter().take(RESULT_LIMIT).filter_map(symbol).collect()
}
