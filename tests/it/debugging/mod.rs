//! `jlive dap`, beside an editor on the same session.

mod breakpoints;
mod errors;
mod frames;
mod launching;
mod random;
mod stepping;
mod traces;

use serde_json::json;

use crate::harness::*;

/// An editor whose session has four threads, and has loaded the package Lab.
fn start_editor(julia: &Julia, folder: &Folder) -> Editor {
    let settings = json!({"julia": {"arguments": ["--threads=4"]}});
    let mut editor = Setup::new(julia, folder).rich().settings(settings).start();
    editor.value("using Lab");
    editor
}

/// Start an evaluation, and return the id of its request.
fn begin(editor: &mut Editor, code: &str) -> i64 {
    editor.send_command("jlive.eval", json!({"code": code}))
}

/// The value of an evaluation that must succeed.
#[track_caller]
fn value_of(editor: &mut Editor, id: i64) -> String {
    let evaluation = editor.answer(id).unwrap();
    assert_eq!(evaluation["status"], "ok", "{evaluation:#}");
    evaluation["value"].as_str().unwrap_or_default().to_owned()
}

/// Such as `f:3`, for the function `f` and the line of `text` that has `part`.
#[track_caller]
fn at(name: &str, text: &str, part: &str) -> String {
    format!("{name}:{}", line_of(text, part))
}
