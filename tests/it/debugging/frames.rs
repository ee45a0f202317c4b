//! The variables of a paused frame, for the debugger and for the editor, and restarting it after a save.

use serde_json::{Value, json};

use super::*;

const BODY: &str = r#"mutable struct Track
    name::String
    stops::Vector{Int}
end
function measure(track::Track, scale::T, rest...; offset=0.5) where {T<:Number}
    count = length(track.stops)
    count > 1000 && (rare = true)
    shared = 1
    bump = () -> (shared += 1)
    for stop in 1:1
        inner = stop
    end
    result = count * scale
    result += offset
    return (result, bump(), track.name)
end
apply(action, x) = (local copy = x; action(copy))
function area(radius; unit=1)
    square = radius * 2
    return 3 * square * unit
end
function areas()
    found = Int[]
    for radius in 3:4
        push!(found, area(radius; unit=10))
    end
    return found
end
"#;

fn labels(debugger: &mut Debugger, frame: &Value, text: &str) -> Vec<String> {
    let answer = debugger.ask("completions", json!({"frameId": frame, "text": text, "column": text.len() + 1}));
    answer["targets"].as_array().unwrap().iter().map(|target| target["label"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_paused_frame_is_read_and_changed_from_the_debugger_and_from_the_editor() {
    each_debuggable(|julia| {
        let folder = Folder::with_package(BODY);
        let mut editor = start_editor(julia, &folder);
        let mut debugger = Debugger::attach(julia, &folder);
        let uri = editor.open("src/body.jl", BODY);
        debugger.break_at("src/body.jl", &["result = count"]);
        editor.value("precious = 42; call = t -> Lab.measure(t, 2, :more)");
        let running =
            begin(&mut editor, "print(\"before\"); r = Lab.apply(call, Lab.Track(\"a\", 1:250)); print(\" after\"); r");
        let stop = debugger.stopped();
        let (top, locals) = (stop.top(), debugger.scope(stop.top(), "Locals"));
        let variables = debugger.variables(&locals);
        assert_eq!(
            Vec::from_iter(variables.keys()),
            ["T", "bump", "count", "offset", "rest", "scale", "shared", "track"]
        );
        assert_eq!((&variables["T"]["value"], &variables["shared"]["value"]), (&json!("Int64"), &json!("1")));
        assert_contains(&debugger.locals(stop.frame_of("apply")), "not recorded");

        let fields = debugger.variables(&variables["track"]["variablesReference"]);
        let stops = &fields["stops"];
        assert_eq!((&stops["indexedVariables"], &stops["evaluateName"]), (&json!(250), &json!("track.stops")));
        let page =
            json!({"variablesReference": stops["variablesReference"], "filter": "indexed", "start": 200, "count": 2});
        assert_eq!(debugger.ask("variables", page)["variables"][1]["value"], "202");
        assert_eq!(debugger.variables(&stops["variablesReference"])["…"]["value"], "150 more");
        let globals = debugger.scope(top, "Globals");
        assert!(debugger.variables(&globals).contains_key("measure"));

        assert_eq!(debugger.evaluate(top, "extra = count + area(1)").unwrap(), "256");
        assert_eq!(debugger.evaluate(top, "extra + 1").unwrap(), "257");
        assert_contains(&debugger.evaluate(top, "count + nope").unwrap_err(), "UndefVarError");
        assert_contains(&debugger.evaluate(top, "count +").unwrap_err(), "ParseError");
        assert_eq!(debugger.evaluate(top, "measure(track, 1)[1]").unwrap(), "250.5", "a breakpoint does not stop this");
        assert_eq!(labels(&mut debugger, top, "1 + sca")[0], "scale");
        assert_eq!(labels(&mut debugger, top, "track.st"), ["stops"]);
        assert!(labels(&mut debugger, top, "meas").contains(&"measure".to_owned()));
        let endless = debugger.send("evaluate", json!({"frameId": top, "expression": "println(count); sleep(1000)"}));
        debugger.wait_output("250");
        debugger.ask("cancel", json!({"requestId": endless}));
        assert_eq!(debugger.answer(endless).unwrap_err(), "cancelled");

        let mut set = |reference: &Value, name: &str, value: &str| {
            debugger.request("setVariable", json!({"variablesReference": reference, "name": name, "value": value}))
        };
        assert_eq!(set(&locals, "offset", "1 # whole").unwrap()["value"], "1.0");
        assert_eq!(set(&locals, "shared", "10").unwrap()["value"], "10");
        set(&variables["track"]["variablesReference"], "name", "\"b\"").unwrap();
        assert_contains(&set(&locals, "count", "\"many\"").unwrap_err(), "compiled for a Int64");
        assert_contains(&set(&locals, "T", "Float64").unwrap_err(), "constant");

        editor.wait_for_pause();
        let evaluation = editor.eval("print(\"inside\"); scale = count ÷ 25");
        assert_eq!((&evaluation["value"], &evaluation["stdout"]), (&json!("10"), &json!("inside")));
        assert_eq!(editor.value("precious"), "42");
        assert_eq!(editor.command("jlive.inspect", json!({"expression": "track.stops"})).unwrap()["total"], 250);
        let mut hover = |part: &str| {
            let place = json!({"textDocument": {"uri": uri}, "position": position_of(BODY, part)});
            editor.request("textDocument/hover", place).unwrap().to_string()
        };
        assert_contains(&hover("count * scale"), "count::Int64 = 250");
        assert_contains(&hover("name)\n"), "track.name::String");

        debugger.resume(&stop);
        let evaluation = editor.answer(running).unwrap();
        assert_eq!(
            (&evaluation["value"], &evaluation["stdout"]),
            (&json!("(2501.0, 11, \"b\")"), &json!("before after"))
        );
        assert_eq!(editor.value("@isdefined(scale) || isdefined(Lab, :extra)"), "false");
        assert_contains(&debugger.request("scopes", json!({"frameId": top})).unwrap_err(), "has gone on");
    });
}

#[test]
fn a_frame_restarts_with_the_code_that_was_saved_while_it_was_paused() {
    each_debuggable(|julia| {
        let folder = Folder::with_package(BODY);
        let mut editor = start_editor(julia, &folder);
        let mut debugger = Debugger::attach(julia, &folder);
        let uri = editor.open("src/body.jl", BODY);
        debugger.break_at("src/body.jl", &["return 3 *"]);
        let running = begin(&mut editor, "Lab.areas()");
        let stop = debugger.stopped();
        assert_eq!(debugger.locals(stop.top()), "radius=3 square=6 unit=10");
        assert_contains(
            &debugger.request("restartFrame", json!({"frameId": stop.frame_of("areas")})).unwrap_err(),
            "innermost",
        );

        let fixed = BODY.replace("    square = radius * 2\n", "    # Mended.\n    square = radius^2\n");
        editor.wait_for_pause();
        editor.save(&uri, &fixed);
        debugger.ask("restartFrame", json!({"frameId": stop.top()}));
        let stop = debugger.stopped();
        assert_eq!(stop.event["reason"], "restart");
        assert_eq!(stop.places()[..2], [at("area", &fixed, "radius^2"), at("areas", &fixed, "push!(found")]);
        let stop = debugger.step("continue", &stop);
        assert_eq!(debugger.locals(stop.top()), "radius=3 square=9 unit=10");
        // The loop that was running calls the new code too.
        let stop = debugger.step("continue", &stop);
        assert_eq!(debugger.locals(stop.top()), "radius=4 square=16 unit=10");
        debugger.resume(&stop);
        assert_contains(&value_of(&mut editor, running), "270\n 480");

        let running = begin(&mut editor, "Lab.areas()");
        let stop = debugger.stopped();
        editor.wait_for_pause();
        editor.save(&uri, &fixed.replace("return 3 *", "return 3.14 *"));
        debugger.ask("restartFrame", json!({"frameId": stop.top()}));
        let stop = debugger.stopped();
        debugger.break_at("src/body.jl", &[]);
        debugger.resume(&stop);
        assert_contains(&editor.answer(running).unwrap()["error"]["message"], "compiled for a result of type Int64");
    });
}

const FORMS: &str = r#"function shadow()
    x = 1
    let x = 2
        y = x + 1
        identity(y)
    end
    later = 0
    return x + later
end
function count_down(n)
    while n > 0
        n -= 1
    end
end
function nested(xs)
    foreach(1:1) do x
        ys = map(y -> y + x, xs)
    end
end
struct Shown end
function (::Shown)(x, y=2; z=3)
    return x + y + z
end
function Base.show(io::IO, ::Shown)
    print(io, "shown")
end
function tidy(values)
    try
        values[4]
    finally
        empty!(values)
    end
end
"#;

#[test]
fn each_form_of_code_stops_once_and_shows_the_right_line_and_variables() {
    each_debuggable(|julia| {
        let folder = Folder::with_package(FORMS);
        let mut editor = start_editor(julia, &folder);
        let mut debugger = Debugger::attach(julia, &folder);
        debugger.break_at("src/body.jl", &["identity(y)", "later = 0", "ys = map", "return x + y", "print(io"]);
        debugger.set_function_breakpoints(json!([{"name": "count_down"}]));
        debugger.ask("setExceptionBreakpoints", json!({"filters": ["uncaught"]}));
        let code =
            "Lab.shadow(); Lab.count_down(3); Lab.nested([1, 2]); Lab.Shown()(1); println(Lab.Shown()); Lab.tidy([1])";
        let running = begin(&mut editor, code);
        for (part, variable, value) in [
            ("identity(y)", "x", "2"),
            ("later = 0", "x", "1"),
            ("while n", "n", "3"),
            ("ys = map", "x", "1"),
            ("return x + y", "z", "3"),
            ("print(io", "io isa IO", "true"),
            ("values[4]", "values", "Int64[]"),
        ] {
            let stop = debugger.stopped();
            assert_eq!(stop.frames[0]["line"], line_of(FORMS, part), "{part}");
            assert_eq!(debugger.evaluate(stop.top(), variable).unwrap(), value, "{part}");
            if part == "later = 0" {
                assert_contains(&debugger.evaluate(stop.top(), "later = 1").unwrap_err(), "no value yet");
            }
            editor.wait_for_pause();
            // The paused code may hold the lock of the same stream.
            assert_eq!(editor.eval("print(1)")["stdout"], "1");
            debugger.resume(&stop);
        }
        assert_eq!(editor.answer(running).unwrap()["stdout"], "shown\n");
    });
}

const ROUNDS: &str = r#"function rounds()
    round = 0
    while round < 2
        round += 1
        work(round)
    end
end
function work(round)
    round == 2 && await("gate_2")
    Base.invokelatest(leaf, round)
    round == 1 && await("gate_1")
end
function await(file)
    println(file)
    while !isfile(file)
        sleep(0.01)
    end
end
leaf(round) = 2round
unused() = rand()
"#;

#[test]
fn a_caller_never_shows_the_variables_of_an_earlier_visit_to_its_line() {
    each_debuggable(|julia| {
        let folder = Folder::with_package(ROUNDS);
        let mut editor = start_editor(julia, &folder);
        let mut debugger = Debugger::attach(julia, &folder);
        debugger.break_at("src/body.jl", &["2round"]);
        let running = begin(&mut editor, "Lab.rounds()");
        let stop = debugger.stopped();
        assert_contains(&debugger.locals(stop.frame_of("rounds")), "round=1");
        debugger.resume(&stop);
        // The caller comes to its line again while no breakpoint makes it record.
        for (file, part) in [("gate_1", "unused()"), ("gate_2", "2round")] {
            editor.wait("jlive/output", |output| output["text"].as_str().unwrap().contains(file));
            debugger.break_at("src/body.jl", &[part]);
            folder.write(file, "");
        }
        let stop = debugger.stopped();
        let locals = debugger.locals(stop.frame_of("rounds"));
        assert_contains(&locals, "(not recorded)");
        debugger.resume(&stop);
        value_of(&mut editor, running);
    });
}
