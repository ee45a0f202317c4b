use std::time::Duration;

use serde_json::json;

use crate::harness::*;

/// A loop that never allocates.
const SPIN: &str = "spin(n) = (x = 3; while x != 3 - 3n; x = 3x % 7 end; x); spin(0)";

/// Where jlive cannot see what Julia runs, force takes a second interrupt.
fn interrupt_by_force(editor: &mut Editor, can_see: bool) {
    let mut stops = || editor.command("jlive.interrupt", json!({})).unwrap()["stopped"] == true;
    assert!(stops() || !can_see && stops());
}

fn may_trace_strangers() -> bool {
    let scope = std::fs::read_to_string("/proc/sys/kernel/yama/ptrace_scope").unwrap_or_default();
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status.contains("Seccomp:\t0") && ["", "0"].contains(&scope.trim())
}

/// Run a test in a session with Julia's default threads, and in one with four. It can start further editors.
pub fn each_threading(test: impl Fn(&mut Editor, &dyn Fn() -> Editor)) {
    each_julia(|julia| {
        for arguments in [json!([]), json!(["--threads=4"])] {
            println!("with the arguments {arguments}");
            let folder = Folder::new();
            let start =
                || Setup::new(julia, &folder).rich().settings(json!({"julia": {"arguments": arguments}})).start();
            test(&mut start(), &start);
        }
    });
}

/// Start code, and return once it runs.
pub fn begin(editor: &mut Editor, code: &str) -> i64 {
    begin_until(editor, &format!("ccall(:puts, Cint, (Cstring,), \"begun\"); {code}"), "begun")
}

/// Start code, and return once it has printed `word`.
pub fn begin_until(editor: &mut Editor, code: &str, word: &str) -> i64 {
    editor.drain("jlive/output");
    let id = editor.send_command("jlive.eval", json!({"code": code}));
    await_printed(editor, word);
    id
}

/// Wait for a word on standard output. Its line break is written separately, and may come in a later message.
#[track_caller]
pub fn await_printed(editor: &mut Editor, word: &str) {
    editor
        .wait("jlive/output", |params| params["stream"] == "stdout" && params["text"].as_str().unwrap().contains(word));
}

#[test]
fn one_interrupt_stops_each_kind_of_loop_and_drops_the_queue() {
    each_threading(|editor, _| {
        editor.value(&format!("precious = collect(1:10); {SPIN}; n = 0"));
        editor.value("@info \"compiled\" sleep(0); display(\"text/html\", \"compiled\")");
        for code in [
            "sleep(1000)",
            "while true; global n += 1; end",
            "n = 0; while true; global n += 0; end",
            "spin(1)",
            "wait(@async sleep(1000))",
            "readline()",
            "while true; @info \"step\" sleep(1000) end",
            "while true; display(\"text/html\", \"step\") end",
        ] {
            let running = begin(editor, code);
            let queued = editor.send_command("jlive.eval", json!({"code": "precious = nothing"}));
            assert_eq!(editor.status()["state"], "busy");
            interrupt_by_force(editor, cfg!(target_os = "linux"));
            assert_eq!(editor.answer(running).unwrap()["status"], "interrupted", "{code}");
            assert_eq!(editor.answer(queued).unwrap()["status"], "interrupted", "{code}");
            assert_eq!(editor.value("sum(precious)"), "55", "{code}");
        }

        let running = begin(editor, if cfg!(target_os = "linux") { "spin(1)" } else { ENDLESS });
        let queued = editor.send_command("jlive.eval", json!({"code": "sum(precious)"}));
        editor.notify("$/cancelRequest", json!({"id": running}));
        assert_contains(&editor.answer(running).unwrap_err(), "Cancel");
        assert_eq!(editor.answer(queued).unwrap()["value"], "55", "cancelling one request leaves the others");

        let running = begin(editor, "try sleep(1000) finally sleep(0.1) end");
        editor.command("jlive.interrupt", json!({})).unwrap();
        assert_eq!(editor.answer(running).unwrap()["status"], "interrupted");
        assert_eq!(editor.status()["state"], "idle");
    });
}

