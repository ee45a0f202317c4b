//! What is tracked, what runs, and what the user is told.

use serde_json::{Value, json};
use url::Url;

use crate::harness::*;

pub(super) fn stale_lines(editor: &Editor, uri: &Url) -> Vec<u64> {
    editor.diagnostics(uri, "stale").iter().map(|found| found["range"]["start"]["line"].as_u64().unwrap()).collect()
}

pub(super) fn run_action(editor: &mut Editor, uri: &Url, line: u32, title: &str) -> Value {
    let at = json!({"line": line, "character": 0});
    let params =
        json!({"textDocument": {"uri": uri}, "range": {"start": at, "end": at}, "context": {"diagnostics": []}});
    let actions = editor.request("textDocument/codeAction", params).unwrap();
    let action = actions.as_array().unwrap().iter().find(|action| action["title"].as_str().unwrap().contains(title));
    editor
        .request(
            "workspace/executeCommand",
            action.unwrap_or_else(|| panic!("no {title} in {actions:#}"))["command"].clone(),
        )
        .unwrap()
}

#[test]
fn a_save_runs_a_scripts_definitions_and_never_its_statements() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = Editor::start(julia, &folder);
        editor.value("runs = 0");
        let script =
            "simulate(n) = (global runs += 1; 2n)\nsteps = 10\nresult = simulate(steps)\nunrelated = 1\nspare() = 1\n";
        let uri = editor.open("script.jl", script);
        editor.save(&uri, script);
        assert_eq!(
            editor.value("(runs, @isdefined simulate)"),
            "(0, false)",
            "a file that was never loaded runs nothing"
        );

        editor.command("jlive.evalFile", json!({"uri": uri})).unwrap();
        let script = script.replace("2n", "3n").replace("spare() = 1\n", "");
        editor.save(&uri, &script);
        assert_eq!(
            editor.value("(runs + 0, result, simulate(1), @isdefined(spare) && !isempty(methods(spare)))"),
            "(1, 20, 3, false)"
        );
        assert_contains(&editor.wait_message("script.jl: "), "1 applied, 1 removed");
        assert_eq!(stale_lines(&editor, &uri)[0], 2);
        assert_eq!(editor.diagnostics(&uri, "stale")[0]["severity"], 4);
        assert_eq!(run_action(&mut editor, &uri, 2, "Run this")["value"], "30");
        assert!(!stale_lines(&editor, &uri).contains(&2));

        let script = script.replace("= 10", "= 20");
        editor.save(&uri, &script);
        assert_eq!(editor.value("(steps, result)"), "(10, 30)");
        assert_eq!(stale_lines(&editor, &uri)[..2], [1, 2]);

        let configure = |editor: &mut Editor, mode: &str| {
            editor.notify("workspace/didChangeConfiguration", json!({"settings": {"onSave": mode}}))
        };
        configure(&mut editor, "all");
        let script = script.replace("= 20", "= 30");
        editor.save(&uri, &script);
        assert_eq!(editor.value("(steps, result)"), "(30, 90)");
        configure(&mut editor, "off");
        editor.save(&uri, &script.replace("3n", "4n"));
        assert_eq!(editor.value("simulate(1)"), "3");
        assert_contains(&json!(editor.diagnostics(&uri, "stale")), "onSave is off");
        configure(&mut editor, "definitions");
        assert_eq!(editor.value("simulate(1)"), "4");
    });
}

#[test]
fn what_was_evaluated_from_the_buffer_is_settled_by_the_next_save() {
    each_julia(|julia| {
        let text = "const CALLS = Ref(0)\ngain() = 1\nloss() = 1\n";
        let folder = Folder::with_package(text);
        let mut editor = Editor::start(julia, &folder);
        editor.value("import Lab");
        let uri = editor.open("src/body.jl", text);
        editor.change(&uri, "const CALLS = Ref(0)\ngain() = 2\nloss() = 2\ndraft() = 1\nCALLS[] += 1\n");
        for line in 1..=4 {
            editor.command("jlive.eval", json!({"uri": uri, "position": {"line": line, "character": 0}})).unwrap();
        }
        editor.value("evaluated = first(methods(Lab.gain));");
        editor.save(&uri, "const CALLS = Ref(0)\n\n\ngain() = 2\nloss() = 1\nCALLS[] += 1\n");
        assert_eq!(
            editor.value("(Lab.CALLS[], first(methods(Lab.gain)) === evaluated, Int(functionloc(Lab.gain)[2]))"),
            "(1, true, 4)"
        );
        assert_eq!(editor.value("(Lab.loss(), isdefined(Lab, :draft) && !isempty(methods(Lab.draft)))"), "(1, false)");

        // The whole buffer is evaluated, and then saved without a part of it.
        editor.change(&uri, "gain() = 3\nsketch(x) = 1\n");
        editor.command("jlive.evalFile", json!({"uri": uri})).unwrap();
        assert_eq!(editor.value("Lab.gain()"), "3", "the older text on disk is not applied over it");
        editor.save(&uri, "gain() = 3\n");
        assert_eq!(editor.value("[isdefined(Lab, f) ? length(methods(getfield(Lab, f))) : 0 for f in (:gain, :sketch, :loss)] == [1, 0, 0]"), "true");
    });
}

