//! Steps, pauses, and the tasks that stop.

use serde_json::json;

use super::*;

const BODY: &str = r#"struct Money
    cents::Int
end
Base.:+(a::Money, b::Money) = Money(a.cents + b.cents)
describe(x::Int) = "whole"
function describe(x::Float64; digits=1)
    rounded = round(x; digits)
    return string(rounded)
end
function double(x)
    y = 2x
    return y
end
function main(x)
    a = double(x)
    b = describe(x; digits=2)
    c = sort([3, 1, 2])
    d = map(double, c)
    e = Money(1) + Money(2)
    return (a, b, d, e.cents)
end
function factorial_of(n)
    n == 0 && return 1
    rest = factorial_of(n - 1)
    return n * rest
end
function guarded()
    try
        error("caught")
    catch
        note = 1
    finally
        note = 2
    end
    return 3
end
"#;

#[test]
fn steps_go_over_into_and_out_of_calls() {
    each_debuggable(|julia| {
        let folder = Folder::with_package(BODY);
        let mut editor = start_editor(julia, &folder);
        let mut debugger = Debugger::attach(julia, &folder);
        debugger.break_at("src/body.jl", &["a = double"]);
        let running = begin(&mut editor, "Lab.main(1.5)");
        let mut stop = debugger.stopped();
        assert_eq!((stop.place(), &stop.event["reason"]), (at("main", BODY, "a = double"), &json!("breakpoint")));
        for (command, name, part) in [
            ("stepIn", "double", "y = 2x"),
            ("next", "double", "return y"),
            ("next", "main", "a = double"),
            ("next", "main", "b = describe"),
            // This is the method that dispatch picks, behind the sorter of its keywords.
            ("stepIn", "describe", "rounded ="),
            ("stepOut", "main", "b = describe"),
            ("next", "main", "c = sort"),
            // Julia's own code is skipped, but not the user's function that it calls.
            ("stepIn", "main", "d = map"),
            ("stepIn", "double", "y = 2x"),
            ("stepOut", "main", "d = map"),
            ("next", "main", "e = Money"),
        ] {
            stop = debugger.step(command, &stop);
            assert_eq!(
                (stop.place(), &stop.event["reason"]),
                (at(name, BODY, part), &json!("step")),
                "after {command}"
            );
            if name == "describe" {
                assert_eq!(stop.places()[1..], [at("main", BODY, "b = describe"), "top-level scope:0".to_owned()]);
                assert_eq!(debugger.locals(stop.top()), "digits=2 x=1.5");
                assert_eq!(debugger.locals(stop.frame_of("main")), "a=3.0 x=1.5");
            }
        }
        stop = debugger.step("stepIn", &stop);
        assert_eq!(stop.place(), at("+", BODY, "Base.:+"), "a constructor that nobody has written is not entered");
        debugger.resume(&stop);
        assert_eq!(value_of(&mut editor, running), "(3.0, \"1.5\", [2, 4, 6], 3)");

        // A step stays in its own call of a recursion.
        debugger.set_breakpoints("src/body.jl", json!([{"line": line_of(BODY, "rest ="), "condition": "n == 2"}]));
        let running = begin(&mut editor, "Lab.factorial_of(4)");
        stop = debugger.stopped();
        let callers: Vec<String> = stop.frames[..3].iter().map(|frame| debugger.locals(&frame["id"])).collect();
        assert_eq!(callers, ["n=2", "n=3", "n=4"]);
        stop = debugger.step("next", &stop);
        assert_eq!(debugger.locals(stop.top()), "n=2 rest=1");
        stop = debugger.step("stepOut", &stop);
        assert_eq!(debugger.locals(stop.top()), "n=3 rest=2");
        debugger.resume(&stop);
        assert_eq!(value_of(&mut editor, running), "24");

        debugger.break_at("src/body.jl", &["error(\"caught\")"]);
        let running = begin(&mut editor, "Lab.guarded()");
        stop = debugger.stopped();
        for part in ["note = 1", "note = 2", "return 3"] {
            stop = debugger.step("next", &stop);
            assert_eq!(stop.place(), at("guarded", BODY, part));
        }

        // A frame that is running reaches a breakpoint which is set later, in a function that it has not called yet.
        debugger.resume(&stop);
        value_of(&mut editor, running);
        debugger.break_at("src/body.jl", &["a = double"]);
        let running = begin(&mut editor, "Lab.main(2.5)");
        stop = debugger.stopped();
        debugger.break_at("src/body.jl", &["return string", "return (a, b"]);
        stop = debugger.step("continue", &stop);
        assert_eq!(stop.place(), at("describe", BODY, "return string"));
        stop = debugger.step("continue", &stop);
        assert_eq!(stop.place(), at("main", BODY, "return (a, b"));
        debugger.ask("disconnect", json!({}));
        value_of(&mut editor, running);

        let mut debugger = Debugger::start(julia, &folder);
        debugger.ask("attach", json!({"cwd": folder.path, "justMyCode": false}));
        debugger.break_at("src/body.jl", &["rounded ="]);
        let running = begin(&mut editor, "Lab.describe(1.25)");
        stop = debugger.stopped();
        stop = debugger.step("stepIn", &stop);
        assert_eq!(stop.frames[0]["name"], "round");
        assert_contains(&debugger.locals(stop.top()), "digits=1");
        debugger.resume(&stop);
        assert_eq!(value_of(&mut editor, running), "\"1.2\"");
    });
}

