//! Names, calls, operators and strings: the expressions that read variables and open no scope.

use super::{Context, Walker};
use crate::semantic::resolution::{Access, Quoting, Target, Timing};
use crate::syntax::SyntaxKind::*;
use crate::syntax::identifiers::{interpolated_words, is_ident_continue, normalize};
use crate::syntax::nodes::{self, span, token_span};
use crate::syntax::{Function, SyntaxNode, SyntaxToken, calls, macros};

/// Functions of Base that call their first argument.
const HIGHER_ORDER: [&str; 12] = [
    "map",
    "foreach",
    "filter",
    "ntuple",
    "broadcast",
    "mapreduce",
    "reduce",
    "foldl",
    "sum",
    "any",
    "all",
    "invokelatest",
];

/// The words that can follow the function's name in a `ccall`. They look like variables, but are syntax.
const CALLING_CONVENTIONS: [&str; 5] = ["cdecl", "stdcall", "fastcall", "thiscall", "llvmcall"];

impl Walker<'_> {
    pub(super) fn walk_name(&mut self, node: &SyntaxNode, access: Access, context: Context) {
        let Some(token) = node.first_token() else { return };
        if node.kind() == OPERATOR_ATOM {
            return self.walk_operator(&token, access, context);
        }
        if node.kind() == NAME && self.text.get(span(node)) != Some(token.text()) {
            return self.walk_unparsed(node, context);
        }
        if let Some(name) = nodes::name(node) {
            self.refer(name, span(node), access, context);
        }
    }

    /// Code in brackets that nest too deeply is hidden from the parser behind one long name; see `syntax/nesting.rs`.
    /// Any word in it may be a call, and a save must not miss that.
    fn walk_unparsed(&mut self, stand_in: &SyntaxNode, context: Context) {
        let hidden = span(stand_in);
        let text = self.text.get(hidden.clone()).unwrap_or_default();
        for word in text.split(|character| character != '@' && !is_ident_continue(character)) {
            if word.starts_with('@') {
                self.refer_to_macro(vec![normalize(word)], hidden.start..hidden.start, context);
            } else if !word.is_empty() {
                self.refer(normalize(word), hidden.start..hidden.start, Access::Call, context);
            }
        }
    }

    /// The parser leaves the words of broken code as bare tokens. They are probably variables.
    pub(super) fn walk_error(&mut self, node: &SyntaxNode, context: Context) {
        self.walk_bare_names(node, context);
        self.walk_all(node.children(), context);
    }

    /// Reads the names that are tokens of a node and not nodes of their own, as the `x` of `$x` is.
    pub(super) fn walk_bare_names(&mut self, node: &SyntaxNode, context: Context) {
        for token in nodes::tokens(node).filter(|token| token.kind() == IDENT) {
            self.refer(normalize(token.text()), token_span(&token), Access::Read, context);
        }
    }

    /// `a.b`, where `access` is what is done with `b`.
    pub(super) fn walk_member(&mut self, node: &SyntaxNode, access: Access, context: Context) {
        let Some((left, right)) = nodes::dotted(node) else { return };
        self.walk(&left, context);
        let mut owner = nodes::path(&left).unwrap_or_default();
        if let Some(name) = nodes::field_name(&right) {
            self.refer_to(Target::Member { owner }, name, span(&right), access, context);
        } else if let Some(name) = macros::of_literal(&right) {
            // `Base.r"…"` calls `Base.@r_str`.
            owner.push(name);
            self.refer_to_macro(owner, span(&right), context);
        } else {
            self.walk(&right, context);
        }
    }

    pub(super) fn walk_call(&mut self, call: &SyntaxNode, context: Context) {
        let callee = call.first_child().filter(|first| !matches!(first.kind(), ARG_LIST | GENERATOR));
        let name = callee.as_ref().and_then(nodes::name);
        if name.as_deref() == Some("ccall") {
            return self.walk_ccall(call, context);
        }
        match &callee {
            Some(callee) => self.walk_callee(callee, context),
            // The operator of `+(a, b)` is a bare token.
            None => self.walk_operators(call, context),
        }
        let calls_first = name.is_some_and(|name| HIGHER_ORDER.contains(&name.as_str()));
        let is_eval = calls::is_eval(call);
        let list = call.children().filter(|part| Some(part) != callee.as_ref());
        let arguments =
            list.flat_map(|part| if part.kind() == ARG_LIST { nodes::list_items(&part) } else { vec![part] });
        for (index, argument) in arguments.enumerate() {
            if argument.kind() != DO_EXPR
                && let Some(callback) = Function::of(&argument).filter(Function::is_anonymous)
            {
                self.walk_callback(&callback, context);
            } else if calls_first && index == 0 && nodes::path(&argument).is_some() {
                self.walk_callee(&argument, context);
            } else if is_eval && matches!(argument.kind(), QUOTE_EXPR | QUOTE_SYM) {
                self.walk_quote(&argument, Quoting::Evaluated, context);
            } else {
                self.walk_item(&argument, context);
            }
        }
    }

    fn walk_callee(&mut self, callee: &SyntaxNode, context: Context) {
        let callee = &nodes::unwrapped(callee);
        match callee.kind() {
            // Within a struct's definition, `new` is syntax.
            NAME if callee.text() == "new" && self.table.is_in_type_definition(context.scope) => {}
            NAME | NONSTANDARD_IDENTIFIER | OPERATOR_ATOM => self.walk_name(callee, Access::Call, context),
            BINARY_EXPR if nodes::dotted(callee).is_some() => self.walk_member(callee, Access::Call, context),
            CURLY_EXPR => {
                let mut parts = callee.children();
                if let Some(base) = parts.next() {
                    self.walk_callee(&base, context);
                }
                self.walk_all(parts, context);
            }
            _ => self.walk(callee, context),
        }
    }

    /// `ccall(function, [convention,] Result, (Types…), arguments…)` is syntax, not a call of a variable. Julia evaluates
    /// its types once, when it defines the method around it.
    fn walk_ccall(&mut self, call: &SyntaxNode, context: Context) {
        let mut arguments = nodes::arguments(call);
        let convention = arguments.get(1).and_then(nodes::name);
        if convention.is_some_and(|name| CALLING_CONVENTIONS.contains(&name.as_str())) {
            arguments.remove(1);
        }
        for (index, argument) in arguments.iter().enumerate() {
            let is_type = matches!(index, 1 | 2);
            self.walk(argument, if is_type { context.with_timing(Timing::Evaluation) } else { context });
        }
    }

    /// The items of a tuple, an index or a list of type parameters.
    pub(super) fn walk_list(&mut self, list: &SyntaxNode, context: Context) {
        let items = nodes::list_items(list);
        // The parser takes the block `(n = f(); return n, n)` for a tuple, because of its comma.
        if list.kind() == TUPLE_EXPR && items.iter().any(|item| item.kind() == RETURN_EXPR) {
            return self.walk_all(items, context);
        }
        for item in items {
            self.walk_item(&item, context);
        }
    }

    /// In `f(a = 1)` and `(a = 1, b = 2)`, the `a` is a label and assigns nothing.
    fn walk_item(&mut self, item: &SyntaxNode, context: Context) {
        let Some((label, value)) = nodes::assignment(item) else { return self.walk(item, context) };
        if nodes::name(&label).is_none() {
            self.walk(&label, context);
        }
        self.walk_all(value, context);
    }

    /// An expression with operators, which are variables like any other: `let + = *` is valid Julia.
    pub(super) fn walk_operation(&mut self, node: &SyntaxNode, context: Context) {
        match node.kind() {
            JUXTAPOSE_EXPR => {
                let start = span(node).start;
                self.refer("*".to_owned(), start..start, Access::Call, context);
            }
            // The `<:` of `Vector{<:Real}` and the `&` of an old `ccall` are syntax.
            UNARY_EXPR if nodes::tokens(node).any(|token| matches!(token.kind(), SUBTYPE | SUPERTYPE | AMP)) => {}
            _ => self.walk_operators(node, context),
        }
        self.walk_all(node.children(), context);
    }

    pub(super) fn walk_operators(&mut self, node: &SyntaxNode, context: Context) {
        for token in nodes::tokens(node) {
            self.walk_operator(&token, Access::Call, context);
        }
    }

    fn walk_operator(&mut self, token: &SyntaxToken, access: Access, context: Context) {
        if let Some(name) = calls::operator_function(token) {
            self.refer(name, token_span(token), access, context);
        }
    }

    /// Base's `lazy"…"` interpolates as a plain string does, but the parser leaves the text of such a literal alone.
    fn walk_lazy_string(&mut self, literal: &SyntaxNode, context: Context) {
        for content in nodes::tokens(literal).filter(|token| token.kind() == STRING_CONTENT) {
            let start = token_span(&content).start;
            for word in interpolated_words(content.text()) {
                self.refer(
                    normalize(&content.text()[word.clone()]),
                    start + word.start..start + word.end,
                    Access::Read,
                    context,
                );
            }
        }
    }

    /// A string or a command. Its interpolations belong to the code around it, so they do not leave a quote.
    pub(super) fn walk_string(&mut self, literal: &SyntaxNode, context: Context) {
        if let Some(name) = macros::of_literal(literal)
            && let Some(prefix) = literal.first_token()
        {
            self.refer_to_macro(vec![name], token_span(&prefix), context);
            if prefix.text() == "lazy" {
                self.walk_lazy_string(literal, context);
            }
        }
        for interpolation in literal.children() {
            self.walk_bare_names(&interpolation, context);
            self.walk_all(interpolation.children(), context);
        }
    }
}
