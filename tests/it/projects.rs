//! A file is evaluated in its own project, or the user is offered the steps that this takes.

use jlive::environment::{LoadPath, Preparation, ProjectFile, Step, project_name};
use serde_json::{Value, json};
use url::Url;

use crate::harness::*;

const KILN: &str = "11111111-0000-4000-8000-000000000001";
const GLAZE: &str = "11111111-0000-4000-8000-000000000002";
const CONE: &str = "11111111-0000-4000-8000-000000000003";
const DATES: &str = "ade2ca70-3891-5945-98fb-dc099432e06a";

/// Write a package into the folder `place`, which is empty or ends in a slash.
fn write_package(folder: &Folder, place: &str, (name, uuid): (&str, &str), sections: &str, body: &str) {
    let project = format!("name = \"{name}\"\nuuid = \"{uuid}\"\nversion = \"0.1.0\"\n{sections}");
    folder.write(&format!("{place}Project.toml"), project);
    folder.write(&format!("{place}src/{name}.jl"), format!("module {name}\n{body}\nend\n"));
}

/// A manifest, in the format that every Julia reads, with one developed package.
fn manifest((name, uuid): (&str, &str), path: &str) -> String {
    format!("[[{name}]]\nuuid = \"{uuid}\"\npath = \"{path}\"\nversion = \"0.1.0\"\n")
}

fn open_file(editor: &mut Editor, folder: &Folder, name: &str, text: &str) -> Url {
    folder.write(name, text);
    editor.open(name, text)
}

/// Run the code action that a message names, from the first line of a document.
#[track_caller]
fn follow(editor: &mut Editor, uri: &Url, message: &str, title: &str) -> Value {
    assert_contains(message, &format!("use the code action \"{title}\""));
    let start = json!({"line": 0, "character": 0});
    let range = json!({"start": start, "end": start});
    let params = json!({"textDocument": {"uri": uri}, "range": range, "context": {"diagnostics": []}});
    let actions = editor.request("textDocument/codeAction", params).unwrap();
    let action = actions.as_array().unwrap().iter().find(|action| action["title"] == title);
    let command = action.unwrap_or_else(|| panic!("{title} is not among {actions:#}"))["command"].clone();
    let evaluation = editor.request("workspace/executeCommand", command).unwrap();
    assert_eq!(evaluation["status"], "ok", "{evaluation:#}");
    evaluation
}

#[track_caller]
fn refusal(editor: &mut Editor, command: &str, argument: Value) -> String {
    let refusal = editor.command(command, argument).unwrap_err();
    assert!(!refusal.contains("Pkg.add"), "{refusal}");
    refusal
}

