//! Finds the value that a cursor points at, for the inspector and for tables.

use super::Context;
use crate::document::Span;
use crate::error::{Error, Result};
use crate::markdown::code;
use crate::mirror::Kind;
use crate::semantic::{Mention, Subject, Term};
use crate::syntax::SyntaxKind::*;
use crate::syntax::{SyntaxNode, nodes};

/// What the mirror says can be done with a value.
pub struct Uses {
    pub can_be_inspected: bool,
    pub may_be_table: bool,
}

/// The name at an offset, with all that leads up to it: `a.b[1].c` on its `c`. Pointing at a name must run
/// nothing, so `pop!(a).c` is refused.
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
    let Some(node) = context.model.tree().node_at(&name) else { return Ok(name) };
    if node.kind() == MACRO_NAME {
        return Err(runs_code(&node));
    }
    let Some(chain) = chain_ending_in(&node, &name) else {
        check_global(context, &module, name.start)?;
        return Ok(name);
    };
    check_only_reads(context, &module, &chain)?;
    Ok(nodes::span(&chain))
}

/// This asks only the mirror. It does not know the value of a field or a property, so that may be anything.
pub fn uses_at(context: &Context, offset: usize) -> Uses {
    let module = context.module_at(offset);
    let nothing = Uses { can_be_inspected: false, may_be_table: false };
    if expression_at(context, offset).is_err() {
        return nothing;
    }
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

fn chain_ending_in(node: &SyntaxNode, name: &Span) -> Option<SyntaxNode> {
    let (chain, last_part) = node.ancestors().find_map(|outer| Some((outer.clone(), nodes::dotted(&outer)?.1)))?;
    nodes::span(&last_part).contains(&name.start).then_some(chain)
}

/// Refuse a chain that has anything but globals, fields, indices and literals.
fn check_only_reads(context: &Context, module: &[String], chain: &SyntaxNode) -> Result<()> {
    let mut parts = vec![chain.clone()];
    while let Some(part) = parts.pop() {
        if let Some((owner, field)) = nodes::dotted(&part)
            && nodes::field_name(&field).is_some()
        {
            parts.push(owner);
            continue;
        }
        match part.kind() {
            NAME | NONSTANDARD_IDENTIFIER => check_global(context, module, nodes::span(&part).start)?,
            INDEX_EXPR | ARG_LIST | ARG | PAREN_EXPR => parts.extend(part.children()),
            LITERAL | BEGIN_MARKER | END_MARKER => {}
            STRING_LITERAL if nodes::plain_string(&part).is_some() => {}
            // A symbol, and not `:(f($(g())))`.
            QUOTE_SYM if part.children().all(|quoted| nodes::name(&quoted).is_some()) => {}
            _ => return Err(runs_code(&part)),
        }
    }
    Ok(())
}

/// A local must not be taken for a global of that name.
fn check_global(context: &Context, module: &[String], offset: usize) -> Result<()> {
    let Some(Mention { subject: Subject::Local(local, _), .. }) = context.mention_at(module, offset) else {
        return Ok(());
    };
    // The paused frame may be that of another function, so it is read only when the user says so.
    let is_paused = context.project.status().paused == Some(true);
    let remedy = if is_paused { "select it to read it in the paused frame" } else { "point at a global" };
    Err(Error::Invalid(format!(
        "`{}` is a local variable, which has a value only while its code runs; {remedy}",
        local.name
    )))
}

fn runs_code(part: &SyntaxNode) -> Error {
    let part = code(&nodes::one_line(&part.to_string()));
    Error::Invalid(format!("the value at the cursor needs {part} to run; select the expression to evaluate it"))
}
