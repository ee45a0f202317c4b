//! Interrupts of code that has started tasks and programs.

use serde_json::json;

use super::interrupts::{await_printed, begin_until, each_threading};
use crate::harness::*;

const SET_UP: &str = "const ticks = Threads.Atomic{Int}(0); const go_on = Threads.Atomic{Bool}(true)
    tick() = while true; Threads.atomic_add!(ticks, 1); sleep(0.01) end
    compute() = while go_on[]; Threads.atomic_add!(ticks, 1); GC.safepoint() end
    is_ticking() = (before = ticks[]; sleep(0.2); ticks[] > before)
    await_ticks() = (before = ticks[]; @async (while ticks[] < before + 3; sleep(0.01) end; println(\"ticking\")))";

fn stops(editor: &mut Editor) -> bool {
    editor.command("jlive.interrupt", json!({})).unwrap()["stopped"] == true
}

/// Start code, and return once its tasks are at work.
fn begin_ticking(editor: &mut Editor, code: &str) -> i64 {
    begin_until(editor, &format!("begin await_ticks(); {code} end"), "ticking")
}

#[test]
fn an_interrupt_stops_the_tasks_and_programs_that_the_code_started() {
    each_threading(|editor, _| {
        editor.value(SET_UP);
        for code in [
            "Threads.@threads for _ in 1:4; tick() end",
            "Threads.@threads :static for _ in 1:4; tick() end",
            "@sync begin @async tick(); Threads.@spawn tick() end",
            "fetch.([Threads.@spawn(tick()) for _ in 1:50])",
            "wait(@async(@sync(for _ in 1:3; Threads.@spawn tick() end)))",
            "asyncmap(_ -> tick(), 1:3)",
            "take!(Channel(_ -> tick()))",
            "@async tick(); take!(Channel(1))",
        ] {
            let running = begin_ticking(editor, code);
            assert!(stops(editor), "{code}");
            let outcome = editor.answer(running).unwrap();
            assert_eq!(outcome["status"], "interrupted", "{code}\n{outcome}");
            assert_eq!(editor.status()["state"], "idle", "{code}");
            assert_eq!(editor.value("(is_ticking(), fetch(Threads.@spawn 1 + 1))"), "(false, 2)", "{code}");
        }

        let cell = "started = [Threads.@spawn(tick()) for _ in 1:3]\nawait_ticks()\nfetch.(started)";
        let running = begin_until(editor, cell, "ticking");
        assert!(stops(editor));
        editor.answer(running).unwrap();
        assert_eq!(editor.value("is_ticking()"), "false");

        editor.value("child = run(`sleep 1000`; wait=false);");
        let running = begin_until(editor, "@async(println(\"waiting\")); wait(child)", "waiting");
        assert!(stops(editor));
        editor.answer(running).unwrap();
        assert_eq!(editor.value("wait(child); process_running(child)"), "false");
    });
}

#[test]
fn an_interrupt_spares_the_tasks_of_earlier_code() {
    each_threading(|editor, _| {
        editor.value(SET_UP);
        editor.value("training = Threads.@spawn while true; Threads.@threads for _ in 1:4; sleep(0.02) end end;");
        for code in ["@async println(\"ticking\"); fetch(training)", "Threads.@threads for _ in 1:4; tick() end"] {
            let running = begin_ticking(editor, code);
            assert!(stops(editor), "{code}");
            editor.answer(running).unwrap();
            assert_eq!(editor.value("(is_ticking(), istaskdone(training))"), "(false, false)", "{code}");
        }
    });
}

#[test]
fn tasks_that_julia_cannot_stop_are_reported_until_they_end() {
    each_threading(|editor, _| {
        let threads: u32 = editor.value("Threads.nthreads(:default) + Threads.nthreads(:interactive)").parse().unwrap();
        editor.value(SET_UP);
        editor.value("go_on[] = false; compute(); go_on[] = true; precious = 42");
        let code = "Threads.@threads for _ in 1:4; ccall(:puts, Cint, (Cstring,), \"computing\"); compute() end";
        let running = begin_until(editor, code, "computing");
        // A signal stops the work on Julia's main thread, and nothing stops that on others.
        assert_eq!(stops(editor), threads == 1);
        assert_eq!(editor.answer(running).unwrap()["status"], "interrupted");
        assert_eq!(editor.value("precious"), "42");
        if threads > 1 {
            eventually("the tasks are seen at work", || editor.value("is_ticking()") == "true");
            let offer = editor.take("the offer", |message| message["method"] == "window/showMessageRequest");
            assert_contains(&offer["params"]["message"], "still run");
            let now = editor.status();
            assert!(now["state"] == "busy" && now["tasks"].as_u64() > Some(0), "{now}");
            assert!(!stops(editor));
            editor.value("go_on[] = false");
        }
        eventually("the status is idle", || editor.status()["state"] == "idle");
        assert_eq!(editor.value("(is_ticking(), fetch(Threads.@spawn 1 + 1))"), "(false, 2)");
    });
}

#[test]
fn a_task_that_holds_julias_main_thread_is_interrupted() {
    each_threading(|editor, _| {
        editor.value("precious = 42; hog(n) = for _ in 1:n; global sink = rand(99) end; hog(1)");
        let go = editor.value("go = tempname(); Text(go)");
        editor.value("@async (while !isfile(go); sleep(0.01) end; rm(go); ccall(:puts, Cint, (Cstring,), \"hogging\"); hog(typemax(Int)));");
        std::fs::write(go, "").unwrap();
        await_printed(editor, "hogging");
        let waiting = editor.send_command("jlive.eval", json!({"code": "precious = nothing"}));
        assert!(stops(editor));
        assert_eq!(editor.answer(waiting).unwrap()["status"], "interrupted");
        assert_eq!(editor.value("precious"), "42");
    });
}
