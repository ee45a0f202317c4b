//! Gets some forms of valid Julia past the parser, which takes them for errors or misreads them.
//!
//! | Form | Example | What the parser is shown |
//! |---|---|---|
//! | In brackets, a comment before a line that starts with an operator | `(a # why` and then `&& b)` | spaces for the comment |
//! | White space other than a space, a tab or a line end | a no-break space in `a > b` | spaces |
//! | `mutable` as a name | `mutable = true` | another name |
//! | A space between a module's dot and an operator | `Base. *(a, b)` | `Base.:*(a, b)` |
//! | A line break right after `for`, `while`, `struct` or `module` | `for` and then `i in 1:3` | spaces for the break and its comments |
//! | A quote right after a signature | `macro m(x) :(2 * $x) end` | a line break for the space, or it sees a range |
//! | In a command, a `$` within single quotes, where Julia does not interpolate | `` `echo '$x'` `` | a letter |
//!
//! The scan in `nesting` finds these places. A [`Disguise`] has the length of the text that it covers, so no offset
//! moves, and [`restore`] puts the real text back into the tree. A text without these forms is parsed as it is.

use std::sync::LazyLock;

use fatou_parser::parser::{is_ident_continue, is_ident_start};
use fatou_parser::syntax::SyntaxKind::{self, BLOCK_COMMENT, COMMENT, NEWLINE, WHITESPACE};
use regex::Regex;
use rowan::{GreenNode, GreenNodeData, GreenToken, NodeOrToken};

use super::sections::block_comment_end;
use crate::document::Span;

/// A piece of text that the parser must not see as it is.
#[derive(Clone, Debug, PartialEq)]
pub struct Disguise {
    pub span: Span,
    pub form: Form,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Comment,
    LineBreak,
    Space,
    Name,
    Colon,
    Dollar,
    /// The space between a signature and its body.
    Gap,
}

impl Disguise {
    /// The text that the parser sees.
    pub fn replacement(&self) -> String {
        let filler = match self.form {
            Form::Comment | Form::LineBreak | Form::Space => " ",
            Form::Name | Form::Dollar => "x",
            Form::Colon => ":",
            Form::Gap => "\n",
        };
        filler.repeat(self.span.len())
    }
}

/// Whether Julia takes a character for a space, while the parser does not.
pub fn is_unusual_space(character: char) -> bool {
    // Unlike Unicode, Julia counts a byte-order mark as white space, but not the line and paragraph separators.
    let is_for_julia = character.is_whitespace() && !matches!(character, '\u{2028}' | '\u{2029}');
    (is_for_julia || character == '\u{feff}') && !matches!(character, ' ' | '\t' | '\r' | '\n')
}

/// Whether some code may begin with a binary operator. A needless disguise does no harm, so this errs toward yes.
pub fn starts_with_operator(code: &str) -> bool {
    let is_word_operator = ["in", "isa", "where"].iter().any(|word| starts_with_word(code, word));
    let starts_other_token = |first: char| is_ident_start(first) || first.is_ascii_digit();
    is_word_operator
        || !code.starts_with(starts_other_token) && !code.starts_with(|first| "()[]{},;\"'`@".contains(first))
}

/// Whether a `mutable` is a name, given the code that follows it. Julia takes it for a keyword only before `struct`.
pub fn is_mutable_a_name(rest: &str) -> bool {
    let next =
        rest.trim_start_matches(|character| character == ' ' || character == '\t' || is_unusual_space(character));
    !starts_with_word(next, "struct") && !next.starts_with("#=")
}

/// Whether the code after a name is a dot, one space and the call of an operator, as in `Base. *(a, b)`. The typing
/// mistake `v. - m` is none. Nor is `==`, which after a colon would read as `:=`.
pub fn starts_with_spaced_operator(rest: &str) -> bool {
    let Some(call) = rest.strip_prefix(". ") else { return false };
    let is_operator = |part: char| {
        "+-*/\\^<>=!&|%~".contains(part) || !part.is_ascii() && !is_ident_start(part) && !is_unusual_space(part)
    };
    let arguments = call.trim_start_matches(is_operator);
    arguments.len() < call.len() && arguments.starts_with('(') && !call.starts_with('=')
}

/// The offset of the space in ` m(x) :(…)`, if the code after `macro` or `function` starts like that. The signature must
/// be a plain one, which has no other disguise.
pub fn gap_before_quote(rest: &str) -> Option<usize> {
    static SIGNATURE: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"^ +[\w!]+\((?:[\w ,.:=!{}<]*)\) :[(\w]").expect("it is valid"));
    let found = SIGNATURE.find(rest).filter(|found| !found.as_str().contains("mutable"))?;
    found.as_str().rfind(" :")
}

