//! Completes the fields and properties of a value, after a dot.

use super::list::{List, Tier};
use super::{Completion, CompletionKind};
use crate::features::language::Context;
use crate::features::language::queries::{LocalFields, Properties};
use crate::mirror::docstring_to_markdown;
use crate::semantic::Term;
use crate::syntax::identifiers::quoted_name;

/// `start` is the offset after the dot.
pub async fn add(list: &mut List, context: &Context, module: &[String], owner: &Term, start: usize) {
    let term = context.scope().qualified(module, owner);
    let live = if term == Term::Unknown { None } else { context.query(&Properties { term }).await };
    let mut fields: Vec<_> =
        live.into_iter().flatten().map(|field| (field.name, field.r#type, field.docstring)).collect();
    if fields.is_empty() {
        // Julia is busy, or there is no value to look at, so the mirror and the declarations must do.
        let declared = context.scope().shape(module, owner).map(|shape| shape.fields).unwrap_or_default();
        fields.extend(declared.into_iter().map(|field| (field.name, field.type_text, field.docstring)));
    }
    if fields.is_empty()
        && let Some(path) = context.model.local_path_before(start)
    {
        let inferred = context.query(&LocalFields { module, path }).await;
        fields.extend(inferred.into_iter().flatten().map(|field| (field.name, field.r#type, field.docstring)));
    }
    for (name, r#type, docstring) in fields {
        let text = quoted_name(&name);
        let detail = Some(r#type).filter(|text| !text.is_empty());
        let markdown = docstring.as_deref().map(docstring_to_markdown);
        list.add(Tier::Place, Completion { detail, text, markdown, ..Completion::new(name, CompletionKind::Field) });
    }
}
