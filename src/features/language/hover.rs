//! Hover: describes the name under the cursor in Markdown, with its value, its methods or its docs.

use super::Context;
use super::methods::Arguments;
use super::queries::Inspect;
use super::scope::Meaning;
use crate::document::Span;
use crate::markdown::{RULE, code_block};
use crate::mirror::{Value, docstring_to_markdown};
use crate::semantic::{Call, Local, Mention, Role, Subject, Term};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hover {
    pub span: Span,
    pub markdown: String,
}

pub async fn hover(context: &Context, offset: usize) -> Option<Hover> {
    let module = context.module_at(offset);
    let Mention { span, subject, call } = context.mention_at(&module, offset)?;
    let markdown = match subject {
        Subject::Keyword(keyword) => {
            context.project.await_built_in().await;
            context.scope().tables.keyword_help(&keyword)?
        }
        Subject::Local(local, term) => describe_local(context, &module, &local, &term).await,
        Subject::Term(term, text) => match context.full_meaning(&module, &term).await {
            Some(meaning) => describe_global(context, &module, &term, meaning, call.as_ref()).await?,
            None => describe_field(context, &module, &term, &text).await?,
        },
        Subject::Import(path) => {
            let meaning = context.imported_meaning(&module, &path).await?;
            context.scope().describe(&module, &meaning)?
        }
        Subject::Include(_) => return None,
    };
    Some(Hover { span, markdown })
}

impl Context {
    /// What is named at an offset.
    pub(super) fn mention_at(&self, module: &[String], offset: usize) -> Option<Mention> {
        let mut mention = self.model.mention_at(offset)?;
        if let Subject::Local(Local { name, role: Role::Soft, .. }, _) = &mention.subject
            && self.scope().assigned_in_soft_scope(module, name).is_some()
        {
            mention.subject = Subject::Term(Term::Name(name.clone()), name.clone());
        }
        Some(mention)
    }

    /// The present value of a term, if Julia is free to answer.
    async fn inspect(&self, module: &[String], term: &Term) -> Option<Value> {
        let term = Some(self.scope().qualified(module, term)).filter(|term| *term != Term::Unknown)?;
        self.query(&Inspect { term }).await?
    }
}

async fn describe_local(context: &Context, module: &[String], local: &Local, term: &Term) -> String {
    let r#type = match &local.declared {
        Some(declared) => Some(declared.clone()),
        None => context.inspect(module, term).await.map(|value| value.r#type),
    };
    let declaration = r#type.map_or_else(|| local.name.clone(), |r#type| format!("{}::{type}", local.name));
    let role = match local.role {
        Role::Argument => "An argument.",
        Role::TypeParameter => "A type parameter.",
        Role::Variable | Role::Soft => "A local variable.",
    };
    format!("{}\n\n{role}", code_block(&declaration))
}

async fn describe_global(
    context: &Context,
    module: &[String],
    term: &Term,
    meaning: Meaning,
    call: Option<&Call>,
) -> Option<String> {
    let Some(found) = &meaning.live else { return context.scope().describe(module, &meaning) };
    if let Term::Name(name) = term
        && let Some(conflict) = context.scope().tables.conflict(module, name)
    {
        return Some(conflict);
    }
    // The mirror misses changes in place, such as a `push!` in a function, so Julia is asked for the present value.
    let value = if found.binding.value.is_some() { context.inspect(module, term).await } else { None };
    let called = match call {
        Some(call) => context.matching_methods(module, call, Arguments::Complete).await.live,
        None => Vec::new(),
    };
    Some(found.to_markdown(module, &called, value.as_ref()))
}

async fn describe_field(context: &Context, module: &[String], term: &Term, text: &str) -> Option<String> {
    let Term::Field(owner, name) = term else { return None };
    context.project.await_descriptions().await;
    let shape = context.scope().shape(module, owner);
    let field = shape.and_then(|shape| shape.fields.into_iter().find(|field| field.name == *name));
    let summary = match context.inspect(module, term).await {
        Some(value) => value.to_markdown(text),
        None => {
            let declared = &field.as_ref()?.type_text;
            code_block(&format!("{text}::{}", if declared.is_empty() { "Any" } else { declared }))
        }
    };
    let docstring = match field {
        Some(field) => field.docstring,
        // Only the live value can tell the type of a field that is declared with none, as in `a.b.c`.
        None => {
            let fields = context.inspect(module, owner).await.map(|owner| owner.fields).unwrap_or_default();
            fields.into_iter().find(|field| field.name == *name).and_then(|field| field.docstring)
        }
    };
    Some(match docstring {
        Some(docstring) => format!("{summary}{RULE}{}", docstring_to_markdown(&docstring)),
        None => summary,
    })
}
