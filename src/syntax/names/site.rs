//! What is being typed at a cursor.

use fatou_parser::parser::{KEYWORDS, is_ident_continue, is_ident_start};
use fatou_parser::syntax::SyntaxKind::*;
use fatou_parser::syntax::{SyntaxNode, SyntaxToken};

use super::call::{OpenCall, macro_term, open_call};
use super::locals::Local;
use super::term::{Term, TermReader};
use crate::syntax::Tree;
use crate::syntax::imports::{ImportPath, listed_module, path_up_to};
use crate::syntax::nodes;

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
    pub tree: Tree,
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
    /// The text of a string. `callee` is the name of the function of which it is an argument.
    Text { callee: Option<String> },
    /// Such as `\alpha`.
    Sequence,
}

impl Tree {
    /// `None` where nothing can be completed, as in a comment or a number.
    pub fn site_at(&self, cursor: usize) -> Option<Site> {
        let before = self.text().get(..cursor)?;
        if self.refusal().is_some() {
            // An open bracket can make all that follows it one expression, too long to be parsed.
            return Some(Tree::parse(before)).filter(|start| start.refusal().is_none())?.site_at(cursor);
        }
        let token = self.token_before(cursor);
        let in_text = token.as_ref().is_some_and(|token| is_text(token, cursor));
        if let Some(start) = sequence_start(before, in_text) {
            return Some(Site { start, kind: SiteKind::Sequence, tree: self.clone() });
        }
        if in_text {
            return text_site(self.repaired(cursor, None), cursor);
        }
        if token.is_some_and(|token| is_closed_to_names(&token, cursor)) {
            return None;
        }
        let word = last_word(before);
        let insertion = (word.is_empty() || is_reserved(word)).then_some(PLACEHOLDER);
        let tree = self.repaired(cursor, insertion);
        let start = cursor - word.len() - usize::from(before[..cursor - word.len()].ends_with('@'));
        let token = tree.token_before(cursor + insertion.map_or(0, str::len))?;
        let (start, kind) = name_site(&token, start, cursor)?;
        Some(Site { start, kind, tree })
    }
}

fn is_reserved(word: &str) -> bool {
    KEYWORDS.contains(&word) || matches!(word, "in" | "isa" | "where" | "as")
}

fn last_word(before: &str) -> &str {
    let length = before.chars().rev().take(WORD_LIMIT).take_while(|last| is_ident_continue(*last)).map(char::len_utf8);
    before[before.len() - length.sum::<usize>()..].trim_start_matches(|first| !is_ident_start(first))
}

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

fn is_text(token: &SyntaxToken, cursor: usize) -> bool {
    let is_inside = cursor < token.text_range().end().into();
    match token.kind() {
        STRING_CONTENT | STRING_DELIM_OPEN | CMD_DELIM_OPEN => true,
        STRING_DELIM_CLOSE | CMD_DELIM_CLOSE => is_inside,
        RPAREN => !is_inside && token.parent_ancestors().nth(2).is_some_and(|node| node.kind() == STRING_LITERAL),
        _ => false,
    }
}

fn is_closed_to_names(token: &SyntaxToken, cursor: usize) -> bool {
    match token.kind() {
        BLOCK_COMMENT => cursor < token.text_range().end().into() || !token.text().ends_with("=#"),
        COMMENT | CHAR | INTEGER | BIN_INT | OCT_INT | HEX_INT | FLOAT | FLOAT32 => true,
        STRING_DELIM_CLOSE | CMD_DELIM_CLOSE | STRING_SUFFIX | RPAREN | RBRACKET | RBRACE => true,
        _ => false,
    }
}

fn text_site(tree: Tree, cursor: usize) -> Option<Site> {
    let literal = tree.token_before(cursor)?.parent().filter(|node| node.kind() == STRING_LITERAL)?;
    let opening = nodes::tokens(&literal).find(|token| token.kind() == STRING_DELIM_OPEN && token.text() == "\"")?;
    let is_raw = |prefix: SyntaxToken| prefix.kind() != STRING_PREFIX || prefix.text() == "raw";
    if literal.first_child().is_some() || !nodes::tokens(&literal).all(is_raw) {
        return None;
    }
    let start = opening.text_range().end().into();
    if let Some(collection) = indexed(&literal) {
        let collection = TermReader::at(&literal).read(&collection);
        let kind = SiteKind::Key { collection, opener: '"' };
        return Some(Site { start, kind, tree });
    }
    let call = argument_list(&literal).and_then(|list| list.parent()).filter(|call| call.kind() == CALL_EXPR);
    let callee = call.and_then(|call| nodes::path(&call.first_child()?)?.pop());
    Some(Site { start, kind: SiteKind::Text { callee }, tree })
}

fn name_site(token: &SyntaxToken, start: usize, cursor: usize) -> Option<(usize, SiteKind)> {
    let node = token.parent()?;
    if let Some(path) = node.ancestors().take(2).find(|outer| outer.kind() == IMPORT_PATH) {
        let is_using = path.parent().is_some_and(|statement| statement.kind() == USING_STMT);
        let is_first = path.prev_sibling().is_none() && path.parent().is_some_and(|all| nodes::has_token(&all, COLON));
        let only_modules = listed_module(&path).is_none() && (is_using || is_first);
        return Some((start, SiteKind::Import { path: path_up_to(&path, start), only_modules }));
    }
    if let (MACRO_NAME, Term::Field(module, _)) = (node.kind(), macro_term(&node)) {
        return Some((start, SiteKind::Member(*module)));
    }
    let place = if node.kind() == NAME { node.clone() } else { node.first_child().unwrap_or(node.clone()) };
    let reader = TermReader::at(&place);
    let parent = node.parent().filter(|_| node.kind() == NAME);
    if let Some((owner, _)) = parent.as_ref().and_then(nodes::dotted).filter(|(_, field)| *field == node) {
        return Some((start, SiteKind::Member(reader.read(&owner))));
    }
    if let Some(symbol) = parent.as_ref().filter(|parent| parent.kind() == QUOTE_SYM) {
        let collection = reader.read(&indexed(symbol)?);
        return Some((start, SiteKind::Key { collection, opener: ':' }));
    }
    let operator = std::iter::successors(token.prev_token(), SyntaxToken::prev_token).find(|t| t.kind() != WHITESPACE);
    let list = argument_list(&node).filter(|list| nodes::has_token(list, LPAREN));
    let kind = SiteKind::Name {
        locals: reader.locals.list(cursor),
        call: list.and_then(|list| open_call(&list, cursor, &reader)),
        indexed: indexed(&node).map(|collection| reader.read(&collection)),
        wants_type: operator.is_some_and(|operator| matches!(operator.kind(), COLON_COLON | SUBTYPE | SUPERTYPE)),
    };
    Some((start, kind))
}

/// The list in which a node is a whole argument, or the name of a keyword argument.
fn argument_list(node: &SyntaxNode) -> Option<SyntaxNode> {
    let item =
        node.parent().filter(|item| matches!(item.kind(), ARG | KEYWORD_ARG) && node.prev_sibling().is_none())?;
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