/// The disguises that bring a block's header onto the line of its keyword, which ends at `start`. There are none if it
/// is there already, or if the block has no header yet.
pub fn gap_before_header(text: &str, start: usize) -> Vec<Disguise> {
    let mut gap = Vec::new();
    let mut at = start;
    loop {
        let rest = text[at..].trim_start_matches([' ', '\t']);
        at = text.len() - rest.len();
        let (form, length) = match rest.chars().next() {
            Some('\n') => (Form::LineBreak, 1),
            Some('\r') if rest.starts_with("\r\n") => (Form::LineBreak, 2),
            Some('#') if rest.starts_with("#=") => (Form::Comment, block_comment_end(rest.as_bytes(), 0)),
            Some('#') => (Form::Comment, rest.find(['\r', '\n']).unwrap_or(rest.len())),
            Some(space) if is_unusual_space(space) => (Form::Space, space.len_utf8()),
            _ => break,
        };
        gap.push(Disguise { span: at..at + length, form });
        at += length;
    }
    let has_header = at < text.len() && !starts_with_word(&text[at..], "end");
    let has_line_break = gap.iter().any(|disguise| disguise.form == Form::LineBreak);
    if has_header && has_line_break { gap } else { Vec::new() }
}

fn starts_with_word(code: &str, word: &str) -> bool {
    code.strip_prefix(word).is_some_and(|rest| !rest.starts_with(is_ident_continue))
}

/// The tree of a disguised text, with the tokens of the real `text`. The disguises are in order. Each node without one
/// is shared with the given tree.
pub fn restore(green: &GreenNode, text: &str, disguises: &[Disguise]) -> GreenNode {
    if disguises.is_empty() {
        return green.clone();
    }
    restore_node(green, 0, text, disguises)
}

type GreenElement = NodeOrToken<GreenNode, GreenToken>;

fn restore_node(node: &GreenNodeData, mut start: usize, text: &str, disguises: &[Disguise]) -> GreenNode {
    let mut children: Vec<GreenElement> = Vec::new();
    for child in node.children() {
        let span = start..start + usize::from(child.text_len());
        start = span.end;
        let inside = overlapping(disguises, &span);
        match child {
            _ if inside.is_empty() => children.push(child.to_owned()),
            NodeOrToken::Node(inner) => children.push(restore_node(inner, span.start, text, inside).into()),
            NodeOrToken::Token(token) if token.kind() == WHITESPACE.into() => {
                children.extend(real_trivia(span, text, inside));
            }
            NodeOrToken::Token(token) => children.push(GreenToken::new(token.kind(), &text[span]).into()),
        }
    }
    GreenNode::new(node.kind(), children)
}

fn overlapping<'a>(disguises: &'a [Disguise], span: &Span) -> &'a [Disguise] {
    let first = disguises.partition_point(|disguise| disguise.span.end <= span.start);
    let count = disguises[first..].partition_point(|disguise| disguise.span.start < span.end);
    &disguises[first..first + count]
}

/// The real tokens of what the parser has seen as one run of spaces.
fn real_trivia(run: Span, text: &str, disguises: &[Disguise]) -> Vec<GreenElement> {
    let mut pieces: Vec<(SyntaxKind, Span)> = Vec::new();
    let mut start = run.start;
    for Disguise { span, form } in disguises {
        let kind = match form {
            Form::Comment if text[span.clone()].starts_with("#=") => BLOCK_COMMENT,
            Form::Comment => COMMENT,
            Form::LineBreak => NEWLINE,
            _ => continue,
        };
        pieces.push((WHITESPACE, start..span.start));
        pieces.push((kind, span.clone()));
        start = span.end;
    }
    pieces.push((WHITESPACE, start..run.end));
    pieces.retain(|(_, span)| !span.is_empty());
    pieces.into_iter().map(|(kind, span)| GreenToken::new(kind.into(), &text[span]).into()).collect()
}

#[cfg(test)]
mod tests {
    use fatou_parser::parser::to_juliasyntax_sexpr;

    use super::*;
    use crate::syntax::{Function, Tree};

    /// Each form, beside the same code in a form that the parser has no trouble with.
    const FORMS: [(&str, &str); 23] = [
        ("if (a # why\n    && b)\nend", "if (a && b)\nend"),
        ("x = (a # one\r\n # two\r\n #= three\n =# + b)", "x = (a + b)"),
        ("f(a # the parser sees two arguments, and no error\n - b)", "f(a - b)"),
        ("x = (a # é\n in b # ∈\n ∈ c)", "x = (a in b ∈ c)"),
        ("(x for x in xs if a # why\n || b)", "(x for x in xs if a || b)"),
        ("[1 2 # a new row\n -3 4]", "[1 2\n -3 4]"),
        ("f(begin a # a new statement\n -b end)", "f(begin a\n -b end)"),
        ("function f(i)\n    i >\u{a0}1 && g()\nend", "function f(i)\n    i > 1 && g()\nend"),
        ("\u{c}\nx\u{2003}=\u{3000}[a\u{a0}'#' '\u{a0}']", "\nx = [a '#' '\u{a0}']"),
        ("x = (a\u{a0}# why\n\u{a0}* \"\u{a0}# text\n + $(b\u{a0})\")", "x = (a * \"\u{a0}# text\n + $(b)\")"),
        ("f(mutable) = mutable ? a.mutable : :mutable", "f(NAME) = NAME ? a.NAME : :NAME"),
        ("mutable\u{a0}struct A end; mutable = 1", "mutable struct A end; NAME = 1"),
        ("for\n    i in 1:3,\n    j in 1:4\n    f(i)\nend", "for i in 1:3, j in 1:4\n    f(i)\nend"),
        ("for # é\r\n\r\n #= a\n b =#\u{a0}(i, j) in c\r\nend", "for (i, j) in c\nend"),
        ("[i for # why\n i in a if\n b]", "[i for i in a if b]"),
        ("f(while # why\n !a\n b\n end)", "f(while !a\n b\n end)"),
        ("mutable struct\n    A{T} <: B\n    x\nend", "mutable struct A{T} <: B\n    x\nend"),
        ("module\nB\nx\nend", "module B\nx\nend"),
        ("baremodule # why\nB\nend", "baremodule B\nend"),
        ("macro m(x, é...) :(2 * $x) end", "macro m(x, é...)\n:(2 * $x)\nend"),
        ("f(function name(x::Int) :a end)", "f(function name(x::Int)\n:a\nend)"),
        // These line breaks do end a statement or a header.
        ("begin a.module\n :for\n αfor\n a!while\n b end", "begin a.module; :for; αfor; a!while; b end"),
        ("let\n a = 1\nend", "let; a = 1 end"),
    ];

