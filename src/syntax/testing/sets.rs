//! The shapes of `@testset` and `@safetestset`, and of `@testitem` with its set-up modules and snippets.

use crate::document::Span;
use crate::syntax::SyntaxKind::*;
use crate::syntax::nodes::{self, span};
use crate::syntax::{SyntaxNode, calls, macros};

#[derive(Clone, Debug)]
pub struct TestSet {
    /// As it is written, so a computed one has its `$`.
    pub name: String,
    pub kind: SetKind,
    /// Where a first argument can be put into the macro call.
    pub arguments_start: usize,
    pub has_parentheses: bool,
    /// The `MyType` of `@testset MyType "name" begin … end`.
    pub set_type: Option<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SetKind {
    Plain,
    /// `@testset for`, which makes a set for each pass.
    Loop,
    /// `@safetestset`, which runs in a module of its own.
    Safe,
}

#[derive(Clone, Debug)]
pub struct TestItem {
    pub name: String,
    /// What stands between `begin` and `end`.
    pub body: Span,
    pub setups: Vec<String>,
    /// Whether it gets `using Test` and its package without asking.
    pub has_default_imports: bool,
    /// The condition on which it is skipped.
    pub skip: Option<Span>,
}

/// `@testmodule`, `@testsetup module` or `@testsnippet`.
#[derive(Clone, Debug)]
pub struct ItemSetup {
    pub name: String,
    pub body: Span,
    /// A module is evaluated once for all items, and a snippet in each of them.
    pub is_module: bool,
}

impl TestSet {
    /// `None` also for `@testset let`, which only adds values to the failures of the set around it.
    pub(super) fn of(call: &SyntaxNode) -> Option<TestSet> {
        let is_safe = macros::is_call_of(call, "@safetestset");
        if !is_safe && !macros::is_call_of(call, "@testset") {
            return None;
        }
        let mut arguments = nodes::arguments(call);
        let body = arguments.pop()?;
        let kind = match body.kind() {
            _ if is_safe => SetKind::Safe,
            FOR_EXPR => SetKind::Loop,
            BEGIN_EXPR | CALL_EXPR | DO_EXPR | PAREN_BLOCK => SetKind::Plain,
            _ => return None,
        };
        // `@safetestset Module = "name"` names its module too.
        let described = |argument: &SyntaxNode| match nodes::assignment(argument) {
            Some((_, value)) if is_safe => description(&value?),
            _ => description(argument),
        };
        let name = arguments.iter().find_map(described).unwrap_or_else(|| default_name(&body));
        let list = nodes::child(call, ARG_LIST);
        let arguments_start = match &list {
            Some(list) => span(list).start + "(".len(),
            None => span(&nodes::child(call, MACRO_NAME)?).end,
        };
        let set_type = arguments.iter().find(|argument| nodes::path(argument).is_some()).map(span);
        Some(TestSet { name, kind, arguments_start, has_parentheses: list.is_some(), set_type })
    }
}

impl TestItem {
    pub(super) fn of(call: &SyntaxNode) -> Option<TestItem> {
        if !macros::is_call_of(call, "@testitem") {
            return None;
        }
        let arguments = nodes::arguments(call);
        let option = |wanted: &str| {
            let mut options = arguments.iter().filter_map(nodes::assignment);
            options.find(|(label, _)| nodes::name(label).as_deref() == Some(wanted))?.1
        };
        let setups = option("setup").map(|list| nodes::list_items(&list)).unwrap_or_default();
        Some(TestItem {
            name: description(arguments.first()?)?,
            body: body_of(arguments.last()?)?,
            setups: setups.iter().filter_map(nodes::name).collect(),
            has_default_imports: option("default_imports").is_none_or(|value| value.text() != "false"),
            skip: option("skip").as_ref().map(span),
        })
    }
}

impl ItemSetup {
    pub(super) fn of(call: &SyntaxNode) -> Option<ItemSetup> {
        if call.kind() != MACRO_CALL {
            return None;
        }
        let macro_name = macros::name(call)?;
        let (name, block) = match (macro_name.as_str(), &nodes::arguments(call)[..]) {
            ("@testmodule" | "@testsnippet", [name, block]) => (nodes::name(name)?, block.clone()),
            ("@testsetup", [module]) => (nodes::module_name(module)?, module.clone()),
            _ => return None,
        };
        Some(ItemSetup { name, body: body_of(&block)?, is_module: macro_name != "@testsnippet" })
    }
}

fn body_of(block: &SyntaxNode) -> Option<Span> {
    nodes::child(block, BLOCK).as_ref().map(span)
}

fn description(argument: &SyntaxNode) -> Option<String> {
    if argument.kind() != STRING_LITERAL {
        return None;
    }
    let text = nodes::plain_string(argument).unwrap_or_else(|| argument.to_string().trim_matches('"').to_owned());
    Some(nodes::one_line(&text))
}

/// Test's own name for such a set, apart from that of a loop, whose values are not known yet.
fn default_name(body: &SyntaxNode) -> String {
    match nodes::child(body, FOR_BINDING) {
        Some(binding) => nodes::one_line(&format!("for {binding}")),
        None => calls::callee_name(body).unwrap_or_else(|| "test set".to_owned()),
    }
}
