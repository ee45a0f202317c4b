//! Stopping on an error that nothing catches.

use serde_json::json;

use super::*;

const BODY: &str = r#"function roots(values)
    total = 0.0
    for value in values
        shifted = value - 2
        total += sqrt(shifted)
    end
    return total
end
function report(values)
    label = "sum"
    return (label, roots(values))
end
careful(values) = try roots(values) catch; -1.0 end
function in_threads(values)
    Threads.@threads for value in values
        roots([value])
    end
end
endless(n) = endless(n + 1) + 1
"#;

#[test]
fn an_uncaught_error_stops_with_the_locals_of_the_users_innermost_frame() {
    each_debuggable(|julia| {
        let folder = Folder::with_package(BODY);
        let mut editor = start_editor(julia, &folder);
        let plain = editor.eval("Lab.report([6, 1])")["error"].clone();
        let mut debugger = Debugger::attach(julia, &folder);
        assert_eq!(editor.eval("Lab.report([6, 1])")["error"], plain, "the filter is off");
        assert_contains(
            &debugger.request("setExceptionBreakpoints", json!({"filters": ["all"]})).unwrap_err(),
            "`uncaught`",
        );
        debugger.ask("setExceptionBreakpoints", json!({"filters": ["uncaught"]}));

        let running = begin(&mut editor, "Lab.careful([0]); Lab.report([6, 1])");
        let stop = debugger.stopped();
        assert_eq!(stop.event["reason"], "exception");
        assert_eq!(stop.places()[..2], [at("roots", BODY, "total +="), at("report", BODY, "return (label")]);
        assert_eq!(debugger.locals(stop.top()), "shifted=-1 total=2.0 value=1 values=[6, 1]");
        assert_eq!(debugger.locals(stop.frame_of("report")), "label=\"sum\" values=[6, 1]");
        assert_eq!(debugger.ask("exceptionInfo", json!({"threadId": stop.thread}))["exceptionId"], "DomainError");
        editor.wait_for_pause();
        assert_eq!(editor.value("label"), "\"sum\"", "the editor sees the frame that was last looked at");
        assert_contains(&debugger.evaluate(stop.top(), "shifted = 1").unwrap_err(), "cannot be set");
        debugger.ask("next", json!({"threadId": stop.thread}));
        assert_eq!(editor.answer(running).unwrap()["error"], plain);

        let running = begin(&mut editor, "Lab.in_threads([3, 0])");
        let stop = debugger.stopped();
        assert_eq!(debugger.locals(stop.top()), "shifted=-2 total=0.0 value=0 values=[0]");
        debugger.resume(&stop);
        assert_eq!(editor.answer(running).unwrap()["status"], "error");

        let running = begin(&mut editor, "Lab.endless(1)");
        let stop = debugger.stopped();
        assert_contains(&stop.event["text"], "StackOverflowError");
        debugger.resume(&stop);
        assert_eq!(editor.answer(running).unwrap()["status"], "error");

        // A test set catches an error only to report it.
        folder.write(
            "test/runtests.jl",
            "using Lab, Test\n@testset \"roots\" begin\n    given = [1]\n    @test Lab.roots(given) > 0\nend\n",
        );
        let running = editor.send_command("jlive.test", json!({}));
        let stop = debugger.stopped();
        assert_eq!(stop.places(), [at("roots", BODY, "total +="), "top-level scope:4".to_owned()]);
        assert_eq!(debugger.locals(stop.frame_of("top-level scope")), "given=[1]");
        debugger.resume(&stop);
        assert_eq!(editor.answer(running).unwrap()["errored"], 1);

        // Only an error that reaches the top stops.
        folder.write("bad.jl", "error(\"bad\")\n");
        assert_eq!(editor.value("try include(\"bad.jl\") catch; Lab.careful([0]) end"), "-1.0");
    });
}

#[test]
fn a_stack_overflow_leaves_a_method_with_probes_wherever_the_stack_ends() {
    each_debuggable(|julia| {
        let folder = Folder::with_package(BODY);
        let mut editor = start_editor(julia, &folder);
        // Each depth moves the end of the stack by a few bytes within the frames of `endless`.
        editor.value(
            "@noinline from_depth(f, depth)::Int = depth == 0 ? f(1) : from_depth(f, depth - 1) + 1
             overflows(f, depth) = try from_depth(f, depth); false catch error; error isa StackOverflowError end",
        );
        let mut debugger = Debugger::attach(julia, &folder);
        let never = json!([{"line": line_of(BODY, "endless(n) ="), "condition": "n < 0"}]);
        assert_eq!(debugger.set_breakpoints("src/body.jl", never)[0]["verified"], true);
        assert_eq!(editor.value("count(depth -> overflows(Lab.endless, depth), 1:40)"), "40");
    });
}
