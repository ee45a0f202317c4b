//! Works out the [`Resolution`] of a statement, in two passes.
//!
//! First a [`Walker`] goes through the tree. It opens scopes as Julia's lowering does, and notes each declaration and
//! each use of a name. Then the [`Table`] decides what each use refers to. That cannot be done on the way, because an
//! assignment makes a variable local to all of its scope, even to the lines above it.
//!
//! `tests/it/oracle.rs` compares the result with Julia's own lowering of Base and the standard library.

mod assignments;
mod blocks;
mod expressions;
mod functions;
mod macros;
mod table;
mod types;

use self::table::Table;
use super::resolution::{Access, Quoting, Reference, Resolution, ScopeId, ScopeKind, Target, Timing};
use crate::document::Span;
use crate::syntax::SyntaxKind::*;
use crate::syntax::nodes::{self, span};
use crate::syntax::{Function, SyntaxNode, TypeDefinition};

/// `text` is that of the whole file.
pub fn resolve(statement: &SyntaxNode, text: &str) -> Resolution {
    let mut walker = Walker { table: Table::default(), statement, text };
    let scope = walker.open_global_scope(statement);
    let context = Context {
        scope,
        timing: Timing::Evaluation,
        quoting: Quoting::Unquoted,
        is_dotted: false,
        outside_quote: None,
    };
    walker.walk(statement, context);
    walker.table.finish()
}

struct Walker<'a> {
    table: Table,
    statement: &'a SyntaxNode,
    text: &'a str,
}

/// Where the walker is.
#[derive(Clone, Copy)]
struct Context<'a> {
    scope: ScopeId,
    timing: Timing,
    quoting: Quoting,
    /// Within `@.`, where `x = …` means `x .= …`.
    is_dotted: bool,
    /// Within a quote, the place of the quote itself. An interpolation such as `$x` is evaluated there.
    outside_quote: Option<&'a Context<'a>>,
}

impl Context<'_> {
    fn with_timing(self, timing: Timing) -> Self {
        Context { timing, ..self }
    }
}

impl Walker<'_> {
    fn walk(&mut self, node: &SyntaxNode, context: Context) {
        if let Some(function) = Function::of(node) {
            return self.walk_function(&function, context);
        }
        if let Some(definition) = TypeDefinition::of(node) {
            return self.walk_type(&definition, context);
        }
        match node.kind() {
            NAME | NONSTANDARD_IDENTIFIER | OPERATOR_ATOM => self.walk_name(node, Access::Read, context),
            CALL_EXPR | DOT_CALL_EXPR => self.walk_call(node, context),
            ARG_LIST | TUPLE_EXPR => self.walk_list(node, context),
            BINARY_EXPR if nodes::dotted(node).is_some() => self.walk_member(node, Access::Read, context),
            BINARY_EXPR | UNARY_EXPR | COMPARISON_EXPR | RANGE_EXPR | POSTFIX_EXPR | JUXTAPOSE_EXPR | PAREN_EXPR => {
                self.walk_operation(node, context)
            }
            ASSIGNMENT_EXPR | KEYWORD_ARG => self.walk_assignment(node, context),
            LOCAL_STMT | GLOBAL_STMT | CONST_STMT => self.walk_declaration(node, context),
            LET_EXPR => self.walk_let(node, context),
            FOR_EXPR => _ = self.walk_for(node, context),
            WHILE_EXPR | TRY_EXPR => self.walk_soft_blocks(node, context),
            COMPREHENSION | BRACES_COMPREHENSION | GENERATOR => self.walk_generator(node, context),
            WHERE_EXPR => self.walk_where(node, context),
            MODULE_DEF => self.walk_module(node, context),
            MACRO_CALL => self.walk_macro_call(node, context),
            STRING_LITERAL | CMD_LITERAL => self.walk_string(node, context),
            QUOTE_EXPR | QUOTE_SYM => self.walk_quote(node, Quoting::Quoted, context),
            INTERPOLATION => self.walk_interpolation(node, context),
            ERROR => self.walk_error(node, context),
            // These name the globals of modules without looking them up. They are definitions, not references.
            IMPORT_STMT | USING_STMT | EXPORT_STMT | PUBLIC_STMT => {}
            _ => self.walk_all(node.children(), context),
        }
    }

    fn walk_all(&mut self, nodes: impl IntoIterator<Item = SyntaxNode>, context: Context) {
        for node in nodes {
            self.walk(&node, context);
        }
    }

    /// Opens a scope within the present one, for a construct.
    fn open_scope<'c>(&mut self, kind: ScopeKind, construct: &SyntaxNode, context: Context<'c>) -> Context<'c> {
        let span = self.relative(span(construct));
        Context { scope: self.table.add_scope(kind, Some(context.scope), span), ..context }
    }

    /// Opens a scope that sees none of the locals around it.
    fn open_global_scope(&mut self, construct: &SyntaxNode) -> ScopeId {
        let span = self.relative(span(construct));
        self.table.add_scope(ScopeKind::Global, None, span)
    }

    /// Notes a use of a variable's name. The table finds out later whether it is a local.
    fn refer(&mut self, name: String, span: Span, access: Access, context: Context) {
        self.refer_to(Target::Global, name, span, access, context);
    }

    fn refer_to(&mut self, target: Target, name: String, span: Span, access: Access, context: Context) {
        let Context { scope, timing, quoting, .. } = context;
        self.table.add_reference(Reference { name, span: self.relative(span), scope, target, access, timing, quoting });
    }

    fn relative(&self, absolute: Span) -> Span {
        let start = span(self.statement).start;
        absolute.start - start..absolute.end - start
    }
}
