//! What inference found in a method, matched with the method's text.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::document::Span;
use crate::semantic::{CallText, MethodParts, VariableText};

#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct MethodFacts {
    /// The globals that are not constant and that its generator reads.
    pub generator_globals: Vec<String>,
    pub generator_problem: Option<String>,
    /// Names the state of the session that `inferred` is for. A reply with the stamp that the request had leaves
    /// `inferred` out.
    pub stamp: Option<String>,
    pub inferred: Option<Inferred>,
}

/// The facts of one specialization. Lines count from the start of the method.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
pub struct Inferred {
    pub title: String,
    /// How many the method has.
    pub specializations: usize,
    pub result: TypeFact,
    variables: Vec<VariableFact>,
    calls: Vec<CallFact>,
    dispatches: Vec<Dispatch>,
    #[serde(default)]
    pub mismatches: Vec<Mismatch>,
}

/// A call that no method matches.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
pub struct Mismatch {
    name: String,
    line: i64,
    pub title: String,
}

#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
pub struct TypeFact {
    pub text: String,
    pub stability: Stability,
    pub constant: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Stability {
    Concrete,
    /// A union of concrete types.
    Union,
    Abstract,
    Boxed,
}

#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct VariableFact {
    name: String,
    r#type: TypeFact,
    lines: Vec<i64>,
    is_argument: bool,
}

#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
pub struct CallFact {
    name: String,
    line: i64,
    pub title: String,
    pub r#type: TypeFact,
    /// What inference proved of the callee. `None` where it recorded nothing.
    pub effects: Option<Vec<Effect>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Effect {
    Consistent,
    EffectFree,
    Nothrow,
    Terminates,
    Foldable,
}

/// A call that is left to dispatch at run time.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
pub struct Dispatch {
    /// The function that the text calls, which may have the dispatch inlined in it.
    name: Option<String>,
    pub line: i64,
    pub title: String,
}

impl Inferred {
    /// The type of the variable at a mention of it.
    ///
    /// Lowering gives a parameter that is assigned to, or boxed, a second variable of the same name. That one has the
    /// types of both, so it wins except at the parameter itself.
    pub fn variable(&self, mention: &VariableText, parts: &MethodParts) -> Option<&TypeFact> {
        let is_parameter = mention.is_parameter && mention.span.start == mention.binding;
        let on_line = |line: usize| {
            let named =
                self.variables.iter().filter(|fact| fact.name == mention.name && fact.lines.contains(&(line as i64)));
            let found: Vec<_> = named.collect();
            let preferred: Vec<_> = found.iter().copied().filter(|fact| fact.is_argument == is_parameter).collect();
            agreed(if preferred.is_empty() { found } else { preferred }.into_iter().map(|fact| &fact.r#type))
        };
        // Julia does not record every line on which a variable occurs, so its other mentions may have to tell.
        let others = parts.variables.iter().filter(|other| other.binding == mention.binding);
        on_line(mention.line).or_else(|| others.into_iter().find_map(|other| on_line(other.line)))
    }

    /// Whether a closure keeps the variable that is introduced here in a box.
    pub fn is_boxed(&self, binding: &VariableText, parts: &MethodParts) -> bool {
        let lines =
            || parts.variables.iter().filter(|other| other.binding == binding.binding).map(|other| other.line as i64);
        let boxed =
            self.variables.iter().filter(|fact| fact.name == binding.name && fact.r#type.stability == Stability::Boxed);
        boxed.into_iter().any(|fact| lines().any(|line| fact.lines.contains(&line)))
    }

    /// The facts of a call. Julia records no columns, so calls of one name in one statement are told apart by order.
    pub fn call(&self, call: &CallText, parts: &MethodParts) -> Option<&CallFact> {
        let facts: Vec<_> =
            self.calls.iter().filter(|fact| fact.name == call.name && fact.line == call.line as i64).collect();
        let written: Vec<_> =
            parts.calls.iter().filter(|other| other.name == call.name && other.line == call.line).collect();
        match written.iter().position(|other| *other == call) {
            Some(index) if written.len() == facts.len() => Some(facts[index]),
            // Some were never reached, or a macro made more, so one fact could be any of the calls'.
            _ if written.len() > facts.len() => None,
            _ => agreed(facts.into_iter()),
        }
    }

    /// The calls in the text of which one is a mismatch. There are none if a macro or lowering has made it.
    pub fn suspects<'a>(&self, mismatch: &Mismatch, parts: &'a MethodParts) -> Vec<&'a CallText> {
        let is_named = |call: &&CallText| call.name == mismatch.name && call.line as i64 == mismatch.line;
        let named: Vec<_> = parts.calls.iter().filter(is_named).collect();
        let is_same = |call: &&CallText| self.call(call, parts).is_some_and(|fact| fact.title == mismatch.title);
        match named.iter().copied().find(is_same) {
            Some(same) => vec![same],
            None => named,
        }
    }

    /// Each run-time dispatch, with the call in the text that it belongs to, if that can be told.
    pub fn dispatches(&self, parts: &MethodParts) -> impl Iterator<Item = (&Dispatch, Option<Span>)> {
        self.dispatches.iter().map(move |dispatch| {
            let is_named =
                |call: &&CallText| dispatch.name.as_ref() == Some(&call.name) && call.line as i64 == dispatch.line;
            let named: Vec<_> = parts.calls.iter().filter(is_named).collect();
            let fact = |call: &CallText| self.call(call, parts);
            // Among several calls of that name on the line, the one with the least concrete result is the likeliest.
            let same = named.iter().find(|call| fact(call).is_some_and(|fact| fact.title == dispatch.title));
            let loosest = || named.iter().max_by_key(|call| fact(call).map(|fact| fact.r#type.stability));
            (dispatch, same.or_else(loosest).map(|call| call.mark.clone()))
        })
    }
}

/// The first item, if all are equal.
fn agreed<T: PartialEq>(mut items: impl Iterator<Item = T>) -> Option<T> {
    let first = items.next()?;
    items.all(|item| item == first).then_some(first)
}
