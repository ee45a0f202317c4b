//! Which methods a call may reach: by types where Julia answers, and else by the number of arguments.

use super::Context;
use super::queries::Methods;
use super::scope::{Meaning, Written};
use crate::mirror::Method;
use crate::syntax::Tree;
use crate::syntax::names::{Call, ITEM_LIMIT, Item, ItemKind, Member, Outline, Term};

/// The methods of a callee that fit a call.
#[derive(Default)]
pub struct Candidates {
    pub meaning: Meaning,
    pub live: Vec<Method>,
    /// The definitions in the text that the session does not have.
    pub written: Vec<Written>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Arguments {
    Complete,
    /// More may follow.
    Open,
}

impl Candidates {
    /// The signatures with which the callee's docstrings begin.
    pub fn documented(&self) -> Vec<Item> {
        let Some(found) = &self.meaning.live else { return Vec::new() };
        let heads = found.binding.docs.iter().filter_map(|docs| docs.split("\n\n").next());
        let mut items = Vec::new();
        for head in heads.filter(|head| head.starts_with([' ', '\t'])).flat_map(|head| head.split_inclusive(")\n")) {
            let call = head.find(") ->").map_or(head, |end| &head[..=end]);
            let outline = Outline::detached(&Tree::parse(&format!("function {}\nend", call.trim())));
            items.extend(outline.named(&found.binding.name).map(|item| item.value.clone()));
        }
        items
    }
}

impl Context {
    /// The candidates that the mirror and the text have. The mirror lacks what packages have added to Base's functions.
    pub(super) async fn candidates(&self, module: &[String], call: &Call, arguments: Arguments) -> Candidates {
        let meaning = self.described(module, call.callee.head()).await.unwrap_or_default();
        let given = call.arguments.iter().filter(|argument| **argument != Term::Splat).count();
        let is_open = arguments == Arguments::Open || given < call.arguments.len();
        let fits = |required: usize, most: usize| given <= most && (is_open || required <= given);
        let all = meaning.live.as_ref().map_or(&[][..], |found| &found.binding.methods);
        let live = all.iter().filter(|method| match method.takes_rest() {
            true => fits(method.arguments.len() - 1, usize::MAX),
            false => fits(method.arguments.len(), method.arguments.len()),
        });
        let has_constructor = meaning.written.iter().any(|written| written.item().kind == ItemKind::Function);
        let written = meaning.written.iter().filter(|written| {
            let item = written.item();
            let is_callable = match item.kind {
                ItemKind::Struct => !has_constructor && meaning.live.is_none(),
                kind => matches!(kind, ItemKind::Function | ItemKind::Macro),
            };
            let takes_rest = item.members.last().is_some_and(|last| last.text.ends_with("..."));
            let required = item.members.iter().filter(|member| !member.is_optional).count();
            let most = if takes_rest { usize::MAX } else { item.members.len() };
            is_callable
                && fits(required.saturating_sub(usize::from(takes_rest)), most)
                && !all.iter().any(|method| has_parameters(method, &item.members))
        });
        Candidates { live: live.cloned().collect(), written: written.cloned().collect(), meaning }
    }

    /// Let Julia's dispatch choose among the live methods, if it is free to answer.
    pub(super) async fn dispatch(&self, module: &[String], call: &Call, arguments: Arguments, found: &mut Candidates) {
        let query = {
            let scope = self.scope();
            let anchored = call.arguments.iter().take(ITEM_LIMIT).map(|argument| scope.anchored(module, argument));
            let anchored = anchored.chain((call.arguments.len() > ITEM_LIMIT).then_some(Term::Splat)).collect();
            Methods {
                callee: scope.anchored(module, &call.callee),
                arguments: anchored,
                open: arguments == Arguments::Open,
            }
        };
        if query.callee != Term::Unknown
            && let Some(Some(methods)) = self.project.query(&query).await
        {
            found.live = methods;
        }
    }

    /// The candidates, narrowed by Julia where that can tell more than the mirror.
    pub(super) async fn reached(&self, module: &[String], call: &Call, arguments: Arguments) -> Candidates {
        let mut found = self.candidates(module, call, arguments).await;
        let has_types = call.arguments.iter().any(|argument| !matches!(argument, Term::Unknown | Term::Splat));
        let is_settled = found.meaning.live.as_ref().is_some_and(|live| {
            let is_only = live.binding.method_count == 1 && !matches!(&*live.home[0], "Base" | "Core");
            live.binding.value.is_none() && (is_only || !has_types)
        });
        if !is_settled {
            self.dispatch(module, call, arguments, &mut found).await;
        }
        found
    }
}

/// Whether a method's parameters have these names, which is as near as text comes to telling that it is the same.
pub fn has_parameters(method: &Method, members: &[Member]) -> bool {
    let names = method.arguments.iter().map(|argument| argument.split([':', '.']).next().unwrap_or_default());
    names.eq(members.iter().map(|member| member.name.as_str()))
}
