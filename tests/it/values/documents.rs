use url::Url;

use super::*;

/// A document that the editor has been told to open.
struct Shown {
    uri: Url,
    text: String,
    has_focus: bool,
}

fn actions(editor: &mut Editor, uri: &Url, position: Value) -> Value {
    let range = json!({"start": position, "end": position});
    let params = json!({"textDocument": {"uri": uri}, "range": range, "context": {"diagnostics": []}});
    editor.request("textDocument/codeAction", params).unwrap()
}

#[track_caller]
fn choose(editor: &mut Editor, uri: &Url, position: Value, title: &str) -> Shown {
    let offered = actions(editor, uri, position);
    let action = offered.as_array().unwrap().iter().find(|action| action["title"] == title);
    let command = &action.unwrap_or_else(|| panic!("{title} is not among {:?}", each(&offered, "title")))["command"];
    ask(editor, command["command"].as_str().unwrap(), command["arguments"][0].clone());
    let params = editor.reply("window/showDocument", json!({"success": true}));
    let uri: Url = params["uri"].as_str().unwrap().parse().unwrap();
    let text = std::fs::read_to_string(uri.to_file_path().unwrap()).unwrap();
    Shown { uri, text, has_focus: params["takeFocus"] == true }
}

impl Shown {
    /// Take an action with the cursor on `part`.
    #[track_caller]
    fn choose(&self, editor: &mut Editor, part: &str, title: &str) -> Shown {
        choose(editor, &self.uri, position_of(&self.text, part), title)
    }
}

#[test]
fn a_plain_editor_pages_sorts_and_expands_through_code_actions() {
    let folder = Folder::new();
    let editor = &mut Editor::start(newest_julia(), &folder);
    let code =
        "trip = (cities = [(name = \"東京\", size = 14), (name = \"e\\u301\", size = 200)], days = collect(1:250));\n";
    editor.eval(code);
    let script = editor.open("trip.jl", code);
    let on_name = each(&actions(editor, &script, position_of(code, "trip")), "title");
    assert_eq!(on_name[0], "Evaluate expression");
    assert!(
        !each(&actions(editor, &script, position_of(code, "collect")), "title").contains(&"Inspect value".to_owned())
    );

    let trip = choose(editor, &script, position_of(code, "trip"), "Inspect value");
    assert!(trip.text.starts_with("# trip: inspector\n") && !trip.has_focus, "{}", trip.text);
    let days = trip.choose(editor, "▸ days", "Expand days");
    assert!(days.text.starts_with("# trip.days: inspector, children 1–100 of 250\n") && days.has_focus);
    assert_contains(&days.choose(editor, "#", "Next page").text, "\n  [101]  Int64  101\n");
    let last = days.choose(editor, "#", "Show as table").choose(editor, "#", "Last page");
    assert!(last.text.starts_with("# trip.days: table, rows 201–250 of 250\n"), "{}", last.text);

    let cities = trip.choose(editor, "▸ cities", "Show cities as a table");
    let offered = each(&actions(editor, &cities.uri, position_of(&cities.text, "14")), "title");
    assert_eq!(offered, ["Sort by size, ascending", "Sort by size, descending", "Inspect value", "Refresh"]);
    let sorted = cities.choose(editor, "14", "Sort by size, descending");
    let expected = [
        "# trip.cities: table, rows 1–2 of 2, sorted by size, descending",
        "  │ name     size",
        "  │ String  Int64",
        "1 │ e\u{301}         200",
        "2 │ 東京       14",
    ];
    assert_eq!(Vec::from_iter(sorted.text.lines()), expected);
    editor.eval("pop!(trip.cities)");
    assert_contains(&sorted.choose(editor, "#", "Refresh").text, "rows 1–1 of 1, sorted by size");
}
