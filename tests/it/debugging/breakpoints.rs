//! The kinds of breakpoints, where they bind, and what reaches them.

use serde_json::{Value, json};

use super::*;

const BODY: &str = r#"const LOADS = Ref(0)
macro counted(code)
    LOADS[] += 1
    return esc(code)
end
"Adds up to `n`."
@counted function total(n)
    sum = 0
    # Each number counts once.
    for i in 1:n
        sum += i
    end
    return sum
end
short(x) = x + 1
@generated function generated(x)
    return :(x)
end
for (name, factor) in ((:twice, 2), (:thrice, 3))
    @eval function $name(x)
        return $factor * x
    end
end
"#;

/// The values of an expression at each stop of an evaluation, which must have exactly this many.
#[track_caller]
fn at_each_stop(
    editor: &mut Editor,
    debugger: &mut Debugger,
    code: &str,
    expression: &str,
    count: usize,
) -> Vec<String> {
    let running = begin(editor, code);
    let mut values = Vec::new();
    for _ in 0..count {
        let stop = debugger.stopped();
        values.push(debugger.evaluate(stop.top(), expression).unwrap());
        debugger.resume(&stop);
    }
    value_of(editor, running);
    values
}

#[test]
fn breakpoints_have_conditions_counts_and_messages_and_say_why_they_do_not_bind() {
    each_debuggable(|julia| {
        let folder = Folder::with_package(BODY);
        let mut editor = start_editor(julia, &folder);
        let mut debugger = Debugger::attach(julia, &folder);
        let (editor, debugger) = (&mut editor, &mut debugger);
        let in_loop = |debugger: &mut Debugger, mut options: Value| {
            options["line"] = json!(line_of(BODY, "sum += i"));
            debugger.set_breakpoints("src/body.jl", json!([options])).remove(0)
        };
        assert_eq!(in_loop(debugger, json!({"condition": "i % 2 == 0"}))["verified"], true);
        assert_eq!(editor.value("Lab.LOADS[]"), "1", "no macro has run again");
        assert_eq!(at_each_stop(editor, debugger, "Lab.total(5)", "i", 2), ["2", "4"]);
        in_loop(debugger, json!({"hitCondition": "3"}));
        assert_eq!(at_each_stop(editor, debugger, "Lab.total(5)", "i", 1), ["3"]);
        in_loop(debugger, json!({"hitCondition": ">= 2", "condition": "isodd(i)"}));
        assert_eq!(at_each_stop(editor, debugger, "Lab.total(5)", "i", 2), ["3", "5"]);
        in_loop(debugger, json!({"logMessage": "$i \"{i}\" of {n}: {nope}", "condition": "i == 2"}));
        assert_eq!(editor.value("Lab.total(3)"), "6");
        assert_contains(&debugger.wait_output("$i \"2\" of 3: <UndefVarError"), "nope");

        // A condition that fails stops and says so, and the code goes on unharmed.
        for (condition, problem) in
            [("j > 1", "UndefVarError"), ("i + 1", "not a Bool"), ("[1][i + 1] > 0", "BoundsError")]
        {
            in_loop(debugger, json!({"condition": condition}));
            let running = begin(editor, "Lab.total(1)");
            let stop = debugger.stopped();
            assert_contains(&stop.event["text"], problem);
            debugger.resume(&stop);
            assert_eq!(value_of(editor, running), "1");
        }

        // A running frame obeys a condition that it was not compiled with.
        in_loop(debugger, json!({}));
        let running = begin(editor, "Lab.total(1000)");
        let stop = debugger.stopped();
        in_loop(debugger, json!({"condition": "i == 900"}));
        let stop = debugger.step("continue", &stop);
        assert_eq!(debugger.evaluate(stop.top(), "i").unwrap(), "900");
        debugger.resume(&stop);
        assert_eq!(value_of(editor, running), "500500");

        for (options, problem) in [
            (json!({"condition": "i >"}), "syntax error"),
            (json!({"condition": "i = 3"}), "compare with `==`"),
            (json!({"hitCondition": "often"}), "no hit count"),
        ] {
            let breakpoint = in_loop(debugger, options);
            assert_eq!(breakpoint["verified"], false);
            assert_contains(&breakpoint["message"], problem);
        }
        assert_contains(&debugger.break_at("src/body.jl", &["return :(x)"])[0]["message"], "generated function");
        assert_contains(&debugger.set_breakpoints("src/body.jl", json!([{"line": 999}]))[0]["message"], "no line 999");
        assert_contains(&debugger.set_breakpoints("absent.jl", json!([{"line": 1}]))[0]["message"], "absent.jl");

        let moved =
            debugger.break_at("src/body.jl", &["function total", "# Each number", "short(x)", "return $factor"]);
        let lines: Vec<&Value> = moved.iter().map(|breakpoint| &breakpoint["line"]).collect();
        assert_eq!(
            json!(lines),
            json!(["sum = 0", "for i in", "short(x)", "return $factor"].map(|part| line_of(BODY, part)))
        );
        assert_eq!(
            at_each_stop(editor, debugger, "Lab.short(1) + Lab.twice(2) + Lab.thrice(3)", "x", 3),
            ["1", "2", "3"]
        );
        debugger.break_at("src/body.jl", &[]);

        let bound = debugger.set_function_breakpoints(
            json!([{"name": "Lab.short", "condition": "x > 1"}, {"name": "later"}, {"name": "sin"}]),
        );
        assert_eq!(bound[0]["verified"], true);
        assert_contains(&bound[1]["message"], "no function `later`");
        assert_contains(&bound[2]["message"], "Julia's own");
        assert_eq!(
            at_each_stop(editor, debugger, "later(x; k=0) = x; Lab.short(1) + Lab.short(2) + later(3)", "x", 2),
            ["2", "3"]
        );
        debugger.wait("breakpoint", |body| body["breakpoint"] == json!({"id": bound[1]["id"], "verified": true}));
    });
}

