//! Code with breakpoints beside the same code without a debugger, in one session, and the time of a step.

use serde_json::json;

use crate::harness::*;
use crate::report::{Samples, Target, milliseconds, row};

const RUNS: usize = 9;
const STEPS: usize = 200;

/// Each function leaves in `TIME` how long it took to come to its last line.
const BODY: &str = r#"const TIME = Ref(0.0)
function vectorized(values)
    started = time_ns()
    total = 0.0
    for _ in 1:10_000
        @inbounds @simd for index in eachindex(values)
            total += values[index]
        end
    end
    TIME[] = (time_ns() - started) / 1e6
    return total # after the loop
end
function pendulum(steps)
    started = time_ns()
    angle, speed = 1.0, 0.0
    for step in 1:steps
        speed -= 0.001 * sin(angle) # in the loop
        angle += 0.001 * speed
    end
    TIME[] = (time_ns() - started) / 1e6
    return angle
end
function logistic(steps)
    started = time_ns()
    x = 0.3
    for step in 1:steps
        x = 3.9 * x * (1 - x) # in the short loop
    end
    TIME[] = (time_ns() - started) / 1e6
    return x
end
fibonacci(n) = n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2)
recursion() = (TIME[] = 1000 * @elapsed fibonacci(30))
"#;

pub fn debugging(julia: &Julia) {
    let folder = Folder::with_package(BODY);
    let mut editor = Setup::new(julia, &folder).rich().start();
    editor.value("using Lab; values = rand(50_000);");
    let mut debugger = Debugger::attach(julia, &folder);
    for (work, call, place, condition, target) in [
        (
            "Run to a breakpoint after a vectorized loop",
            "vectorized(values)",
            "after the loop",
            None,
            Target::Ratio(1.1),
        ),
        (
            "A false condition in a scalar loop",
            "pendulum(5_000_000)",
            "in the loop",
            Some("angle > 2"),
            Target::Ratio(1.5),
        ),
        (
            "The same in a loop of three operations",
            "logistic(30_000_000)",
            "short loop",
            Some("x < 0"),
            Target::Ratio(1.5),
        ),
        ("The same in a recursive function of one line", "recursion()", "fibonacci(n) =", Some("n < 0"), Target::None),
    ] {
        let (mut plain, mut probed) = (Vec::new(), Vec::new());
        for _ in 0..RUNS {
            debugger.break_at("src/body.jl", &[]);
            plain.push(time_of(&mut editor, None, call));
            debugger.set_breakpoints("src/body.jl", json!([{"line": line_of(BODY, place), "condition": condition}]));
            probed.push(time_of(&mut editor, condition.is_none().then_some(&mut debugger), call));
        }
        row(work, &Samples::of("ms", probed), Some(("no breakpoint", &Samples::of("ms", plain))), target);
    }

    let bare = Samples::take(STEPS, |_| milliseconds(|| editor.value("1")));
    debugger.break_at("src/body.jl", &["in the loop"]);
    editor.send_command("jlive.eval", json!({"code": "Lab.pendulum(1000)"}));
    let mut stop = debugger.stopped();
    debugger.break_at("src/body.jl", &[]);
    let steps = Samples::take(STEPS, |_| {
        milliseconds(|| {
            stop = debugger.step("next", &stop);
            debugger.locals(stop.top())
        })
    });
    row("A step, with the stack and the locals", &steps, Some(("evaluating `1`", &bare)), Target::AtMost(20.0));
}

/// The milliseconds that the second of two calls takes, since the first compiles. `stopping` is the debugger, if they stop.
fn time_of(editor: &mut Editor, mut stopping: Option<&mut Debugger>, call: &str) -> f64 {
    for _ in 0..2 {
        let running = editor.send_command("jlive.eval", json!({"code": format!("Lab.{call}")}));
        if let Some(debugger) = &mut stopping {
            let stop = debugger.stopped();
            debugger.resume(&stop);
        }
        assert_eq!(editor.answer(running).unwrap()["status"], "ok");
    }
    editor.value("Lab.TIME[]").parse().unwrap()
}