    #[test]
    fn each_form_has_the_tree_of_its_plain_spelling_and_its_own_text() {
        for (form, plain) in FORMS {
            let tree = Tree::parse(form);
            assert_eq!((tree.errors(), tree.root().to_string()), (vec![], form.to_owned()));
            let expected = to_juliasyntax_sexpr(&Tree::parse(plain).root(), &[]).replace("NAME", "mutable");
            assert_eq!(to_juliasyntax_sexpr(&tree.root(), &[]), expected, "{form:?}");
        }
    }

    #[test]
    fn a_space_before_a_modules_operator_stands_for_its_colon() {
        for operator in ["*", "-", "<=", "⊗"] {
            let tree = Tree::parse(&format!("Base. {operator}(a, b) = 1. * a"));
            let function = Function::named(&tree.root().first_child().unwrap()).unwrap();
            assert_eq!((tree.errors(), function.path()), (vec![], Some(vec!["Base".to_owned(), operator.to_owned()])));
            assert_eq!(function.body.unwrap().to_string(), "1. * a");
        }
    }

    #[test]
    fn a_disguised_comment_is_a_comment_again() {
        let root = Tree::parse("(a # one\r\n #= two =# && b)").root();
        let tokens = root.descendants_with_tokens().filter(|token| matches!(token.kind(), COMMENT | BLOCK_COMMENT));
        let comments: Vec<_> = tokens.map(|token| (token.kind(), token.to_string())).collect();
        assert_eq!(comments, [(COMMENT, "# one".to_owned()), (BLOCK_COMMENT, "#= two =#".to_owned())]);
    }

    #[test]
    fn a_command_interpolates_only_where_julia_does() {
        for command in [
            r"`a '$no $(no)' $yes \$no \\$yes`",
            r#"`a "'$yes'" \'$yes\' '"' $yes '$no'`"#,
            r#"`a '\' $yes '\\$no' "\"'" $yes '$(' '$no'`"#,
            r#"f(`a $(g('"', yes)) '$no'`, `'`, "'$yes'")"#,
            "```\na '\n$no' $yes\n```",
        ] {
            let tree = Tree::parse(command);
            assert_eq!((tree.errors(), tree.root().to_string()), (vec![], command.to_owned()));
            let count = |word: &str| {
                let tokens = tree.root().descendants_with_tokens();
                tokens.filter(|token| token.kind() == SyntaxKind::IDENT && token.to_string() == word).count()
            };
            assert_eq!((count("yes"), count("no")), (command.matches("yes").count(), 0), "{command}");
        }
    }

    #[test]
    fn a_block_without_a_header_keeps_its_end() {
        for keyword in ["for", "while", "struct", "module"] {
            assert_eq!(gap_before_header(&format!("{keyword} # soon\nend"), keyword.len()), []);
        }
    }

    #[test]
    fn typing_a_form_gives_the_trees_of_fresh_parses() {
        for (form, _) in FORMS {
            let mut tree = Tree::parse("");
            for end in (0..=form.len()).filter(|end| form.is_char_boundary(*end)) {
                let text = format!("module A\na = 1\n{}\nb = 2\nend\n", &form[..end]);
                tree = tree.reparse(&text);
                let fresh = Tree::parse(&text);
                assert_eq!(tree.root().green(), fresh.root().green(), "{text:?}");
                assert_eq!((tree.errors(), tree.root().to_string()), (fresh.errors(), text));
            }
        }
    }

    #[test]
    fn an_edit_leaves_the_other_statements_their_nodes() {
        let first_statement = |tree: &Tree| tree.root().first_child().unwrap().green().to_owned();
        let old = Tree::parse("a = 1\nb = (c # why\n && d)\ne = f\n");
        let new = old.reparse("a = 1\nb = (c # why\n && d)\ne = g\n");
        assert!(std::ptr::eq::<GreenNodeData>(&*first_statement(&old), &*first_statement(&new)));
    }
}
