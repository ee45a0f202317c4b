//! Where errors are marked, and what is said of them.

use serde_json::{Value, json};
use url::Url;

use crate::harness::*;

/// Evaluate all of a text as a file of its own. Return its error and its URI.
fn fail(editor: &mut Editor, name: &str, text: &str) -> (Value, Url) {
    editor.command("jlive.clearResults", json!({})).unwrap();
    let uri = editor.open(name, text);
    let mut evaluation = editor.command("jlive.evalFile", json!({"uri": uri})).unwrap();
    assert_eq!(evaluation["status"], "error", "{text}");
    (evaluation["error"].take(), uri)
}

fn marked_lines(editor: &Editor, uri: &Url) -> Vec<u64> {
    editor.diagnostics(uri, "runtime").iter().map(|mark| mark["range"]["start"]["line"].as_u64().unwrap()).collect()
}

#[test]
fn each_error_is_marked_on_the_line_that_threw() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = Editor::start(julia, &folder);
        editor.value("using Test");
        // The lines that end in `#!` are to be marked, and no others.
        let texts = [
            "1\nx = @time sqrt(-1) #!",
            "1\nsqrt(@elapsed(1) - 9) #!",
            "1\nfetch(Threads.@spawn sqrt(-1)) #!",
            "1\nwait(@async sqrt(-1)) #!",
            "begin\n    1\n    x = @time sqrt(-1) #!\nend",
            "task = @async begin\n    1\n    error() #!\nend\nwait(task)",
            "@sync begin\n    @async error(\"a\") #!\n    @async 1\n    @async error(\"b\") #!\nend",
            "Threads.@threads for i in 1:8\n    i\n    error() #!\nend",
            "asyncmap(1:3) do i\n    i\n    error() #!\nend",
            "let\n    1\n    @no_such_macro #!\nend",
            "let\n    1\n    1 = 2 #!\nend",
            "1\nf(\n    1,\n    2 3) #!",
            "macro faulty()\n    error() #!\nend\n@faulty",
            "let\n    1\n    @test 1 == 2 #!\nend",
            "@testset \"sums\" begin\n    @test 1 + 1 == 2\n    @test 2 + 2 == 4\n    @test 3 + 3 == 7 #!\nend",
            "@testset \"outer\" begin\n    @test true\n    @testset \"inner\" begin\n        @test true\n        \
             @test false #!\n    end\n    @test sqrt(-1) == 1 #!\nend",
            "function checked()\n    error() #!\nend\n@testset \"calls\" begin\n    @test true\n    @test checked()\nend",
            "@testset \"outside a test\" begin\n    @test true\n    sqrt(-1) #!\nend",
        ];
        for (index, text) in texts.into_iter().enumerate() {
            let (error, uri) = fail(&mut editor, &format!("{index}.jl"), text);
            let expected: Vec<u64> =
                (0..).zip(text.lines()).filter(|(_, line)| line.ends_with("#!")).map(|(number, _)| number).collect();
            assert_eq!(marked_lines(&editor, &uri), expected, "{text}\n{error:#}");
        }

        for (name, text) in
            [("macro.jl", "1\nx = @time sqrt(-1)"), ("parse.jl", "1\nf(2 3)"), ("absent.jl", "1\n@absent")]
        {
            folder.write(name, text);
            let (error, _) = fail(&mut editor, &format!("includes {name}"), &format!("include(\"{name}\")"));
            assert_eq!(marked_lines(&editor, &folder.uri(name)), [1], "{text}\n{error:#}");
        }
    });
}

#[test]
fn a_tasks_error_is_marked_in_its_own_file_and_named_in_one_line() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = Editor::start(julia, &folder);
        let work = editor.open("work.jl", "function w(i)\n    i == 3 && error(\"third\")\nend\n");
        editor.command("jlive.evalFile", json!({"uri": work})).unwrap();
        let loops = [
            ("Threads.@threads for i in 1:3\n    w(i)\nend", "TaskFailedException: third"),
            ("@sync for i in 1:3\n    @async w(i)\nend", "TaskFailedException: third"),
            ("asyncmap(1:3) do i\n    w(i)\nend", "third"),
        ];
        for (index, (text, summary)) in loops.into_iter().enumerate() {
            let (error, uri) = fail(&mut editor, &format!("{index}.jl"), text);
            assert_eq!(error["summary"], summary);
            assert_eq!((marked_lines(&editor, &work), marked_lines(&editor, &uri)), (vec![1], vec![]), "{text}");
            let mark = &editor.diagnostics(&work, "runtime")[0];
            assert_eq!(mark["message"], "third");
            let caller = &mark["relatedInformation"][1]["location"];
            assert_eq!((&caller["uri"], &caller["range"]["start"]["line"]), (&json!(uri), &json!(1)), "{mark:#}");
        }
        let text = "task = @async w(3)\ntry wait(task) catch; throw(task.result) end";
        let (error, uri) = fail(&mut editor, "again.jl", text);
        assert_eq!(error["summary"], "third");
        assert_eq!((marked_lines(&editor, &work), marked_lines(&editor, &uri)), (vec![1], vec![]));
        let (error, _) = fail(&mut editor, "parse.jl", "f(1 2)");
        assert_contains(&error["summary"], "ParseError: Expected `)`");
    });
}

#[test]
fn an_errors_cause_is_in_the_answer_the_diagnostic_the_log_and_err() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = Setup::new(julia, &folder).rich().start();
        let text = "function ld()\n    try\n        parse(Int, \"rootcause\")\n    catch\n        error(\"wrapper\")\n    end\nend\nld()";
        let (error, uri) = fail(&mut editor, "a.jl", text);
        assert_eq!(error["message"], "wrapper");
        assert_contains(&error["causes"][0]["message"], "rootcause");
        assert_contains(&error["summary"], "wrapper (caused by: ArgumentError");
        let [mark] = &editor.diagnostics(&uri, "runtime")[..] else { panic!("there should be one mark") };
        assert_eq!(mark["range"]["start"]["line"], 4);
        assert_contains(&mark["message"], "wrapper\ncaused by: ArgumentError");
        let cause = mark["relatedInformation"].as_array().unwrap().last().unwrap();
        assert_eq!(cause["location"]["range"]["start"]["line"], 2);
        editor.wait("jlive/output", |params| params["text"].as_str().unwrap().contains("caused by: ArgumentError"));

        let shown = editor.value("err");
        assert!(shown.contains("wrapper") && shown.contains("rootcause") && shown.contains("ld()"), "{shown}");
        let printed = editor.eval("try ld() catch e; showerror(stdout, e, catch_backtrace()) end")["stdout"].take();
        for trace in [&shown, printed.as_str().unwrap()] {
            assert!(trace.contains("top-level scope") && !trace.contains("Agent"), "{trace}");
        }
    });
}

#[test]
fn code_that_needs_a_terminal_is_pointed_to_the_repl() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = Setup::new(julia, &folder).rich().start();
        for code in ["Base.getpass(\"p\")", "stdin.handle", "stdin::Base.TTY", "Base.check_open(stdin)"] {
            assert_contains(&editor.eval(code)["error"]["message"], "run it at the prompt of `jlive attach`");
        }
    });
}
