//! Completes the keys of a live dictionary, and the column names of a table, as in `d["`, `df[:, :` or `sort(df, :`.

use super::list::{List, Tier};
use super::{Completion, CompletionKind};
use crate::features::language::Context;
use crate::features::language::queries::Keys;
use crate::semantic::Term;
use crate::syntax::identifiers::is_identifier;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    /// All that can index the collection.
    Keys,
    /// Only the columns of a table. The keys of a dictionary are seldom an argument of a call that takes it.
    Columns,
}

/// `begun` has the `"` or `:` that is typed already, and the text after the cursor. Without it, whole literals are offered.
pub async fn add(
    list: &mut List,
    context: &Context,
    module: &[String],
    collection: &Term,
    wanted: Wanted,
    begun: Option<(char, &str)>,
) {
    let term = context.scope().qualified(module, collection);
    // Only a value has keys, and its type does not tell them.
    if !matches!(term, Term::Field(..) | Term::Index(_)) {
        return;
    }
    let quoted = matches!(begun, Some(('"', _)));
    let keys = context.query(&Keys { term, prefix: list.typed(), quoted, columns: wanted == Wanted::Columns }).await;
    let keys = keys.or_else(|| mirrored_columns(context, module, collection, quoted));
    list.mark_incomplete();
    for literal in keys.into_iter().flatten() {
        let item = match begun {
            None => Completion::new(literal, CompletionKind::Key),
            Some((opener, following)) => {
                let Some(rest) = literal.strip_prefix(opener) else { continue };
                let label = rest.strip_suffix('"').unwrap_or(rest);
                let is_closed = following.split([']', ')', ',']).next().is_some_and(|near| near.contains('"'));
                Completion {
                    text: (!is_closed).then(|| rest.to_owned()),
                    ..Completion::new(label, CompletionKind::Key)
                }
            }
        };
        list.add(Tier::Place, item);
    }
}

/// The literals for the properties of a global, as the agent would write them.
fn mirrored_columns(context: &Context, module: &[String], table: &Term, quoted: bool) -> Option<Vec<String>> {
    let found = context.scope().meaning(module, table)?.live?;
    let literal = |name: &str| match name {
        _ if quoted => string_literal(name),
        _ if is_identifier(name) => format!(":{name}"),
        _ => format!("Symbol({})", string_literal(name)),
    };
    Some(found.binding.value.as_ref()?.properties.as_ref()?.iter().map(|column| literal(&column.name)).collect())
}

/// Unlike the literals that jlive sends to Julia, this is for the user's file, so it keeps what is not ASCII.
fn string_literal(text: &str) -> String {
    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"").replace('$', "\\$").replace('\n', "\\n");
    format!("\"{escaped}\"")
}
