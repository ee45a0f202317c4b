use fastrand::Rng;
use fatou_parser::parser;

use super::*;
use crate::syntax::{Tree, nesting, nodes};

/// What a user opens and closes again while typing.
const PAIRS: [(&str, &str); 9] = [
    ("f(", ")"),
    ("v[", "]"),
    ("T{", "}"),
    ("\"", "\""),
    ("\"\"\"", "\"\"\""),
    ("`", "`"),
    ("'", "'"),
    ("\"$(", ")\""),
    ("begin ", " end"),
];

/// Definitions with each kind of quote, to which an unclosed one above them could be paired.
const DEFINITIONS: &str = r#"
"""
    workN(values)

Sum the `values`, if there are any (it's fast).
"""
function workN(values)
    total = sum(values[2:end]) # the `first` isn't counted
    println("total: $(total)", ' ', `ls`)
    return total'
end

const NAMES_N = Dict{String,Int}("a" => 1)
"#;

/// Words that decide where a statement ends, or that look as if they did.
const WORDS: &str = "x|x|f(x)|1|1.|2|α|ᵀ|x!| | | | |\n|\n|\n|\n|\n\n|\r\n|\n    |;|,|=|+|-|!|.|...|:|::|?| ? | : |->|$|@|@m |\
    @doc |'|'a'|'\"'|\"|\"a\"|\"\"\"|r\"|`|\\|$(|(|)|[|]|{|}|#|#=|=#|end|end|\nend\n|\nend\n|begin |if x\n|else|for x in y\n|\
    function f()\n|module M\n|module M\n|baremodule |struct |mutable |abstract |primitive |type |typegroup |do |let |try |\
    catch |quote |return|break|const |global |using A|import A|export |public | as | in | isa | where |∈|√";

/// Valid code in which a line break ends no statement, or in which a keyword or a quote is not what it seems.
const VALID: [&str; 18] = [
    "a = 1 +\n2\nb = c ?\nd :\ne\nf = g *ᵀ\nh",
    "\"Text.\"\nf() = 1\n\"No docstring.\"\n\ng() = 1\na; \"Text.\"\nb",
    "@doc raw\"a\"\nf() = 1\nBase.@doc if a\nb\nend\ng",
    "export a,\nb\nusing A:\nb\npublic c,\nd",
    "a; b\nc;\n;d",
    "if a\nb = v[begin:end]\nc = [x for x in y if z]\nend",
    "a = :end, :if, b.end, c.if\nd = 1:if e 2 else 3 end",
    "if a 1end\nif a 1.end\nif a b...end\nif a!=b end",
    "abstract type A end\nprimitive type B 8 end\nif a\ntypegroup = type\nend",
    "a = b', '\"', '\\'', '(', '#', c[1]'\nd = '\n'",
    "a = \"$(f(\")\", `\"`))\nend\n\"\nb = r\"$(\"i\nc = \"\\\"\"",
    "#= a #= ( =#\nend =# b # \"\nc",
    "module A end\nmodule B; a\nend\nmodule C\nb; end; c",
    "@eval module A\na\nend\nb = baremodule B\nend",
    "b = v[(1,\nend\n)...]\nc = (if d\nend\n)",
    "@. begin\na\nend\nf(@. if a\nb\nend, c::if d E else F end\n)",
    "f(a) do b\nb\nend\ng(begin\na\nend)",
    "a = \"\"\"\nfunction f()\nend\n\n\"\"\"\n    b",
];

#[test]
fn valid_text_has_the_tree_that_the_parser_gives_it_as_a_whole() {
    for code in VALID {
        assert_eq!(parser::parse(code).diagnostics, [], "{code:?}");
    }
    for code in VALID.map(str::to_owned).into_iter().chain(agent_sources()) {
        for text in
            [format!("\"Text.\"\nmodule Outer # note\n{code}\nend # module\n"), code.replace('\n', "\r\n"), code]
        {
            let tree = Tree::parse(&text);
            if let Some(whole) = whole_parse(&text).filter(|whole| whole.diagnostics.is_empty()) {
                assert_eq!(tree.errors(), [], "{text:?}");
                assert!(tree.root().green() == whole.cst.green(), "{text:?}");
            }
        }
    }
}