#[test]
fn force_spares_the_compiler_whoever_started_the_session() {
    each_threading(|owner, start_editor| {
        let mut visitor = start_editor();
        let pid: u32 = owner.value("precious = 42; getpid()").parse().unwrap();
        visitor.command("jlive.attach", json!({"pid": pid})).unwrap();
        for editor in [owner, &mut visitor] {
            let steps = "[:(x = x > $i ? sqrt(x) + v[1] : x * $(i + 0.5)) for i in 1:700]";
            editor.value(&format!("@eval vast(x, v) = ($({steps}...); x)"));
            let running = begin(editor, "Base.invokelatest(vast, 1.0, [1.0]); sleep(1000)");
            editor.command("jlive.interrupt", json!({})).unwrap();
            let outcome = editor.answer(running).unwrap();
            assert_eq!(outcome["status"], "interrupted");
            assert!(!outcome["stderr"].to_string().contains("Force throwing"), "{outcome:#}");
            assert_eq!(editor.value("(x -> x + precious)(1)"), "43");
        }

        visitor.value(SPIN);
        let running = begin(&mut visitor, "spin(1)");
        interrupt_by_force(&mut visitor, may_trace_strangers());
        assert_eq!(visitor.answer(running).unwrap()["status"], "interrupted");
    });
}

#[test]
fn code_that_will_not_stop_is_killed_only_on_the_users_word() {
    each_threading(|editor, _| {
        editor.value("stubborn() = while true; try disable_sigint(() -> Libc.systemsleep(1000)) catch end end");
        let pid = editor.status()["pid"].clone();
        let running = begin(editor, "while true; try stubborn() catch end end");
        assert_eq!(editor.command("jlive.interrupt", json!({})).unwrap()["stopped"], false);
        let status = editor.status();
        assert_eq!((&status["state"], &status["pid"]), (&json!("busy"), &pid));
        let offer = editor.reply("window/showMessageRequest", json!({"title": "Restart Julia"}));
        assert_contains(&offer["message"], "has not stopped");
        assert_contains(&editor.answer(running).unwrap_err(), "replaced");
        assert_eq!(editor.value("@isdefined stubborn"), "false");
        eventually("the old Julia is gone", || !is_running(&pid));
    });
}

#[test]
fn interrupts_that_race_with_evaluations_do_no_harm() {
    each_threading(|editor, _| {
        editor.value("precious = 42; burn(seconds) = (stop = time() + seconds; while time() < stop; Ref(rand(9)); end); burn(0.01); sleep(0.01)");
        let pid = editor.value("getpid()");
        let (mut random, mut outcomes) = (fastrand::Rng::with_seed(11), std::collections::BTreeSet::new());
        for round in 0..200 {
            // The first signal is sent 100 ms after an interrupt, so some runs end about then.
            let (wait, is_long) = (random.u64(0..6), round % 4 == 0);
            let seconds = (if is_long { random.u64(95..115) } else { random.u64(0..6) }) as f64 / 1000.0;
            let code = format!("{}({seconds}); {round}", if is_long || random.bool() { "burn" } else { "sleep" });
            let running = editor.send_command("jlive.eval", json!({"code": code}));
            std::thread::sleep(Duration::from_millis(wait));
            let interrupting = editor.send_command("jlive.interrupt", json!({}));
            let after = editor.send_command("jlive.eval", json!({"code": "burn(0.002); precious"}));
            let outcome = editor.answer(running).unwrap();
            assert!(
                outcome["status"] == "interrupted" || outcome["value"].as_str() == Some(&round.to_string()),
                "round {round}: {outcome:#}"
            );
            outcomes.insert(outcome["status"].to_string());
            editor.answer(interrupting).unwrap();
            let after = editor.answer(after).unwrap();
            assert_eq!(after["value"], "42", "round {round}: {after:#}");
        }
        editor.command("jlive.interrupt", json!({})).unwrap();
        assert_eq!(editor.value("getpid()"), pid);
        assert!(outcomes.contains("\"interrupted\""));
    });
}
