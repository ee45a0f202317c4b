//! Completes the keyword arguments of the methods that match the call so far.

use super::list::{List, Tier};
use super::{Completion, CompletionKind};
use crate::features::language::Context;
use crate::features::language::methods::{Arguments, Candidates};
use crate::semantic::{Active, Member, OpenCall};

pub async fn add(list: &mut List, context: &Context, module: &[String], OpenCall { call, active }: OpenCall) {
    let mut found = context.candidates(module, &call, Arguments::Open).await;
    // Julia is asked only if that could change the list, since most arguments are no keywords.
    let is_keyword = matches!(active, Active::Keyword(_));
    if is_keyword || keywords(&found).iter().any(|(name, _)| list.rank(name, Tier::Place).is_some()) {
        context.dispatch(module, &call, Arguments::Open, &mut found).await;
    }
    for (name, detail) in keywords(&found) {
        if call.keywords.contains(&name) {
            continue;
        }
        let item = Completion::new(format!("{name}="), CompletionKind::KeywordArgument);
        let tier = if is_keyword { Tier::Place } else { Tier::Module };
        list.add(tier, Completion { detail, ..item });
    }
}

/// Each name, with its declaration where that is known.
fn keywords(found: &Candidates) -> Vec<(String, Option<String>)> {
    let declared =
        |keyword: &Member| (!keyword.text.ends_with("...")).then(|| (keyword.name.clone(), Some(keyword.text.clone())));
    let mut keywords: Vec<_> =
        found.written.iter().flat_map(|written| &written.item().keywords).filter_map(declared).collect();
    let (rests, named): (Vec<_>, Vec<_>) =
        found.live.iter().flat_map(|method| &method.keywords).partition(|name| name.ends_with("..."));
    keywords.extend(named.into_iter().map(|name| (name.to_string(), None)));
    // A method that passes its keywords on, as `sort` does, names them only in the signatures of its docs.
    if !rests.is_empty() {
        keywords.extend(found.documented().iter().flat_map(|item| &item.keywords).filter_map(declared));
    }
    keywords.retain(|(name, _)| !name.is_empty());
    keywords
}
