//! Keeps the layers' import rules, by reading the sources in `src`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};

/// The parts of `src`, which are its folders and its single files, from the top down. A part may import only from the
/// rows below its own.
const LAYERS: &[&[&str]] = &[
    &["cli", "schemas"],
    &["dap", "lsp", "serve"],
    &["ide"],
    &["features"],
    &["workspace"],
    &["project"],
    &["reload"],
    &["mirror"],
    &["session"],
    &["environment"],
    &["semantic"],
    &["syntax"],
    &["document"],
    &["files"],
    &["platform"],
    &["console", "error", "framing", "markdown", "settings", "standalone_schema"],
];

/// Within these parts, the imports between files run one way too.
const PARTS_WITHOUT_CIRCLES: &[&str] = &["cli", "document", "environment", "ide", "lsp"];

/// Crates that only some folders may name, so that the rest of jlive does not depend on their types.
const CONFINED_CRATES: &[(&str, &[&str])] = &[
    ("lsp_types", &["lsp/"]),
    ("tower_lsp", &["lsp/"]),
    ("fatou_parser", &["syntax/"]),
    ("fatou_formatter", &["syntax/"]),
    ("pulldown_cmark", &["syntax/"]),
    ("rowan", &["syntax/"]),
];

#[test]
fn the_sources_keep_the_import_rules() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut sources = Vec::new();
    for entry in walkdir::WalkDir::new(&root).sort_by_file_name() {
        let path = entry.unwrap().into_path();
        let file = path.strip_prefix(&root).unwrap().to_str().unwrap().replace('\\', "/");
        if file.ends_with(".rs") && file != "lib.rs" && file != "main.rs" {
            sources.push(Source::read(&file, &std::fs::read_to_string(&path).unwrap()));
        }
    }
    assert!(sources.iter().any(|source| !source.imports.is_empty()), "no import was found in {root:?}");
    let violations = violations(&sources);
    assert!(violations.is_empty(), "\n{}\n", violations.join("\n"));
}

#[test]
fn an_upward_import_is_found_however_it_is_written() {
    for code in [
        "use crate::ide::Ide;",
        "pub use crate::ide as editor;",
        "use crate::{error, ide};",
        "use crate::{error::{self, Error}, ide::{self, stores::Log}};",
        "use {std::fmt, crate::ide::*};",
        "fn f() { crate::ide::hover::<T>(); }",
        "fn f() { vec![crate::ide::Ide::new()]; }",
        "macro_rules! m { () => { $crate::ide::Ide } }",
        "struct S { field: crate::ide::Ide }",
        "use super::super::ide::Ide;",
        "use self::super::super::{ide::Ide};",
        "mod tests { use super::super::super::ide; }",
    ] {
        check(&[("project/queue.rs", code)], &["project/queue.rs imports `ide`, which is not in a lower layer"]);
    }
    check(&[("project/mod.rs", "use super::ide;")], &["project/mod.rs imports `ide`, which is not in a lower layer"]);
}

#[test]
fn parts_of_one_layer_may_not_import_each_other() {
    check(&[("lsp/mod.rs", "use crate::serve;")], &["lsp/mod.rs imports `serve`, which is not in a lower layer"]);
}

#[test]
fn downward_imports_comments_and_strings_are_allowed() {
    let code = r#"
        //! See [`crate::ide::Ide`].
        use super::{Project, ide};
        use crate::{error::Error, session};
        // use lsp_types::Url;
        pub(in crate::ide) const TEXT: &str = "crate::ide and rowan";
        mod tests { use super::super::ide; }
    "#;
    check(&[("project/queue.rs", code)], &[]);
}

#[test]
fn a_new_part_needs_a_layer() {
    check(&[("debugger/mod.rs", "")], &["debugger/mod.rs is in no layer; add `debugger` to LAYERS"]);
}

#[test]
fn a_circle_of_files_is_found() {
    check(
        &[
            ("lsp/a.rs", "use super::b::B;"),
            ("lsp/b.rs", "use crate::lsp::{c};"),
            ("lsp/c.rs", "type C = super::a::A;"),
        ],
        &["these files import each other in a circle: lsp/a.rs -> lsp/b.rs -> lsp/c.rs -> lsp/a.rs"],
    );
    check(
        &[("lsp/a.rs", "use super::Server;"), ("lsp/mod.rs", "mod a; struct Server(a::Store);")],
        &["these files import each other in a circle: lsp/a.rs -> lsp/mod.rs -> lsp/a.rs"],
    );
    // Declaring a module is not importing it, and two ways to one file are no circle.
    check(
        &[
            ("lsp/a.rs", "use super::{Server, b};"),
            ("lsp/b.rs", "use super::Server; mod tests { use super::*; }"),
            ("lsp/mod.rs", "mod a; mod b; struct Server;"),
        ],
        &[],
    );
}

