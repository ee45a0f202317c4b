mod displays;
mod errors;
mod pkg_mode;

use serde_json::{Value, json};

use crate::harness::*;

fn range(text: &str, part: &str) -> Value {
    let marked = text.replacen(part, &format!("{part}\0"), 1);
    json!({"start": position_of(text, part), "end": position_of(&marked, "\0")})
}

#[test]
fn code_runs_as_it_would_in_its_file_and_in_the_repl() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = Editor::start(julia, &folder);
        let text = "total = 0\nfor i in 1:4\n    total += i\nend\nmodule Outer\nmodule Inner\nhere() = (@__LINE__, @__MODULE__)\nend\nend\n";
        let uri = editor.open("sub/a.jl", text);
        let selected = editor.command("jlive.eval", json!({"uri": uri, "range": range(text, "total = 0")})).unwrap();
        assert_eq!(
            (&selected["value"], &selected["type"], &selected["module"]),
            (&json!("0"), &json!("Int64"), &json!("Main"))
        );
        editor.command("jlive.eval", json!({"uri": uri, "range": range(text, "+")})).unwrap();
        assert_eq!(editor.value("total"), "10", "a one-character range is the loop around it, in soft scope");
        assert_eq!(editor.value("ans + 1"), "11");

        let inner = json!({"uri": uri, "position": position_of(text, "here")});
        assert_contains(&editor.command("jlive.eval", inner.clone()).unwrap_err(), "Main.Outer.Inner is not loaded");
        editor.command("jlive.evalFile", json!({"uri": uri})).unwrap();
        editor.change(&uri, &text.replace("here() = (", "here() = (:new, "));
        assert_eq!(editor.command("jlive.eval", inner).unwrap()["module"], "Main.Outer.Inner");
        assert_eq!(editor.value("Outer.Inner.here()"), "(:new, 7, Main.Outer.Inner)");
        let in_module = editor.command("jlive.eval", json!({"code": "here()[2]", "module": "Outer.Inner"})).unwrap();
        assert_eq!(in_module["value"], "7");

        folder.write("sub/data.jl", "40");
        let cells = "## one\nerror()\n# %% two\nprintln(@__FILE__, \"|\", @__DIR__)\ninclude(\"data.jl\") $0+ 2\n## three\nerror()";
        let target = editor.open_at("sub/cells.jl", cells);
        let cell = editor.command("jlive.evalCell", target).unwrap();
        assert_eq!(cell["value"], "42");
        assert_eq!(cell["stdout"], format!("{0}/sub/cells.jl|{0}/sub\n", folder.path.display()));

        assert_eq!(editor.eval("rand(3); # hidden").get("value"), None);
        assert_eq!(editor.value("length(ans)"), "3");
        assert_contains(&editor.value("[1 2; 3 4]"), ":\n 1  2\n 3  4");
        assert_contains(&editor.value("?sum"), "Sum");
        assert_eq!(editor.eval("ran = 1; (")["status"], "error");
        assert_eq!(editor.value("@isdefined ran"), "false", "nothing of code with a syntax error runs");
        assert_eq!(
            editor
                .value("filter(n -> occursin(\"jlive\", lowercase(string(n))), names(Main; all=true, imported=true))"),
            "Symbol[]"
        );
    });
}

#[test]
fn a_file_of_a_package_runs_in_that_package_once_it_is_loaded() {
    each_julia(|julia| {
        let folder = Folder::with_package("module Parts\ninclude(\"parts/gear.jl\")\nend\n");
        folder.write("src/parts/gear.jl", "teeth() = 12\n");
        let mut editor = Setup::new(julia, &folder).rich().start();
        let target = editor.open_at("src/parts/gear.jl", "teeth() = $013\n");
        assert_eq!(editor.command("jlive.locate", target.clone()).unwrap()["module"], "Lab.Parts");
        assert_contains(&editor.command("jlive.eval", target.clone()).unwrap_err(), "Lab.Parts is not loaded");
        assert_eq!(editor.value("@isdefined teeth"), "false");

        // As a checkout would, with no word from the editor.
        folder.write("src/parts/gear.jl", "teeth() = 12\ninclude(\"axle.jl\")\n");
        folder.write("src/parts/axle.jl", "");
        let pulled = editor.open_at("src/parts/axle.jl", "$0");
        assert_eq!(editor.command("jlive.locate", pulled).unwrap()["module"], "Lab.Parts");

        editor.reply("window/showMessageRequest", json!({"title": "Load Lab"}));
        editor.wait("jlive/output", |params| params["text"].as_str().unwrap().contains("Lab"));
        eventually("Lab is loaded", || editor.value("@isdefined Lab") == "true");
        assert_eq!(editor.command("jlive.eval", target).unwrap()["module"], "Lab.Parts");
        assert_eq!(editor.value("Lab.Parts.teeth()"), "13");

        let root = editor.open("src/Lab.jl", "module Lab\nextra() = 1\nend\n");
        assert_eq!(editor.command("jlive.evalFile", json!({"uri": root})).unwrap()["module"], "Lab");
        assert_eq!(editor.value("(Lab.extra(), parentmodule(Lab))"), "(1, Lab)");
    });
}