#[test]
fn each_layout_gets_the_steps_that_julias_rules_call_for() {
    let folder = Folder::new();
    let (kiln, glaze, cone) =
        (format!("Kiln = \"{KILN}\"\n"), format!("Glaze = \"{GLAZE}\"\n"), format!("Cone = \"{CONE}\"\n"));
    write_package(&folder, "", ("Kiln", KILN), "", "");
    write_package(&folder, "lib/Glaze/", ("Glaze", GLAZE), &format!("[extras]\n{cone}"), "");
    for (name, text) in [
        ("test/Project.toml", format!("[deps]\n{glaze}{cone}")),
        ("docs/Project.toml", format!("[deps]\n{glaze}")),
        ("ready/Project.toml", format!("[deps]\n{glaze}")),
        ("ready/Manifest-v1.12.toml", manifest(("Glaze", GLAZE), "../lib/Glaze")),
        ("behind/Project.toml", format!("[deps]\n{glaze}{kiln}")),
        ("behind/Manifest.toml", manifest(("Glaze", GLAZE), "../lib/Glaze")),
        ("released/Project.toml", format!("[deps]\n{glaze}")),
        ("released/Manifest.toml", format!("[[Glaze]]\nuuid = \"{GLAZE}\"\ngit-tree-sha1 = \"{}\"\n", "ab".repeat(20))),
        ("../stdlib/Test/src/Test.jl", String::new()),
    ] {
        folder.write(name, text);
    }
    let preparation = |active: &str| {
        let environments = vec![folder.path.join(active).join("Project.toml"), folder.outside().join("stdlib")];
        let load_path = LoadPath::new(Some(folder.path.join(active)), environments, Vec::new(), "v1.12".to_owned());
        Preparation::new(load_path, &|_| false)
    };
    let describe = |steps: Vec<Step>| {
        let name = |project: &std::path::Path| project_name(project, &folder.path).replace("my café's $lab", ".");
        let described = steps.iter().map(|step| match step {
            Step::Activate { project } => format!("activate {}", name(project)),
            Step::Instantiate { project, resolve: false } => format!("instantiate {}", name(project)),
            Step::Instantiate { project, resolve: true } => format!("resolve {}", name(project)),
            Step::Append(extras) => format!("append {}", extras.packages.join(" ")),
            Step::Load { package } => format!("load {package}"),
        });
        described.collect::<Vec<_>>().join(", ")
    };
    for (active, place, imports, expected) in [
        ("", "test", "Test Kiln", ""),
        ("", "test", "Glaze", "append Cone Glaze"),
        ("ready", "test/sub", "Kiln Cone", "activate ., append Cone Glaze"),
        ("", "docs", "Glaze", "activate docs, instantiate docs"),
        ("", "docs", "Glaze Kiln", "append Glaze"),
        ("", "ready", "Glaze", "activate ready"),
        ("", "ready", "Typo", ""),
        ("", "behind", "Glaze Kiln", "activate behind, resolve behind"),
        ("released", "released", "Glaze", "instantiate released"),
        ("", "lib/Glaze/bench", "Glaze Cone", "activate lib/Glaze, append Cone"),
        ("", "scripts", "Glaze", ""),
    ] {
        let imports: Vec<String> = imports.split(' ').map(str::to_owned).collect();
        let steps = preparation(active).for_script(&folder.path.join(place), &imports, &imports);
        assert_eq!(describe(steps), expected, "{imports:?} in {place}");
    }
    let package = ProjectFile::read(&folder.path.join("lib/Glaze")).unwrap();
    assert_eq!(describe(preparation("ready").for_package(&package, &[])), "load Glaze");
    assert_eq!(describe(preparation("released").for_package(&package, &[])), "activate lib/Glaze, load Glaze");

    write_package(&folder, "mono/Cone/", ("Cone", CONE), &format!("[deps]\n{glaze}"), "");
    folder.write("mono/Project.toml", format!("[deps]\n{cone}"));
    folder.write("mono/Manifest.toml", manifest(("Cone", CONE), "Cone") + &manifest(("Glaze", GLAZE), "../lib/Glaze"));
    let unresolved = ProjectFile::read(&folder.path.join("mono/Cone")).unwrap();
    assert_eq!(describe(preparation("").for_package(&unresolved, &[])), "activate mono, load Cone");
}