#[test]
fn a_confined_crate_is_found_outside_its_folder() {
    check(&[("lsp/mod.rs", "use lsp_types::Url;"), ("syntax/tree.rs", "use rowan::TextRange;")], &[]);
    for (code, violation) in [
        ("use lsp_types as lsp;", "ide/mod.rs names `lsp_types`, which is only for lsp/"),
        ("#[tower_lsp::async_trait] impl A for B {}", "ide/mod.rs names `tower_lsp`, which is only for lsp/"),
        ("fn f(_: ::rowan::TextRange) {}", "ide/mod.rs names `rowan`, which is only for syntax/"),
        ("use {fatou_parser::ast};", "ide/mod.rs names `fatou_parser`, which is only for syntax/"),
    ] {
        check(&[("ide/mod.rs", code)], &[violation]);
    }
}

/// Assert which violations some made-up files have.
#[track_caller]
fn check(files: &[(&str, &str)], expected: &[&str]) {
    let sources: Vec<Source> = files.iter().map(|(file, code)| Source::read(file, code)).collect();
    assert_eq!(violations(&sources), expected, "in {files:?}");
}

fn violations(sources: &[Source]) -> Vec<String> {
    let mut found = Vec::new();
    for source in sources {
        found.extend(layer_violations(source));
        found.extend(confinement_violations(source));
    }
    for part in PARTS_WITHOUT_CIRCLES {
        if let Some(circle) = find_circle(&file_graph(sources, part)) {
            found.push(format!("these files import each other in a circle: {}", circle.join(" -> ")));
        }
    }
    found
}

fn layer_violations(source: &Source) -> Vec<String> {
    let Source { file, module, imports, .. } = source;
    let row_of = |part: &str| LAYERS.iter().position(|row| row.contains(&part));
    let own_part = &module[0];
    let Some(own_row) = row_of(own_part) else {
        return vec![format!("{file} is in no layer; add `{own_part}` to LAYERS")];
    };
    let imported_parts: BTreeSet<&String> = imports.iter().filter_map(|path| path.first()).collect();
    let mut found = Vec::new();
    for part in imported_parts {
        if part != own_part && row_of(part).is_none_or(|row| row <= own_row) {
            found.push(format!("{file} imports `{part}`, which is not in a lower layer"));
        }
    }
    found
}

fn confinement_violations(Source { file, identifiers, .. }: &Source) -> Vec<String> {
    let mut found = Vec::new();
    for (name, folders) in CONFINED_CRATES {
        if identifiers.contains(*name) && !folders.iter().any(|folder| file.starts_with(folder)) {
            found.push(format!("{file} names `{name}`, which is only for {}", folders[0]));
        }
    }
    found
}

/// For each file of a part, the other files of that part that it imports.
type FileGraph<'a> = BTreeMap<&'a str, BTreeSet<&'a str>>;

fn file_graph<'a>(sources: &'a [Source], part: &str) -> FileGraph<'a> {
    let members: Vec<&Source> = sources.iter().filter(|source| source.module[0] == part).collect();
    let mut graph = FileGraph::new();
    for source in &members {
        let imported = graph.entry(&source.file).or_default();
        for path in &source.imports {
            // `lsp::handlers::Server` is in the file whose module is the longest start of that path.
            let around = members.iter().filter(|member| path.starts_with(&member.module));
            if let Some(target) = around.max_by_key(|member| member.module.len())
                && target.file != source.file
            {
                imported.insert(&target.file);
            }
        }
    }
    graph
}

/// The files of some circle, with the first repeated at the end.
fn find_circle<'a>(graph: &FileGraph<'a>) -> Option<Vec<&'a str>> {
    // Remove the files that import nothing which is left. Each file that remains then imports another that remains.
    let mut remaining: BTreeSet<&str> = graph.keys().copied().collect();
    while let Some(&leaf) = remaining.iter().find(|file| graph[*file].is_disjoint(&remaining)) {
        remaining.remove(leaf);
    }
    let mut trail = vec![*remaining.first()?];
    loop {
        let next = *graph[trail.last()?].intersection(&remaining).next()?;
        let earlier = trail.iter().position(|file| *file == next);
        trail.push(next);
        if let Some(start) = earlier {
            return Some(trail.split_off(start));
        }
    }
}

