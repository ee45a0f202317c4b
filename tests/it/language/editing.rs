//! Formatting, folding ranges and semantic tokens. `src/syntax` has the cases that need no server.

use super::*;

fn format(editor: &mut Editor, uri: &Url, range: Option<Value>) -> Result<Value, String> {
    let method = if range.is_some() { "textDocument/rangeFormatting" } else { "textDocument/formatting" };
    let options = json!({"tabSize": 2, "insertSpaces": true});
    editor.request(method, json!({"textDocument": {"uri": uri}, "range": range, "options": options}))
}

fn range(start: (u32, u32), end: (u32, u32)) -> Value {
    json!({"start": {"line": start.0, "character": start.1}, "end": {"line": end.0, "character": end.1}})
}

fn insertion(place: (u32, u32), text: &str) -> Value {
    json!({"range": range(place, place), "newText": text})
}

/// Each token as its text, its type and its modifiers, such as `f function declaration`.
fn tokens(probe: &mut Probe, text: &str, within: Option<Value>) -> Vec<String> {
    probe.editor.change(&probe.uri, text);
    let method = format!("textDocument/semanticTokens/{}", if within.is_some() { "range" } else { "full" });
    let answer = probe.editor.request(&method, json!({"textDocument": {"uri": probe.uri}, "range": within})).unwrap();
    let data: Vec<usize> = serde_json::from_value(answer["data"].clone()).unwrap();
    let legend = &probe.editor.initialized["capabilities"]["semanticTokensProvider"]["legend"];
    let (mut line, mut column, mut found) = (0, 0, Vec::new());
    for &[lines, columns, length, kind, modifiers] in data.as_chunks().0 {
        line += lines;
        column = if lines == 0 { column + columns } else { columns };
        let units: Vec<u16> = text.lines().nth(line).unwrap().encode_utf16().collect();
        let name = String::from_utf16(&units[column..column + length]).unwrap();
        let mut words = vec![name.as_str(), legend["tokenTypes"][kind].as_str().unwrap()];
        let set = (0..8).filter(|bit| modifiers & (1 << bit) != 0);
        words.extend(set.map(|bit| legend["tokenModifiers"][bit].as_str().unwrap()));
        found.push(words.join(" "));
    }
    found
}

#[test]
fn formatting_makes_small_edits_or_says_why_not() {
    let folder = Folder::new();
    let mut editor = Editor::start(newest_julia(), &folder);
    let uri = editor.open("a.jl", "\u{feff}f(\"😀\",b)\r\nif a\r\nb\r\nend\r\n");
    let (space, indent) = (insertion((0, 8), " "), insertion((2, 0), "  "));
    assert_eq!(format(&mut editor, &uri, None), Ok(json!([space, indent])));
    assert_eq!(format(&mut editor, &uri, Some(range((1, 0), (3, 3)))), Ok(json!([indent])));
    let folds = editor.request("textDocument/foldingRange", json!({"textDocument": {"uri": uri}}));
    assert_eq!(folds, Ok(json!([{"startLine": 1, "endLine": 2}])));

    editor.change(&uri, "a=1\nf(a");
    assert_contains(&format(&mut editor, &uri, None).unwrap_err(), "Not formatted: jlive cannot parse line 2");
    editor.wait_message("cannot parse line 2");
    editor.change(&uri, "a=1\rb=2");
    assert_contains(&format(&mut editor, &uri, None).unwrap_err(), "line 1 ends in a lone carriage return");

    folder.write("styled/.JuliaFormatter.toml", "indent = 3");
    let styled = editor.open("styled/src/b.jl", "f(a,b)\n");
    assert_eq!(format(&mut editor, &styled, None), Ok(Value::Null));
    assert_contains(
        &editor.wait_message("Not formatted: jlive does not follow"),
        ".JuliaFormatter.toml. Set language.formatting to true",
    );
    editor.notify("workspace/didChangeConfiguration", json!({"settings": {"language": {"formatting": true}}}));
    assert_eq!(format(&mut editor, &styled, None), Ok(json!([insertion((0, 4), " ")])));
    editor.wait_message("jlive formats in its own style");
}

#[test]
fn what_is_switched_off_is_neither_announced_nor_answered() {
    let folder = Folder::new();
    let settings = json!({"language": {"formatting": false, "folding": false, "semanticTokens": false}});
    let mut editor = Setup::new(newest_julia(), &folder).settings(settings).start();
    for feature in ["documentFormatting", "documentRangeFormatting", "foldingRange", "semanticTokens"] {
        assert_eq!(editor.initialized["capabilities"].get(format!("{feature}Provider")), None);
    }
    let uri = editor.open("a.jl", "function f(a,b)\n1\nend");
    assert_eq!(format(&mut editor, &uri, None), Ok(Value::Null));
    for method in ["textDocument/foldingRange", "textDocument/semanticTokens/full"] {
        assert_eq!(editor.request(method, json!({"textDocument": {"uri": uri}})), Ok(Value::Null));
    }
}

#[test]
fn tokens_say_what_the_text_and_the_session_know_of_each_name() {
    let folder = Folder::new();
    let mut setup = Probe::setup(newest_julia(), &folder);
    setup.params["capabilities"]["workspace"]["semanticTokens"] = json!({"refreshSupport": true});
    let mut probe = Probe::of(setup);
    let method =
        "function f(𝐱::T; k) where T\n    g() = 𝐱.re + k\n    sum = g()\n    @show Base.sum(:sum, r\"a\")\nend";
    let expected = [
        "f function declaration",
        "𝐱 parameter declaration",
        "T typeParameter",
        "k parameter declaration",
        "T typeParameter declaration",
        "g function declaration",
        "𝐱 parameter",
        "re property",
        "k parameter",
        "sum variable declaration",
        "g function",
        "@show macro defaultLibrary",
        "Base namespace defaultLibrary",
        "sum function defaultLibrary",
    ];
    assert_eq!(tokens(&mut probe, method, None), expected);
    assert_eq!(tokens(&mut probe, method, Some(range((2, 0), (3, 0)))), expected[9..11]);

    let modules = "module A\nconst K = 1\n@enum E red\nend\nK = A.K + A.red + unknown.b";
    let expected = [
        "A namespace declaration",
        "K variable declaration readonly",
        "@enum macro defaultLibrary",
        "E type declaration",
        "red enumMember declaration",
        "K variable static",
        "A namespace",
        "K variable readonly",
        "A namespace",
        "red enumMember",
    ];
    assert_eq!(tokens(&mut probe, modules, None), expected);

    assert_eq!(tokens(&mut probe, "Grid(z.re)", None), [""; 0]);
    probe.editor.value("const Grid = Matrix{Int}; z = 1im");
    probe.editor.reply("workspace/semanticTokens/refresh", Value::Null);
    assert_eq!(tokens(&mut probe, "Grid(z.re)", None), ["Grid type", "z variable static", "re property"]);
}