#[test]
fn the_projects_of_a_workspace_are_activated_on_request() {
    let folder = Folder::new();
    let workspace = "[workspace]\nprojects = [\"examples\", \"lib/Glaze\", \"lib/Cone\"]\n";
    write_package(&folder, "", ("Kiln", KILN), workspace, "fire() = 900");
    write_package(&folder, "lib/Glaze/", ("Glaze", GLAZE), "", "shine() = 7");
    write_package(&folder, "lib/Cone/", ("Cone", CONE), "", "");
    folder.write("examples/Project.toml", format!("[deps]\nGlaze = \"{GLAZE}\"\n"));
    let mut editor = Editor::start(newest_julia(), &folder);
    editor.value("using Kiln; runs = 0");

    let advice = editor.eval("using Glaze")["error"]["message"].as_str().unwrap().to_owned();
    assert_contains(&advice, "It is the package in lib/Glaze");
    assert!(!advice.contains("Pkg.add"), "{advice}");
    assert_contains(&editor.eval("using Elsewhere")["error"]["message"], "Pkg.add(\"Elsewhere\")");

    let script = open_file(
        &mut editor,
        &folder,
        "examples/one.jl",
        "runs = 1 + (@isdefined(runs) ? runs : 0)\nusing Glaze\nGlaze.shine()\n",
    );
    let refused = refusal(&mut editor, "jlive.evalFile", json!({"uri": script}));
    assert_contains(&refused, "Glaze is not found, and the project examples is not active");
    assert_eq!(editor.status()["project"], json!(folder.path));
    assert!(!folder.path.join("Manifest.toml").exists());
    let done = follow(&mut editor, &script, &refused, "Activate examples and instantiate it, then evaluate the file");
    assert_eq!(done["value"], "7");
    assert_eq!(editor.value("(runs, Kiln.fire(), @isdefined Pkg)"), "(1, 900, false)");

    let source = editor.open_at("lib/Cone/src/Cone.jl", "module Cone\n$0@__MODULE__\nend\n");
    let cone = folder.uri("lib/Cone/src/Cone.jl");
    assert_contains(&refusal(&mut editor, "jlive.load", json!({"uri": cone})), "\"Activate lib/Cone and load Cone\"");
    let refused = refusal(&mut editor, "jlive.eval", source);
    assert_eq!(follow(&mut editor, &cone, &refused, "Activate lib/Cone and load Cone, then evaluate")["value"], "Cone");

    // No one project has all three packages.
    assert_eq!(editor.command("jlive.restart", json!({"reload": true})).unwrap()["projectName"], "lib/Cone");
    assert_eq!(editor.value("(Kiln.fire(), Glaze.shine(), Cone, runs)"), "(900, 7, Cone, 1)");
}

#[test]
fn an_activation_is_noticed_and_outlasts_the_session() {
    each_julia(|julia| {
        let folder = Folder::new();
        folder.write("Project.toml", "");
        folder.write("docs/Project.toml", "");
        let mut editor = Setup::new(julia, &folder).rich().start();
        let docs = json!(folder.path.join("docs"));
        editor.value("import Pkg; Pkg.activate(\"docs\")");
        assert_eq!(editor.wait("jlive/status", |status| status["project"] == docs)["projectName"], "docs");
        assert_eq!(editor.command("jlive.sessions", json!({})).unwrap()[0]["project"], docs);

        // Julia deletes a temporary project when it exits.
        editor.value("Pkg.activate(mktempdir())");
        assert_eq!(editor.command("jlive.restart", json!({})).unwrap()["project"], docs);
        assert_eq!(editor.eval("print(dirname(Base.active_project()))")["stdout"], docs);

        let listed = editor.command("jlive.projects", json!({})).unwrap();
        assert_eq!(listed[0], json!({"path": folder.path, "name": "my café's $lab", "active": false}));
        assert_eq!(listed[1], json!({"path": docs, "name": "docs", "active": true}));
        let default = editor.command("jlive.activate", json!({"project": listed[2]["name"]})).unwrap();
        assert_eq!(default["project"], listed[2]["path"]);
        let own = editor.command("jlive.activate", json!({"uri": folder.uri("a.jl")})).unwrap();
        assert_eq!(own["project"], json!(folder.path));
        let mistake = editor.command("jlive.activate", json!({"project": "dcos"})).unwrap_err();
        assert_contains(&mistake, "dcos has no Project.toml");
    });
}

