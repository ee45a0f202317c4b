//! Each fixture has a `$0` for the cursor.

mod completion;
mod editing;
mod hover;
mod inference;
mod lints;
mod looking;
mod navigation;
mod normalization;
mod packages;
mod references;
mod rename_hazards;
mod rename_library;
mod sweep;
mod undefined;
mod unloaded;

use serde_json::{Value, json};
use url::Url;

use crate::harness::*;

/// An editor with one buffer, whose text each question replaces.
struct Probe {
    editor: Editor,
    uri: Url,
}

impl Probe {
    /// Julia gets all the time that it needs for a question, so that a slow machine changes no answer.
    fn setup(julia: &Julia, folder: &Folder) -> Setup {
        Setup::new(julia, folder).settings(json!({"language": {"queryTimeout": PATIENCE.as_millis()}}))
    }

    fn start(julia: &Julia, folder: &Folder) -> Probe {
        Probe::of(Probe::setup(julia, folder))
    }

    fn of(setup: Setup) -> Probe {
        let mut editor = setup.start();
        let uri = editor.open("probe.jl", "");
        editor.wait_for_base();
        Probe { editor, uri }
    }

    #[track_caller]
    fn ask(&mut self, method: &str, fixture: &str) -> Value {
        self.editor.change(&self.uri, &fixture.replacen("$0", "", 1));
        self.ask_at(method, position_of(fixture, "$0"))
    }

    #[track_caller]
    fn ask_at(&mut self, method: &str, position: Value) -> Value {
        let params = json!({"textDocument": {"uri": self.uri}, "position": position});
        self.editor.request(&format!("textDocument/{method}"), params).unwrap()
    }

    #[track_caller]
    fn items(&mut self, fixture: &str) -> Vec<Value> {
        list(self.ask("completion", fixture)["items"].take())
    }

    #[track_caller]
    fn labels(&mut self, fixture: &str) -> Vec<String> {
        texts(&self.items(fixture), "label")
    }

    /// The list starts with these, in this order.
    #[track_caller]
    fn offers_first(&mut self, fixture: &str, expected: &[&str]) {
        let labels = self.labels(fixture);
        assert_eq!(labels[..expected.len().min(labels.len())], *expected, "{fixture:?} gives {labels:?}");
    }

    #[track_caller]
    fn offers_only(&mut self, fixture: &str, expected: &[&str]) {
        assert_eq!(self.labels(fixture), expected, "{fixture:?}");
    }

    #[track_caller]
    fn offers(&mut self, fixture: &str, present: &[&str], absent: &[&str]) {
        let labels = self.labels(fixture);
        let has = |name: &&str| labels.iter().any(|label| label == name);
        assert!(present.iter().all(has) && !absent.iter().any(has), "{fixture:?} gives {labels:?}");
    }

    #[track_caller]
    fn hover(&mut self, fixture: &str) -> String {
        self.ask("hover", fixture)["contents"]["value"].as_str().unwrap_or_default().to_owned()
    }

    #[track_caller]
    fn shows(&mut self, fixture: &str, parts: &[&str]) {
        let hover = self.hover(fixture);
        assert!(parts.iter().all(|part| hover.contains(part)), "{fixture:?} lacks some of {parts:?}:\n{hover}");
    }
}

fn list(array: Value) -> Vec<Value> {
    serde_json::from_value::<Option<_>>(array).unwrap().unwrap_or_default()
}

fn texts(objects: &[Value], field: &str) -> Vec<String> {
    objects.iter().map(|object| object[field].as_str().unwrap().to_owned()).collect()
}

/// A text after LSP's edits, whose columns count UTF-16 units.
pub fn apply_edits(text: &str, edits: &Value) -> String {
    let offset = |position: &Value| {
        let start: usize =
            text.split_inclusive('\n').take(position["line"].as_u64().unwrap() as usize).map(str::len).sum();
        let units: Vec<u16> =
            text[start..].encode_utf16().take(position["character"].as_u64().unwrap() as usize).collect();
        start + String::from_utf16(&units).unwrap().len()
    };
    let mut edited = text.to_owned();
    for edit in edits.as_array().unwrap().iter().rev() {
        edited.replace_range(
            offset(&edit["range"]["start"])..offset(&edit["range"]["end"]),
            edit["newText"].as_str().unwrap(),
        );
    }
    edited
}