const LOOPS: &str = r#"const GO = Ref(true)
function spin()
    count = 0
    println("spinning")
    while true
        count += 1
    end
end
unprobed() = (println("waiting"); while GO[]; sleep(0.01) end)
function chunks(n)
    squares = zeros(Int, n)
    Threads.@threads :static for i in 1:n
        square = i^2
        squares[i] = square
    end
    return sum(squares)
end
function job(id)
    return 10id
end
"#;

#[test]
fn running_code_pauses_at_a_probe_and_each_stopped_task_is_a_thread() {
    each_debuggable(|julia| {
        let folder = Folder::with_package(LOOPS);
        let mut editor = start_editor(julia, &folder);
        let mut debugger = Debugger::attach(julia, &folder);
        debugger.ask("pause", json!({"threadId": 1}));
        debugger.wait_output("no code with probes is running");

        // This loop never yields, so the agent cannot hear a request.
        debugger.set_breakpoints("src/body.jl", json!([{"line": line_of(LOOPS, "count = 0"), "condition": "false"}]));
        let running = begin(&mut editor, "Lab.spin()");
        editor.wait("jlive/output", |output| output["text"].as_str().unwrap().contains("spinning"));
        debugger.ask("pause", json!({"threadId": 1}));
        let stop = debugger.stopped();
        assert_eq!((&stop.frames[0]["name"], &stop.event["reason"]), (&json!("spin"), &json!("pause")));
        editor.command("jlive.interrupt", json!({})).unwrap();
        assert_eq!(editor.answer(running).unwrap()["status"], "interrupted");
        debugger.wait("continued", |_| true);

        let running = begin(&mut editor, "Lab.unprobed()");
        editor.wait("jlive/output", |output| output["text"].as_str().unwrap().contains("waiting"));
        debugger.ask("pause", json!({"threadId": 1}));
        debugger.wait_output("in code without probes");
        editor.command("jlive.interrupt", json!({})).unwrap();
        assert_eq!(editor.answer(running).unwrap()["status"], "interrupted");

        debugger.break_at("src/body.jl", &["squares[i] =", "return 10id"]);
        let running = begin(&mut editor, "Lab.chunks(4)");
        let stops: Vec<Stop> = (0..4).map(|_| debugger.stopped()).collect();
        assert_eq!(debugger.ask("threads", json!({}))["threads"].as_array().unwrap().len(), 5);
        let mut seen: Vec<String> = stops.iter().map(|stop| debugger.locals(stop.top())).collect();
        seen.sort();
        for (index, locals) in seen.iter().enumerate() {
            assert_contains(locals, &format!("i={} square={} squares=", index + 1, (index + 1).pow(2)));
        }
        debugger.evaluate(stops[0].top(), "square += 100").unwrap();
        debugger.ask("continue", json!({"threadId": stops[0].thread, "singleThread": true}));
        debugger.wait("thread", |body| *body == json!({"reason": "exited", "threadId": stops[0].thread}));
        assert!(debugger.evaluate(stops[1].top(), "i").is_ok(), "the other tasks are still stopped");
        debugger.resume(&stops[1]);
        assert_eq!(value_of(&mut editor, running), "130");

        // A task in the background stops while no evaluation is under way.
        editor.value("gate = Base.Event(); background = Threads.@spawn (wait(gate); Lab.job(7)); nothing");
        editor.value("notify(gate)");
        let stop = debugger.stopped();
        assert_ne!(stop.thread, 1);
        assert_eq!(debugger.locals(stop.top()), "id=7");
        debugger.resume(&stop);
        assert_eq!(editor.value("fetch(background)"), "70");

        // An interrupt ends the tasks that are stopped too.
        let running = begin(&mut editor, "Lab.chunks(4)");
        for _ in 0..4 {
            debugger.stopped();
        }
        editor.command("jlive.interrupt", json!({})).unwrap();
        assert_eq!(editor.answer(running).unwrap()["status"], "interrupted");
        for _ in 0..4 {
            debugger.wait("continued", |_| true);
        }
        debugger.break_at("src/body.jl", &[]);
        assert_eq!(editor.value("Lab.chunks(4)"), "30");
    });
}