#[test]
fn random_words_are_valid_in_sections_only_if_they_are_as_a_whole() {
    let words: Vec<&str> = WORDS.split('|').collect();
    let mut rng = Rng::with_seed(1);
    for _ in 0..20_000 {
        let code: String = (0..rng.usize(1..9)).map(|_| words[rng.usize(..words.len())]).collect();
        // The parser overlooks a comma or a closer before a docstring, which Julia rejects.
        if code.split('\n').any(|line| line.trim_start().starts_with([',', ')', ']', '}']) && line.contains('"')) {
            continue;
        }
        check_against_whole(&Tree::parse(&format!("a\n{code}\nb\n")));
        check_against_whole(&Tree::parse(&format!("module A\n{code}\nb\nend\nc")));
    }
}

#[test]
fn the_tree_does_not_depend_on_how_the_text_was_typed() {
    let mut rng = Rng::with_seed(2);
    let mut sources = agent_sources();
    sources.push(format!("@testset begin\n{}end\n", definitions(0..12)));
    for source in sources {
        let mut text = if rng.bool() { format!("module Outer\n{source}end\n") } else { source.clone() };
        let mut tree = Tree::parse(&text);
        // Each burst copies some code to another place, key by key, and may delete some. The damage adds up.
        for _ in 0..3 {
            let mut cursor = text.floor_char_boundary(rng.usize(..=text.len()));
            let copied = source[source.floor_char_boundary(rng.usize(..source.len()))..].chars().take(8);
            for key in PAIRS[rng.usize(..PAIRS.len())].0.chars().chain(copied) {
                text.insert(cursor, key);
                cursor += key.len_utf8();
                tree = checked_reparse(&tree, &text);
            }
            for _ in 0..rng.usize(..=cursor.min(12)) {
                let start = text.floor_char_boundary(cursor.saturating_sub(1));
                text.replace_range(start..cursor, "");
                cursor = start;
                tree = checked_reparse(&tree, &text);
            }
        }
    }
}

#[test]
fn a_key_parses_only_the_statement_that_it_is_in() {
    let places = ["function typed(x)\n    y = $0\n    if x\n        g(\"a\")\n    end\nend\n", "typed = $0\n\n"];
    for (header, end) in [("", ""), ("module A\n", "end\n"), ("\"Text.\"\nmodule A\nmodule B\n", "end\nend # A")] {
        for place in places {
            let file = [header, &definitions(0..20), place, &definitions(20..40), end].concat();
            for (opener, closer) in PAIRS {
                check_typing(&file, &format!("{opener}a{closer}"));
            }
        }
    }
}

#[test]
fn a_key_in_a_new_docstring_leaves_the_later_docstrings_alone() {
    let file = [&definitions(0..20), "\n$0\nfunction typed()\nend\n", &definitions(20..40)].concat();
    check_typing(&file, "\"\"\"\n    typed()\n\nIt's `true` if (and only if) so.\n\"\"\"");
}

#[test]
fn an_unclosed_opener_hides_no_later_statement_and_has_the_only_errors() {
    for (opener, _) in PAIRS {
        let broken = format!("function typed(x)\n    y = {opener}a\n    return y\nend\n");
        let text = ["module A\n", &definitions(0..2), &broken, &definitions(2..4), "end\n"].concat();
        let (tree, start) = (Tree::parse(&text), text.find(&broken).unwrap());
        let places: Vec<usize> = tree.errors().iter().map(|error| error.span.start).collect();
        assert!(!places.is_empty(), "{opener}");
        assert!(places.iter().all(|place| (start..=start + broken.len()).contains(place)), "{opener}");
        let later = text.find("const NAMES_3").unwrap();
        assert_eq!(tree.block_at(later).map(|block| block.start), Some(later), "{opener}");
        assert_eq!(tree.modules_at(later), ["A"], "{opener}");
    }
}

