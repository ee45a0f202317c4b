//! Completes the keys of a live dictionary, and the column names of a table, as in `d["` or `df[:, :`.

use super::list::{List, Tier};
use super::{Completion, CompletionKind};
use crate::features::language::Context;
use crate::features::language::queries::Keys;
use crate::semantic::Term;

/// `begun` has the `"` or `:` that is typed already, and the text after the cursor. Without it, whole literals are offered.
pub async fn add(
    list: &mut List,
    context: &Context,
    module: &[String],
    collection: &Term,
    begun: Option<(char, &str)>,
) {
    let term = context.scope().qualified(module, collection);
    // Only a value has keys, and its type does not tell them.
    if !matches!(term, Term::Field(..) | Term::Index(_)) {
        return;
    }
    let query = Keys { term, prefix: list.typed(), quoted: matches!(begun, Some(('"', _))) };
    let keys = context.project.query(&query).await;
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
