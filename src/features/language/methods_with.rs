//! The methods that take a type, as a page.

use super::Context;
use super::queries::{MethodsOfType, MethodsWith};
use crate::error::{Error, Result};
use crate::features::views::page::{Language, Page, Place};
use crate::markdown::{code, counted};
use crate::mirror::Kind;
use crate::project::Turn;
use crate::semantic::{Subject, Term};

/// The type, or the value, that is named at an offset.
pub fn term_at(context: &Context, offset: usize) -> Option<Term> {
    let module = context.module_at(offset);
    let (Subject::Term(term, _) | Subject::Local(_, term)) = context.mention_at(&module, offset)?.subject else {
        return None;
    };
    Some(context.scope().qualified(&module, &term)).filter(|term| *term != Term::Unknown)
}

/// The type that all of the text is, such as `Dict{String}`. It is read, not evaluated.
pub fn term_of_text(context: &Context) -> Option<Term> {
    let term = context.model.whole_term().filter(|term| term.head().path().is_some())?;
    Some(context.scope().qualified(&context.module_at(0), &term))
}

/// Whether an offset is on the name of a type that the session has.
pub fn is_live_type(context: &Context, offset: usize) -> bool {
    let module = context.module_at(offset);
    let Some(Subject::Term(term, _)) = context.mention_at(&module, offset).map(|mention| mention.subject) else {
        return false;
    };
    let live = context.scope().meaning(&module, &term).and_then(|meaning| meaning.live);
    live.is_some_and(|found| found.binding.kind == Kind::Type)
}

pub async fn page(turn: &Turn, term: Option<Term>, supertypes: bool) -> Result<Page> {
    let term = term.ok_or_else(|| {
        Error::invalid("this is no type or value that the session knows; point at the name of a loaded type, or pass one as `type`")
    })?;
    let MethodsOfType { r#type, count, methods } = turn.request(&MethodsWith { term, supertypes }).await?;
    let others = if supertypes { " or a supertype" } else { "" };
    let mut page =
        Page::new(Language::Markdown, &format!("{} with {}{others}", counted(count, "method"), code(&r#type)));
    page.write("");
    for method in &methods {
        let place = Place { file: method.file.to_string(), line: method.line.into() };
        let row = format!("- {} in {} at {}", code(&method.signature()), code(&method.module), method.place_markdown());
        page.write_at(&row, Some(&place));
    }
    if methods.len() < count {
        page.write(&format!("\nThese are the newest {}.", methods.len()));
    }
    Ok(page)
}
