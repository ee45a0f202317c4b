use serde_json::{Value, json};
use url::Url;

use super::at;
use crate::harness::*;

const SOURCE: &str = r#"factor = 2
function total(xs)
    sum = 0
    for x in xs
        sum += x
    end
    scaled = sum * factor
    return scaled
end
function count_up(n::Int)
    hits = 0
    foreach(1:n) do i
        hits += i
    end
    root = abs(-4) + abs(n)
    return hits + root
end
never_called(x) = x
@generated wrapped(x) = :(map(y -> y, x))
@generated sized(x) = :(x + $(factor))
Base.@pure risky(x) = x
doubled = xor(6, 3) * factor
"#;

/// The source of the lines that have inlay hints, with the hints written in.
fn hinted(editor: &mut Editor, uri: &Url, source: &str) -> Vec<String> {
    let all = json!({"start": {"line": 0, "character": 0}, "end": {"line": 99, "character": 0}});
    let hints = editor.request("textDocument/inlayHint", json!({"textDocument": {"uri": uri}, "range": all})).unwrap();
    let mut lines: Vec<String> = source.lines().map(str::to_owned).collect();
    for hint in hints.as_array().into_iter().flatten().rev() {
        let index = |field: &str| hint["position"][field].as_u64().unwrap() as usize;
        lines[index("line")].insert_str(index("character"), &format!("‹{}›", hint["label"].as_str().unwrap()));
    }
    lines.iter().filter(|line| line.contains('‹')).map(|line| line.trim().to_owned()).collect()
}

fn hover(editor: &mut Editor, uri: &Url, part: &str) -> Value {
    editor.request("textDocument/hover", at(uri, SOURCE, part)).unwrap()["contents"]["value"].take()
}

#[test]
fn the_source_shows_what_inference_found_in_the_loaded_text() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = Setup::new(julia, &folder).settings(json!({"hints": {"performance": true}})).start();
        folder.write("a.jl", SOURCE);
        let uri = editor.open("a.jl", SOURCE);
        let pure = editor.wait_diagnostics(&uri, "pure", |found| found.len() == 1);
        assert_contains(&pure[0]["message"], "@assume_effects");
        assert_eq!(hinted(&mut editor, &uri, SOURCE), [""; 0], "nothing is loaded");

        editor.command("jlive.evalFile", json!({"uri": uri})).unwrap();
        assert_eq!(editor.eval("total([1.5]); count_up(3); wrapped([1])")["status"], "error");
        let generators = editor.wait_diagnostics(&uri, "generator", |found| found.len() == 2);
        assert_eq!(
            (&generators[0]["severity"], &generators[0]["range"]["start"]),
            (&json!(1), &position_of(SOURCE, "wrapped"))
        );
        assert_contains(&generators[0]["message"], "contains a closure");
        assert_eq!(
            (&generators[1]["severity"], &generators[1]["range"]["start"]),
            (&json!(2), &position_of(SOURCE, "factor))"))
        );
        assert_contains(&generators[1]["message"], "Make `factor` a `const`");
        let boxed = editor.wait_diagnostics(&uri, "boxed", |found| found.len() == 1);
        assert_eq!((&boxed[0]["severity"], &boxed[0]["range"]["start"]), (&json!(4), &position_of(SOURCE, "hits = 0")));
        let dispatches: Vec<_> =
            editor.diagnostics(&uri, "dispatch").into_iter().map(|mut found| found["range"]["start"].take()).collect();
        assert_eq!(dispatches, ["* factor", "+= i", "+ root"].map(|part| position_of(SOURCE, part)));

        let expected = [
            "function total(xs‹::Vector{Float64}›)‹::Any ⚠›",
            "sum‹::Union{Float64, Int64} ⚠› = 0",
            "for x‹::Float64› in xs",
            "scaled‹::Any ⚠› = sum * factor",
            "function count_up(n::Int)‹::Any ⚠›",
            "hits‹::Box ⚠› = 0",
            "foreach(1:n) do i‹::Int64›",
            "root‹::Int64› = abs(-4) + abs(n)",
        ];
        assert_eq!(hinted(&mut editor, &uri, SOURCE), expected);
        assert_contains(&hover(&mut editor, &uri, "sum * factor"), "sum::Union{Float64, Int64}");
        assert_contains(&hover(&mut editor, &uri, "* factor"), "dispatches at run time");
        assert_contains(&hover(&mut editor, &uri, "abs(-4)"), "knows its value: `4`");
        let call = hover(&mut editor, &uri, "abs(n)");
        assert_contains(&call, "abs(::Int64)::Int64");
        assert!(!call.to_string().contains("knows its value"), "{call}");
        assert_eq!(
            call.to_string().contains("has no side effects, never throws and always terminates"),
            julia.minor >= 8,
            "{call}"
        );

        eventually("a top-level call has a type", || {
            hover(&mut editor, &uri, "xor").to_string().contains("knows its value: `5`")
        });

        let edited = format!("# moved\n{}", SOURCE.replace("sum = 0", "sum = 0.0"));
        editor.change(&uri, &edited);
        assert_eq!(hinted(&mut editor, &uri, &edited), expected[4..], "only the text that is loaded has hints");
        editor.command("jlive.eval", json!({"uri": uri, "position": position_of(&edited, "sum = 0")})).unwrap();
        eventually("the new text has hints, for the types of the old", || {
            hinted(&mut editor, &uri, &edited).contains(&"sum‹::Float64› = 0.0".to_owned())
        });
        editor.change(&uri, SOURCE);
        assert_eq!(hinted(&mut editor, &uri, SOURCE), expected[4..], "the saved text is no longer what is loaded");

        editor.send_command("jlive.eval", json!({"code": "println(\"spinning\"); while true sleep(1) end"}));
        editor.wait("window/logMessage", |params| params["message"] == "spinning");
        assert_eq!(hinted(&mut editor, &uri, SOURCE), expected[4..], "hints do not wait for a busy session");
        editor.notify(
            "workspace/didChangeConfiguration",
            json!({"settings": {"jlive": {"hints": {"types": false, "performance": false}}}}),
        );
        editor.wait_diagnostics(&uri, "boxed", <[Value]>::is_empty);
        assert_eq!(hinted(&mut editor, &uri, SOURCE), [""; 0]);
    });
}