#[test]
fn breakpoints_follow_saves_and_bind_in_packages_that_load_later() {
    each_debuggable(|julia| {
        let body = "function first(x)\n    return x + 1\nend\nfunction second(x)\n    y = x * 2\n    return y\nend\n";
        let folder = Folder::with_package(body);
        let installed = "../depot/packages/Far/src/Far.jl";
        folder.write(installed, "module Far\nfunction far(x)\n    return x\nend\nprecompile(far, (Int,))\nend\n");
        let mut editor = start_editor(julia, &folder);
        let mut debugger = Debugger::attach(julia, &folder);
        let uri = editor.open("src/body.jl", body);
        let id = debugger.break_at("src/body.jl", &["return y"])[0]["id"].clone();

        // The first save only moves the method, and the second replaces it.
        let moved = format!("# One.\n# Two.\n{body}");
        let changed = moved.replace("    y = x * 2\n", "    x += 1\n    y = x * 3\n");
        for (text, y) in [(&moved, "2"), (&changed, "6")] {
            editor.save(&uri, text);
            let line = line_of(text, "return y");
            debugger.wait("breakpoint", |body| body["breakpoint"]["id"] == id && body["breakpoint"]["line"] == line);
            let running = begin(&mut editor, "Lab.second(1)");
            let stop = debugger.stopped();
            assert_eq!(stop.place(), format!("second:{line}"));
            assert_eq!(stop.event["hitBreakpointIds"], json!([id]));
            debugger.resume(&stop);
            assert_eq!(value_of(&mut editor, running), y);
        }
        // An editor that sends the moved line again finds the method that Julia still has at its old lines.
        assert_eq!(debugger.break_at("src/body.jl", &["return x + 1"])[0]["verified"], true);
        assert_eq!(at_each_stop(&mut editor, &mut debugger, "Lab.first(5)", "x", 1), ["5"]);
        editor.save(&uri, "second(x) = x\n");
        assert_eq!(editor.value("length(methods(Lab.first)) * isdefined(Lab, :nope)"), "0");

        assert_contains(&debugger.break_at(installed, &["return x"])[0]["message"], "has not loaded this code");
        let loading = "push!(LOAD_PATH, joinpath(DEPOT_PATH[1], \"packages\")); using Far; Far.far(7)";
        assert_eq!(at_each_stop(&mut editor, &mut debugger, loading, "x", 1), ["7"]);
    });
}