#[test]
fn a_plain_client_sees_values_output_and_errors() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = Editor::start(julia, &folder);
        let text = "function risky(x)\n    sqrt(x)\nend\nprintln(\"hello\"); 6 * 7\nrisky(-1)\n";
        let uri = editor.open("a.jl", text);
        editor.wait("$/progress", |params| params["value"]["title"] == "Starting Julia");
        let evaluate = |editor: &mut Editor, line: u32| {
            let at = json!({"line": line, "character": 0});
            let params = json!({"textDocument": {"uri": uri}, "range": {"start": at, "end": at}, "context": {"diagnostics": []}});
            let first = editor.request("textDocument/codeAction", params).unwrap()[0]["command"].take();
            editor.request("workspace/executeCommand", first).unwrap()
        };
        evaluate(&mut editor, 0);
        evaluate(&mut editor, 3);
        editor.wait_message("42  (output: hello)");
        let hint = &editor.diagnostics(&uri, "result")[1];
        assert_eq!((&hint["message"], &hint["range"]["end"]), (&json!("42"), &json!({"line": 3, "character": 23})));

        let failed = evaluate(&mut editor, 4);
        assert_eq!((&failed["status"], &failed["error"]["type"]), (&json!("error"), &json!("DomainError")));
        let frames = failed["error"]["frames"].as_array().unwrap();
        assert_eq!(
            frames[frames.len() - 2..],
            [
                json!({"function": "risky", "uri": uri, "line": 2}),
                json!({"function": "top-level scope", "uri": uri, "line": 5})
            ]
        );
        let thrown = &editor.diagnostics(&uri, "runtime")[0];
        assert_eq!(thrown["range"], range(text, "sqrt(x)"));
        assert_eq!(thrown["relatedInformation"][1]["location"]["range"], range(text, "risky(-1)"));

        editor.change(&uri, &format!("# note\n{text}"));
        editor.wait_diagnostics(&uri, "runtime", |found| found[0]["range"]["start"]["line"] == 2);
        editor.change(&uri, &format!("# note\n{}", text.replace("-1", "1")));
        editor.wait_diagnostics(&uri, "runtime", <[_]>::is_empty);
        let lines: Vec<Value> =
            editor.diagnostics(&uri, "result").iter().map(|hint| hint["range"]["end"]["line"].clone()).collect();
        assert_eq!(lines, [3, 4]);

        // As Helix sends it: with no argument, after the edit above.
        let at = json!({"line": 5, "character": 1});
        editor.request("textDocument/codeAction", json!({"textDocument": {"uri": uri}, "range": {"start": at, "end": at}, "context": {"diagnostics": []}})).unwrap();
        assert_eq!(
            editor.request("workspace/executeCommand", json!({"command": "jlive.eval"})).unwrap()["value"],
            "1.0"
        );

        let log = editor.command("jlive.showLog", json!({})).unwrap();
        assert_eq!(editor.wait("window/showDocument", |_| true)["uri"], log["uri"]);
        let log =
            std::fs::read_to_string(url::Url::parse(log["uri"].as_str().unwrap()).unwrap().to_file_path().unwrap())
                .unwrap();
        assert_contains(&log, "Main> println(\"hello\"); 6 * 7  # a.jl:4\nhello\n42\n");
    });
}

