//! Code that starts with `]`.

use serde_json::json;

use crate::harness::*;

#[test]
fn pkg_commands_work_on_local_packages() {
    each_julia(|julia| {
        let folder = Folder::new();
        folder.write("Project.toml", "");
        let project = "name = \"Gear\"\nuuid = \"5d3c1b0a-7e2f-4c19-8a64-2b9e0f7d6c51\"\nversion = \"0.3.0\"\n";
        folder.write("lib/Gear/Project.toml", project);
        folder.write("lib/Gear/src/Gear.jl", "module Gear\nteeth() = 12\nend\n");
        let mut editor = Editor::start(julia, &folder);
        assert_contains(&editor.eval("using Gear")["error"]["message"], "Package Gear not found");

        let line = editor.open_at("a.jl", "x = 1\n] dev ./lib/$0Gear\nx = 2\n");
        let added = editor.command("jlive.eval", line).unwrap();
        assert_contains(&added["stderr"], "+ Gear v0.3.0");
        assert_eq!(editor.value("using Gear; (Gear.teeth(), @isdefined x)"), "(12, false)");
        let status = editor.eval("]st");
        assert_contains(&status["stdout"], "Gear v0.3.0");
        assert_eq!(status["stderr"], "");
        assert_eq!(editor.value("ans"), "(12, false)");
        assert_contains(&editor.eval("]? dev")["stdout"], "develop");

        let cell = editor.open_at("b.jl", "## Set-up$0\n] rm Gear\n] activate lib/Gear\n## Work\nerror()");
        assert_eq!(editor.command("jlive.evalCell", cell).unwrap()["status"], "ok");
        assert_eq!(editor.value("basename(dirname(Base.active_project()))"), "\"Gear\"");
        assert!(!std::fs::read_to_string(folder.path.join("Project.toml")).unwrap().contains("Gear"));

        let typo = editor.open_at("c.jl", "\n] $0ad Gear");
        let failed = editor.command("jlive.eval", typo).unwrap();
        assert_contains(&failed["error"]["message"], "`ad` is not a recognized command");
        assert_eq!(editor.diagnostics(&folder.uri("c.jl"), "runtime")[0]["range"]["start"]["line"], json!(1));
    });
}
