//! Launching scripts, attaching, and what the adapter refuses.

use serde_json::json;

use super::*;

const SCRIPT: &str = r#""Halves."
half(x) = x / 2
println("begun")
data = [2, 4]
for value in data
    halved = half(value)
    println(halved)
end
answer = half(84)
"#;

#[test]
fn a_launch_runs_a_script_in_a_new_session_or_in_the_editors() {
    each_debuggable(|julia| {
        let folder = Folder::with_package("");
        folder.write("script.jl", SCRIPT);
        let mut debugger = Debugger::start(julia, &folder);
        assert_contains(&debugger.request("attach", json!({"cwd": folder.path})).unwrap_err(), "no session runs");
        assert_contains(&debugger.request("launch", json!({"program": "absent.jl"})).unwrap_err(), "absent.jl");
        assert_contains(&debugger.request("launch", json!({})).unwrap_err(), "either `program`");
        assert_contains(&debugger.request("launch", json!({"cwd": 3})).unwrap_err(), "arguments of `launch`");
        assert_contains(&debugger.request("stepBack", json!({})).unwrap_err(), "no request `stepBack`");
        debugger.write_bytes(b"Content-Length: 2\r\n\r\n{]");
        debugger.wait_output("cannot read a request");

        debugger.ask("launch", json!({"cwd": folder.path, "program": "script.jl"}));
        let set = debugger.break_at("script.jl", &["data = ", "half(x) ="]);
        assert_eq!((&set[0]["verified"], &set[1]["verified"]), (&json!(true), &json!(false)));
        debugger.ask("configurationDone", json!({}));
        let mut stop = debugger.stopped();
        assert_eq!(stop.places(), ["top-level scope:4"]);
        assert_eq!(stop.frames[0]["source"]["path"], json!(folder.path.join("script.jl")));
        assert_contains(&json!(debugger.drain("output")), "begun");
        for place in ["top-level scope:5", "top-level scope:6", "half:2", "top-level scope:6", "top-level scope:7"] {
            stop = debugger.step("next", &stop);
            assert_eq!(stop.place(), place);
        }
        assert_eq!(debugger.locals(stop.top()), "halved=1.0 value=2");
        let globals = debugger.scope(stop.top(), "Globals");
        assert_eq!(debugger.variables(&globals)["data"]["value"], "[2, 4]");
        debugger.break_at("script.jl", &[]);
        debugger.resume(&stop);
        debugger.wait_output("42.0");
        assert_eq!(debugger.wait("exited", |_| true)["exitCode"], 0);
        debugger.wait("terminated", |_| true);
        debugger.ask("disconnect", json!({}));
        assert!(debugger.child.wait().unwrap().success());

        let mut editor = start_editor(julia, &folder);
        editor.value("precious = 42");
        let launch = |arguments| {
            let mut debugger = Debugger::start(julia, &folder);
            debugger.ask("launch", arguments);
            debugger.ask("configurationDone", json!({}));
            debugger
        };
        let mut debugger = launch(json!({"code": "precious += 1\nprecious *= 100", "stopOnEntry": true}));
        let stop = debugger.stopped();
        assert_eq!(stop.event["reason"], "entry");
        let refusal = Debugger::start(julia, &folder).request("attach", json!({})).unwrap_err();
        assert_contains(&refusal, "another debugger");
        debugger.step("next", &stop);
        debugger.ask("terminate", json!({}));
        debugger.wait("terminated", |_| true);
        assert_eq!(editor.value("precious"), "43", "the program has ended, and the session has not");

        let mut debugger = launch(json!({"code": "precious = 1\nprecious = 2", "stopOnEntry": true}));
        debugger.stopped();
        debugger.ask("disconnect", json!({}));
        assert_eq!(editor.value("precious"), "2", "without `terminateDebuggee`, the program goes on");

        let mut debugger = launch(json!({"code": "error(\"no\", \"pe\")", "noDebug": true}));
        debugger.wait_output("nope");
        assert_eq!(debugger.wait("exited", |_| true)["exitCode"], 1);

        let mut debugger = Debugger::attach(julia, &folder);
        editor.command("jlive.restart", json!({})).unwrap();
        debugger.wait("terminated", |_| true);
    });
}

#[test]
fn an_old_julia_is_refused_and_a_new_one_is_not() {
    each_julia(|julia| {
        let folder = Folder::new();
        let launched = Debugger::start(julia, &folder).request("launch", json!({"code": "1"}));
        assert_eq!(launched.is_err_and(|message| message.contains("needs Julia 1.10")), julia.minor < 10);
    });
}

const EDITED: &str = r#"function f(x)
    y = x + 1
    return y
end
total = 0;
a = f(1);
b = 2; c = 3
for i in 1:1
    global total += i
end
(a, total)
"#;

#[test]
fn a_script_is_mended_during_its_first_run_and_its_breakpoints_keep_their_statements() {
    each_debuggable(|julia| {
        let folder = Folder::with_package("");
        folder.write("script.jl", EDITED);
        let mut editor = start_editor(julia, &folder);
        let uri = editor.open("script.jl", EDITED);
        let mut debugger = Debugger::attach(julia, &folder);
        debugger.break_at("script.jl", &["y = x", "b = 2", "total += i"]);
        let running = editor.send_command("jlive.evalFile", json!({"uri": uri}));
        let stop = debugger.stopped();
        let saved = format!("# One.\n# Two.\n{}", EDITED.replace("x + 1", "x + 10"));
        editor.wait_for_pause();
        editor.save(&uri, &saved);
        editor.value("1");
        let stop = debugger.step("next", &stop);
        assert_eq!(stop.places(), [at("f", &saved, "return y"), at("top-level scope", &saved, "a = f")]);
        debugger.ask("restartFrame", json!({"frameId": stop.top()}));
        let mut stop = debugger.stopped();
        for part in ["b = 2", "c = 3", "total += i"] {
            stop = debugger.step("continue", &stop);
            assert_eq!(stop.place(), at("top-level scope", &saved, part));
        }
        debugger.evaluate(stop.top(), "total += 100i").unwrap();
        debugger.resume(&stop);
        assert_eq!(value_of(&mut editor, running), "(11, 101)");
    });
}
