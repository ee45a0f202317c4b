//! Completes LaTeX and emoji sequences, such as `\alpha` and `\:smile:`.

use super::list::{List, Tier};
use super::{Completion, CompletionKind};
use crate::features::language::scope::Scope;

pub fn add(list: &mut List, scope: &Scope) {
    let typed = list.typed().to_owned();
    let ranked =
        scope.tables.sequences(&typed).filter_map(|pair| Some((list.rank(pair.0, Tier::Place)?, pair))).collect();
    list.add_best(ranked, |(sequence, text)| character(sequence, text.to_owned()));
    if let Some(text) = scripted(scope, &typed) {
        list.add(Tier::Place, character(&typed, text));
    }
    list.mark_incomplete();
}

fn character(sequence: &str, text: String) -> Completion {
    Completion { detail: Some(text.clone()), text: Some(text), ..Completion::new(sequence, CompletionKind::Character) }
}

/// Several subscripts or superscripts at once, as in `\_ij`.
fn scripted(scope: &Scope, typed: &str) -> Option<String> {
    let (mark, letters) =
        typed.split_at_checked(2).filter(|(mark, rest)| matches!(*mark, "\\_" | "\\^") && rest.len() > 1)?;
    let script = |letter| {
        let sequence = format!("{mark}{letter}");
        scope.tables.sequences(&sequence).next().filter(|(name, _)| *name == sequence).map(|(_, text)| text.to_owned())
    };
    letters.chars().map(script).collect()
}
