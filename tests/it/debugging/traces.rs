//! The debugger leaves no trace: probes change no result, nothing shows them, and they go when the debugger does.

use std::path::Path;

use serde_json::{Value, json};

use super::*;

const BODY: &str = r#"# This line goes.
"Scales `x`."
@inline function scale(@nospecialize(label), x::T; by=2) where {T}
    y = isqrt(x) * by
    return map(z -> z + y, [1])[1]
end
outer(x) = scale("a", x) + 1
"#;

/// All that the session tells of Lab's methods.
fn description(editor: &mut Editor, uri: &url::Url) -> Vec<Value> {
    let whole = json!({"start": {"line": 0, "character": 0}, "end": {"line": 9, "character": 0}});
    let view = json!({"call": "Lab.outer(1)"});
    let mut hints = Value::Null;
    eventually("there are hints", || {
        hints =
            editor.request("textDocument/inlayHint", json!({"textDocument": {"uri": uri}, "range": whole})).unwrap();
        hints.to_string().contains("Int64")
    });
    vec![
        json!(editor.value("(methods(Lab.scale), functionloc(Lab.outer), Base.kwarg_decl(only(methods(Lab.scale))))")),
        editor.eval("?Lab.scale")["value"].take(),
        editor.eval("Lab.outer(-1)")["error"]["frames"].take(),
        editor.command("jlive.verify", json!({})).unwrap()["differences"].take(),
        editor.command("jlive.codeLowered", view.clone()).unwrap()["text"].take(),
        editor.command("jlive.codeWarntype", view).unwrap()["text"].take(),
        hints.as_array().unwrap().iter().map(|hint| hint["label"].clone()).collect(),
    ]
}

#[track_caller]
fn assert_same(description: Vec<Value>, plain: &[Value]) {
    for (part, expected) in description.iter().zip(plain) {
        assert_eq!(part, expected);
    }
}

#[test]
fn probes_never_show_and_go_with_the_last_breakpoint_or_the_debugger() {
    each_debuggable(|julia| {
        let folder = Folder::with_package(BODY);
        let mut editor = start_editor(julia, &folder);
        let uri = editor.open("src/body.jl", BODY);
        editor.save(&uri, BODY.trim_start_matches("# This line goes.\n"));
        assert_eq!(editor.value("Lab.outer(1)"), "4");
        let plain = description(&mut editor, &uri);
        assert!(plain.iter().all(|part| !part.is_null()), "{plain:#?}");
        let has_probes =
            |editor: &mut Editor| editor.value("occursin(\"reach\", string(code_lowered(Lab.outer)))") == "true";

        let mut debugger = Debugger::attach(julia, &folder);
        assert!(!has_probes(&mut editor));
        debugger.set_breakpoints("src/body.jl", json!([{"line": 3, "condition": "x === 5"}]));
        assert!(has_probes(&mut editor));
        assert_eq!(editor.value("Lab.outer(1)"), "4");
        assert_same(description(&mut editor, &uri), &plain);
        debugger.break_at("src/body.jl", &[]);
        assert!(!has_probes(&mut editor));

        debugger.break_at("src/body.jl", &["y = isqrt"]);
        let running = begin(&mut editor, "Lab.outer(1)");
        debugger.stopped();
        editor.command("jlive.interrupt", json!({})).unwrap();
        assert_eq!(editor.answer(running).unwrap()["status"], "interrupted");

        let running = begin(&mut editor, "Lab.outer(4)");
        let stop = debugger.stopped();
        debugger.step("stepIn", &stop);
        // This kills the adapter.
        drop(debugger);
        assert_eq!(value_of(&mut editor, running), "6");
        assert!(!has_probes(&mut editor));
        assert_eq!(editor.value("Lab.outer(1)"), "4");
        assert_same(description(&mut editor, &uri), &plain);

        // A save replaces and removes methods that have had probes.
        editor.save(&uri, "scale() = 0\nouter(x) = 0\n");
        assert_eq!(editor.command("jlive.verify", json!({})).unwrap()["differences"], json!([]));
    });
}

#[test]
fn probes_on_every_line_of_a_standard_library_change_none_of_its_results() {
    each_debuggable(|julia| {
        let folder = Folder::with_package("");
        let mut editor = start_editor(julia, &folder);
        let libraries = editor.eval("print(Sys.STDLIB)")["stdout"].as_str().unwrap().to_owned();
        let mut debugger = Debugger::attach(julia, &folder);
        // `JLIVE_TEST_LIBRARIES` names others, separated by spaces.
        for library in std::env::var("JLIVE_TEST_LIBRARIES").unwrap_or("Base64 UUIDs".to_owned()).split(' ') {
            let sources = copy_library(&folder, Path::new(&libraries), library);
            editor.value(&format!("include(\"{library}/src/{library}.jl\");"));
            let run = format!(
                "using Test; passes(set) = set.n_passed + sum(passes, filter(r -> r isa Test.DefaultTestSet, set.results); init=0)
                 passes(@testset \"all\" Base.include(Core.eval(Main, :(module $(gensym()) end)), \"{library}/test/runtests.jl\"))"
            );
            let plain = editor.value(&run);
            assert!(plain.parse::<u32>().unwrap() > 20);

            debugger.ask("setExceptionBreakpoints", json!({"filters": ["uncaught"]}));
            let mut bound = 0;
            for (name, lines) in &sources {
                // No hit is that late, so each probe records its variables and asks whether to stop.
                let breakpoints = (1..=*lines).map(|line| json!({"line": line, "hitCondition": "> 1000000000000"}));
                bound += debugger
                    .set_breakpoints(name, breakpoints.collect())
                    .iter()
                    .filter(|set| set["verified"] == true)
                    .count();
            }
            assert!(bound > 100, "{bound}");
            assert_eq!(editor.value(&run), plain, "{library}");
            assert!(!json!(debugger.drain("breakpoint")).to_string().contains("cannot put probes"));
            for (name, _) in &sources {
                debugger.break_at(name, &[]);
            }
            debugger.ask("setExceptionBreakpoints", json!({"filters": []}));
        }
    });
}

/// Copy a standard library into the folder, with tests that use the copy in Main. Return its source files with their lengths.
fn copy_library(folder: &Folder, libraries: &Path, library: &str) -> Vec<(String, usize)> {
    let own_name = regex::Regex::new(&format!(r"\b(using|import) {library}\b")).unwrap();
    let mut sources = Vec::new();
    for entry in walkdir::WalkDir::new(libraries.join(library)).into_iter().flatten() {
        let Ok(text) = std::fs::read_to_string(entry.path()) else { continue };
        let name = entry.path().strip_prefix(libraries).unwrap().to_str().unwrap().replace('\\', "/");
        if name.contains("/src/") && name.ends_with(".jl") && !name.contains("/docs/") {
            sources.push((name.clone(), text.lines().count()));
        }
        let text = own_name.replace_all(&text, format!("$1 Main.{library}"));
        folder.write(&name, text.replace(&format!("using Test, {library}"), &format!("using Test, Main.{library}")));
    }
    sources
}