#[test]
fn trouble_is_shown_on_its_line_and_the_next_save_converges() {
    each_julia(|julia| {
        let folder = Folder::with_package("speed() = 1\n");
        let mut editor = Setup::new(julia, &folder).rich().start();
        editor.value("import Lab");
        let uri = editor.open("src/body.jl", "");
        editor.save(&uri, "speed() = 2\nbroken(\n");
        assert_eq!(editor.value("Lab.speed()"), "1");
        editor.wait_message("not applied: line");
        assert_contains(&json!(editor.diagnostics(&uri, "stale")), "syntax error");

        editor.save(&uri, "speed() = 3\nbegin\n    x = 1\n    sqrt(-x)\nend\ninclude(\"later.jl\")\n");
        assert_eq!(editor.value("Lab.speed()"), "3");
        let thrown = editor.diagnostics(&uri, "runtime");
        assert_eq!([&thrown[0]["range"]["start"]["line"], &thrown[1]["range"]["start"]["line"]], [3, 5]);
        assert_contains(&thrown[0]["message"], "DomainError");
        editor.save(&uri, "speed() = 3\ninclude(\"later.jl\")\n");
        editor.value("nothing");
        let later = editor.open("src/later.jl", "");
        editor.save(&later, "late() = :here\n");
        assert_eq!(editor.value("Lab.late()"), ":here");
        assert_eq!(editor.diagnostics(&uri, "runtime"), [] as [Value; 0]);

        // Saves wait for running code, merge, and come before the next evaluation.
        let running = editor.send_command("jlive.eval", json!({"code": "readline(); Lab.speed()"}));
        let question = editor.take("a question", |message| message["method"] == "jlive/input");
        editor.save(&uri, "speed() = 4\nnever() = error()\nconst SEEN = 1\n");
        editor.save(&uri, "speed() = 5\n");
        editor.wait_message("the save waits");
        let after = editor.send_command("jlive.eval", json!({"code": "(Lab.speed(), isdefined(Lab, :SEEN))"}));
        editor.write(&json!({"jsonrpc": "2.0", "id": question["id"], "result": null}));
        assert_eq!(
            [editor.answer(running).unwrap()["value"].take(), editor.answer(after).unwrap()["value"].take()],
            ["3", "(5, false)"]
        );

        // A step that never ends can be interrupted.
        editor.save(&uri, "speed() = 6\nprintln(\"begun\"); sleep(1000)\nafter() = 1\n");
        editor.wait("jlive/output", |params| params["text"].as_str().unwrap().contains("begun"));
        editor.command("jlive.interrupt", json!({})).unwrap();
        editor.wait_message("2 failed");
        editor.save(&uri, "speed() = 6\nafter() = 1\n");
        assert_eq!(editor.value("(Lab.speed(), Lab.after())"), "(6, 1)");

        // As a checkout would, with no word from the editor.
        editor.drain("window/showMessage");
        folder.write("src/body.jl", "\u{feff}speed() = 70\r\nafter() = 1");
        editor.wait_message("body.jl: 1 applied");
        assert_eq!(editor.value("Lab.speed()"), "70");
        folder.write("src/body.jl", b"speed() = \"caf\xe9\"\n");
        editor.wait_message("may be Latin-1");
    });
}

#[test]
fn a_folder_that_a_checkout_makes_again_is_still_watched() {
    let folder = Folder::with_package("include(\"parts/a.jl\")\n");
    folder.write("src/parts/a.jl", "speed() = 1\n");
    let mut editor = Editor::start(newest_julia(), &folder);
    editor.value("import Lab");
    std::fs::remove_dir_all(folder.path.join("src/parts")).unwrap();
    editor.wait_message("a.jl: not applied");
    for text in ["speed() = 20\n", "speed() = 300\n"] {
        folder.write("src/parts/a.jl", text);
        editor.wait_message("a.jl: 1 applied");
    }
    assert_eq!(editor.value("Lab.speed()"), "300");
}

