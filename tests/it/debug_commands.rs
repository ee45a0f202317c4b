//! The commands and the actions that run code under the debugger, with the test in the place of the editor's debugger.

use serde_json::{Value, json};
use url::Url;

use crate::harness::*;

const ROOTS: &str = "function root(x)\n    shifted = x - 100\n    return sqrt(shifted)\nend\n";

const SCRIPT: &str = "## first\nruns = 0\n## second\nruns += 1\nroot(36)\n## third\nnothing\n";

const TESTS: &str = "using Lab, Test\n@testset \"roots\" begin\n    @test Lab.root(36) == 8\nend\n";

/// An editor that can start a debugger.
fn editor_with_debugger(julia: &Julia, folder: &Folder) -> Editor {
    let mut setup = Setup::new(julia, folder).rich();
    setup.params["capabilities"]["experimental"]["jlive"]["debugger"] = json!(true);
    setup.start()
}

/// Do what the server asks of an editor with `jlive/startDebugger`.
#[track_caller]
fn start_debugger(editor: &mut Editor, mut debugger: Debugger) -> Debugger {
    let target = editor.reply("jlive/startDebugger", Value::Null);
    debugger.ask("attach", target);
    debugger.ask("configurationDone", json!({}));
    debugger
}

/// Do what it asks with `jlive/stopDebugger`.
#[track_caller]
fn stop_debugger(editor: &mut Editor, mut debugger: Debugger) {
    editor.wait("jlive/stopDebugger", |_| true);
    debugger.ask("disconnect", json!({}));
}

/// Open `roots.jl` and `script.jl`, and have the script's second cell fail in the other file.
fn fail_in_a_cell(editor: &mut Editor, folder: &Folder) -> (Url, Url) {
    folder.write("roots.jl", ROOTS);
    folder.write("script.jl", SCRIPT);
    let (roots, script) = (editor.open("roots.jl", ROOTS), editor.open("script.jl", SCRIPT));
    editor.command("jlive.evalFile", json!({"uri": roots})).unwrap();
    for (part, status) in [("runs = 0", "ok"), ("root(36)", "error")] {
        let cell = json!({"uri": script, "position": position_of(SCRIPT, part)});
        assert_eq!(editor.command("jlive.evalCell", cell).unwrap()["status"], status);
    }
    (roots, script)
}

/// The code actions on a line, counted from 0.
fn actions(editor: &mut Editor, uri: &Url, line: u32) -> Vec<Value> {
    let cursor = json!({"line": line, "character": 0});
    let params = json!({"textDocument": {"uri": uri}, "range": {"start": cursor, "end": cursor}, "context": {"diagnostics": []}});
    editor.request("textDocument/codeAction", params).unwrap().as_array().unwrap().clone()
}

fn action(editor: &mut Editor, uri: &Url, line: u32, title: &str) -> Option<Value> {
    actions(editor, uri, line).into_iter().find(|action| action["title"] == title)
}

/// Send the command of a code action or a lens.
fn pick(editor: &mut Editor, offer: &Value) -> i64 {
    editor.send_command(offer["command"]["command"].as_str().unwrap(), offer["command"]["arguments"][0].clone())
}

#[test]
fn debug_this_evaluates_the_failed_code_again_under_a_debugger_that_then_ends() {
    each_debuggable(|julia| {
        let folder = Folder::new();
        let mut editor = editor_with_debugger(julia, &folder);
        let (roots, script) = fail_in_a_cell(&mut editor, &folder);
        assert_eq!(action(&mut editor, &roots, 1, "Debug this"), None);
        assert_eq!(action(&mut editor, &script, 1, "Debug this"), None);

        // The action follows the code that failed.
        let start = json!({"line": 0, "character": 0});
        editor.edit(&script, json!([{"range": {"start": start, "end": start}, "text": "\n\n\n\n"}]));
        let on_error = action(&mut editor, &roots, 2, "Debug this").unwrap();
        assert_eq!(on_error["kind"], "quickfix");
        assert_eq!(on_error["diagnostics"][0]["code"], "runtime");
        assert_eq!(action(&mut editor, &script, 8, "Debug this").unwrap()["command"], on_error["command"]);

        let command = pick(&mut editor, &on_error);
        let mut debugger = start_debugger(&mut editor, Debugger::start(julia, &folder));
        let stop = debugger.stopped();
        assert_eq!(stop.event["reason"], "exception");
        assert_eq!(stop.place(), "root:3");
        assert_eq!(debugger.locals(stop.frame_of("root")), "shifted=-64 x=36");
        editor.wait_for_pause();
        let local = json!({"uri": roots, "position": position_of(ROOTS, "shifted")});
        assert_contains(&editor.command("jlive.inspect", local).unwrap_err(), "select it to read it");
        assert_contains(&editor.command("jlive.debug", json!({"code": "1"})).unwrap_err(), "Julia is paused");

        debugger.resume(&stop);
        stop_debugger(&mut editor, debugger);
        assert_eq!(editor.answer(command).unwrap()["error"]["type"], "DomainError");
        assert_eq!(editor.value("runs"), "2");

        editor.change(&script, &SCRIPT.replace("36", "136"));
        assert_eq!(action(&mut editor, &roots, 2, "Debug this"), None);
    });
}

