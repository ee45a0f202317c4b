//! Finds the value that a cursor points at, for the inspector and for tables.

use super::Context;
use crate::document::Span;
use crate::error::{Error, Result};
use crate::mirror::Kind;
use crate::semantic::{Mention, Subject, Term};
use crate::syntax::nodes;

/// What the mirror says can be done with a value.
pub struct Uses {
    pub can_be_inspected: bool,
    pub may_be_table: bool,
}

/// The name at an offset, with all that leads up to it: `a.b[1].c` on its `c`.
pub fn expression_at(context: &Context, offset: usize) -> Result<Span> {
    let module = context.module_at(offset);
    let name = match context.mention_at(&module, offset) {
        Some(Mention { span, subject: Subject::Term(..) | Subject::Local(..), .. }) => span,
        _ => {
            return Err(Error::invalid(
                "there is no name at the cursor; put it on a variable, or select an expression",
            ));
        }
    };
    let expression = chain_ending_in(context, &name).unwrap_or(name);
    // A local must not be taken for a global of that name.
    if let Some(Mention { subject: Subject::Local(local, _), .. }) = context.mention_at(&module, expression.start) {
        return Err(Error::Invalid(format!(
            "`{}` is a local variable, which has a value only while its code runs; point at a global",
            local.name
        )));
    }
    Ok(expression)
}

/// This asks only the mirror. It does not know the value of a field or a property, so that may be anything.
pub fn uses_at(context: &Context, offset: usize) -> Uses {
    let module = context.module_at(offset);
    let nothing = Uses { can_be_inspected: false, may_be_table: false };
    let Some(Subject::Term(term, _)) = context.mention_at(&module, offset).map(|mention| mention.subject) else {
        return nothing;
    };
    let binding = |term: &Term| Some(context.scope().meaning(&module, term)?.live?.binding);
    if let Some(binding) = binding(&term) {
        return Uses {
            can_be_inspected: binding.value.is_some() || binding.kind == Kind::Module,
            may_be_table: binding.value.as_ref().is_some_and(|value| value.is_table),
        };
    }
    let mut owner = &term;
    loop {
        owner = match owner {
            Term::Field(inner, _) => inner,
            Term::Index(parts) if !parts.is_empty() => &parts[0],
            _ => return nothing,
        };
        if binding(owner).is_some_and(|binding| binding.value.is_some()) {
            return Uses { can_be_inspected: true, may_be_table: true };
        }
    }
}

fn chain_ending_in(context: &Context, name: &Span) -> Option<Span> {
    let mut around = context.model.tree().node_at(name)?.ancestors();
    let (chain, last_part) = around.find_map(|node| Some((nodes::span(&node), nodes::dotted(&node)?.1)))?;
    nodes::span(&last_part).contains(&name.start).then_some(chain)
}
