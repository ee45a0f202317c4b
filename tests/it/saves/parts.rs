//! Saves of scripts that are run cell by cell, and never loaded whole.

use serde_json::{Value, json};
use url::Url;

use super::behaviour::{run_action, stale_lines};
use crate::harness::*;

/// `count(:f)` is the number of methods of `f`, whether or not this Julia can remove the name.
const HELPERS: &str = "runs = 0; count(name) = isdefined(Main, name) ? length(methods(getfield(Main, name))) : 0;";

/// A file, as its buffer has it.
struct Script {
    uri: Url,
    text: String,
}

impl Script {
    fn open(editor: &mut Editor, folder: &Folder, name: &str, text: &str) -> Script {
        folder.write(name, text);
        Script { uri: editor.open(name, text), text: text.to_owned() }
    }

    /// Run a command with the cursor at the first `part` of the text.
    #[track_caller]
    fn run(&self, editor: &mut Editor, command: &str, part: &str) -> Value {
        editor.command(command, json!({"uri": self.uri, "position": position_of(&self.text, part)})).unwrap()
    }

    #[track_caller]
    fn edit(&mut self, editor: &mut Editor, old: &str, new: &str) -> &Script {
        assert_contains(&self.text, old);
        self.text = self.text.replacen(old, new, 1);
        editor.change(&self.uri, &self.text);
        self
    }

    /// Save it, and give what the report says between the file's name and the time.
    #[track_caller]
    fn save(&self, editor: &mut Editor) -> String {
        editor.drain("window/showMessage");
        editor.save(&self.uri, &self.text);
        let report = editor.wait_message(" ms)");
        editor.value("nothing");
        report.split_once(": ").unwrap().1.rsplit_once(" (").unwrap().0.to_owned()
    }
}

fn configure(editor: &mut Editor, mode: &str) {
    editor.notify("workspace/didChangeConfiguration", json!({"settings": {"onSave": mode}}));
}

#[test]
fn what_was_evaluated_follows_saves_and_the_rest_never_runs() {
    each_julia(|julia| {
        let folder = Folder::new();
        folder.write("other.jl", "runs += 100\n");
        let mut editor = Editor::start(julia, &folder);
        editor.value(HELPERS);
        let text = "# %% model\nmacro gain() 2 end\nscale(x::Int) = @gain() * x\nspare() = :unused\n\
                    steps = 10\nresult = scale(steps)\nruns += 1\nstring(result)\n\
                    # %% never\nusing Dates\ninclude(\"other.jl\")\nscale(x::String) = @gain\nconst SLOW = error()\n";
        let mut script = Script::open(&mut editor, &folder, "study.jl", text);
        assert_eq!(script.run(&mut editor, "jlive.evalCell", "steps")["value"], "\"20\"");
        assert_eq!(script.save(&mut editor), "nothing to evaluate");

        script.edit(&mut editor, "# %% never\n", "typed(x) = x + 1\n# %% never\n");
        script.edit(&mut editor, "# %% model\n", "\n\n# %% model\n");
        assert_eq!(script.edit(&mut editor, " 2 end", " 3 end").save(&mut editor), "1 applied, 1 dependant, 1 stale");
        assert_eq!(editor.value("scale(1), result, Int(functionloc(spare)[2])"), "(3, 20, 6)");
        assert_eq!(stale_lines(&editor, &script.uri), [7], "`string(result)` has left nothing that could be stale");

        // The hint stays on its unit when the user evaluates one above it.
        script.edit(&mut editor, "\n\n# %% model", "early() = 0\n\n# %% model").save(&mut editor);
        script.run(&mut editor, "jlive.eval", "early");
        assert_eq!(stale_lines(&editor, &script.uri), [7]);
        assert_eq!(run_action(&mut editor, &script.uri, 7, "Run this")["value"], "30");
        assert!(stale_lines(&editor, &script.uri).is_empty());

        script.edit(&mut editor, "x::Int", "x::Real");
        script.edit(&mut editor, "spare() =", "extra() =");
        script.edit(&mut editor, "steps = 10", "steps = 20").save(&mut editor);
        assert_eq!(
            editor.value("scale(0.5), count(:scale), count(:spare), extra(), steps"),
            "(1.5, 1, 0, :unused, 10)"
        );

        // An edit relies on a definition that is only typed.
        script.edit(&mut editor, "early() = 0", "helper() = 5\nearly() = helper()").save(&mut editor);
        assert_contains(&json!(editor.diagnostics(&script.uri, "stale")), "you have not evaluated it");
        run_action(&mut editor, &script.uri, 0, "Run this");
        assert_eq!(editor.value("early()"), "5");
        assert!(!stale_lines(&editor, &script.uri).contains(&0));

        // A definition is cut, and pasted elsewhere after a save.
        script.edit(&mut editor, "extra() = :unused\n", "").save(&mut editor);
        assert_eq!(editor.value("count(:extra)"), "0");
        script.edit(&mut editor, "using Dates", "extra() = :unused\nusing Dates").save(&mut editor);
        assert_eq!(editor.value("count(:extra)"), "1");

        assert_contains(&script.edit(&mut editor, " 3 end", " (4 end").save(&mut editor), "syntax error");
        assert_eq!(editor.value("scale(1)"), "3");
        configure(&mut editor, "all");
        script.edit(&mut editor, " (4 end", " 4 end");
        // As a checkout would, with no word from the editor.
        folder.write("study.jl", &script.text);
        assert_eq!(editor.value("result"), "80");
        assert_eq!(editor.value("runs, count(:typed), count(:scale), @isdefined(Dates)"), "(1, 0, 1, false)");
    });
}