#[test]
fn tests_get_their_dependencies_beside_the_active_package() {
    each_julia(|julia| {
        let folder = Folder::new();
        let targets = format!(
            "[extras]\nGlaze = \"{GLAZE}\"\n[targets]\ntest = [\"Glaze\"]\n[sources]\nGlaze = {{path = \"lib/Glaze\"}}\n"
        );
        write_package(&folder, "", ("Kiln", KILN), &targets, "fire() = 900");
        write_package(&folder, "lib/Glaze/", ("Glaze", GLAZE), "", "shine() = 7");
        let project_file = std::fs::read(folder.path.join("Project.toml")).unwrap();
        let mut editor = Editor::start(julia, &folder);

        // Only Julia's error tells what an included file needs.
        folder.write("test/setup.jl", "using Kiln, Glaze\n");
        let text = "using Test\n@testset \"all\" begin\ninclude(\"setup.jl\")\nend\nKiln.fire() + Glaze.shine()\n";
        let tests = open_file(&mut editor, &folder, "test/runtests.jl", text);
        let error = editor.command("jlive.evalFile", json!({"uri": tests})).unwrap()["error"].take();
        assert_contains(&error["nested"][0]["message"], "has it only for its tests");
        assert!(!error.to_string().contains("Pkg.add"), "{error:#}");
        let message = editor.wait_message("code action");
        let done = follow(&mut editor, &tests, &message, "Instantiate Glaze on the side, then evaluate the file");
        assert_eq!(done["value"], "907");
        assert_eq!(editor.status()["project"], json!(folder.path));
        assert_eq!(std::fs::read(folder.path.join("Project.toml")).unwrap(), project_file);
        assert!(!folder.path.join("Manifest.toml").exists());

        editor.command("jlive.restart", json!({"reload": true})).unwrap();
        assert_eq!(editor.value("Glaze.shine()"), "7");
    });
}

#[test]
fn an_extension_is_loaded_with_its_triggers() {
    let folder = Folder::new();
    let sections = format!(
        "[weakdeps]\nDates = \"{DATES}\"\nGlaze = \"{GLAZE}\"\n[extensions]\nKilnDatesExt = \"Dates\"\n\
         KilnGlazeExt = [\"Glaze\"]\n[extras]\nGlaze = \"{GLAZE}\"\n[sources]\nGlaze = {{path = \"lib/Glaze\"}}\n"
    );
    write_package(&folder, "", ("Kiln", KILN), &sections, "fire() = 900");
    write_package(&folder, "lib/Glaze/", ("Glaze", GLAZE), "", "shine() = 7");
    let dates = "module KilnDatesExt\nusing Kiln, Dates\n$0Minute(Kiln.fire())\nend\n";
    let glaze = "module KilnGlazeExt\nusing Kiln, Glaze\n$0Kiln.fire() + Glaze.shine()\nend\n";
    folder.write("ext/KilnDatesExt.jl", dates.replace("$0", ""));
    folder.write("ext/KilnGlazeExt.jl", glaze.replace("$0", ""));
    let mut setup = Setup::new(newest_julia(), &folder).rich();
    setup.params["capabilities"]["experimental"]["jlive"]["messages"] = json!(true);
    let mut editor = setup.start();

    let target = editor.open_at("ext/KilnDatesExt.jl", dates);
    assert_eq!(editor.command("jlive.load", json!({"uri": target["uri"]})).unwrap()["status"], "ok");
    let evaluation = editor.command("jlive.eval", target).unwrap();
    assert_eq!((&evaluation["value"], &evaluation["module"]), (&json!("900 minutes"), &json!("KilnDatesExt")));

    let target = editor.open_at("ext/KilnGlazeExt.jl", glaze);
    let request = editor.send_command("jlive.eval", target);
    let title = "Instantiate Glaze on the side and load Glaze";
    let question = editor.reply("window/showMessageRequest", json!({"title": title}));
    assert_eq!(question["message"], "The module KilnGlazeExt is not loaded, and the active project lacks Glaze.");
    assert_eq!(editor.answer(request).unwrap()["value"], "907");
}

