//! An evaluation in a package that is not loaded goes on once it is.

use serde_json::{Value, json};

use crate::harness::*;

const BODY: &str = "speed() = 20\n";
const BUFFER: &str = "speed() = 20\n$0speed() + 1\n";

fn patient_editor(julia: &Julia, folder: &Folder) -> Editor {
    let mut setup = Setup::new(julia, folder).rich();
    setup.params["capabilities"]["experimental"]["jlive"]["messages"] = json!(true);
    setup.start()
}

fn insert(line: u32, character: u32, text: &str) -> Value {
    let at = json!({"line": line, "character": character});
    json!([{"range": {"start": at, "end": at}, "text": text}])
}

#[test]
fn after_the_offer_the_evaluation_goes_on_where_its_text_now_stands() {
    each_julia(|julia| {
        let folder = Folder::with_package(BODY);
        let mut editor = Setup::new(julia, &folder).rich().start();
        let target = editor.open_at("src/body.jl", BUFFER);
        assert_contains(&editor.command("jlive.eval", target).unwrap_err(), "Lab is not loaded");
        editor.edit(&folder.uri("src/body.jl"), insert(0, 0, "# typed meanwhile\n"));
        editor.reply("window/showMessageRequest", json!({"title": "Load Lab"}));
        editor.wait("jlive/output", |output| output["text"].as_str().unwrap().contains("Main> import Lab\n"));
        let shown = editor.wait("jlive/results", |shown| shown["results"][0]["text"] == "21");
        assert_eq!(shown["results"][0]["range"]["start"]["line"], 2);
    });
}

#[test]
fn a_client_with_quiet_messages_gets_one_question_and_one_answer() {
    let folder = Folder::with_package("error(\"cannot load\")\n");
    let mut editor = patient_editor(newest_julia(), &folder);
    let target = editor.open_at("src/body.jl", BUFFER);
    let evaluate = |editor: &mut Editor, choice: Value| {
        let request = editor.send_command("jlive.eval", target.clone());
        editor.reply("window/showMessageRequest", choice);
        editor.answer(request)
    };
    assert_contains(&evaluate(&mut editor, Value::Null).unwrap_err(), "Lab is not loaded");
    let failed = evaluate(&mut editor, json!({"title": "Load Lab"})).unwrap();
    assert_eq!((&failed["status"], &failed["module"]), (&json!("error"), &json!("Main")));

    folder.write("src/body.jl", BODY);
    assert_eq!(evaluate(&mut editor, json!({"title": "Load Lab"})).unwrap()["value"], "21");
}

#[test]
fn code_that_has_changed_since_the_offer_does_not_run() {
    let folder = Folder::with_package(BODY);
    let mut editor = patient_editor(newest_julia(), &folder);
    let target = editor.open_at("src/body.jl", BUFFER);
    let request = editor.send_command("jlive.eval", target);
    editor.edit(&folder.uri("src/body.jl"), insert(1, 7, " + exit()"));
    editor.reply("window/showMessageRequest", json!({"title": "Load Lab"}));
    assert_contains(&editor.answer(request).unwrap_err(), "Lab is loaded, but the code has changed");
    assert_eq!(editor.value("Lab.speed()"), "20");
}

#[test]
fn an_editor_that_cannot_ask_has_an_action_that_loads_and_evaluates() {
    let folder = Folder::with_package(BODY);
    let mut editor = Editor::start(newest_julia(), &folder);
    let target = editor.open_at("src/body.jl", BUFFER);
    let range = json!({"start": target["position"], "end": target["position"]});
    let params = json!({"textDocument": {"uri": target["uri"]}, "range": range, "context": {"diagnostics": []}});
    let actions = editor.request("textDocument/codeAction", params).unwrap();
    let action =
        actions.as_array().unwrap().iter().find(|action| action["title"] == "Load Lab, then evaluate").unwrap();
    assert_eq!(editor.request("workspace/executeCommand", action["command"].clone()).unwrap()["value"], "21");
}

#[test]
fn the_name_of_a_package_is_never_code() {
    let folder = Folder::with_package(BODY);
    let mut editor = Editor::start(newest_julia(), &folder);
    let evaluation = editor.command("jlive.load", json!({"package": "Lab; ran = true"})).unwrap();
    assert_eq!(evaluation["status"], "error");
    assert_eq!(editor.value("@isdefined ran"), "false");
}