/// What one file names. It is read as Rust's tokens, so the arguments of macros count, and comments and strings do not.
struct Source {
    /// Relative to `src`, such as `lsp/handlers/mod.rs`.
    file: String,
    /// Such as `["lsp", "handlers"]`.
    module: Vec<String>,
    /// The paths into this crate, from its root, whether they stand in a `use` or in other code.
    imports: Vec<Vec<String>>,
    identifiers: BTreeSet<String>,
}

impl Source {
    fn read(file: &str, code: &str) -> Source {
        let stem = file.trim_end_matches(".rs").trim_end_matches("/mod");
        let module: Vec<String> = stem.split('/').map(str::to_owned).collect();
        let tokens = code.parse().unwrap_or_else(|error| panic!("{file} is not Rust: {error}"));
        let mut source =
            Source { file: file.to_owned(), module: module.clone(), imports: Vec::new(), identifiers: BTreeSet::new() };
        source.scan(tokens, &module);
        source
    }

    /// `module` is the one that the tokens stand in, which differs from the file's inside `mod tests { … }`.
    fn scan(&mut self, tokens: TokenStream, module: &[String]) {
        let tokens: Vec<TokenTree> = tokens.into_iter().collect();
        let mut rest = &tokens[..];
        while let Some(first) = rest.first() {
            rest = match rest {
                [TokenTree::Ident(keyword), TokenTree::Ident(name), TokenTree::Group(body), after @ ..]
                    if keyword == "mod" =>
                {
                    self.scan(body.stream(), &[module, &[name.to_string()]].concat());
                    after
                }
                // A visibility such as `pub(in crate::lsp)` imports nothing.
                [TokenTree::Group(group), after @ ..] if group.to_string().starts_with("(in ") => after,
                [TokenTree::Group(group), after @ ..] => {
                    self.scan(group.stream(), module);
                    after
                }
                [TokenTree::Ident(_), after @ ..] => {
                    self.identifiers.insert(first.to_string());
                    if after_colons(after).is_some() { self.scan_path(rest, module.to_vec()) } else { after }
                }
                _ => &rest[1..],
            };
        }
    }

    /// Read the path at the start of `tokens`, which goes on from `path`, and return the tokens after it.
    ///
    /// `std::fmt` in `lsp/mod.rs` is recorded as `lsp::std::fmt`. That does no harm, because no file has this module.
    fn scan_path<'a>(&mut self, tokens: &'a [TokenTree], mut path: Vec<String>) -> &'a [TokenTree] {
        match tokens {
            [TokenTree::Ident(name), after @ ..] => {
                match name.to_string().as_str() {
                    "crate" => path.clear(),
                    "super" => drop(path.pop()),
                    "self" => {}
                    name => path.push(name.to_owned()),
                }
                match after_colons(after) {
                    Some(rest) => self.scan_path(rest, path),
                    None => {
                        self.imports.push(path);
                        after
                    }
                }
            }
            [TokenTree::Group(group), after @ ..] if group.delimiter() == Delimiter::Brace => {
                let inner: Vec<TokenTree> = group.stream().into_iter().collect();
                for branch in inner.split(|token| is_mark(token, ',')) {
                    self.scan_path(branch, path.clone());
                }
                after
            }
            // A comma at the end of a group leaves an empty branch.
            [] => tokens,
            // The path ends in `*`, or type arguments follow. `crate::*` counts as an import of an unknown part.
            [last, ..] => {
                path.push(last.to_string());
                self.imports.push(path);
                tokens
            }
        }
    }
}

/// The tokens after a leading `::`.
fn after_colons(tokens: &[TokenTree]) -> Option<&[TokenTree]> {
    match tokens {
        [TokenTree::Punct(first), second, rest @ ..]
            if first.as_char() == ':' && first.spacing() == Spacing::Joint && is_mark(second, ':') =>
        {
            Some(rest)
        }
        _ => None,
    }
}

fn is_mark(token: &TokenTree, mark: char) -> bool {
    matches!(token, TokenTree::Punct(punctuation) if punctuation.as_char() == mark)
}