#[test]
fn a_rich_client_gets_results_displays_and_questions() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = Setup::new(julia, &folder).rich().start();
        let target = editor.open_at("untitled:Untitled-1", "print(\"Name? \"); $0uppercase(readline())");
        let asking = editor.send_command("jlive.eval", target);
        editor.wait("jlive/results", |params| params["results"][0]["state"] == "running");
        assert_eq!(editor.reply("jlive/input", json!({"text": "ada"}))["prompt"], "Name? ");
        assert_eq!(editor.answer(asking).unwrap()["value"], "\"ADA\"");
        let result = editor.wait("jlive/results", |params| params["results"][0]["state"] == "done");
        assert_eq!(result["results"][0]["detail"], "Name?\n\"ADA\"");

        editor.value("struct Dot end; Base.show(io::IO, ::MIME\"image/svg+xml\", ::Dot) = print(io, \"<svg/>\")");
        let plotted = editor.eval("display(MIME(\"image/png\"), UInt8[0x89, 0x50]); display(HTML(\"<b>\")); Dot()");
        let read = |display: &Value| {
            std::fs::read(url::Url::parse(display["uri"].as_str().unwrap()).unwrap().to_file_path().unwrap()).unwrap()
        };
        let displays: Vec<_> = plotted["displays"]
            .as_array()
            .unwrap()
            .iter()
            .map(|display| (display["mime"].as_str().unwrap(), read(display)))
            .collect();
        assert_eq!(
            displays,
            [("image/png", b"\x89P".to_vec()), ("text/html", b"<b>".to_vec()), ("image/svg+xml", b"<svg/>".to_vec())]
        );
        assert_eq!(json!(editor.drain("jlive/display")), plotted["displays"]);
    });
}

#[test]
fn help_and_module_names_match_as_julia_normalises_them() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = Editor::start(julia, &folder);
        // Julia's parser joins `x` and U+0307 into one character, and replaces the micro sign and the open e.
        for name in ["x\u{307}", "\u{b5}", "\u{25b}"] {
            editor.value(&format!("\"A rate.\" const {name} = 2"));
            assert_contains(&editor.value(&format!("?{name}")), "A rate.");

            editor.value(&format!("module Lab{name} module In{name} \"A depth.\" const {name} = 3 end end"));
            assert_contains(&editor.value(&format!("?Lab{name}.In{name}.{name}")), "A depth.");
            let inside = json!({"code": name, "module": format!("Lab{name}.In{name}")});
            assert_eq!(editor.command("jlive.eval", inside).unwrap()["value"], "3");
        }
    });
}

#[test]
fn hooks_that_the_user_has_defined_are_called_although_they_are_newer_than_the_agent() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = Editor::start(julia, &folder);
        editor.value(
            "const Logs = Base.CoreLogging
            struct Collector <: Logs.AbstractLogger; texts::Vector{String} end
            Logs.min_enabled_level(::Collector) = Logs.Info
            Logs.shouldlog(::Collector, _...) = true
            Logs.catch_exceptions(::Collector) = false
            Logs.handle_message(logger::Collector, level, text, rest...; fields...) = push!(logger.texts, text)
            const COLLECTOR = Collector([]); Logs.global_logger(COLLECTOR)
            struct Spill <: Exception end
            Base.showerror(io::IO, ::Spill) = print(io, \"spilt milk\")
            Base.show(io::IO, ::Spill) = print(io, \"a spill\")",
        );
        assert_eq!(editor.value("@info \"poured\"; only(COLLECTOR.texts)"), "\"poured\"");
        assert_eq!(editor.eval("display(Spill())")["stdout"], "a spill\n");
        assert_eq!(editor.eval("throw(Spill())")["error"]["message"], "spilt milk");

        editor.value(
            "struct Label <: AbstractString; text::String end
            Base.ncodeunits(label::Label) = ncodeunits(label.text)
            Base.isvalid(label::Label, index::Integer) = isvalid(label.text, index)
            Base.iterate(label::Label, index::Integer=1) = iterate(label.text, index)",
        );
        assert_eq!(editor.eval("throw(ErrorException(Label(\"sour\")))")["error"]["message"], "sour");
        assert_eq!(editor.eval("throw(LoadError(Label(\"a.jl\"), 1, Spill()))")["error"]["message"], "spilt milk");
    });
}
