mod code;
mod inferred;
mod profiles;
mod reports;

use serde_json::{Value, json};

use crate::harness::*;

#[track_caller]
fn view(editor: &mut Editor, command: &str, argument: Value) -> Value {
    editor
        .command(&format!("jlive.{command}"), argument.clone())
        .unwrap_or_else(|error| panic!("{command} {argument}: {error}"))
}

fn text(view: &Value) -> &str {
    view["text"].as_str().unwrap()
}

/// The parameters of a request about the place in a document where `part` first occurs.
fn at(uri: impl serde::Serialize, text: &str, part: &str) -> Value {
    json!({"textDocument": {"uri": uri}, "position": position_of(text, part)})
}
