//! Where jlive's parser and Julia's disagree, Julia's has the last word.

use serde_json::{Value, json};
use url::Url;

use crate::harness::*;

/// Valid code in which jlive's parser finds an error, though it sees where the function ends.
const MISREAD_INSIDE: &str = "total(xs) = sum(xs\n    ...)\n";
/// Valid code after which jlive's parser has the `end` of the function left over, as a statement of its own.
const MISREAD_END: &str = "function spread(xs)\n    (xs\n    ...,)\nend\n";
/// Invalid code that jlive's parser accepts.
const ONLY_JULIA_REJECTS: &str = "f(v, m) = (v. - m)\n";

fn lines(diagnostics: &[Value]) -> Vec<u64> {
    diagnostics.iter().map(|found| found["range"]["start"]["line"].as_u64().unwrap()).collect()
}

/// A session that has imported the package `Lab`, and the open file `src/body.jl` of that.
fn with_package(julia: &Julia, body: &str) -> (Folder, Editor, Url) {
    let folder = Folder::with_package(body);
    let mut editor = Editor::start(julia, &folder);
    editor.value("import Lab");
    let uri = editor.open("src/body.jl", body);
    (folder, editor, uri)
}

#[test]
fn a_save_reaches_the_code_below_the_forms_that_jlive_works_around() {
    each_julia(|julia| {
        let text = "module In\nfunction grade(n, mutable)\n    if (n > 1 # more than one\n        && mutable)\n        \
            n >\u{a0}5 && return :many\n    end\nend\nfee() = 1\nend\n";
        let (_folder, mut editor, uri) = with_package(julia, text);
        editor.save(&uri, &text.replace("fee() = 1", "fee() = 2").replace(":many", ":lots"));
        assert_eq!(editor.value("(Lab.In.fee(), Lab.In.grade(6, true))"), "(2, :lots)");
        assert_contains(&editor.wait_message("body.jl: "), "2 applied (");
        assert_eq!(editor.diagnostics(&uri, "stale"), [] as [Value; 0]);
    });
}

#[test]
fn a_save_is_applied_if_julia_finds_the_same_expressions() {
    each_julia(|julia| {
        let text = "macro unit() 1 end\n\n\"Text.\"\nmodule In\na() = 1; b() = 2\nend\n\nfee() = 1;\n";
        let (folder, mut editor, uri) = with_package(julia, text);
        folder.write("src/new.jl", MISREAD_INSIDE.replace("total", "other"));
        let text = format!("{text}{}include(\"new.jl\")\n", MISREAD_INSIDE.replace("sum(", "@unit() * sum("));
        editor.save(&uri, &text);
        assert_eq!(editor.value("(Lab.total([[1, 2]]), Lab.other([[3]]))"), "(3, 3)");

        editor.save(&uri, &text.replace("fee() = 1", "fee() = 2").replace("unit() 1", "unit() 10"));
        assert_eq!(editor.value("(Lab.fee(), Lab.total([[1, 2]]))"), "(2, 30)");
        assert_eq!(editor.diagnostics(&uri, "stale"), [] as [Value; 0]);
    });
}

#[test]
fn a_saved_text_that_jlive_splits_wrongly_is_held_back_and_stale() {
    each_julia(|julia| {
        let text = "module In\nfee() = 1\nend\n";
        let (_folder, mut editor, uri) = with_package(julia, text);
        editor.save(&uri, &format!("module In\n{MISREAD_END}fee() = 2\nend\n"));
        assert_eq!(editor.value("(Lab.In.fee(), isdefined(Lab, :fee))"), "(1, false)");
        editor.wait_message("not applied: jlive cannot parse line 3 of body.jl, although Julia can");
        assert_contains(&json!(editor.diagnostics(&uri, "stale")), "although Julia can");

        editor.save(&uri, &text.replace('1', "3"));
        assert_eq!(editor.value("Lab.In.fee()"), "3");
        assert_eq!(editor.diagnostics(&uri, "stale"), [] as [Value; 0]);
    });
}

#[test]
fn nothing_is_planned_from_a_loaded_text_that_jlive_splits_wrongly() {
    each_julia(|julia| {
        let folder = Folder::with_package("macro unit() 1 end\ninclude(\"inner.jl\")\nplain() = 1\n");
        let inner_text = format!("module In\nimport ..@unit\n{MISREAD_END}fee() = @unit\nend\n");
        folder.write("src/inner.jl", &inner_text);
        let mut editor = Editor::start(julia, &folder);
        editor.value("import Lab");
        let (body, inner) = (editor.open("src/body.jl", ""), editor.open("src/inner.jl", &inner_text));

        editor.save(&body, "macro unit() 1 end\ninclude(\"inner.jl\")\nplain() = 2\n");
        assert_eq!(editor.value("Lab.plain()"), "2");
        assert_eq!(editor.diagnostics(&inner, "stale"), [] as [Value; 0]);

        // `fee` is a dependant, but in a file that jlive splits wrongly.
        editor.save(&body, "macro unit() 2 end\ninclude(\"inner.jl\")\nplain() = 2\n");
        assert_eq!(editor.value("(Lab.In.fee(), isdefined(Lab, :fee))"), "(1, false)");
        assert_contains(&json!(editor.diagnostics(&inner, "stale")), "may still use the old `@unit`");

        // The saved text is clear, but which methods it lacks is not.
        editor.save(&inner, "module In\nend\n");
        assert_eq!(editor.value("Lab.In.fee()"), "1");
        editor.wait_message("not applied: jlive cannot parse line 4 of inner.jl as it was loaded");
        assert_contains(&json!(editor.diagnostics(&inner, "stale")), "restart the session");

        for number in [3, 4] {
            editor.save(&body, &format!("macro unit() 2 end\nplain() = {number}\n"));
            assert_eq!(editor.value("(Lab.plain(), Lab.In.fee())"), format!("({number}, 1)"));
            assert_contains(&json!(editor.diagnostics(&body, "stale")), "still has what inner.jl defined");
        }
    });
}