#[test]
fn a_plain_editor_is_told_to_attach_and_keeps_its_debugger() {
    let julia = newest_julia();
    let folder = Folder::new();
    let mut setup = Setup::new(julia, &folder);
    setup.params["clientInfo"] = json!({"name": "helix"});
    let mut editor = setup.start();
    let (roots, _) = fail_in_a_cell(&mut editor, &folder);

    // Helix would list a quick fix, or an action with a diagnostic, before the one that evaluates.
    assert_eq!(actions(&mut editor, &roots, 2)[0]["title"], "Evaluate expression");
    let offer = action(&mut editor, &roots, 2, "Debug this").unwrap();
    assert_eq!((offer.get("kind"), offer.get("diagnostics")), (None, None));
    let command = pick(&mut editor, &offer);
    assert_contains(&editor.answer(command).unwrap_err(), "run `:debug-start attach`");
    assert_eq!(action(&mut editor, &roots, 2, "Debug this"), Some(offer));

    let mut debugger = Debugger::attach(julia, &folder);
    editor.command("jlive.clearResults", json!({})).unwrap();
    assert_eq!(editor.eval("root(19)")["status"], "error");
    let offer = action(&mut editor, &roots, 2, "Debug this").unwrap();
    let command = pick(&mut editor, &offer);
    let stop = debugger.stopped();
    assert_eq!(debugger.locals(stop.frame_of("root")), "shifted=-81 x=19");
    debugger.resume(&stop);
    assert_eq!(editor.answer(command).unwrap()["status"], "error");

    // Only the command's own evaluation stops on its error.
    assert_eq!(editor.command("jlive.debug", json!({"code": "root(104)"})).unwrap()["value"], "2.0");
    assert_eq!(editor.eval("root(0)")["status"], "error");
    assert!(editor.drain("jlive/stopDebugger").is_empty());
}

#[test]
fn a_debugger_that_fails_to_start_or_is_cancelled_runs_nothing() {
    let julia = newest_julia();
    let folder = Folder::new();
    let mut editor = editor_with_debugger(julia, &folder);
    let target = editor.command("jlive.debugTarget", json!({})).unwrap();
    assert_eq!(target, json!({"cwd": folder.path, "pid": editor.status()["pid"]}));

    let command = editor.send_command("jlive.debug", json!({"code": "has_run = true"}));
    assert_eq!(editor.reply("jlive/startDebugger", json!({"problem": "install a plugin"})), target);
    assert_eq!(editor.answer(command).unwrap_err(), "the debugger did not start: install a plugin");
    editor.drain("jlive/stopDebugger");

    let command = editor.send_command("jlive.debug", json!({"code": "has_run = true"}));
    editor.reply("jlive/startDebugger", Value::Null);
    editor.notify("$/cancelRequest", json!({"id": command}));
    assert_eq!(editor.wait("jlive/stopDebugger", |_| true), target);
    editor.answer(command).unwrap_err();

    let command = editor.send_command("jlive.debug", json!({"code": "has_run = true"}));
    editor.reply("jlive/startDebugger", Value::Null);
    editor.command("jlive.interrupt", json!({})).unwrap();
    assert_eq!(editor.answer(command).unwrap_err(), "interrupted");
    assert_eq!(editor.value("@isdefined has_run"), "false");

    let refusal = editor.command("jlive.debug", json!({"code": "1", "extent": "file"})).unwrap_err();
    assert_contains(&refusal, "`extent` goes with a place");
}

#[test]
fn debug_test_runs_in_the_session_and_stops_at_a_breakpoint_and_on_an_error() {
    each_debuggable(|julia| {
        let folder = Folder::with_package(ROOTS);
        folder.write("test/runtests.jl", TESTS);
        let mut setup = Setup::new(julia, &folder).settings(json!({"tests": {"ownProcess": true}}));
        setup.params["capabilities"]["experimental"] = json!({"jlive": {"debugger": true}});
        let mut editor = setup.start();
        editor.value("import Lab");
        let uri = editor.open("test/runtests.jl", TESTS);
        let lenses = editor.request("textDocument/codeLens", json!({"textDocument": {"uri": uri}})).unwrap();
        assert_eq!([&lenses[0]["command"]["title"], &lenses[1]["command"]["title"]], ["Run test", "Debug test"]);
        let offer = action(&mut editor, &uri, 2, "Debug test \"roots\"").unwrap();
        assert_eq!(offer["command"]["arguments"], lenses[1]["command"]["arguments"]);

        let command = pick(&mut editor, &offer);
        let mut debugger = Debugger::start(julia, &folder);
        let source = json!({"path": folder.path.join("src/body.jl")});
        debugger.ask("setBreakpoints", json!({"source": source, "breakpoints": [{"line": 2}]}));
        let mut debugger = start_debugger(&mut editor, debugger);
        let stop = debugger.stopped();
        assert_eq!(stop.place(), "root:2");
        let stop = debugger.step("continue", &stop);
        assert_eq!(stop.event["reason"], "exception");
        assert_eq!(stop.place(), "root:3");
        assert_eq!(debugger.locals(stop.frame_of("root")), "shifted=-64 x=36");
        debugger.resume(&stop);
        stop_debugger(&mut editor, debugger);
        assert_eq!(editor.answer(command).unwrap()["errored"], 1);

        let refusal = editor.command("jlive.debugTest", json!({"ownProcess": true})).unwrap_err();
        assert_contains(&refusal, "has no argument `ownProcess`");
    });
}
