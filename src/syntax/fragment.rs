//! Parses a part of a file by itself.
//!
//! The places that the parser would get wrong are covered up, the text is parsed, and `workarounds` uncovers those
//! places in the tree. No step moves an offset.

use fatou_parser::parser::{self, ParseDiagnostic};
use fatou_parser::syntax::SyntaxKind::{BLOCK, END_KW, ROOT, WHITESPACE};
use fatou_parser::syntax::SyntaxNode;
use rowan::{GreenNode, GreenNodeData, GreenToken, NodeOrToken};

use super::nesting::Survey;
use super::{SyntaxError, nodes, workarounds};

/// A shorter text is parsed faster than the parser can find out what to reuse.
const INCREMENTAL_BYTES: usize = 2 << 10;

/// The parser reads the body of a module by other rules than a file, as with `a; b`, so it is shown a module. It
/// overlooks a stray `)` or `,` before the first statement of a body, so that module starts with one.
const MODULE_START: &str = "module M\nx\n";
/// The two line breaks and the `x`.
const CHILDREN_OF_MODULE_START: usize = 3;
const MODULE_END: &str = "end";

/// Some whole lines with their tree. Offsets count from the start of those lines.
#[derive(Debug)]
pub struct Fragment {
    pub text: Box<str>,
    pub is_in_module: bool,
    /// A root, whose children go into the file's root or into the body of a module.
    pub green: GreenNode,
    pub errors: Vec<SyntaxError>,
    pub survey: Survey,
    /// Kept only if the text is long enough for an incremental parse.
    parse: Option<Parse>,
}

/// What the parser was given and what it made of that. The next incremental parse starts from this.
#[derive(Debug)]
struct Parse {
    input: String,
    green: GreenNode,
    diagnostics: Vec<ParseDiagnostic>,
}

impl Fragment {
    /// `earlier` is the fragment that an edit may have made into this one.
    pub fn parse(text: &str, is_in_module: bool, survey: Survey, earlier: Option<&Fragment>) -> Fragment {
        let input = parser_input(text, &survey);
        let earlier = earlier.and_then(|earlier| earlier.parse.as_ref());
        let (parse, (green, errors)) = if is_in_module {
            let parse = Parse::new([MODULE_START, &input, MODULE_END].concat(), earlier);
            let body = parse.module_body().unwrap_or_else(|| parse.escaped_module_body(input));
            (parse, body)
        } else {
            let parse = Parse::new(input, earlier);
            let file = parse.file();
            (parse, file)
        };
        let green = workarounds::restore(&green, text, &survey.disguises);
        let parse = (text.len() >= INCREMENTAL_BYTES).then_some(parse);
        Fragment { text: text.into(), is_in_module, green, errors, survey, parse }
    }
}

impl Parse {
    fn new(input: String, earlier: Option<&Parse>) -> Parse {
        if let Some(earlier) = earlier {
            let edit = parser::diff_edit(&earlier.input, &input);
            if let Some(new) = parser::reparse(&earlier.input, &earlier.green, &earlier.diagnostics, &edit, &input) {
                return Parse { input, green: new.green, diagnostics: new.diagnostics };
            }
        }
        let output = parser::parse(&input);
        Parse { input, green: output.cst.green().to_owned(), diagnostics: output.diagnostics }
    }

    fn file(&self) -> (GreenNode, Vec<SyntaxError>) {
        (with_length(&self.green, self.input.len()), self.errors(0, self.input.len()))
    }

    /// What is between [`MODULE_START`] and [`MODULE_END`]. `None` if the parser has not ended the body there.
    fn module_body(&self) -> Option<(GreenNode, Vec<SyntaxError>)> {
        let module = SyntaxNode::new_root(self.green.clone()).first_child()?;
        let body = nodes::child(&module, BLOCK)?;
        let end = self.input.len() - MODULE_END.len();
        if nodes::span(&body).end != end || !nodes::has_token(&module, END_KW) {
            return None;
        }
        let children = body.green().children().skip(CHILDREN_OF_MODULE_START);
        let green = GreenNode::new(ROOT.into(), children.map(|child| child.to_owned()));
        Some((green, self.errors(MODULE_START.len(), end)))
    }

    /// The tree of a `body` that has ended its module too soon or has taken its `end`. It is parsed as a file, where it
    /// has nothing around it to damage.
    fn escaped_module_body(&self, body: String) -> (GreenNode, Vec<SyntaxError>) {
        let end = MODULE_START.len() + body.len();
        let (green, errors) = Parse::new(body, None).file();
        // A few mistakes are only found in a module.
        (green, if errors.is_empty() { self.errors(MODULE_START.len(), end) } else { errors })
    }

    /// The errors, moved into the part of the input from `start` to `end` and counted from there.
    fn errors(&self, start: usize, end: usize) -> Vec<SyntaxError> {
        let within = |offset: usize| offset.clamp(start, end) - start;
        let error = |diagnostic: &ParseDiagnostic| SyntaxError {
            span: within(diagnostic.start)..within(diagnostic.end),
            message: diagnostic.message.clone(),
        };
        self.diagnostics.iter().map(error).collect()
    }
}

/// A tree of exactly this length. One that is too long or too short would move all later fragments.
fn with_length(root: &GreenNode, length: usize) -> GreenNode {
    let root = cut_to_length(root, length);
    let missing = length - usize::from(root.text_len());
    if missing == 0 {
        return root;
    }
    root.insert_child(root.children().len(), GreenToken::new(WHITESPACE.into(), &" ".repeat(missing)).into())
}

/// A tree without the tokens that lie past the end of its text. If an unclosed block runs to the end of the file, as in
/// `[a if b]`, the parser puts the last token into the tree twice.
fn cut_to_length(node: &GreenNodeData, length: usize) -> GreenNode {
    if usize::from(node.text_len()) <= length {
        return node.to_owned();
    }
    let mut children = Vec::new();
    let mut left = length;
    for child in node.children() {
        match child {
            NodeOrToken::Node(inner) => children.push(cut_to_length(inner, left).into()),
            NodeOrToken::Token(token) if usize::from(token.text_len()) <= left => children.push(child.to_owned()),
            NodeOrToken::Token(_) => {}
        }
        left = left.saturating_sub(child.text_len().into());
    }
    GreenNode::new(node.kind(), children)
}

/// The text with its disguises, and with one long name for the inside of each bracket that is too deep for the parser.
fn parser_input(text: &str, survey: &Survey) -> String {
    let mut input = text.to_owned();
    for span in &survey.hidden {
        input.replace_range(span.clone(), &"x".repeat(span.len()));
    }
    for disguise in &survey.disguises {
        input.replace_range(disguise.span.clone(), &disguise.replacement());
    }
    input
}