#[cfg(unix)]
#[test]
fn an_entry_at_the_prompt_and_a_test_stop_too() {
    each_debuggable(|julia| {
        let folder = Folder::with_package("function half(x)\n    return x / 2\nend\n");
        let tests = "using Lab, Test\n@testset \"halves\" for n in [4]\n    h = Lab.half(n)\n    @test h == 2\nend\n";
        folder.write("test/runtests.jl", tests);
        folder.write("test/Project.toml", "[deps]\nTest = \"8dfed614-e22c-5e08-85e1-65c5234f0b40\"\n");
        folder.write("script.jl", "module Inner\nfor k in 1:1\n    global seen = k\nend\nend\n");
        folder.write("../depot/config/startup.jl", PLAIN_TYPING);
        let terminal = Terminal::start(julia, &folder, &["jlive", "repl", "--banner=no"]);
        terminal.run("using Lab");
        let mut editor = Setup::new(julia, &folder).rich().start();
        assert_eq!(editor.value("isinteractive()"), "true");
        let mut debugger = Debugger::attach(julia, &folder);
        debugger.break_at("src/body.jl", &["return x / 2"]);
        debugger.break_at("script.jl", &["global seen"]);

        terminal.clear();
        terminal.enter("Lab.half(84)");
        let stop = debugger.stopped();
        editor.wait_for_pause();
        assert_eq!(editor.value("x + 1"), "85");
        debugger.resume(&stop);
        assert_eq!(terminal.outcome().trim(), "42.0");

        terminal.clear();
        terminal.enter("include(\"script.jl\");");
        let stop = debugger.stopped();
        assert_eq!((stop.place(), debugger.locals(stop.top())), ("top-level scope:3".to_owned(), "k=1".to_owned()));
        terminal.press("C-c");
        assert_contains(&terminal.outcome(), "InterruptException");
        debugger.wait("continued", |_| true);

        debugger.break_at("test/runtests.jl", &["@test h"]);
        let running = editor.send_command("jlive.test", json!({}));
        let stop = debugger.stopped();
        assert_eq!(stop.places(), ["half:2", "top-level scope:3"]);
        editor.wait_for_pause();
        assert_contains(&editor.command("jlive.test", json!({})).unwrap_err(), "paused");
        let stop = debugger.step("continue", &stop);
        assert_eq!(debugger.locals(stop.top()), "h=2.0 n=4");
        debugger.resume(&stop);
        assert_eq!(editor.answer(running).unwrap()["passed"], 1);

        debugger.ask("setExceptionBreakpoints", json!({"filters": ["uncaught"]}));
        terminal.clear();
        terminal.enter("let word = \"a\"; parse(Int, word) end");
        let stop = debugger.stopped();
        assert_eq!(debugger.locals(stop.top()), "word=\"a\"");
        debugger.resume(&stop);
        let printed = terminal.outcome();
        assert!(printed.contains("ArgumentError") && !printed.contains("Debug"), "{printed}");
    });
}

#[test]
fn a_documented_statement_stops_and_one_within_eval_says_why_not() {
    each_debuggable(|julia| {
        let folder = Folder::with_package("");
        let script = "n = 1\n\"\"\"\nThe next.\n\"\"\"\nconst NEXT = n + 1\n@eval begin\n    n = 3\nend\n";
        folder.write("script.jl", script);
        let mut editor = start_editor(julia, &folder);
        let mut debugger = Debugger::attach(julia, &folder);
        let bound = debugger.break_at("script.jl", &["const NEXT", "@eval", "n = 3"]);
        assert_eq!(bound[0]["line"], 2);
        assert_contains(&bound[2]["message"], "on the line of the `@eval`");
        let code = "include(\"script.jl\")";
        let seen = at_each_stop(&mut editor, &mut debugger, code, "n, isdefined(Main, :NEXT)", 2);
        assert_eq!(seen, ["(1, false)", "(1, true)"]);
    });
}
