//! Go to definition and to implementation.

use super::locate::{definition_target, method_target};
use super::methods::{Arguments, Candidates};
use super::scope::Meaning;
use super::{Context, hierarchy, locate};
use crate::files::included_path;
use crate::mirror::Kind;
use crate::semantic::{Call, ItemKind, Mention, Subject, Term};
use crate::workspace::{Target, Workspace};

/// For a call, the methods that it may reach. For any other name of a function, all of them.
pub async fn definitions(workspace: &Workspace, context: &Context, offset: usize) -> Vec<Target> {
    let module = context.module_at(offset);
    let Some(Mention { subject, call, .. }) = context.mention_at(&module, offset) else { return Vec::new() };
    let term = match subject {
        Subject::Keyword(_) => return Vec::new(),
        Subject::Local(local, _) => return vec![context.source().target_at(local.span)],
        Subject::Include(argument) => return Vec::from_iter(included_file(workspace, context, &argument)),
        Subject::Import(path) => {
            let meaning = context.imported_meaning(&module, &path).await.unwrap_or_default();
            match &meaning.live {
                Some(found) if is_function(&meaning) => Term::global(&found.home, &found.binding.name),
                _ => return Vec::from_iter(definition_target(workspace, context, &meaning)),
            }
        }
        Subject::Term(term, _) => term,
    };
    let mut targets = match call {
        Some(call) => methods(workspace, context, &module, &call, Arguments::Complete).await,
        None => Vec::new(),
    };
    if targets.is_empty() {
        let Some(meaning) = context.full_meaning(&module, &term).await else {
            context.project.await_descriptions().await;
            return Vec::from_iter(field(workspace, context, &module, &term));
        };
        if is_function(&meaning) {
            targets = all_methods(workspace, context, &module, term).await;
        }
        if targets.is_empty() {
            targets.extend(definition_target(workspace, context, &meaning));
        }
    }
    targets
}

/// All methods of a function, or the subtypes of a type. For a type that has none, its constructors.
pub async fn implementations(workspace: &Workspace, context: &Context, offset: usize) -> Vec<Target> {
    let module = context.module_at(offset);
    let Some(Mention { subject: Subject::Term(term, _), .. }) = context.mention_at(&module, offset) else {
        return Vec::new();
    };
    let subtypes = match hierarchy::type_at(workspace, context, offset).await {
        Some(parent) => hierarchy::subtypes(workspace, context, &parent.path).await,
        None => Vec::new(),
    };
    if subtypes.is_empty() {
        return all_methods(workspace, context, &module, term).await;
    }
    subtypes.into_iter().filter_map(|subtype| subtype.target).collect()
}

fn is_function(meaning: &Meaning) -> bool {
    match &meaning.live {
        Some(found) => matches!(found.binding.kind, Kind::Function | Kind::Macro),
        None => {
            meaning.written.iter().all(|written| matches!(written.item().kind, ItemKind::Function | ItemKind::Macro))
        }
    }
}

async fn all_methods(workspace: &Workspace, context: &Context, module: &[String], callee: Term) -> Vec<Target> {
    methods(workspace, context, module, &Call { callee, ..Call::default() }, Arguments::Open).await
}

async fn methods(
    workspace: &Workspace,
    context: &Context,
    module: &[String],
    call: &Call,
    arguments: Arguments,
) -> Vec<Target> {
    let mut found = context.candidates(module, call, arguments).await;
    context.dispatch(module, call, arguments, &mut found).await;
    let Candidates { live, written, .. } = found;
    let live = live.iter().filter_map(|method| method_target(workspace, method));
    let mut targets: Vec<Target> = Vec::new();
    // One definition makes a method for each of its optional arguments.
    for target in written.iter().map(|written| written.target()).chain(live) {
        if !targets.contains(&target) {
            targets.push(target);
        }
    }
    targets
}

fn included_file(workspace: &Workspace, context: &Context, argument: &str) -> Option<Target> {
    let path = included_path(context.source().path.as_ref()?, argument);
    if !path.is_file() {
        return None;
    }
    Some(Target::line(workspace.uri_of(&path)?, 0))
}

/// Where a field is declared in its struct.
fn field(workspace: &Workspace, context: &Context, module: &[String], term: &Term) -> Option<Target> {
    let Term::Field(owner, name) = term else { return None };
    let r#type = context.scope().shape(module, owner)?.r#type?;
    let written = locate::definition(workspace, context, &r#type)?;
    let member = written.item().members.iter().find(|member| member.name == *name)?;
    Some(written.source.target_at(written.placed().member_span(member)))
}
