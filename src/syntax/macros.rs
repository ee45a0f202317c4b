//! Macro calls, and what can be told of their arguments without expanding them.

use std::sync::LazyLock;

use rustc_hash::FxHashSet;

use super::SyntaxKind::*;
use super::identifiers::normalize;
use super::nodes::{self, child, span};
use super::{Function, SyntaxNode};

/// Macros of Base and the standard library whose `name = value` arguments are always options or labels.
const WITH_OPTIONS: [&str; 8] =
    ["@debug", "@info", "@warn", "@error", "@logmsg", "@test", "@test_broken", "@test_skip"];

/// Macros of Base whose last argument is code, however its `name = value` is spaced or bracketed.
const WITH_CODE: [&str; 15] = [
    "@__dot__",
    "@allocated",
    "@allocations",
    "@elapsed",
    "@eval",
    "@fastmath",
    "@inbounds",
    "@lock",
    "@show",
    "@spawn",
    "@sync",
    "@time",
    "@timed",
    "@timev",
    "@views",
];

/// Macros of Base and the standard library in whose arguments each name means what it would mean outside, and that
/// define nothing but what those arguments show.
const TRANSPARENT: &str = "@__DIR__ @__FILE__ @__LINE__ @__MODULE__ @__dot__ @_inline_meta @_noinline_meta \
    @_propagate_inbounds_meta @allocated @allocations @assert @assume_effects @async @boundscheck @coalesce @constprop \
    @debug @doc @elapsed @enum @error @evalpoly @fastmath @generated @goto @inbounds @inferred @info @inline @kwdef \
    @label @lock @noinline @nospecialize @nospecializeinfer @preserve @printf @propagate_inbounds @pure @reexport @show \
    @simd @something @spawn @specialize @sprintf @static @sync @task @test @testset @threads @time @timed @timev @view \
    @views @warn";

/// Whether a macro call's arguments can be read as the plain code that they look like.
pub fn is_transparent(call: &SyntaxNode) -> bool {
    static NAMES: LazyLock<FxHashSet<&str>> = LazyLock::new(|| TRANSPARENT.split_whitespace().collect());
    name(call).is_some_and(|name| NAMES.contains(name.as_str()))
}

/// Macros of Base, the standard library and some common packages that read their arguments in their own way, but define
/// nothing.
const DEFINING_NOTHING: &str = "@atomic @atomicreplace @atomicswap @belapsed @benchmark @btime @ccall @cfunction \
    @compile_workload @invoke @invokelatest @isdefined @logmsg @setup_workload @threadcall";

/// Whether a macro call may define variables that its text does not show. One whose result is used hardly does.
pub fn may_define(call: &SyntaxNode) -> bool {
    let is_harmless = |name: String| {
        name.starts_with("@test_")
            || name.starts_with("@code_")
            || DEFINING_NOTHING.split(' ').any(|known| known == name)
    };
    stands_alone(call) && !is_transparent(call) && !name(call).is_some_and(is_harmless)
}

/// The same for globals.
pub fn may_define_globals(call: &SyntaxNode) -> bool {
    may_define(call) && call.ancestors().all(|outer| Function::of(&outer).is_none())
}

/// Whether an expression stands where its result is not used.
fn stands_alone(expression: &SyntaxNode) -> bool {
    expression.parent().is_some_and(|parent| match parent.kind() {
        ROOT | BLOCK | DOC | TOPLEVEL_SEMICOLON | PAREN_BLOCK => true,
        MACRO_CALL => stands_alone(&parent),
        _ => nodes::is_short_circuit(&parent) && stands_alone(&parent),
    })
}

/// The name of a called macro, with its `@` and without its module.
pub fn name(call: &SyntaxNode) -> Option<String> {
    path(&child(call, MACRO_NAME)?).pop()
}

/// Whether a node calls the macro of this name, from any module.
pub fn is_call_of(node: &SyntaxNode, wanted: &str) -> bool {
    node.kind() == MACRO_CALL && name(node).is_some_and(|name| name == wanted)
}

