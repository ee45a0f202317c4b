//! The debugger leaves no trace: probes change no result, nothing shows them, and they go when the debugger does.

use serde_json::{Value, json};

use super::*;

const BODY: &str = r#"# This line goes.
"Scales `x`."
@inline function scale(@nospecialize(label), x::T; by=2) where {T}
    y = x * by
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
        editor.eval("Lab.outer(\"a\")")["error"]["frames"].take(),
        editor.command("jlive.verify", json!({})).unwrap()["differences"].take(),
        editor.command("jlive.codeLowered", view.clone()).unwrap()["text"].take(),
        editor.command("jlive.codeWarntype", view).unwrap()["text"].take(),
        hints.as_array().unwrap().iter().map(|hint| hint["label"].clone()).collect(),
    ]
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
        assert_eq!(description(&mut editor, &uri), plain);
        debugger.break_at("src/body.jl", &[]);
        assert!(!has_probes(&mut editor));

        debugger.break_at("src/body.jl", &["y = x"]);
        let running = begin(&mut editor, "Lab.outer(1)");
        debugger.stopped();
        editor.command("jlive.interrupt", json!({})).unwrap();
        assert_eq!(editor.answer(running).unwrap()["status"], "interrupted");

        let running = begin(&mut editor, "Lab.outer(2)");
        let stop = debugger.stopped();
        debugger.step("stepIn", &stop);
        // This kills the adapter.
        drop(debugger);
        assert_eq!(value_of(&mut editor, running), "6");
        assert!(!has_probes(&mut editor));
        assert_eq!(editor.value("Lab.outer(1)"), "4");
        assert_eq!(description(&mut editor, &uri), plain);

        editor.save(&uri, "outer(x) = 0\n");
        assert_eq!(editor.command("jlive.verify", json!({})).unwrap()["differences"], json!([]));
    });
}
