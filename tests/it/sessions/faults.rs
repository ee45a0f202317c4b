use serde_json::json;

use super::interrupts::{await_printed, begin};
use crate::harness::*;

#[test]
fn a_session_that_dies_is_reported_and_replaced_on_demand() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = Editor::start(julia, &folder);
        let target = editor.open_at("a.jl", "$0x = 1");
        for (code, cause) in [
            ("exit(3)", "exited with status 3"),
            ("unsafe_load(Ptr{Int}(1))", if cfg!(unix) { "SIGSEGV" } else { "ACCESS_VIOLATION" }),
            #[cfg(unix)]
            ("ccall(:raise, Cint, (Cint,), 9)", "SIGKILL"),
        ] {
            editor.value("precious = 1");
            let dying = editor.send_command("jlive.eval", json!({"code": format!("println(\"last words\"); {code}")}));
            let queued = editor.send_command("jlive.eval", json!({"code": "1"}));
            for failure in [dying, queued].map(|id| editor.answer(id).unwrap_err()) {
                assert_contains(&failure, cause);
                assert!(failure.contains("last words") || failure.contains("left out"), "{failure}");
            }
            editor.wait_message(cause);
            editor.open("b.jl", "");
            editor.command("jlive.locate", target.clone()).unwrap();
            assert_eq!(editor.status(), json!({"state": "stopped"}), "nothing restarts by itself");
            assert_eq!(editor.value("@isdefined precious"), "false");
            editor.wait_message("are lost");
        }
        // Julia's report of a crash lists the agent's frames too.
        editor.drain_all();
        let before = editor.status();
        let after = editor.command("jlive.restart", json!({})).unwrap();
        assert_eq!(after["juliaVersion"], julia.version);
        assert!(after["pid"] != before["pid"] && !is_running(&before["pid"]));
    });
}

#[test]
fn a_session_outlives_what_code_does_to_it() {
    each_julia(|julia| {
        let folder = Folder::new();
        folder.write("other/Project.toml", "");
        let mut editor = Setup::new(julia, &folder).rich().start();
        editor.value("precious = 42");
        assert_eq!(editor.eval("dive(n) = dive(n + 1) + 1; dive(0)")["error"]["type"], "StackOverflowError");
        assert_contains(
            &editor.value("struct Rude end; Base.show(::IO, ::Rude) = error(\"no\"); Rude()"),
            "Error showing a value of type Rude: no",
        );
        assert_contains(
            &editor
                .value("struct Chatty end; Base.show(io::IO, ::Chatty) = while true; print(io, \"bla\") end; Chatty()"),
            "[cut at 65536 bytes]",
        );
        editor.value("struct Mute end; Base.show(::IO, ::Mute) = (ccall(:puts, Cint, (Cstring,), \"showing\"); while true; sleep(1) end)");
        let showing = editor.send_command("jlive.eval", json!({"code": "Mute()"}));
        await_printed(&mut editor, "showing");
        editor.command("jlive.interrupt", json!({})).unwrap();
        assert_eq!(editor.answer(showing).unwrap()["status"], "interrupted");
        assert!(editor.value("struct Heavy; data; end; heavy = Heavy(zeros(10^7))").len() < 2000);

        editor.drain("jlive/output");
        let flood = editor
            .eval("line = \"x\"^999_999 * \"\\n\"; print(\"first\"); for _ in 1:200; print(line) end; print(\"last\")");
        let kept = flood["stdout"].as_str().unwrap();
        assert!(
            kept.starts_with("first")
                && kept.ends_with("last")
                && kept.contains("bytes of output left out")
                && kept.len() < 300_000
        );
        let streamed: usize =
            editor.drain("jlive/output").iter().map(|params| params["text"].as_str().unwrap().len()).sum();
        assert!(streamed < 50_000_000, "{streamed} bytes reached the editor");

        let invalid = editor.eval("write(stdout, 0xff, 'a'); error(String([0xc3, 0x28]))");
        assert_eq!((&invalid["stdout"], &invalid["error"]["message"]), (&json!("\u{fffd}a"), &json!("\u{fffd}(")));
        for code in [
            "redirect_stdout();",
            "close(stdout)",
            "close(stderr); close(stdin)",
            if cfg!(unix) { "ccall(:close, Cint, (Cint,), 1)" } else { "ccall(:_close, Cint, (Cint,), 1)" },
            "cd(\"other\")",
            "Base.ACTIVE_PROJECT[] = pwd()",
            "empty!(LOAD_PATH)",
        ] {
            editor.value(code);
            let after = editor.eval("print(\"out\"); print(stderr, \"err\"); precious");
            assert_eq!(
                [&after["stdout"], &after["stderr"], &after["value"]],
                [&json!("out"), &json!("err"), &json!("42")],
                "after {code}"
            );
        }
    });
}

#[test]
fn output_streams_from_everywhere_without_flooding() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = Setup::new(julia, &folder).rich().start();
        let printed = editor.eval("wait(@async print(\"task \")); run(`printf 'child '`); ccall(:printf, Cint, (Cstring,), \"C\"); @warn \"careful\"");
        assert_eq!(printed["stdout"], "task child C");
        assert_contains(&printed["stderr"], "careful");

        let bar = editor.eval("for i in 1:5000; print(\"\\r\", i, \" of 5000\") end; println()");
        assert_eq!(bar["stdout"], "5000 of 5000\n");
        let running = begin(
            &mut editor,
            "while true; Base.CoreLogging.@logmsg(Base.CoreLogging.LogLevel(-1), \"fitting\", progress = 0.5); sleep(0.01) end",
        );
        editor.wait("$/progress", |params| {
            params["value"]["message"] == "fitting" && params["value"]["percentage"] == 50
        });
        editor.command("jlive.interrupt", json!({})).unwrap();
        assert_eq!(editor.answer(running).unwrap()["stderr"], "");

        editor.value("@async (while !isfile(\"go\"); sleep(0.01) end; println(\"later\"));");
        folder.write("go", "");
        await_printed(&mut editor, "later");

        let mut plain = Editor::start(julia, &folder);
        assert_contains(&plain.eval("readline()")["error"]["message"], "run it at the prompt of `jlive attach`");
    });
}

#[test]
fn no_julia_outlives_its_server() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = Setup::new(julia, &folder).rich().start();
        let pids = [editor.value("Int(getpid())"), editor.value("Int(getpid(run(`sleep 1000`; wait=false)))")]
            .map(|pid| json!(pid.parse::<u32>().unwrap()));
        editor.value("spin(n) = (x = 3; while x != 3 - 3n; x = 3x % 7 end; x); spin(0)");
        begin(&mut editor, "spin(1)");
        editor.child.kill().unwrap();
        eventually("Julia and its child are gone", || !pids.iter().any(is_running));
        if cfg!(windows) {
            // No watchdog is left there to remove the folder.
            folder.jlive(julia).arg("sessions").output().unwrap();
        }
        eventually("its folder is gone", || std::fs::read_dir(folder.outside().join("jlive")).unwrap().count() == 0);
    });
}
