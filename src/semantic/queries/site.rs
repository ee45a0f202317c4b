//! What is being typed at a cursor.

use super::call::{macro_term, open_call};
use super::{Local, OpenCall, Term, TermReader};
use crate::semantic::FileModel;
use crate::syntax::SyntaxKind::*;
use crate::syntax::identifiers::{KEYWORDS, is_ident_continue, is_ident_start};
use crate::syntax::imports::{ImportPath, listed_module, path_up_to};
use crate::syntax::nodes::{self, span, token_span};
use crate::syntax::{SyntaxNode, SyntaxToken};

/// Stands in for a name that is not typed yet.
pub const PLACEHOLDER: &str = "ŝ";

/// No name or backslash sequence is longer.
const WORD_LIMIT: usize = 256;

#[derive(Clone, Debug)]
pub struct Site {
    /// Where the text starts that a completion replaces. It ends at the cursor.
    pub start: usize,
    pub kind: SiteKind,
    /// The file with the cursor's line finished, which is the better source of its definitions.
    pub model: FileModel,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SiteKind {
    /// A name in an expression.
    Name {
        locals: Vec<Local>,
        /// The call of which it is a whole argument.
        call: Option<OpenCall>,
        /// The collection of which it is a whole index.
        indexed: Option<Term>,
        /// Whether it follows `::` or `<:`.
        wants_type: bool,
    },
    /// A name after a dot.
    Member(Term),
    /// A name in a `using` or `import`, after this path.
    Import { path: ImportPath, only_modules: bool },
    /// An index that starts with `"` or `:`, which is its `opener`.
    Key { collection: Term, opener: char },
    /// A symbol or a string among the later arguments of a call whose first argument may be a table, as in
    /// `sort(df, [:`. `callee` is as in [`SiteKind::Text`].
    Column { table: Term, opener: char, callee: Option<String> },
    /// The text of a string. `callee` is the name of the function of which it is an argument.
    Text { callee: Option<String> },
    /// Such as `\alpha`.
    Sequence,
}

impl FileModel {
    /// `None` where nothing can be completed, as in a comment, a number or prose.
    pub fn site_at(&self, cursor: usize) -> Option<Site> {
        let tree = self.tree();
        if tree.is_prose(cursor) {
            return None;
        }
        let before = tree.text().get(..cursor)?;
        if tree.refusal().is_some() {
            // An open bracket can make all that follows it one expression, too long to be parsed.
            let beginning = FileModel::parse(before);
            return if beginning.tree().refusal().is_none() { beginning.site_at(cursor) } else { None };
        }
        let token = tree.token_before(cursor);
        let in_text = token.as_ref().is_some_and(|token| is_text(token, cursor));
        if let Some(start) = sequence_start(before, in_text) {
            return Some(Site { start, kind: SiteKind::Sequence, model: self.clone() });
        }
        if in_text {
            return text_site(self.with_tree(tree.repaired(cursor, None)), cursor);
        }
        if token.is_some_and(|token| is_closed_to_names(&token, cursor)) {
            return None;
        }

        // The parser must see a name at the cursor. A keyword is none, though it may be the start of one: `in` of `inv`.
        let word = last_word(before);
        let insertion = (word.is_empty() || is_reserved(word)).then_some(PLACEHOLDER);
        let model = self.with_tree(tree.repaired(cursor, insertion));
        let before_word = &before[..cursor - word.len()];
        let start = before_word.strip_suffix('@').unwrap_or(before_word).len();
        let token = model.tree().token_before(cursor + insertion.map_or(0, str::len))?;
        let statement = model.statement_at(token_span(&token).start)?;
        let kind = name_site(&token, start, cursor, &TermReader::new(&statement))?;
        Some(Site { start, kind, model })
    }
}

fn is_reserved(word: &str) -> bool {
    KEYWORDS.contains(&word) || matches!(word, "in" | "isa" | "where" | "as")
}

fn last_word(before: &str) -> &str {
    let length = before.chars().rev().take(WORD_LIMIT).take_while(|last| is_ident_continue(*last)).map(char::len_utf8);
    before[before.len() - length.sum::<usize>()..].trim_start_matches(|first| !is_ident_start(first))
}

/// Where the backslash of a sequence such as `\alpha` stands, if the text ends in one.
fn sequence_start(before: &str, in_text: bool) -> Option<usize> {
    let is_part = |byte: &u8| byte.is_ascii_alphanumeric() || b"_^:+-/=()!".contains(byte);
    let length = before.bytes().rev().take(WORD_LIMIT).take_while(is_part).count();
    let (rest, name) = before.split_at(before.len() - length);
    let rest = rest.strip_suffix('\\').filter(|rest| !rest.ends_with('\\'))?;
    // In `A\(b` the backslash divides, and in `"\n` it escapes.
    let is_script = name.starts_with(['^', '_', ':']) || name.starts_with(|first: char| first.is_ascii_digit());
    let is_name = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    ((is_script || is_name) && (!in_text || name.len() > 1)).then_some(rest.len())
}

/// Whether the cursor, which is in or just after a token, is in the text of a string or a command.
fn is_text(token: &SyntaxToken, cursor: usize) -> bool {
    let is_inside = cursor < token.text_range().end().into();
    match token.kind() {
        STRING_CONTENT | STRING_DELIM_OPEN | CMD_DELIM_OPEN => true,
        STRING_DELIM_CLOSE | CMD_DELIM_CLOSE => is_inside,
        // The end of an interpolation, as in `"$(x)`.
        RPAREN => !is_inside && token.parent_ancestors().nth(2).is_some_and(|node| node.kind() == STRING_LITERAL),
        _ => false,
    }
}

/// Whether no name can be typed in or just after a token.
fn is_closed_to_names(token: &SyntaxToken, cursor: usize) -> bool {
    match token.kind() {
        BLOCK_COMMENT => cursor < token.text_range().end().into() || !token.text().ends_with("=#"),
        COMMENT | CHAR | INTEGER | BIN_INT | OCT_INT | HEX_INT | FLOAT | FLOAT32 => true,
        STRING_DELIM_CLOSE | CMD_DELIM_CLOSE | STRING_SUFFIX | RPAREN | RBRACKET | RBRACE => true,
        _ => false,
    }
}

/// A place in a plain string, which may be a key or a path.
fn text_site(model: FileModel, cursor: usize) -> Option<Site> {
    let literal = model.tree().token_before(cursor)?.parent().filter(|node| node.kind() == STRING_LITERAL)?;
    let opening = nodes::tokens(&literal).find(|token| token.kind() == STRING_DELIM_OPEN && token.text() == "\"")?;
    let has_interpolation = literal.first_child().is_some();
    let has_macro = nodes::tokens(&literal).any(|token| token.kind() == STRING_PREFIX && token.text() != "raw");
    if has_interpolation || has_macro {
        return None;
    }
    let statement = model.statement_at(span(&literal).start)?;
    let reader = TermReader::new(&statement);
    let call = argument_list(&literal).and_then(|list| list.parent()).filter(|call| call.kind() == CALL_EXPR);
    let callee = call.and_then(|call| nodes::path(&call.first_child()?)?.pop());
    let kind = if let Some(collection) = indexed(&literal) {
        SiteKind::Key { collection: reader.read(&collection), opener: '"' }
    } else if let Some(table) = table_argument(&literal) {
        SiteKind::Column { table: reader.read(&table), opener: '"', callee }
    } else {
        SiteKind::Text { callee }
    };
    Some(Site { start: token_span(&opening).end, kind, model })
}

/// The kind of place at which the name `token` is being typed, from `start` to `cursor`.
fn name_site(token: &SyntaxToken, start: usize, cursor: usize, reader: &TermReader) -> Option<SiteKind> {
    let node = token.parent()?;
    if let Some(path) = node.ancestors().take(2).find(|outer| outer.kind() == IMPORT_PATH) {
        return Some(SiteKind::Import { path: path_up_to(&path, start), only_modules: must_name_module(&path) });
    }
    if node.kind() == MACRO_NAME
        && let Term::Field(module, _) = macro_term(&node)
    {
        return Some(SiteKind::Member(*module));
    }
    if node.kind() == NAME
        && let Some(parent) = node.parent()
    {
        if let Some((owner, _)) = nodes::dotted(&parent).filter(|(_, field)| *field == node) {
            return Some(SiteKind::Member(reader.read(&owner)));
        }
        if parent.kind() == QUOTE_SYM {
            if let Some(collection) = indexed(&parent) {
                return Some(SiteKind::Key { collection: reader.read(&collection), opener: ':' });
            }
            return Some(SiteKind::Column { table: reader.read(&table_argument(&parent)?), opener: ':', callee: None });
        }
    }
    let mut earlier = std::iter::successors(token.prev_token(), SyntaxToken::prev_token);
    let previous = earlier.find(|earlier| earlier.kind() != WHITESPACE);
    let list = argument_list(&node).filter(|list| nodes::has_token(list, LPAREN));
    Some(SiteKind::Name {
        locals: reader.statement.visible_locals(token_span(token).start),
        call: list.and_then(|list| open_call(&list, cursor, reader)),
        indexed: indexed(&node).map(|collection| reader.read(&collection)),
        wants_type: previous.is_some_and(|previous| matches!(previous.kind(), COLON_COLON | SUBTYPE | SUPERTYPE)),
    })
}

/// Whether a path is the `A` of `using A` or of `import A: b`. In `import A.b` and after a colon, any name will do.
fn must_name_module(path: &SyntaxNode) -> bool {
    let Some(statement) = path.parent() else { return false };
    let stands_before_colon = path.prev_sibling().is_none() && nodes::has_token(&statement, COLON);
    listed_module(path).is_none() && (statement.kind() == USING_STMT || stands_before_colon)
}

/// The list in which a node is a whole argument, or the name of a keyword argument.
fn argument_list(node: &SyntaxNode) -> Option<SyntaxNode> {
    let item = node.parent()?;
    if !matches!(item.kind(), ARG | KEYWORD_ARG) || node.prev_sibling().is_some() {
        return None;
    }
    item.ancestors().skip(1).find(|list| list.kind() != PARAMETERS).filter(|list| list.kind() == ARG_LIST)
}

/// The collection of which a node is a whole index, as in `d[key]` or `get(d, key, 0)`.
fn indexed(node: &SyntaxNode) -> Option<SyntaxNode> {
    let holder = argument_list(node)?.parent()?;
    let first = holder.first_child()?;
    if holder.kind() == INDEX_EXPR {
        return Some(first);
    }
    let takes_key = matches!(nodes::name(&first)?.as_str(), "get" | "get!" | "haskey" | "delete!" | "pop!");
    let arguments = nodes::arguments(&holder);
    (takes_key && arguments.get(1) == Some(node)).then(|| arguments[0].clone())
}

/// What may be the table of which a literal names a column: the `df` of `select(df, Not([:a, :b]) => f)`.
fn table_argument(literal: &SyntaxNode) -> Option<SyntaxNode> {
    let within_call = |node: &SyntaxNode| !matches!(node.kind(), BLOCK | ARROW_EXPR | INDEX_EXPR | STRING_LITERAL);
    literal.ancestors().skip(1).take_while(within_call).find_map(|call| {
        let mut first = first_argument(&call).filter(|first| span(first).end <= span(literal).start)?;
        // `groupby(df, :a)` cannot be called to find out, but most such functions keep the columns.
        while let Some(inner) = first_argument(&first) {
            first = inner;
        }
        let is_variable = matches!(first.kind(), NAME | INDEX_EXPR) || nodes::dotted(&first).is_some();
        is_variable.then_some(first)
    })
}

fn first_argument(call: &SyntaxNode) -> Option<SyntaxNode> {
    if !matches!(call.kind(), CALL_EXPR | MACRO_CALL) {
        return None;
    }
    nodes::arguments(call).first().map(nodes::unwrapped)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::with_cursor;

    fn table(fixture: &str) -> Option<String> {
        let (tree, cursor) = with_cursor(fixture);
        let SiteKind::Column { table, .. } = FileModel::new(tree).site_at(cursor)?.kind else { return None };
        Some(table.path()?.join("."))
    }

    #[test]
    fn a_column_belongs_to_the_first_argument_of_the_nearest_call_that_has_a_variable_there() {
        for fixture in [
            "groupby(df, :$0",
            "select(df, :a, :b$0)",
            "sort(df, [:$0",
            "sort(df, [\"a\", \"$0",
            "select(df, Not(:a, :$0))",
            "combine(df, [:a, :$0] .=> sum)",
            "combine(groupby(df, :a), :$0 => sum)",
            "innerjoin(df, other; on = :$0)",
            "show(io, select(df, \"$0\"))",
            "@subset(df, :$0 .> 1)",
        ] {
            assert_eq!(table(fixture).as_deref(), Some("df"), "{fixture}");
        }
        for fixture in ["f(:$0", "f(1, :$0)", "f(df, x -> :$0)", "f(df, d[:$0])", "f(df) do\n:$0\nend", "x = :$0"] {
            assert_eq!(table(fixture), None, "{fixture}");
        }
    }
}
