//! The signatures that the call being typed can still have.

use super::Context;
use super::methods::{Arguments, Candidates};
use crate::document::Span;
use crate::mirror::{Audience, Method, docstring_to_markdown};
use crate::semantic::{Active, Item, Member, OpenCall, Term};
use crate::syntax::docstrings;
use crate::syntax::identifiers::normalize;

const SIGNATURE_LIMIT: usize = 50;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    pub label: String,
    /// Where each parameter stands in the label.
    pub parameters: Vec<Span>,
    /// The parameter at the cursor.
    pub active: Option<usize>,
    pub markdown: Option<String>,
}

/// The best fit comes first.
pub async fn signature_help(context: &Context, offset: usize) -> Vec<Signature> {
    let Some(OpenCall { mut call, active }) = context.model.open_call_at(offset) else { return Vec::new() };
    // After a comma, only the methods that take one more argument can be meant.
    if let Active::Position(position @ 1..) = active {
        call.arguments.resize(call.arguments.len().max(position + 1), Term::Unknown);
    }
    let arguments = if matches!(active, Active::Position(_)) { Arguments::Open } else { Arguments::Complete };
    let module = context.module_at(offset);
    let found = context.matching_methods(&module, &call, arguments).await;
    // A function that is built into Julia, such as `getfield`, has no methods to show.
    let is_built_in = found.meaning.live.as_ref().is_some_and(|live| live.binding.method_count == 0);
    let documented = if is_built_in && found.written.is_empty() { found.documented().to_vec() } else { Vec::new() };
    let Candidates { meaning, mut live, mut written } = found;
    written.retain(|written| !written.item().only_declares());
    let familiar = familiar_roots(context, &module);
    live.sort_by_cached_key(|method| {
        let root = method.module.split('.').next().unwrap_or_default();
        let obscurity = method.obscurity();
        (obscurity.0 == Audience::Internal, !familiar.iter().any(|known| known == root), obscurity)
    });
    let binding = meaning.live.as_ref().map(|found| &*found.binding);
    let docstring_of = |written| context.scope().docstring_of(written).map(Box::from);
    let mut methods: Vec<Method> = written
        .iter()
        .map(|written| Method { docstring: docstring_of(written), ..as_method(written.item()) })
        .collect();
    methods.extend(live);
    methods.extend(documented.iter().map(|item| Method { doc_index: Some(0), ..as_method(item) }));
    let takes = |method: &Method, name: &str| keyword_index(method, name).is_some();
    let fits = |method: &Method| {
        let has_active = !matches!(&active, Active::Keyword(name) if !takes(method, name));
        has_active && call.keywords.iter().all(|name| takes(method, name))
    };
    // With a misspelled keyword no method fits, and showing all of them helps more than showing none.
    if methods.iter().any(fits) {
        methods.retain(fits);
    }
    let signature = |method: Method| {
        let docstring = method.docstring.as_deref().or_else(|| binding?.docstring_of(&method));
        let markdown = docstring.map(summary);
        let (label, parameters) = method.signature_with_parameters();
        Signature { label, parameters, active: active_index(&method, &active), markdown }
    };
    methods.into_iter().take(SIGNATURE_LIMIT).map(signature).collect()
}

/// The top-level modules that code in `module` knows of. Others, such as LibGit2, are loaded only because something
/// else needs them, and their methods are seldom the ones meant.
fn familiar_roots(context: &Context, module: &[String]) -> Vec<String> {
    let mut roots = context.used_packages();
    roots.extend(["Base", "Core", "Main"].map(String::from));
    roots.extend(module.first().cloned());
    roots.extend(context.scope().tables.uses(module).iter().filter_map(|used| used.first().cloned()));
    roots
}

fn as_method(item: &Item) -> Method {
    let texts = |members: &[Member]| members.iter().map(|member| member.text.as_str().into()).collect();
    let (arguments, keywords) = (texts(&item.members), texts(&item.keywords));
    Method { name: item.name.as_str().into(), arguments, keywords, ..Method::default() }
}

fn active_index(method: &Method, active: &Active) -> Option<usize> {
    match active {
        Active::Position(position) if *position < method.arguments.len() => Some(*position),
        Active::Position(_) => method.takes_rest().then(|| method.arguments.len() - 1),
        Active::Keyword(name) => Some(method.arguments.len() + keyword_index(method, name)?),
    }
}

/// The index of the keyword with this name. Failing that, of one that starts with it, or that collects the rest.
fn keyword_index(method: &Method, name: &str) -> Option<usize> {
    let keywords = || method.keywords.iter().map(|keyword| normalize(keyword));
    let exact = keywords().position(|keyword| keyword.split([':', '=', ' ']).next() == Some(name));
    exact.or_else(|| keywords().position(|keyword| keyword.starts_with(name) || keyword.ends_with("...")))
}

/// The first paragraph of prose.
fn summary(docstring: &str) -> String {
    docstring_to_markdown(docstrings::first_paragraph(docstring).unwrap_or_default().trim_end())
}
