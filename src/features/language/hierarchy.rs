//! A type's supertype and subtypes, among the modules that the mirror has and the types of the text.

use super::Context;
use super::locate::definition_target;
use super::scope::{Meaning, Scope};
use crate::mirror::Kind;
use crate::semantic::{Subject, Term};
use crate::workspace::{Target, Workspace};

#[derive(Clone, Debug)]
pub struct Type {
    /// Its module's full name, and then its own.
    pub path: Vec<String>,
    pub is_abstract: bool,
    /// `None` for a type that is built into Julia.
    pub target: Option<Target>,
}

pub async fn type_at(workspace: &Workspace, context: &Context, offset: usize) -> Option<Type> {
    let module = context.module_at(offset);
    let Subject::Term(term, _) = context.mention_at(&module, offset)?.subject else { return None };
    let path = full_name(&context.full_meaning(&module, &term).await?)?;
    describe(workspace, context, path)
}

pub fn supertype(workspace: &Workspace, context: &Context, path: &[String]) -> Option<Type> {
    let parent = {
        let scope = context.scope();
        let meaning = lookup(&scope, path)?;
        match (meaning.written_type(), &meaning.live) {
            (Some(written), None) => written_parent(&scope, &written.module, &written.item().term)?,
            (_, live) => live.as_ref()?.binding.parent.as_ref()?.to_vec(),
        }
    };
    describe(workspace, context, parent)
}

pub async fn subtypes(workspace: &Workspace, context: &Context, path: &[String]) -> Vec<Type> {
    let mut types = Vec::new();
    for path in subtype_paths(context, path) {
        types.extend(describe(workspace, context, path));
        // `Any` has hundreds, and each is searched for in files. Other requests need not wait for that.
        tokio::task::yield_now().await;
    }
    types
}

fn subtype_paths(context: &Context, path: &[String]) -> Vec<Vec<String>> {
    let mut paths: Vec<Vec<String>> = Vec::new();
    let scope = context.scope();
    paths.extend(scope.tables.subtypes(path).iter().map(|found| joined(&found.home, &found.binding.name)));
    for file in scope.files {
        for item in file.source.outline.items().filter(|item| item.value.kind.is_type()) {
            let module = file.module_of(item);
            let own = joined(&module, &item.value.name);
            if written_parent(&scope, &module, &item.value.term).is_some_and(|parent| parent == path)
                && !paths.contains(&own)
            {
                paths.push(own);
            }
        }
    }
    paths
}

/// The full name of the supertype that a definition declares. Without a `<:`, it is `Any`.
fn written_parent(scope: &Scope, module: &[String], declared: &Term) -> Option<Vec<String>> {
    match declared {
        Term::Unknown => Some(joined(&["Core".to_owned()], "Any")),
        _ => full_name(&scope.meaning(module, declared.head())?),
    }
}

/// `None` for what is no type.
fn full_name(meaning: &Meaning) -> Option<Vec<String>> {
    let Some(found) = &meaning.live else {
        return meaning.written_type().map(|written| joined(&written.module, &written.item().name));
    };
    if found.binding.kind != Kind::Type {
        return None;
    }
    // An alias, such as `Int`, stands for the type that it is another name of.
    let original = found.binding.original.as_deref().map(<[String]>::to_vec);
    Some(original.unwrap_or_else(|| joined(&found.home, &found.binding.name)))
}

fn describe(workspace: &Workspace, context: &Context, path: Vec<String>) -> Option<Type> {
    if path.is_empty() {
        return None;
    }
    let meaning = lookup(&context.scope(), &path).unwrap_or_default();
    let layout = meaning.live.as_ref().and_then(|found| found.binding.layout.as_ref());
    let head = layout.map(|layout| &layout.declaration).or(meaning.written_type().map(|written| &written.item().head));
    let is_abstract = head.is_some_and(|head| head.starts_with("abstract"));
    Some(Type { path, is_abstract, target: definition_target(workspace, context, &meaning) })
}

fn lookup(scope: &Scope, path: &[String]) -> Option<Meaning> {
    path.split_last().and_then(|(name, module)| scope.lookup(module, name))
}

fn joined(module: &[String], name: &str) -> Vec<String> {
    module.iter().cloned().chain([name.to_owned()]).collect()
}