/// The parts of a `MACRO_NAME`: `["A", "@m"]` for both `A.@m` and `@A.m`. Julia calls `@.` by the name `@__dot__`.
pub fn path(macro_name: &SyntaxNode) -> Vec<String> {
    let text = normalize(&macro_name.to_string().replace('@', ""));
    let (modules, last) = match text.strip_suffix('.') {
        Some(modules) if modules.is_empty() || modules.ends_with('.') => (modules, "__dot__"),
        _ => text.rsplit_once('.').unwrap_or(("", &text)),
    };
    let modules = modules.split('.').filter(|part| !part.is_empty()).map(str::to_owned);
    modules.chain([format!("@{last}")]).collect()
}

/// The macro that a literal with a prefix calls: `@r_str` for `r"…"`, and `@x_cmd` for ``x`…` ``.
pub fn of_literal(literal: &SyntaxNode) -> Option<String> {
    let prefix = nodes::tokens(literal).next().filter(|first| first.kind() == STRING_PREFIX)?;
    let suffix = if literal.kind() == CMD_LITERAL { "cmd" } else { "str" };
    Some(format!("@{}_{suffix}", normalize(prefix.text())))
}

pub enum Argument {
    Code(SyntaxNode),
    /// The value of an option, such as the `tolerance` of `@test a ≈ b atol=tolerance`.
    Option(Option<SyntaxNode>),
}

/// The arguments of a macro call.
///
/// Only the macro knows whether `name = value` assigns a variable. This follows the conventions. In parentheses, as in
/// `@m(k = 1)`, it is an option. Without them, a macro's only argument is code, as in `@time x = f()`. So is a last
/// argument with spaces around its `=`, as in `@lock l x = f()`. Any other is an option.
pub fn arguments(call: &SyntaxNode) -> Vec<Argument> {
    let written = nodes::arguments(call);
    let count = written.len();
    let is_among = |macros: &[&str]| name(call).is_some_and(|name| macros.contains(&name.as_str()));
    let classify = |(index, argument): (usize, SyntaxNode)| {
        let Some((label, value)) = nodes::assignment(&argument).filter(|(label, _)| label.kind() == NAME) else {
            return Argument::Code(argument);
        };
        let is_last = index + 1 == count;
        let has_spaces = value.as_ref().is_none_or(|value| span(value).start > span(&label).end + "=".len());
        let looks_like_code = count == 1 || (is_last && has_spaces && !is_among(&WITH_OPTIONS));
        let is_code = is_last && is_among(&WITH_CODE) || argument.kind() != KEYWORD_ARG && looks_like_code;
        if is_code { Argument::Code(argument) } else { Argument::Option(value) }
    };
    written.into_iter().enumerate().map(classify).collect()
}

/// The declarations in an `@enum`: first the type's, such as `Color::UInt8`, and then each member's, such as `red = 1`.
pub fn enum_parts(call: &SyntaxNode) -> Vec<SyntaxNode> {
    let mut parts = Vec::new();
    for argument in nodes::arguments(call) {
        match child(&argument, BLOCK) {
            Some(block) => parts.extend(block.children().map(|member| nodes::documented(&member))),
            None => parts.push(argument),
        }
    }
    parts
}

/// The names in a macro call that look like variables and are none: the C function of a `@ccall`, and the fields of a
/// `@NamedTuple`.
pub fn labels(call: &SyntaxNode) -> Vec<SyntaxNode> {
    let declared = |part: &SyntaxNode| nodes::annotation(part).map_or(Some(part.clone()), |(left, _)| left);
    let Some(last) = nodes::arguments(call).pop() else { return Vec::new() };
    let names: Vec<SyntaxNode> = match name(call).as_deref() {
        Some("@ccall") => {
            let callee = declared(&last).and_then(|call| call.first_child());
            Vec::from_iter(callee.map(|callee| nodes::dotted(&callee).map_or(callee, |(_, function)| function)))
        }
        Some("@NamedTuple" | "@Kwargs") => {
            nodes::list_items(&child(&last, BLOCK).unwrap_or(last)).iter().filter_map(declared).collect()
        }
        _ => Vec::new(),
    };
    names.into_iter().filter(|node| node.kind() == NAME).collect()
}

/// The string of `@doc "text" subject`, or of a plain docstring.
pub fn any_docstring(node: &SyntaxNode) -> Option<SyntaxNode> {
    if !is_call_of(node, "@doc") {
        return nodes::docstring(node);
    }
    nodes::arguments(node).into_iter().next().filter(|first| first.kind() == STRING_LITERAL)
}