#[test]
fn a_repository_has_one_session_which_follows_its_project_files() {
    let folder = Folder::new();
    folder.write(".git/HEAD", "");
    let deps = format!("[deps]\nGlaze = \"{GLAZE}\"\n");
    write_package(&folder, "julia/", ("Kiln", KILN), &deps, "using Glaze\nfor f in (\"b\",); include(\"$f.jl\"); end");
    write_package(&folder, "old/", ("Glaze", GLAZE), "", "shine() = 7");
    write_package(&folder, "new/", ("Glaze", GLAZE), "", "shine() = 8");
    folder.write("julia/Manifest.toml", manifest(("Glaze", GLAZE), "../old"));
    folder.write("julia/src/b.jl", "");
    folder.write("julia/test/Project.toml", "");
    let mut editor = Editor::start(newest_julia(), &folder);

    let target = editor.open_at("julia/src/b.jl", "$0Glaze.shine()\n");
    let refused = refusal(&mut editor, "jlive.eval", target);
    assert_eq!(follow(&mut editor, &folder.uri("julia/src/b.jl"), &refused, "Load Kiln, then evaluate")["value"], "7");
    let status = editor.status();
    assert_eq!(status["projectName"], "julia");

    let added = json!([{"uri": folder.uri("julia/test"), "name": "test"}]);
    editor.notify("workspace/didChangeWorkspaceFolders", json!({"event": {"added": added, "removed": []}}));
    let in_module = editor.open_at("julia/test/runtests.jl", "module Study\n$0x = 1\nend\n");
    assert_contains(&refusal(&mut editor, "jlive.eval", in_module.clone()), "the code action \"Evaluate file\"");
    assert_eq!(editor.command("jlive.status", json!({"uri": in_module["uri"]})).unwrap()["pid"], status["pid"]);

    // A script that sets up its own environment is not refused.
    let text = "push!(LOAD_PATH, joinpath(@__DIR__, \"packages\"))\nusing Cone\npop!(LOAD_PATH)\nCone.top\n";
    folder.write("examples/Project.toml", format!("[deps]\nCone = \"{CONE}\"\n"));
    folder.write("examples/packages/Cone.jl", "module Cone\ntop = 5\nend\n");
    let script = editor.open("examples/one.jl", text);
    assert_eq!(editor.command("jlive.evalFile", json!({"uri": script})).unwrap()["value"], "5");

    folder.write("julia/Manifest.toml", manifest(("Glaze", GLAZE), "../new"));
    editor.wait_message("another version of Glaze than the session has loaded");
    folder.write("julia/Project.toml", "name = \"Kiln\"\n<<<<<<< HEAD\n");
    editor.wait_message("is not valid TOML on line 2");
}