#[test]
fn a_file_may_go_or_move_before_with_or_after_its_include() {
    each_julia(|julia| {
        let including = |names: &str| names.chars().map(|name| format!("include(\"{name}.jl\")\n")).collect::<String>();
        let folder = Folder::with_package(&including("abcd"));
        for (index, name) in "abcd".chars().enumerate() {
            folder.write(&format!("src/{name}.jl"), format!("part(::Val{{{index}}}) = 1\n"));
        }
        let path = |name: &str| folder.path.join("src").join(name);
        let mut editor = Editor::start(julia, &folder);
        editor.value("import Lab");
        let uri = editor.open("src/body.jl", "");

        std::fs::remove_file(path("a.jl")).unwrap();
        editor.wait_message("a.jl is gone, but body.jl still includes it");
        editor.save(&uri, &including("bcd"));
        editor.wait_message("body.jl: 1 removed (");

        // Running code makes the two changes one save.
        let (body, gone) = (including("cd"), "rm(\"src/b.jl\")");
        editor.value(&format!("{gone}; write(\"src/body.jl\", {body:?});"));
        editor.wait_message("body.jl: 1 removed (");
        let (body, moved) = (including("ed"), "mv(\"src/c.jl\", \"src/e.jl\")");
        editor.value(&format!("{moved}; write(\"src/body.jl\", {body:?});"));
        editor.wait_message("body.jl: 1 applied (");

        editor.save(&uri, &including("ef"));
        editor.wait_message("body.jl: 1 removed, 1 stale (");
        std::fs::rename(path("d.jl"), path("f.jl")).unwrap();
        editor.wait_message("body.jl: 1 applied (");
        let files = "join(sort([basename(string(method.file)) for method in methods(Lab.part)]), ' ')";
        assert_eq!(editor.value(files), "\"e.jl f.jl\"");
        assert_eq!(editor.command("jlive.listStale", json!({})).unwrap()["places"], json!([]));
    });
}

#[test]
fn an_edited_method_is_never_missing_unless_its_new_text_fails() {
    each_julia(|julia| {
        let pause = "macro pause(); yield(); 2 end\n";
        let folder = Folder::with_package(&format!("{pause}speed() = 1\n"));
        let mut editor = Editor::start(julia, &folder);
        editor.value("import Lab; watching = @async while Base.invokelatest(Lab.speed) == 1; yield() end;");
        let uri = editor.open("src/body.jl", "");
        editor.save(&uri, &format!("{pause}speed() = @pause\nfresh() = 1\n"));
        assert_eq!(editor.value("wait(watching); Lab.speed()"), "2");
        assert_contains(&editor.wait_message("body.jl: "), "2 applied");
        let target = editor.open_at("b.jl", "Lab.fre$0sh");
        let place = json!({"textDocument": {"uri": target["uri"]}, "position": target["position"]});
        assert_contains(&editor.request("textDocument/hover", place).unwrap(), "body.jl:3");

        editor.save(&uri, &format!("{pause}speed() = 1 + @absent\nfresh() = 1\n"));
        assert_eq!(editor.value("length(methods(Lab.speed))"), "0");
    });
}

#[test]
fn hover_follows_each_change_to_a_method_and_each_move() {
    each_julia(|julia| {
        let folder = Folder::with_package("speed(x) = 1\n");
        let mut editor = Editor::start(julia, &folder);
        editor.value("import Lab");
        let (uri, target) = (editor.open("src/body.jl", ""), editor.open_at("b.jl", "Lab.spe$0ed"));
        let place = json!({"textDocument": {"uri": target["uri"]}, "position": target["position"]});
        for (text, head, line, is_documented) in [
            ("speed(x) = 2", "speed(x)", 1, false),
            ("\n\nspeed(x) = 2", "speed(x)", 3, false),
            ("\nspeed(x) = 3", "speed(x)", 2, false),
            ("\nspeed(y) = 3", "speed(y)", 2, false),
            ("\"Fast.\"\nspeed(y) = 4", "speed(y)", 2, true),
            ("\nspeed(y) = 5", "speed(y)", 2, false),
            ("\n@doc \"Fast.\" speed(y) = 6", "speed(y)", 2, true),
            ("\nspeed(y) = 7", "speed(y)", 2, false),
            ("begin \"Fast.\"\nspeed(y) = 8 end", "speed(y)", 2, true),
            ("begin\nspeed(y) = 9 end", "speed(y)", 2, false),
            ("\nspeed(y; up=1) = 5", "speed(y; up)", 2, false),
            ("\nspeed(y; down=1) = 5", "speed(y; down)", 2, false),
            ("speed(y; down=1) = 5", "speed(y; down)", 1, false),
        ] {
            editor.save(&uri, text);
            editor.wait_message("body.jl: ");
            let hover = editor.request("textDocument/hover", place.clone()).unwrap()["contents"]["value"].to_string();
            let shown = [head, &format!("body.jl:{line}"), "Fast."].map(|part| hover.contains(part));
            assert_eq!(shown, [true, true, is_documented], "{text:?}: {hover}");
        }

        // It was evaluated on one line, and is saved on another.
        let evaluated = editor.open_at("src/body.jl", "\n\n\nspeed(y; down=1) = $06");
        editor.command("jlive.eval", evaluated).unwrap();
        editor.save(&uri, "\nspeed(y; down=1) = 6");
        editor.wait_message("body.jl: ");
        assert_contains(&editor.request("textDocument/hover", place).unwrap(), "body.jl:2");
    });
}

