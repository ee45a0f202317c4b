//! Which methods a call may reach: by types where Julia answers, and else by the number of arguments.

use super::Context;
use super::queries::Methods;
use super::scope::{Meaning, Written};
use crate::mirror::Method;
use crate::semantic::{Call, ITEM_LIMIT, Item, ItemKind, Member, Term};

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
    pub fn documented(&self) -> &[Item] {
        self.meaning.live.as_ref().map_or(&[], |found| found.binding.documented_signatures())
    }
}

impl Context {
    /// The candidates that the mirror and the text have. The mirror lacks what packages have added to Base's functions.
    pub(super) async fn candidates(&self, module: &[String], call: &Call, arguments: Arguments) -> Candidates {
        let meaning = self.full_meaning(module, call.callee.head()).await.unwrap_or_default();
        let given = call.arguments.iter().filter(|argument| **argument != Term::Splat).count();
        let is_open = arguments == Arguments::Open || given < call.arguments.len();
        let fits = |required: usize, most: usize| given <= most && (is_open || required <= given);
        let all = meaning.live.as_ref().map_or(&[][..], |found| &found.binding.methods);
        let live = all.iter().filter(|method| {
            let count = method.arguments.len();
            if method.takes_rest() { fits(count - 1, usize::MAX) } else { fits(count, count) }
        });
        let has_constructor = meaning.written.iter().any(|written| written.item().kind == ItemKind::Function);
        let written = meaning.written.iter().filter(|written| {
            let item = written.item();
            let is_callable = match item.kind {
                // A struct stands for its default constructor, unless better constructors are known.
                ItemKind::Struct => !has_constructor && meaning.live.is_none(),
                kind => matches!(kind, ItemKind::Function | ItemKind::Macro),
            };
            let (required, most) = argument_counts(item);
            is_callable && fits(required, most) && !all.iter().any(|method| has_parameters(method, &item.members))
        });
        Candidates { live: live.cloned().collect(), written: written.cloned().collect(), meaning }
    }

    /// Let Julia's dispatch choose among the live methods, if it is free to answer.
    pub(super) async fn dispatch(&self, module: &[String], call: &Call, arguments: Arguments, found: &mut Candidates) {
        let query = {
            let scope = self.scope();
            let first = call.arguments.iter().take(ITEM_LIMIT);
            let mut qualified: Vec<Term> = first.map(|argument| scope.qualified(module, argument)).collect();
            if call.arguments.len() > ITEM_LIMIT {
                qualified.push(Term::Splat);
            }
            Methods {
                callee: scope.qualified(module, &call.callee),
                arguments: qualified,
                open: arguments == Arguments::Open,
            }
        };
        if query.callee != Term::Unknown
            && let Some(Some(methods)) = self.query(&query).await
        {
            found.live = methods;
        }
    }

    /// The candidates, narrowed by Julia where that can tell more than the mirror.
    pub(super) async fn matching_methods(&self, module: &[String], call: &Call, arguments: Arguments) -> Candidates {
        let mut found = self.candidates(module, call, arguments).await;
        let has_types = call.arguments.iter().any(|argument| !matches!(argument, Term::Unknown | Term::Splat));
        // Dispatch cannot narrow a user's function with one method, nor a call whose types are all unknown. A value, such
        // as a callable object, has no methods in the mirror, so for that Julia is always asked.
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

/// The least and the most positional arguments that a definition takes.
fn argument_counts(item: &Item) -> (usize, usize) {
    let without_default = item.members.iter().filter(|member| !member.is_optional).count();
    if item.members.last().is_some_and(|last| last.text.ends_with("...")) {
        return (without_default.saturating_sub(1), usize::MAX);
    }
    (without_default, item.members.len())
}

/// Whether a method's parameters have these names, which is as near as text comes to telling that it is the same.
pub fn has_parameters(method: &Method, members: &[Member]) -> bool {
    let names = method.arguments.iter().map(|argument| argument.split([':', '.']).next().unwrap_or_default());
    names.eq(members.iter().map(|member| member.name.as_str()))
}
