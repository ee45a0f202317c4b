//! The files that a package declares with `include_dependency`.

use serde_json::json;

use super::behaviour::{run_action, stale_lines};
use crate::harness::*;

const BODY: &str = "include_dependency(\"tables\")\nconst DATA = joinpath(@__DIR__, \"n.txt\")\ninclude_dependency(DATA)\n\
                    const N = parse(Int, read(DATA, String))\n";

#[test]
fn a_changed_dependency_is_stale_until_it_is_restored_or_julia_restarts() {
    each_julia(|julia| {
        let folder = Folder::with_package(BODY);
        folder.write("lib/Plain/src/Plain.jl", format!("__precompile__(false)\nmodule Plain\n{BODY}end\n"));
        for source in ["src", "lib/Plain/src"] {
            folder.write(&format!("{source}/n.txt"), "1");
            folder.write(&format!("{source}/tables/a.csv"), "");
        }
        let mut editor = Editor::start(julia, &folder);
        editor.value("push!(LOAD_PATH, abspath(\"lib\")); import Lab, Plain");
        assert_eq!(editor.command("jlive.listStale", json!({})).unwrap()["places"], json!([]));

        for (source, file, first_line) in [("lib/Plain/src", "Plain.jl", 2), ("src", "body.jl", 0)] {
            let uri = folder.uri(&format!("{source}/{file}"));
            folder.write(&format!("{source}/n.txt"), "2");
            editor.wait_message("n.txt: 1 stale");
            let added = folder.write(&format!("{source}/tables/b.csv"), "");
            editor.wait_message("tables: 2 stale");
            editor.value("nothing");
            let mut lines = stale_lines(&editor, &uri);
            lines.sort_unstable();
            assert_eq!(lines, [first_line, first_line + 2]);
            assert_contains(&json!(editor.diagnostics(&uri, "stale")), "`n.txt` has changed");

            folder.write(&format!("{source}/n.txt"), "1");
            std::fs::remove_file(added).unwrap();
            editor.wait_diagnostics(&uri, "stale", <[_]>::is_empty);
        }

        let uri = editor.open("src/body.jl", BODY);
        folder.write("src/n.txt", "3");
        assert_eq!(editor.value("Lab.N"), "1");
        assert_eq!(stale_lines(&editor, &uri), [2]);
        run_action(&mut editor, &uri, 2, "Restart Julia");
        assert_eq!(editor.value("Lab.N"), "3");
        assert!(stale_lines(&editor, &uri).is_empty());
    });
}