#[test]
fn a_changed_struct_is_replaced_or_else_a_restart_is_offered() {
    each_julia(|julia| {
        let folder = Folder::with_package("export Tile\nstruct Tile\n    w::Int\nend\n");
        let script = "width(t::Tile) = t.w\nloads = 1\n";
        folder.write("script.jl", script);
        let mut editor = Editor::start(julia, &folder);
        editor.value("using Lab; import Dates; include(\"script.jl\"); old = Tile(1); olds = [old]; plain = 1");
        let uri = editor.open("src/body.jl", "");
        editor.save(&uri, "export Tile\nstruct Tile\n    w::Int\n    h::Int\nend\n");
        if julia.can_rebind() {
            assert_contains(&editor.wait_message("still hold"), ": Main.old, Main.olds");
            let target = editor.open_at("b.jl", "o$0ld");
            assert_contains(
                &editor
                    .request(
                        "textDocument/hover",
                        json!({"textDocument": {"uri": target["uri"]}, "position": target["position"]}),
                    )
                    .unwrap(),
                "earlier definition",
            );
        } else {
            assert_eq!(editor.value("fieldcount(Tile), plain"), "(1, 1)");
            assert_eq!(stale_lines(&editor, &uri), [1]);
            run_action(&mut editor, &uri, 1, "Restart Julia, and load");
            assert_eq!(editor.value("(@isdefined(plain), loads, Dates.Day(1).value)"), "(false, 1, 1)");
        }
        assert_eq!(
            editor.value("(width(Tile(2, 3)), length(methods(width)))"),
            "(2, 1)",
            "a script's method follows the package's type"
        );
        assert_eq!(stale_lines(&editor, &uri), [] as [u64; 0]);
    });
}

#[test]
fn packages_are_tracked_however_they_are_found() {
    each_julia(|julia| {
        let folder = Folder::new();
        let uuid = "1c1a7f0e-5d44-4a1b-8a52-6f0d3c2b9e11";
        folder.write("Project.toml", format!("[deps]\nDeved = \"{uuid}\"\n"));
        folder
            .write("Manifest.toml", format!("[[Deved]]\npath = \"../real\"\nuuid = \"{uuid}\"\nversion = \"0.1.0\"\n"));
        folder.write("../real/Project.toml", format!("name = \"Deved\"\nuuid = \"{uuid}\"\n"));
        folder.write("../real/src/Deved.jl", "module Deved\nmark() = 1\nend\n");
        link(&folder.outside().join("real"), &folder.path.join("linked"));
        folder.write("lib/Plain.jl", "__precompile__(false)\nmodule Plain\nmark() = 1\nend\n");
        let mut editor = Editor::start(julia, &folder);
        editor.value("push!(LOAD_PATH, abspath(\"lib\")); import Deved, Plain");

        // Neovim writes its escapes in lower case.
        let spelled = folder.uri("linked/src/Deved.jl").as_str().replace("%C3%A9", "%c3%a9").replace('$', "%24");
        let (deved, plain) = (editor.open(&spelled, ""), editor.open("lib/Plain.jl", ""));
        editor.save(&deved, "module Deved\nmark() = 2\nerror(\"here\")\nend\n");
        editor.save(&plain, "__precompile__(false)\nmodule Plain\nmark() = 3\nend\n");
        assert_eq!(editor.value("(Deved.mark(), Plain.mark())"), "(2, 3)");
        assert_eq!(editor.diagnostics(&deved, "runtime")[0]["message"], "here");
    });
}

