//! The places about which a lint should stay silent, because the text alone does not tell what happens there.

use super::Local;
use crate::document::Span;
use crate::semantic::{FileModel, Statement};
use crate::syntax::SyntaxKind::*;
use crate::syntax::nodes::{self, span};
use crate::syntax::{Function, SyntaxNode, TypeDefinition, TypeMember, macros};

/// A condition that has one of these decides by platform, by version, or by what is defined.
const GUARDS: [&str; 5] = ["Sys.", "VERSION", "isdefined", "iswindows", "hasproperty"];

impl FileModel {
    /// Whether the code at a span may never run on this Julia, or a macro may give `name` a meaning there.
    pub fn is_doubtful(&self, place: &Span, name: &str) -> bool {
        let Some(statement) = self.statement_at(place.start) else { return true };
        let Some(node) = nodes::covering(&statement.node, place) else { return true };
        is_guarded(&node) || is_only_documented(&node) || macro_may_use(&node, &statement, name)
    }

    /// Whether the `using` or `import` at a span surely runs when its file does.
    pub fn is_plain_import(&self, place: &Span) -> bool {
        let Some(node) = nodes::covering(&self.tree().root(), place) else { return false };
        node.ancestors().all(|outer| match outer.kind() {
            MACRO_CALL => macros::is_transparent(&outer),
            IF_EXPR | TRY_EXPR | BINARY_EXPR | TERNARY_EXPR | QUOTE_EXPR | QUOTE_SYM => false,
            _ => Function::of(&outer).is_none(),
        })
    }

    /// The top-level statements that have a syntax error. Their trees are only the parser's guess.
    pub fn broken_statements(&self) -> Vec<Span> {
        let around = |error: Span| {
            let statement = self.statement_at(error.start).or_else(|| self.statement_at(error.start.checked_sub(1)?));
            statement.map_or(error, |statement| span(&statement.node))
        };
        self.tree().errors().into_iter().map(|error| around(error.span)).collect()
    }

    /// The locals that the name at an offset could have meant, innermost first.
    pub fn locals_at(&self, offset: usize) -> Vec<Local> {
        self.statement_at(offset).map(|statement| statement.visible_locals(offset)).unwrap_or_default()
    }
}

/// Whether a macro near a node may define or read a variable of this name, where the text does not show that.
pub(super) fn macro_may_use(node: &SyntaxNode, statement: &Statement, name: &str) -> bool {
    let outermost_function = node.ancestors().filter(|outer| Function::named(outer).is_some()).last();
    // `Base.Cartesian` makes `i_1` and `i_2` of `i`.
    let stem = name.rsplit_once('_').filter(|(_, end)| end.parse::<u32>().is_ok()).map_or(name, |(stem, _)| stem);
    outermost_function.as_ref().unwrap_or(&statement.node).descendants().any(|inner| {
        let text = &statement.text[span(&inner)];
        match inner.kind() {
            // A macro does not define its own name.
            _ if name.starts_with('@') => false,
            // The default value of a field can read the fields before it.
            MACRO_CALL if macros::is_call_of(&inner, "@kwdef") => has_field(&inner, name),
            MACRO_CALL => macros::may_define(&inner) || !macros::is_transparent(&inner) && text.contains(stem),
            STRING_LITERAL => macros::of_literal(&inner).is_some() && text.contains(name),
            CMD_LITERAL => text.contains(name),
            _ => false,
        }
    })
}

/// Whether a node is a part of a bare signature under a docstring. Julia does not call that.
fn is_only_documented(node: &SyntaxNode) -> bool {
    let subject = node.ancestors().find(|outer| outer.kind() == DOC).map(|documented| nodes::documented(&documented));
    subject.is_some_and(|subject| matches!(subject.kind(), CALL_EXPR | WHERE_EXPR | TYPE_ANNOTATION))
}

pub(super) fn has_field(macro_call: &SyntaxNode, name: &str) -> bool {
    let mut members =
        macro_call.descendants().filter_map(|node| TypeDefinition::of(&node)).flat_map(|found| found.members());
    members.any(|member| match member {
        TypeMember::Field { declaration, .. } => declaration.name_node().is_some_and(|field| field.text() == name),
        TypeMember::Code(_) => false,
    })
}

/// Whether code runs only on some platforms or versions, or is expected to be undefined.
pub(super) fn is_guarded(code: &SyntaxNode) -> bool {
    code.ancestors().any(|inner| inner.parent().is_some_and(|outer| guards(&outer, &inner)))
}

fn guards(outer: &SyntaxNode, inner: &SyntaxNode) -> bool {
    let is_guard = |condition: SyntaxNode| condition != *inner && is_guard(&condition);
    match outer.kind() {
        IF_EXPR => {
            let clauses = outer.children().filter(|clause| clause.kind() == ELSEIF_CLAUSE);
            clauses.chain([outer.clone()]).filter_map(|clause| nodes::child(&clause, CONDITION)).any(is_guard)
        }
        BLOCK => outer.children().take_while(|earlier| earlier != inner).any(|earlier| is_guarded_exit(&earlier)),
        TERNARY_EXPR => outer.first_child().is_some_and(is_guard),
        BINARY_EXPR if nodes::is_short_circuit(outer) => outer.first_child().is_some_and(is_guard),
        MACRO_CALL => {
            macros::name(outer).is_some_and(|name| matches!(&*name, "@isdefined" | "@test_throws" | "@static"))
        }
        _ => false,
    }
}

/// A constant such as `HAS_GPU` often holds the result of such a test.
fn is_guard(condition: &SyntaxNode) -> bool {
    let text = condition.to_string();
    let name = text.trim().trim_start_matches('!');
    let is_constant = name.len() > 2 && name.chars().all(|letter| matches!(letter, 'A'..='Z' | '0'..='9' | '_'));
    is_constant || GUARDS.iter().any(|guard| text.contains(guard))
}

/// Such as `VERSION >= v"1.13" || return`.
fn is_guarded_exit(statement: &SyntaxNode) -> bool {
    let may_exit = statement.kind() == IF_EXPR || nodes::is_short_circuit(statement);
    // A `return` in a function that the statement defines does not leave the statement's own block.
    let exits = |inner: SyntaxNode| {
        let mut between = inner.ancestors().take_while(|outer| outer != statement);
        matches!(inner.kind(), RETURN_EXPR | CONTINUE_EXPR) && between.all(|outer| Function::of(&outer).is_none())
    };
    may_exit
        && statement.first_child().is_some_and(|condition| is_guard(&condition))
        && statement.descendants().any(exits)
}