#[test]
fn the_folders_of_a_repository_share_a_session_while_their_settings_agree() {
    let (julia, folder) = (newest_julia(), Folder::new());
    write_package(&folder, "lib/Kiln/", ("Kiln", KILN), "", "");
    write_package(&folder, "lib/Glaze/", ("Glaze", GLAZE), "", "shine() = 7");
    for name in [".git/HEAD", "lib/Glaze/docs/Project.toml", "old/a.jl", "vendor/.git/HEAD"] {
        folder.write(name, "");
    }
    let entry = |name: &str| json!({"uri": folder.uri(name), "name": name});
    let mut setup = Setup::new(julia, &folder);
    setup.params["capabilities"]["workspace"]["configuration"] = json!(true);
    setup.params["workspaceFolders"] = json!(["lib/Kiln", "lib/Glaze", "old", "vendor"].map(entry));
    let mut editor = setup.start();
    editor.folder_configurations.insert(folder.uri("old").into(), json!({"julia": {"arguments": ["-O1"]}}));
    let pid_of = |editor: &mut Editor, name: &str| {
        editor.command("jlive.status", json!({"uri": folder.uri(name)})).unwrap()["pid"].take()
    };

    // The file is open before the settings are known, and its start of Julia goes to the shared session.
    let script = open_file(&mut editor, &folder, "lib/Glaze/run.jl", "gloss() = 1\nspare() = lenght([])\n");
    eventually("the first folder has a session", || !pid_of(&mut editor, "lib/Kiln").is_null());
    let pid = pid_of(&mut editor, "lib/Kiln");
    let others = ["lib/Glaze", "old", "vendor"].map(|name| pid_of(&mut editor, name));
    assert_eq!(others, [pid.clone(), Value::Null, Value::Null]);
    editor.wait_diagnostics(&script, "undefined", |found| found.len() == 1);
    assert_eq!(editor.request("workspace/symbol", json!({"query": "shine"})).unwrap()[0]["name"], "shine");
    folder.write("lib/Glaze/report.jl", "include(\"run.jl\")\ngloss()\n");
    let renaming =
        json!({"textDocument": {"uri": script}, "position": {"line": 0, "character": 0}, "newName": "sheen"});
    let edit = editor.request("textDocument/rename", renaming).unwrap();
    assert_contains(&edit, folder.uri("lib/Glaze/report.jl").as_str());
    let listed = editor.command("jlive.projects", json!({"uri": script})).unwrap();
    assert_eq!([0, 1, 2].map(|index| listed[index]["name"].clone()), ["Kiln", "lib/Glaze", "lib/Glaze/docs"]);
    editor.command("jlive.evalFile", json!({"uri": script})).unwrap();
    let mut shell = folder.jlive(julia);
    let printed = shell.current_dir(folder.path.join("lib/Glaze")).args(["eval", "gloss()"]).output().unwrap();
    assert_eq!(printed.stdout, b"1\n", "{printed:?}");

    let change_folders = |editor: &mut Editor, added: Value, removed: Value| {
        editor.notify("workspace/didChangeWorkspaceFolders", json!({"event": {"added": added, "removed": removed}}));
    };
    change_folders(&mut editor, json!([]), json!([entry("lib/Kiln")]));
    editor.save(&script, "gloss() = 2\n");
    assert_eq!(editor.command("jlive.eval", json!({"uri": script, "code": "gloss()"})).unwrap()["value"], "2");

    // The same relative path names another project in each folder.
    change_folders(&mut editor, json!([entry("lib/Kiln")]), json!([]));
    editor.notify("textDocument/didClose", json!({"textDocument": {"uri": script}}));
    editor.configuration = json!({"julia": {"project": "."}});
    editor.notify("workspace/didChangeConfiguration", json!({"settings": null}));
    editor.wait_message("Glaze has settings of its own now");
    assert_eq!(["lib/Kiln", "lib/Glaze"].map(|name| pid_of(&mut editor, name)), [pid, Value::Null]);
}

#[cfg(unix)]
#[test]
fn an_editor_follows_a_repl_in_a_part_of_its_repository() {
    let (julia, folder) = (newest_julia(), Folder::new());
    for name in [".git/HEAD", "Project.toml", "docs/Project.toml", "examples/Project.toml"] {
        folder.write(name, "");
    }
    let terminal = Terminal::start(julia, &folder, &["sh", "-c", "cd docs && exec jlive repl --banner=no"]);
    let mut editor = Setup::new(julia, &folder).rich().start();
    editor.open("a.jl", "");
    assert_eq!(editor.wait("jlive/status", |status| status["kind"] == "repl")["projectName"], "docs");

    // In a workspace of two sibling folders, the REPL of the second serves the first too.
    let mut setup = Setup::new(julia, &folder).rich();
    let entry = |name: &str| json!({"uri": folder.uri(name), "name": name});
    setup.params["workspaceFolders"] = json!(["examples", "docs"].map(entry));
    let mut with_siblings = setup.start();
    with_siblings.open("examples/a.jl", "");
    with_siblings.wait("jlive/status", |status| status["kind"] == "repl");
    assert_eq!(with_siblings.status()["pid"], editor.status()["pid"]);

    terminal.enter("import Pkg; Pkg.activate(\"../examples\")");
    editor.wait("jlive/status", |status| status["projectName"] == "examples");
}