#[test]
fn a_local_that_is_typed_with_a_combining_mark_has_its_hint() {
    each_julia(|julia| {
        let folder = Folder::new();
        let source = "function step(x)\n    z\u{307} = 2x\n    return z\u{307} + 1\nend\nstep(1.5)\n";
        folder.write("a.jl", source);
        let mut editor = Editor::start(julia, &folder);
        let uri = editor.open("a.jl", source);
        editor.command("jlive.evalFile", json!({"uri": uri})).unwrap();
        let all = json!({"start": {"line": 1, "character": 0}, "end": {"line": 2, "character": 0}});
        let params = json!({"textDocument": {"uri": uri}, "range": all});
        eventually("the hint", || {
            let hints = editor.request("textDocument/inlayHint", params.clone()).unwrap();
            let is_wanted = |hint: &Value| hint["position"] == json!({"line": 1, "character": 6});
            hints.as_array().into_iter().flatten().any(|hint| is_wanted(hint) && hint["label"] == "::Float64")
        });
    });
}

#[test]
fn the_findings_of_a_removed_folders_session_are_taken_down() {
    let folder = Folder::new();
    let west = json!({"uri": folder.uri("west"), "name": "west"});
    let mut setup = Setup::new(newest_julia(), &folder).settings(json!({"hints": {"performance": true}}));
    setup.params["workspaceFolders"] = json!([{"uri": folder.uri("east"), "name": "east"}, west]);
    folder.write("east/a.jl", "");
    folder.write("west/a.jl", "");
    let mut editor = setup.start();
    let uri = editor.open("west/a.jl", &format!("{SOURCE}\ncount_up(3)\n"));
    editor.command("jlive.evalFile", json!({"uri": uri})).unwrap();
    editor.wait_diagnostics(&uri, "boxed", |found| found.len() == 1);

    editor.notify("workspace/didChangeWorkspaceFolders", json!({"event": {"added": [], "removed": [west]}}));
    editor.wait_diagnostics(&uri, "boxed", <[Value]>::is_empty);
}
