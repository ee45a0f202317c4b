//! How a save is reported, the lists of what it counts, and what a restart loads again.

use serde_json::{Value, json};

use crate::harness::*;

const SCRIPT: &str = "\
macro twice(x); :(2 * $(esc(x))); end
double(x) = @twice x
spare(x) = 1
widen(x::Int) = x
result = double(2)
";

fn quiet_editor(julia: &Julia, folder: &Folder) -> Editor {
    let mut setup = Setup::new(julia, folder).rich();
    setup.params["capabilities"]["experimental"]["jlive"]["messages"] = json!(true);
    setup.params["capabilities"]["experimental"]["jlive"]["lists"] = json!(true);
    setup.start()
}

/// Each place as `kind line: code`, with lines counted from 1. Those of names that Julia keeps before 1.12 are left out.
fn listed(editor: &mut Editor, command: &str) -> Vec<String> {
    let list = editor.command(command, json!({})).unwrap();
    let row = |place: &Value| {
        let line = place["range"]["start"]["line"].as_u64().unwrap() + 1;
        format!("{} {line}: {}", place["kind"].as_str().unwrap(), place["code"].as_str().unwrap())
    };
    let is_lingering = |place: &Value| place["reason"].as_str().is_some_and(|reason| reason.contains("still defined"));
    list["places"].as_array().unwrap().iter().filter(|place| !is_lingering(place)).map(row).collect()
}

#[test]
fn all_that_a_report_counts_can_be_listed() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = quiet_editor(julia, &folder);
        folder.write("script.jl", SCRIPT);
        let uri = editor.open("script.jl", SCRIPT);
        assert_eq!(editor.command("jlive.evalFile", json!({"uri": uri})).unwrap()["value"], "4");
        assert_eq!(
            editor.command("jlive.listLastSave", json!({})).unwrap()["title"],
            "No save has reached this session."
        );

        let saved = SCRIPT.replace("2 *", "3 *").replace("spare(x) = 1\n", "").replace("::Int", "::Real")
            + "\"Its docstring.\"\nbroken(x::Nowhere) = 1\n";
        editor.save(&uri, &saved);
        let report = editor.wait("jlive/message", |message| message["kind"] == "incompleteSave");
        // Before 1.12, the name `spare` stays, which is one more stale place.
        let lingering = usize::from(!julia.can_rebind());
        let counts = format!("script.jl: 3 applied, 1 dependant, 1 removed, 1 failed, {} stale (", 1 + lingering);
        assert_contains(&report["text"], &counts);
        editor.wait("jlive/stale", |stale| stale["count"] == 2 + lingering);
        assert_eq!(
            listed(&mut editor, "jlive.listLastSave"),
            [
                "failed 6: broken(x::Nowhere) = 1",
                "stale 4: result = double(2)",
                "applied 1: macro twice(x); :(3 * $(esc(x))); end",
                "applied 3: widen(x::Real) = x",
                "applied 6: broken(x::Nowhere) = 1",
                "dependant 2: double(x) = @twice x",
                "removed 3: spare(x) = 1",
            ]
        );

        // The places follow typing, and what has been run since is no longer stale.
        editor.change(&uri, &format!("\n\n{saved}"));
        assert_eq!(listed(&mut editor, "jlive.listLastSave")[1], "stale 6: result = double(2)");
        editor.change(&uri, &saved);
        editor.command("jlive.eval", json!({"uri": uri, "position": position_of(&saved, "result")})).unwrap();
        editor.wait("jlive/stale", |stale| stale["count"] == 1 + lingering);
        assert_eq!(listed(&mut editor, "jlive.listStale"), ["failed 6: broken(x::Nowhere) = 1"]);

        editor.save(&uri, &format!("{saved}("));
        assert_eq!(listed(&mut editor, "jlive.listLastSave")[0], "held 1: script.jl");
        assert_eq!(listed(&mut editor, "jlive.listStale")[0], "held 1: script.jl");

        editor.command("jlive.restart", json!({})).unwrap();
        editor.wait("jlive/message", |message| message["text"].as_str().unwrap().starts_with("Now using"));
        assert_eq!(editor.drain("jlive/stale").last().unwrap()["count"], 0);
        assert_eq!(listed(&mut editor, "jlive.listLastSave"), [""; 0]);
        for loud in ["window/showMessage", "window/showDocument", "jlive/view"] {
            assert_eq!(editor.drain(loud), [Value::Null; 0]);
        }
    });
}