#[test]
fn workers_get_the_change_too() {
    each_julia(|julia| {
        let folder = Folder::with_package("speed() = 1\nspare(x) = 1\nspare(x::Int) = 2\n");
        let mut editor = Editor::start(julia, &folder);
        editor.value("import Lab; using Distributed; addprocs(2; exeflags=\"--project=.\"); remotecall_fetch(Core.eval, 2, Main, :(import Lab))");
        let uri = editor.open("src/body.jl", "speed() = 2\n");
        editor.command("jlive.eval", json!({"uri": uri, "position": {"line": 0, "character": 0}})).unwrap();
        editor.save(&uri, "speed() = 2\nspare(x) = 1\n");
        assert_eq!(editor.value("remotecall_fetch(Core.eval, 2, Main, :((Lab.speed(), Lab.spare(1))))"), "(2, 1)");
        assert_eq!(
            editor.value(
                "remotecall_fetch(Core.eval, 3, Main, :(any(m -> nameof(m) == :Lab, values(Base.loaded_modules))))"
            ),
            "false"
        );
        assert!(!json!(editor.drain("window/showMessage")).to_string().contains("worker"));
        editor.value("rmprocs(workers())");
    });
}

#[test]
fn a_package_that_the_user_has_not_edited_shows_no_hints() {
    let folder = Folder::new();
    folder.write("Mill/src/Mill.jl", "module Mill\ngrind() = 1\nend\n");
    let bakery = folder.write("Bakery/src/Bakery.jl", "module Bakery\nimport Mill\nconst FLOUR = Mill.grind()\nend\n");
    folder.write("Dentist/src/Dentist.jl", "module Dentist\nconst PAIN = isdefined(Base, :grind) && grind()\nend\n");
    let mut editor = Editor::start(newest_julia(), &folder);
    editor.value("push!(LOAD_PATH, pwd()); import Mill, Bakery, Dentist");
    let mill = editor.open("Mill/src/Mill.jl", "module Mill\ngrind() = 1\nend\n");
    editor.save(&mill, "module Mill\ngrind() = 2\nend\n");
    assert_eq!(editor.value("(Mill.grind(), Bakery.FLOUR)"), "(2, 1)");

    let hints = editor.wait_diagnostics(&mill, "stale", |found| !found.is_empty());
    let messages: Vec<_> = hints.iter().map(|hint| hint["message"].as_str().unwrap()).collect();
    assert_eq!(messages, ["In the package Bakery, line 3 of Bakery.jl: This last ran before `grind` changed."]);
    editor.wait_message("Mill.jl: 1 applied, 1 stale");
    assert!(editor.diagnostics(&url::Url::from_file_path(bakery).unwrap(), "stale").is_empty());
}

#[test]
fn a_save_compiles_little_of_the_agent_after_a_type_has_extended_arithmetic() {
    let source = "struct Ticket <: Integer; number::Int end
        Base.:(==)(a::Ticket, b::Integer) = a.number == b
        Base.:+(a::Integer, b::Ticket) = a + b.number
        Base.convert(::Type{Int}, a::Ticket) = a.number";
    let julia = newest_julia();
    let folder = Folder::with_package(source);
    let trace = folder.outside().join("compiled.txt");
    let settings = json!({"julia": {"arguments": [format!("--trace-compile={}", trace.display())]}});
    let mut editor = Setup::new(julia, &folder).settings(settings).start();
    editor.value("import Lab");
    let uri = editor.open("src/body.jl", source);
    editor.save(&uri, &source.replace("a + b.number", "a - b.number"));
    assert_eq!(editor.value("5 + Lab.Ticket(2)"), "3");

    let compiled = std::fs::read_to_string(trace).unwrap();
    assert_contains(&compiled, "Lab.Ticket");
    for function in ["JliveAgent.evaluate)", "on_package", "apply_plan", "publish_changed_tables", "Patch.apply!"] {
        assert!(!compiled.contains(function), "{function} was compiled again");
    }
}

#[test]
fn a_macro_that_was_evaluated_and_then_moved_still_reaches_its_callers() {
    let source = |number: u32| format!("macro make(name)\n    esc(:($name() = {number}))\nend\n@make count_up\n");
    let folder = Folder::with_package(&source(1));
    let mut editor = Editor::start(newest_julia(), &folder);
    editor.value("import Lab");
    let target = editor.open_at("src/body.jl", &format!("$0{}", source(2)));
    editor.command("jlive.eval", target).unwrap();
    let uri = Url::from_file_path(folder.path.join("src/body.jl")).unwrap();
    editor.save(&uri, &format!("\n{}", source(2)));
    assert_eq!(editor.value("Lab.count_up()"), "2");
}