#[test]
fn a_cut_section_ends_where_its_indentation_does() {
    for expected in [
        "a\n|f(b,\n    c\n    \n|\n# note\ng() = 1\n",
        "if a\nb = f(\nfunction g()\nend\nend\n|c\n",
        "v = [\n1,\n2\n|g() = 1\n",
        "f(\n|function g()\nend\n",
        "if a\n    f(\n# note\nelse\n    b\nend\n|c\n",
        "function f()\n    g(\n    s = \"\"\"\nleft\n\"\"\"\nend\n|c\n",
        "module A\n|x = f(\n|end\n",
        "module A\n|    function f()\n        if a\n    end\n|    g() = 1\n|end\n",
        "a = \"b\n|c = \"d\"\n|e = (\n|f = 1\n",
        "if a\nb = 1\nend\n|c = [\n|d = 1\n",
        "a\nb\nend\nc\n",
    ] {
        let text = expected.replace('|', "");
        let sections = split(&text, Earlier::default());
        let parts: Vec<&str> = sections.iter().map(|section| &text[section.span.clone()]).collect();
        assert_eq!(parts.join("|"), expected);
    }
}

/// Type at the `$0` of a file. No key may parse more than its own statement and the next, and neither may the repair
/// that completion makes after it.
fn check_typing(file: &str, typed: &str) {
    let (before, after) = file.split_once("$0").unwrap();
    let mut tree = Tree::parse(&[before, after].concat());
    for length in 1..=typed.len() {
        let edited = tree.reparse(&[before, &typed[..length], after].concat());
        let repaired = edited.repaired(before.len() + length, Some("name"));
        let parsed = edited.bytes_parsed_since(&tree).max(repaired.bytes_parsed_since(&edited));
        assert!(parsed <= 2 * DEFINITIONS.len(), "{parsed} bytes after {:?} in {:?}", &typed[..length], &file[..20]);
        tree = edited;
    }
    assert_eq!(tree.errors(), [], "{typed}");
}

fn checked_reparse(tree: &Tree, text: &str) -> Tree {
    let (edited, fresh) = (tree.reparse(text), Tree::parse(text));
    assert!(edited.root().green() == fresh.root().green(), "{text}");
    assert_eq!(edited.errors(), fresh.errors(), "{text}");
    check_against_whole(&fresh);
    edited
}

/// A tree without errors must be the parser's for the whole text. The converse does not hold for broken text, since
/// the parser overlooks some stray tokens.
fn check_against_whole(tree: &Tree) {
    let text = tree.text();
    assert_eq!(nodes::span(&tree.root()), 0..text.len(), "{text:?}");
    if tree.errors().is_empty()
        && let Some(whole) = whole_parse(text)
    {
        assert_eq!(whole.diagnostics, [], "{text:?}");
        assert!(tree.root().green() == whole.cst.green(), "{text:?}");
    }
}

/// `None` if the text needs a workaround, for which the parser by itself is no measure.
fn whole_parse(text: &str) -> Option<parser::ParseOutput> {
    let survey = nesting::survey(text).ok()?;
    (survey.disguises.is_empty() && survey.hidden.is_empty()).then(|| parser::parse(text))
}

fn definitions(numbers: std::ops::Range<usize>) -> String {
    numbers
        .map(|number| DEFINITIONS.replace("workN", &format!("work{number}")).replace("_N", &format!("_{number}")))
        .collect()
}

/// The Julia files of the agent, in a fixed order.
fn agent_sources() -> Vec<String> {
    let files = walkdir::WalkDir::new(concat!(env!("CARGO_MANIFEST_DIR"), "/agent/src")).sort_by_file_name();
    let paths = files.into_iter().map(|entry| entry.unwrap().into_path());
    let julia_files = paths.filter(|path| path.extension().is_some_and(|extension| extension == "jl"));
    julia_files.map(|path| std::fs::read_to_string(path).unwrap()).collect()
}