#[test]
fn a_save_that_mends_a_loaded_syntax_error_adds_what_was_below_it() {
    each_julia(|julia| {
        let folder = Folder::new();
        let text = "runs = [1];\n\nabove() = 1\nbroken() = (1 +* 2\nbelow() = 3\n";
        folder.write("script.jl", text);
        let mut editor = Editor::start(julia, &folder);
        editor.value("try include(\"script.jl\") catch end");
        let uri = editor.open("script.jl", text);
        editor.save(&uri, &text.replace("(1 +* 2", "2"));
        assert_eq!(editor.value("(above(), broken(), below())"), "(1, 2, 3)");
        assert_contains(&editor.wait_message("script.jl: "), "2 applied (");
    });
}

#[test]
fn an_error_that_only_jlive_finds_is_withdrawn() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = Setup::new(julia, &folder).rich().start();
        let running = editor.send_command("jlive.eval", json!({"code": "readline()"}));
        let question = editor.take("a question", |message| message["method"] == "jlive/input");
        let text = format!("module A\nbefore() = 1\n{MISREAD_END}after() = 2\nend\n");
        let uri = editor.open("a.jl", &text);
        editor.wait_diagnostics(&uri, "syntax", |found| !found.is_empty());
        editor.write(&json!({"jsonrpc": "2.0", "id": question["id"], "result": null}));
        editor.answer(running).unwrap();
        editor.wait_diagnostics(&uri, "syntax", <[_]>::is_empty);

        // The withdrawn errors do not come back with each keystroke, and do not hide a real one.
        editor.change(&uri, &format!("first = 1\n{text}last = (1 +* 2\n"));
        let found = editor.wait_diagnostics(&uri, "syntax", |found| !found.is_empty());
        assert!(lines(&found).iter().all(|line| *line >= 9), "{found:#?}");
    });
}

#[test]
fn an_error_that_only_julia_finds_is_added() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = Editor::start(julia, &folder);
        editor.value("macro m() global ran = true end");
        // This is enough for several batches.
        let filler: String = (0..500).map(|number| format!("é{number}(x) =\n    @m\n")).collect();
        let text = format!("module A\n{filler}  {ONLY_JULIA_REJECTS}{filler}end\nran = true\n");
        let uri = editor.open("a.jl", &text);
        let found = editor.wait_diagnostics(&uri, "syntax", |found| !found.is_empty());
        assert_eq!(lines(&found), [1001]);
        assert_contains(&found[0]["message"], &format!("Julia {} cannot parse this: ", julia.version));
        let column = found[0]["range"]["start"]["character"].as_u64().unwrap();
        assert!(if julia.minor >= 10 { (17..=18).contains(&column) } else { column == 2 }, "{found:#?}");
        assert_eq!(editor.value("@isdefined ran"), "false");

        editor.change(&uri, &text.replace("v. - m", "v .- m"));
        editor.wait_diagnostics(&uri, "syntax", <[_]>::is_empty);

        // What is an error depends on the session's version, and goes with that session.
        let newer = editor.open("b.jl", &format!("public f\n{ONLY_JULIA_REJECTS}"));
        let found = editor.wait_diagnostics(&newer, "syntax", |found| !found.is_empty());
        assert_eq!(lines(&found), [if julia.minor >= 11 { 1 } else { 0 }]);
        editor.command("jlive.eval", json!({"code": "exit()"})).unwrap_err();
        editor.wait_diagnostics(&newer, "syntax", <[_]>::is_empty);
    });
}

#[test]
fn a_parse_error_shows_its_cause_in_its_first_line() {
    each_julia(|julia| {
        let cause = if julia.minor >= 10 { "Expected `)`" } else { "missing comma or ) in argument list" };
        let expected = format!("ParseError: {cause}");
        let (folder, mut editor, body) = with_package(julia, "");
        let uri = editor.open("a.jl", ONLY_JULIA_REJECTS);
        let evaluation = editor.command("jlive.evalFile", json!({"uri": uri})).unwrap();
        for shown in [&evaluation["error"]["summary"], &editor.diagnostics(&uri, "runtime")[0]["message"]] {
            assert!(shown.as_str().unwrap().starts_with(&expected), "{shown}");
        }

        editor.save(&body, ONLY_JULIA_REJECTS);
        assert_contains(&editor.wait_message("not applied: Julia finds a syntax error"), cause);

        folder.write("src/broken.jl", ONLY_JULIA_REJECTS);
        editor.save(&body, "true && include(\"broken.jl\")\n");
        let thrown = editor.wait_diagnostics(&body, "runtime", |found| !found.is_empty());
        assert_contains(thrown[0]["message"].as_str().unwrap().lines().next().unwrap(), cause);
    });
}

#[test]
fn an_agent_that_cannot_be_asked_still_takes_saves() {
    let (_folder, mut editor, uri) = with_package(newest_julia(), "fee() = 1\n");
    editor.value(
        "for m in values(Base.loaded_modules); isdefined(m, :OPERATIONS) && delete!(m.OPERATIONS, \"parse\") end",
    );
    editor.save(&uri, &format!("{MISREAD_INSIDE}fee() = 2\n"));
    assert_eq!(editor.value("Lab.fee()"), "1");
    editor.wait_message("not applied: line 2 of body.jl has a syntax error");
    editor.wait_diagnostics(&uri, "syntax", |found| !found.is_empty());
    editor.save(&uri, "fee() = 3\n");
    assert_eq!(editor.value("Lab.fee()"), "3");
}
