//! Completion. The site of the cursor chooses the sources, each of which is a file here.

mod fields;
mod keys;
mod keyword_arguments;
mod list;
mod matcher;
mod names;
mod packages;
mod paths;
mod sequences;

use self::keys::Wanted;
use self::list::List;
pub use self::matcher::{Fit, Matcher};
use super::Context;
use crate::document::Span;
use crate::mirror::ModulePath;
use crate::semantic::{Site, SiteKind, Term};

#[derive(Clone, Debug, Default)]
pub struct Completions {
    /// The text that an item replaces.
    pub span: Span,
    /// The best first.
    pub items: Vec<Completion>,
    /// Whether typing on can bring up items that are not here.
    pub is_incomplete: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Completion {
    pub label: String,
    pub kind: CompletionKind,
    /// A signature or a type.
    pub detail: Option<String>,
    /// What is inserted, if that is not the label.
    pub text: Option<String>,
    /// What the editor compares with the typed text, if that is not the label.
    pub filter: Option<String>,
    /// What may be put after the cursor as well, such as the closing quote of a string macro.
    pub closer: Option<char>,
    /// Docs that are short and at hand, such as those of a field.
    pub markdown: Option<String>,
    /// What [`documentation`] needs.
    pub origin: Option<Origin>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CompletionKind {
    Module,
    Type,
    Function,
    Macro,
    Constant,
    Variable,
    TypeParameter,
    Field,
    Key,
    KeywordArgument,
    Keyword,
    Character,
    File,
    Folder,
}

/// A name, and a module in which it can be looked up.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Origin {
    pub module: ModulePath,
    pub name: String,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// The editor asks because a character such as `[` was typed. A list of all names would only be in the way.
    pub after_punctuation: bool,
    /// Leave out what a server that only reads the text offers too.
    pub only_live: bool,
}

pub async fn complete(mut context: Context, offset: usize, options: Options) -> Completions {
    let mut found = find(&mut context, offset, options).await;
    let mirror = context.project.mirror();
    found.is_incomplete |= !mirror.has_built_in() || mirror.has_backlog() || context.has_gaps.into_inner();
    found
}

async fn find(context: &mut Context, offset: usize, options: Options) -> Completions {
    let Some(Site { start, kind, model }) = context.model.site_at(offset) else { return Completions::default() };
    // From here on the text with its line finished is used, in which an open bracket hides no definition.
    context.files[0].source = context.source().with_model(&model);
    context.model = model;
    let (context, module) = (&*context, &context.module_at(offset));
    let typed = &context.model.tree().text()[start..offset];
    let text = &context.source().text;
    let following = text.slice(offset..text.line_span(text.line_of(offset)).end);
    let mut list = List::new(start..offset, typed);
    match kind {
        SiteKind::Sequence | SiteKind::Text { .. } | SiteKind::Import { .. } if options.only_live => {}
        SiteKind::Sequence => sequences::add(&mut list, &context.scope()),
        SiteKind::Text { callee } => return paths::complete(context, start, typed, callee.as_deref()),
        SiteKind::Key { collection, opener } => {
            keys::add(&mut list, context, module, &collection, Wanted::Keys, Some((opener, &following))).await
        }
        SiteKind::Column { table, opener, callee } => {
            keys::add(&mut list, context, module, &table, Wanted::Columns, Some((opener, &following))).await;
            let columns = list.finish();
            // The string in `save(table, "data/` is a path.
            if columns.items.is_empty() && opener == '"' && !options.only_live {
                return paths::complete(context, start, typed, callee.as_deref());
            }
            return columns;
        }
        SiteKind::Import { path, .. } if path.dots == 0 && path.parts.is_empty() => packages::add(&mut list, context),
        SiteKind::Import { path, only_modules } => {
            context.mirror_used_packages().await;
            let Some(owner) = context.scope().imported(module, &path).and_then(|owner| owner.module) else {
                return list.finish();
            };
            context.mirror_module(&owner).await;
            names::add_members(&mut list, &context.scope(), &owner, only_modules);
        }
        SiteKind::Member(owner) => match context.full_meaning(module, &owner).await.and_then(|owner| owner.module) {
            Some(owner) => {
                context.mirror_module(&owner).await;
                // `A.name` also finds what `A` has from the modules that it uses.
                if !typed.is_empty() {
                    let used_modules = context.scope().tables.uses(&owner).to_vec();
                    for used in &used_modules {
                        context.mirror_module(used).await;
                    }
                }
                names::add_members(&mut list, &context.scope(), &owner, false);
            }
            None => fields::add(&mut list, context, module, &owner, start).await,
        },
        SiteKind::Name { locals, call, indexed, wants_type } => {
            if let Some(collection) = indexed {
                keys::add(&mut list, context, module, &collection, Wanted::Keys, None).await;
            }
            if options.after_punctuation && typed.is_empty() && !wants_type {
                return Completions { is_incomplete: true, ..list.finish() };
            }
            if options.only_live {
                names::add_unwritten(&mut list, &context.scope(), module);
                return list.finish();
            }
            if let Some(call) = call {
                keyword_arguments::add(&mut list, context, module, call).await;
            }
            context.mirror_used_packages().await;
            names::add_visible(&mut list, &context.scope(), module, &locals, wants_type);
        }
    }
    list.finish()
}

/// The Markdown for an item, which is made only when the user looks at it.
pub async fn documentation(context: &Context, origin: &Origin) -> Option<String> {
    let meaning = context.full_meaning(&origin.module, &Term::Name(origin.name.clone())).await;
    let keyword = || context.scope().tables.keyword_help(&origin.name);
    meaning.and_then(|meaning| context.scope().describe(&origin.module, &meaning)).or_else(keyword)
}

impl Completion {
    fn new(label: impl Into<String>, kind: CompletionKind) -> Completion {
        Completion {
            label: label.into(),
            kind,
            detail: None,
            text: None,
            filter: None,
            closer: None,
            markdown: None,
            origin: None,
        }
    }
}
