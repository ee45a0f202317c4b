//! The diagnostics for code that has not run, and their fixes. `tests/it/check.rs` has the cases that stay silent.

use super::*;

const SCRIPT: &str = "\
using LinearAlgebra: norm, dot
function lookup(table, key)
    unread = lenght(table)
    table[kye] + norm(randperm(3))
end
";

/// The text after the code action with this title, which is offered on a diagnostic.
fn fixed(probe: &mut Probe, text: &str, diagnostic: &Value, title: &str) -> String {
    let params =
        json!({"textDocument": {"uri": probe.uri}, "range": diagnostic["range"], "context": {"diagnostics": []}});
    let actions = list(probe.editor.request("textDocument/codeAction", params).unwrap());
    let action = actions.iter().find(|action| action["title"] == title);
    let action = action.unwrap_or_else(|| panic!("{title:?} is not among {:?}", texts(&actions, "title")));
    apply_edits(text, &action["edit"]["changes"][probe.uri.as_str()])
}

#[test]
fn mistakes_in_code_that_has_not_run_are_marked_and_mended() {
    let folder = Folder::with_package("");
    let mut setup = Probe::setup(newest_julia(), &folder);
    setup.params["capabilities"]["textDocument"]["publishDiagnostics"]["tagSupport"] = json!({"valueSet": [1]});
    let mut probe = Probe::of(setup);
    probe.editor.change(&probe.uri, SCRIPT);
    let undefined = probe.editor.wait_diagnostics(&probe.uri, "undefined", |found| found.len() == 3);
    assert_eq!(
        texts(&undefined, "message"),
        [
            "`lenght` is not defined in `Main`. Did you mean `length`?",
            "`kye` is not defined in `Main`. Did you mean `key`?",
            "`randperm` is not defined in `Main`. Random exports it: add `using Random`.",
        ]
    );
    assert_eq!(fixed(&mut probe, SCRIPT, &undefined[1], "Change to key"), SCRIPT.replace("kye", "key"));
    assert_eq!(
        fixed(&mut probe, SCRIPT, &undefined[2], "Add using Random"),
        SCRIPT.replace("dot", "dot\nusing Random")
    );
    let unused = probe.editor.wait_diagnostics(&probe.uri, "unused", |found| found.len() == 2);
    assert_eq!(
        texts(&unused, "message"),
        ["`dot` is imported, and never used.", "`unread` is assigned, and never read."]
    );
    assert_eq!((&unused[0]["tags"], &unused[0]["severity"]), (&json!([1]), &json!(4)));
    assert_eq!(fixed(&mut probe, SCRIPT, &unused[0], "Remove the import of dot"), SCRIPT.replace(", dot", ""));
    assert_eq!(fixed(&mut probe, SCRIPT, &unused[1], "Remove the variable unread"), SCRIPT.replace("unread = ", ""));

    // What the session has is defined, wherever it came from.
    probe.editor.value("kye = 1");
    probe.editor.wait_diagnostics(&probe.uri, "undefined", |found| found.len() == 2);
    let off = json!({"settings": {"language": {"undefined": false, "unused": false}}});
    probe.editor.notify("workspace/didChangeConfiguration", off);
    probe.editor.wait_diagnostics(&probe.uri, "undefined", <[Value]>::is_empty);
    probe.editor.wait_diagnostics(&probe.uri, "unused", <[Value]>::is_empty);

    // A package can load only what its project lists. The action adds a standard library, which needs no registry.
    probe.uri = probe.editor.open("src/body.jl", "using Dates\n");
    let missing = probe.editor.wait_diagnostics(&probe.uri, "undefined", |found| !found.is_empty());
    assert_contains(&missing[0]["message"], "`Dates` is not among the dependencies in my café's $lab");
    let params =
        json!({"textDocument": {"uri": probe.uri}, "range": missing[0]["range"], "context": {"diagnostics": []}});
    let actions = list(probe.editor.request("textDocument/codeAction", params).unwrap());
    let add = actions.iter().find(|action| action["title"].as_str().unwrap().starts_with("Add Dates to")).unwrap();
    let added = probe.editor.request("workspace/executeCommand", add["command"].clone()).unwrap();
    assert_eq!(added["status"], "ok", "{added:#}");
    probe.editor.wait_diagnostics(&probe.uri, "undefined", <[Value]>::is_empty);
    assert_contains(&std::fs::read_to_string(folder.path.join("Project.toml")).unwrap(), "Dates = ");
}