#[test]
fn a_definition_counts_as_removed_only_if_nothing_takes_its_place() {
    let folder = Folder::new();
    let mut editor = quiet_editor(newest_julia(), &folder);
    let text = "old_name() = 1\nedited() = 1\n";
    folder.write("script.jl", text);
    let uri = editor.open("script.jl", text);
    editor.command("jlive.evalFile", json!({"uri": uri})).unwrap();
    editor.change(&uri, "old_name() = 1\nedited() = 2\n");
    editor.command("jlive.eval", json!({"uri": uri, "position": {"line": 1, "character": 0}})).unwrap();
    editor.save(&uri, "new_name() = 1\nedited() = 3\n");
    assert_eq!(
        listed(&mut editor, "jlive.listLastSave"),
        ["applied 1: new_name() = 1", "applied 2: edited() = 3", "removed 1: old_name() = 1"]
    );
}

#[test]
fn a_plain_client_gets_the_message_and_a_view_whose_rows_lead_to_the_places() {
    let folder = Folder::new();
    let mut editor = Editor::start(newest_julia(), &folder);
    folder.write("script.jl", SCRIPT);
    let uri = editor.open("script.jl", SCRIPT);
    editor.command("jlive.evalFile", json!({"uri": uri})).unwrap();
    editor.command("jlive.listStale", json!({})).unwrap();
    editor.wait_message("Nothing is stale.");

    editor.save(&uri, &SCRIPT.replace("double(2)", "double(3)"));
    editor.wait_message("script.jl: 1 stale (");
    let range = json!({"start": {"line": 0, "character": 0}, "end": {"line": 0, "character": 0}});
    let params = json!({"textDocument": {"uri": uri}, "range": range, "context": {"diagnostics": []}});
    let actions = editor.request("textDocument/codeAction", params).unwrap();
    let action = actions.as_array().unwrap().iter().find(|action| action["title"] == "List the stale code").unwrap();
    editor.request("workspace/executeCommand", action["command"].clone()).unwrap();
    let view = editor.wait("window/showDocument", |_| true)["uri"].take();
    let text =
        std::fs::read_to_string(url::Url::parse(view.as_str().unwrap()).unwrap().to_file_path().unwrap()).unwrap();
    assert_contains(&text, "# stale at script.jl:5: This has not run");
    let on_row = json!({"textDocument": {"uri": view}, "position": position_of(&text, "double(3)")});
    let place = editor.request("textDocument/definition", on_row).unwrap();
    assert_eq!((&place["uri"], &place["range"]["start"]["line"]), (&json!(uri), &json!(4)));
    assert_eq!(editor.drain("jlive/message"), [Value::Null; 0]);
}

#[test]
fn a_restart_loads_the_scripts_again_but_runs_no_test_suite() {
    each_julia(|julia| {
        let folder = Folder::new();
        let scripts = [
            ("test/runtests.jl", "include(\"cases.jl\")\n"),
            ("test/helpers.jl", "using Test\ncheck(x) = @test x\n"),
            ("test/solver.jl", "using Test\n@testset \"solver\" begin\nlocal_helper() = 1\n@test true\nend\n"),
            ("docs/make.jl", ""),
            ("latest.jl", "using Test\nresult = 42\n@test result == 42\n"),
        ];
        folder.write("test/cases.jl", "");
        let mut editor = Editor::start(julia, &folder);
        for (name, text) in scripts {
            folder.write(name, format!("{text}push!(get!(task_local_storage(), :ran, []), basename(@__FILE__))\n"));
            editor.value(&format!("include({name:?})"));
        }
        let ran = "join(task_local_storage(:ran), ' ')";
        editor.command("jlive.restart", json!({"reload": true, "all": true})).unwrap();
        assert_eq!(editor.value(ran), "\"runtests.jl helpers.jl solver.jl make.jl latest.jl\"");

        editor.command("jlive.restart", json!({"reload": true})).unwrap();
        assert_eq!(editor.value(ran), "\"helpers.jl latest.jl\"");
        let message = editor.wait_message("not run again").replace('\\', "/");
        assert_contains(&message, ": test/runtests.jl, test/solver.jl, docs/make.jl. ");
    });
}