#[test]
fn unsaved_code_modules_and_types_are_followed_too() {
    each_julia(|julia| {
        let folder = Folder::with_package("struct Tile\n    w::Int\nend\n");
        let mut editor = Editor::start(julia, &folder);
        editor.value(&format!("import Lab; {HELPERS}"));
        let text = "width(t::Lab.Tile) = t.w\nbegin\n    inner() = 1\nend\nmodule Tools\nf() = 1\nend\n\
                    struct Box\n    a\nend\nopen_box(b::Box) = b.a\nconst ONCE = (global runs += 1)\n";
        let mut script = Script::open(&mut editor, &folder, "study.jl", text);
        for part in ["width", "module", "struct", "open_box"] {
            assert_eq!(script.run(&mut editor, "jlive.eval", part)["status"], "ok");
        }
        let line = json!({"start": {"line": 2, "character": 0}, "end": {"line": 3, "character": 0}});
        editor.command("jlive.eval", json!({"uri": script.uri, "range": line})).unwrap();
        if julia.can_rebind() {
            let body = editor.open("src/body.jl", "");
            editor.save(&body, "struct Tile\n    w::Int\n    h::Int\nend\n");
            assert_eq!(editor.value("width(Lab.Tile(2, 3))"), "2", "the script has not been saved yet");
        }

        // Each evaluation is from another text, and the last edit of `draft` is never evaluated.
        script.edit(&mut editor, "width", "draft(x::Int) = 1\nwidth").run(&mut editor, "jlive.eval", "draft");
        script.edit(&mut editor, "Int) = 1", "Int) = 2").run(&mut editor, "jlive.eval", "draft");
        script.edit(&mut editor, "Int) = 2", "Real) = 3").run(&mut editor, "jlive.eval", "const ONCE");
        script.edit(&mut editor, "f() = 1\n", "f() = 2\ng() = 1\n").save(&mut editor);
        assert_eq!(editor.value("draft(1), count(:draft), runs, inner()"), "(3, 1, 1, 1)");
        assert_eq!(editor.value("Tools.f(), isdefined(Tools, :g)"), "(2, false)");
        script.edit(&mut editor, "g() = 1", "g() = 2").run(&mut editor, "jlive.eval", "g() = 2");
        assert_eq!(script.edit(&mut editor, "g() = 2", "g() = 3").save(&mut editor), "1 applied");
        assert_eq!(editor.value("Tools.g()"), "3");

        let report = script.edit(&mut editor, "    a\n", "    a\n    b\n").save(&mut editor);
        if julia.can_rebind() {
            assert_eq!(report, "1 applied, 1 dependant");
            assert_eq!(editor.value("open_box(Box(5, 6))"), "5");
        } else {
            assert_eq!(stale_lines(&editor, &script.uri), [9]);
        }
    });
}

