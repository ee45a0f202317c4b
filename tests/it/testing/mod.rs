//! Finding and running tests.

mod affected;
mod dependencies;
mod failures;
mod processes;
mod running;

use serde_json::{Value, json};

use crate::harness::*;

const LAB: &str = r#"export Circle, Square, area, double
abstract type Shape end
struct Circle <: Shape
    r::Float64
end
struct Square <: Shape
    side::Float64
end
area(c::Circle) = 3 * c.r^2
area(s::Square) = s.side^2
double(x) = 2x
root(x) = sqrt(x)
sides(::Square) = 4
"#;

/// The package Lab, with these files in `test`.
fn lab_with(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::with_package(LAB);
    for (name, text) in files {
        folder.write(&format!("test/{name}"), text);
    }
    folder
}

#[track_caller]
fn test(editor: &mut Editor, argument: Value) -> Value {
    editor.command("jlive.test", argument).unwrap()
}

/// Passed, failed, errored and broken.
fn counts(outcome: &Value) -> [u64; 4] {
    ["passed", "failed", "errored", "broken"].map(|name| outcome[name].as_u64().unwrap())
}

/// The argument that runs the set at the first `part` of a file.
fn at(folder: &Folder, name: &str, part: &str) -> Value {
    let text = std::fs::read_to_string(folder.path.join(name)).unwrap();
    json!({"uri": folder.uri(name), "position": position_of(&text, part)})
}

/// What the session's log has gained since the last call.
fn session_log(editor: &mut Editor) -> String {
    editor.drain("window/logMessage").iter().map(|entry| format!("{}\n", entry["message"].as_str().unwrap())).collect()
}

/// The words that tests have printed as `ran(word)` since the last call.
fn printed(editor: &mut Editor) -> String {
    let log = session_log(editor);
    let words: Vec<&str> = log.lines().filter_map(|line| line.strip_prefix("ran ")).collect();
    words.join(" ")
}