#[test]
fn with_saves_off_each_changed_definition_is_stale_until_it_is_evaluated() {
    let folder = Folder::new();
    let mut editor = Setup::new(newest_julia(), &folder).settings(json!({"onSave": "off"})).start();
    let mut script = Script::open(&mut editor, &folder, "study.jl", "f() = 1\ng() = 1\nh() = :h\n# %%\nnever() = 1\n");
    script.run(&mut editor, "jlive.evalCell", "f()");
    script.edit(&mut editor, "never() = 1", "never() = 2");
    script.edit(&mut editor, "f() = 1\ng() = 1", "f() = 2\ng() = 2").save(&mut editor);
    assert_eq!(editor.value("f(), g()"), "(1, 1)");
    assert_eq!(stale_lines(&editor, &script.uri), [0, 1]);

    run_action(&mut editor, &script.uri, 0, "Run this");
    assert_eq!(editor.value("f()"), "2");
    assert_eq!(stale_lines(&editor, &script.uri), [1]);
    script.edit(&mut editor, "g() = 2", "g() = 1").save(&mut editor);
    assert!(stale_lines(&editor, &script.uri).is_empty());
    script.edit(&mut editor, "h() = :h\n", "").save(&mut editor);
    assert_contains(&json!(editor.diagnostics(&script.uri, "stale")), "still has the `h`");

    // A second editor knows from the session what the first has evaluated.
    let mut visitor = Editor::start(newest_julia(), &folder);
    visitor.command("jlive.attach", json!({"pid": editor.status()["pid"]})).unwrap();
    folder.write("study.jl", script.text.replace("g() = 1", "g() = 30"));
    assert_eq!(visitor.value("f(), g(), @isdefined(never)"), "(2, 30, false)");
    editor.wait_diagnostics(&script.uri, "stale", |found| !json!(found).to_string().contains("onSave"));
}

#[test]
fn a_file_that_was_run_in_parts_is_loaded_whole_only_when_the_user_does_that() {
    let folder = Folder::new();
    folder.write("tools.jl", "tool() = 1\n");
    let mut editor = Editor::start(newest_julia(), &folder);
    editor.value(HELPERS);

    let mut whole = Script::open(&mut editor, &folder, "whole.jl", "kept(sketch) = 1\nkept() = :kept\n");
    whole.run(&mut editor, "jlive.eval", "sketch");
    whole.edit(&mut editor, "kept(sketch) = 1\n", "").run(&mut editor, "jlive.evalFile", "kept");
    whole.edit(&mut editor, "kept()", "typed(x) = x\nkept()").save(&mut editor);
    assert_eq!(editor.value("count(:typed), count(:kept)"), "(1, 1)");

    let added = Script::open(&mut editor, &folder, "added.jl", "const STATE = Ref(0)\nrest() = 1\n");
    added.run(&mut editor, "jlive.eval", "const");
    editor.value("STATE[] = 1");
    whole.edit(&mut editor, "typed", "include(\"added.jl\")\ntyped").save(&mut editor);
    assert_eq!(editor.value("STATE[], rest()"), "(1, 1)");

    let text = "using Dates\ninclude(\"tools.jl\")\ncell() = 1\n# %%\nslow = 1\n";
    let mut study = Script::open(&mut editor, &folder, "study.jl", text);
    study.run(&mut editor, "jlive.evalCell", "cell");
    assert_eq!(study.edit(&mut editor, "using Dates", "using Dates, Absent").save(&mut editor), "nothing to evaluate");
    std::fs::remove_file(folder.path.join("study.jl")).unwrap();
    editor.value("nothing");
    assert_eq!(editor.command("jlive.listStale", json!({})).unwrap()["places"], json!([]));
    editor.command("jlive.restart", json!({"reload": true})).unwrap();
    assert_eq!(editor.value("tool(), kept(), @isdefined(cell), @isdefined(slow)"), "(1, :kept, false, false)");
}
