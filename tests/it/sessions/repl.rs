//! The user's own REPL, in a real terminal.

use serde_json::json;

use super::interrupts::begin;
use crate::harness::*;

/// `jlive repl` with a prompt that takes keys as they are typed. `startup` is the rest of its startup file.
fn start_repl<'a>(julia: &Julia, folder: &'a Folder, startup: &str) -> Terminal<'a> {
    folder.write("../depot/config/startup.jl", [PLAIN_TYPING, startup].concat());
    Terminal::start(julia, folder, &["jlive", "repl", "--banner=no"])
}

#[test]
fn a_repl_shares_its_state_with_editors_and_the_shell() {
    each_julia(|julia| {
        let folder = Folder::with_package("speed() = 1\n");
        folder.write("../depot/config/startup.jl", "from_startup = 7");
        let mut early = Setup::new(julia, &folder).rich().start();
        let body = early.open("src/body.jl", "speed() = 1\n");
        let managed = early.wait("jlive/status", |params| params["state"] == "idle");

        let terminal = Terminal::start(julia, &folder, &["jlive", "repl", "--banner=no"]);
        let repl = early.wait("jlive/status", |params| params["kind"] == "repl");
        eventually("the unused session has ended", || !is_running(&managed["pid"]));
        terminal.enter("using Lab; typed_here = from_startup * 6");
        terminal.expect("\n42");
        let target = early.open_at("b.jl", "typed_h$0");
        let params = json!({"textDocument": {"uri": target["uri"]}, "position": target["position"]});
        eventually("the variable completes", || {
            early.request("textDocument/completion", params.clone()).unwrap().to_string().contains("typed_here")
        });

        early.save(&body, "speed() = 2000\n");
        early.wait_message("body.jl: 1 applied");
        terminal.enter("Lab.speed() + 1");
        terminal.expect("2001");

        let mut late = Editor::start(julia, &folder);
        assert_eq!(late.eval("print(\"mine\"); typed_here += 1")["stdout"], "mine");
        assert_eq!(late.status()["pid"], repl["pid"]);
        folder.write("src/body.jl", "speed() = 3000\n(global runs = @isdefined(runs) ? runs + 1 : 1)\n");
        assert_eq!(
            (early.value("Lab.runs"), late.value("Lab.runs")),
            ("1".to_owned(), "1".to_owned()),
            "two editors apply a change once"
        );
        let shell =
            folder.jlive(julia).current_dir(folder.path.join("src")).args(["eval", "typed_here"]).output().unwrap();
        assert_eq!(shell.stdout, b"43\n");
        assert_contains(
            &folder.jlive(julia).arg("sessions").output().unwrap().stdout,
            &format!("{:<8} repl", repl["pid"].to_string()),
        );
        terminal.expect("\nmine\n");

        terminal.enter("println(\"a\" * \"sleep\"); sleep(1000)");
        terminal.expect("asleep");
        eventually("the editor knows that Julia is busy", || late.status()["state"] == "busy");
        late.command("jlive.interrupt", json!({})).unwrap();
        terminal.expect("InterruptException");
        terminal.enter("try println(\"a\" * \"gain\"); sleep(1000) catch; 7 * 111 end");
        terminal.expect("again");
        terminal.press("C-c");
        terminal.expect("777");

        let second = late.command("jlive.attach", json!({"new": true})).unwrap();
        assert_eq!((late.value("@isdefined typed_here"), &second["kind"]), ("false".to_owned(), &json!("managed")));
        assert_eq!(late.command("jlive.sessions", json!({})).unwrap().as_array().unwrap().len(), 2);
        late.value("kept = 9");
        assert_contains(&late.command("jlive.attach", json!({"pid": 1})).unwrap_err(), "no session has");
        assert_eq!(late.value("kept"), "9");
        late.command("jlive.attach", json!({"pid": repl["pid"]})).unwrap();
        assert_eq!(late.value("typed_here"), "43");

        drop((early, late));
        terminal.enter("typed_here * 100");
        terminal.expect("4300");
        terminal.press("]");
        terminal.expect("(Lab) pkg>");
        assert!(!terminal.screen().contains("Jlive"));
    });
}

#[test]
fn a_session_with_state_gives_way_to_a_repl_only_on_the_users_word() {
    each_julia(|julia| {
        let folder = Folder::new();
        let hook = folder.jlive(julia).args(["repl", "--hook"]).output().unwrap().stdout;
        folder.write("../depot/config/startup.jl", hook);
        let mut editor = Setup::new(julia, &folder).rich().start();
        editor.open("a.jl", "");
        editor.value("precious = 1");

        let terminal = Terminal::start(julia, &folder, &[julia.program.to_str().unwrap(), "--banner=no"]);
        let offer = editor.take("the offer", |message| message["method"] == "window/showMessageRequest");
        assert_eq!(editor.value("precious"), "1");
        editor.write(&json!({"jsonrpc": "2.0", "id": offer["id"], "result": offer["params"]["actions"][0]}));
        editor.wait("jlive/status", |params| params["kind"] == "repl");
        editor.value("from_editor = 12");
        terminal.enter("from_editor^2");
        terminal.expect("144");

        terminal.enter("println(\"a\" * \"sleep\"); sleep(1000)");
        terminal.expect("asleep");
        eventually("the editor knows that Julia is busy", || editor.status()["state"] == "busy");
        editor.command("jlive.interrupt", json!({})).unwrap();
        terminal.expect("InterruptException");

        terminal.enter("exit()");
        editor.wait_message("has ended");
        assert_eq!(editor.value("@isdefined from_editor"), "false");
    });
}

#[test]
fn a_typo_at_the_prompt_blocks_no_editor_on_any_terminal() {
    each_julia(|julia| {
        for kind in ["TERM=xterm", "TERM=dumb"] {
            let folder = Folder::new();
            let terminal = Terminal::start(julia, &folder, &[kind, "jlive", "repl", "--banner=no"]);
            let mut editor = Editor::start(julia, &folder);
            editor.value("precious = 42");
            terminal.enter("oops");
            terminal.expect("UndefVarError");
            eventually("the status is idle", || editor.status()["state"] == "idle");
            assert_eq!(editor.command("jlive.interrupt", json!({})).unwrap()["stopped"], true);
            assert_eq!(editor.value("precious"), "42");
            terminal.enter("precious * 100");
            terminal.expect("4200");
        }
    });
}

/// Julia 1.11 and later load Pkg's mode on another thread, while the user can already type. This keeps that thread from
/// telling the agent until the first command runs.
const LATE_NEWS_OF_PKG: &str = r#"pushfirst!(Base.package_callbacks, package -> begin
    while package.name == "REPLExt" && Threads.threadid() != 1 && !isfile("held"); sleep(0.01) end
end)
"#;

#[test]
fn an_editor_knows_of_all_that_keeps_the_prompt_busy() {
    each_julia(|julia| {
        let folder = Folder::with_package("");
        folder.write("test/runtests.jl", "touch(ENV[\"HELD\"]); while isfile(ENV[\"HELD\"]); sleep(0.01) end");
        let terminal = start_repl(julia, &folder, LATE_NEWS_OF_PKG);
        terminal
            .run("ENV[\"HELD\"] = abspath(\"held\"); churn(n) = for _ in 1:n; global sink = rand(99) end; churn(1)");
        for (code, is_heard) in [("sleep(1000)", true), ("churn(typemax(Int))", false)] {
            terminal.clear();
            // `println` would yield after it has printed, and so let the agent greet the editor.
            terminal.enter(&format!("ccall(:puts, Cint, (Cstring,), \"be\" * \"gun\"); {code}"));
            terminal.expect("begun");
            let mut late = Editor::start(julia, &folder);
            late.open("a.jl", "");
            eventually("the editor has attached", || late.status()["kind"] == "repl");
            assert_eq!(late.status()["state"], "busy", "{code}");
            let answer = late.command("jlive.interrupt", json!({})).unwrap();
            if !is_heard {
                assert_eq!(answer["stopped"], false);
                terminal.press("C-c");
            }
            assert_contains(&terminal.outcome(), "InterruptException");
            assert_eq!(late.value("1 + 1"), "2");
        }

        let mut editor = Editor::start(julia, &folder);
        editor.value("1");
        terminal.clear();
        terminal.write("]");
        terminal.expect("(Lab) pkg>");
        terminal.enter("test");
        eventually("the tests run", || folder.path.join("held").exists());
        assert_eq!(editor.status()["state"], "busy");
        std::fs::remove_file(folder.path.join("held")).unwrap();
        assert_contains(&terminal.outcome(), "tests passed");
        eventually("the status is idle", || editor.status()["state"] == "idle");
    });
}

#[test]
fn an_answer_that_the_prompt_has_missed_is_not_shown_for_the_next_entry() {
    each_julia(|julia| {
        let folder = Folder::new();
        let terminal = start_repl(julia, &folder, "");
        let mut editor = Editor::start(julia, &folder);
        terminal.run("1");
        // An interrupt that reaches the front end just as an entry ends leaves such an answer.
        editor.value("put!(Base.active_repl_backend.response_channel, Pair{Any,Bool}(:missed, false));");
        assert_eq!(terminal.run("6 * 7").trim(), "42");
    });
}

#[test]
fn a_signal_that_comes_as_an_entry_ends_leaves_the_prompt_working() {
    // The signal is held back until the entry's code has ended, so that it meets the REPL's own code.
    let late_signal = "late_signal() = (Base.sigatomic_begin(); ccall(:kill, Cint, (Cint, Cint), getpid(), 2); \
        Libc.systemsleep(0.5))";
    each_julia(|julia| {
        let folder = Folder::new();
        let terminal = start_repl(julia, &folder, late_signal);
        terminal.run("precious = 42");
        terminal.run("late_signal();");
        assert_eq!(terminal.run("precious").trim(), "42");
    });
}

#[test]
fn the_prompt_keeps_julias_backtraces_modules_and_transforms() {
    each_julia(|julia| {
        let folder = Folder::new();
        let terminal = start_repl(julia, &folder, "");
        let failure = terminal.run("error(\"first\")");
        assert_contains(&failure, "[2] top-level scope");
        assert!(!failure.contains("[3]"), "{failure}");

        terminal.run("import REPL; module Away end; REPL.activate(Away);");
        terminal.run("here = 6; Main.REPL.activate(Main);");
        assert_eq!(terminal.run("Away.here").trim(), "6");

        terminal.run("push!(Base.active_repl_backend.ast_transforms, code -> Expr(:toplevel, code, 7));");
        assert_eq!(terminal.run("1").trim(), "7");
    });
}

#[test]
fn ctrl_d_ends_a_repl_that_has_run_entries_without_an_error() {
    each_julia(|julia| {
        let folder = Folder::new();
        folder.write("../depot/config/startup.jl", PLAIN_TYPING);
        let command = "jlive repl --banner=no; echo status $?; read -r _";
        let terminal = Terminal::start(julia, &folder, &["sh", "-c", command]);
        terminal.run("1");
        terminal.clear();
        terminal.press("C-d");
        terminal.expect("status");
        assert_eq!(terminal.screen().split_whitespace().collect::<Vec<_>>(), ["julia>", "status", "0"]);
    });
}

#[test]
fn an_interrupt_sends_no_signal_to_a_repl_that_does_not_answer() {
    each_julia(|julia| {
        let folder = Folder::new();
        let terminal = Terminal::start(julia, &folder, &["jlive", "repl", "--banner=no"]);
        let mut editor = Setup::new(julia, &folder).rich().start();
        editor.value("precious = 42; hog() = (touch(\"held\"); while isfile(\"held\"); global sink = rand(99) end)");
        editor.value("@async (while !isfile(\"go\"); sleep(0.01) end; hog());");
        folder.write("go", "");
        eventually("the task holds Julia's thread", || folder.path.join("held").exists());
        assert_eq!(editor.command("jlive.interrupt", json!({})).unwrap()["stopped"], false);
        let offer = editor.take("the offer", |message| message["method"] == "window/showMessageRequest");
        assert_contains(&offer["params"]["message"], "cannot tell what the REPL is doing");
        std::fs::remove_file(folder.path.join("held")).unwrap();
        assert_eq!(editor.value("precious"), "42");
        assert_eq!(terminal.run("precious").trim(), "42");
    });
}

#[test]
fn interrupting_an_entry_that_computes_stops_its_tasks() {
    each_julia(|julia| {
        let folder = Folder::new();
        let terminal = start_repl(julia, &folder, "");
        let mut editor = Editor::start(julia, &folder);
        editor.value("churn(n) = for _ in 1:n; global sink = rand(99) end; churn(1)");
        terminal.clear();
        terminal.enter("helper = @async sleep(1000); println(\"be\", \"gun\"); churn(typemax(Int))");
        terminal.expect("begun");
        eventually("the status is busy", || editor.status()["state"] == "busy");
        editor.command("jlive.interrupt", json!({})).unwrap();
        assert_contains(&terminal.outcome(), "InterruptException");
        eventually("the status is idle", || editor.status()["state"] == "idle");
        assert_eq!(editor.value("istaskdone(helper)"), "true");
    });
}

#[test]
fn ctrl_c_withdraws_a_waiting_entry_and_spares_the_editors_evaluation() {
    each_julia(|julia| {
        let folder = Folder::new();
        let terminal = start_repl(julia, &folder, "");
        terminal.run("precious = 42");
        let mut editor = Setup::new(julia, &folder).rich().start();
        let running = begin(&mut editor, "while !isfile(\"done\"); sleep(0.01) end; precious");
        terminal.expect("begun");
        terminal.clear();
        terminal.enter("precious = nothing");
        terminal.expect("Ctrl-C withdraws this entry");
        terminal.press("C-c");
        terminal.outcome();

        terminal.clear();
        terminal.enter("precious + 1");
        terminal.expect("Ctrl-C withdraws this entry");
        folder.write("done", "");
        assert_eq!(editor.answer(running).unwrap()["value"], "42");
        assert_eq!(terminal.outcome().trim().lines().last(), Some("43"));
    });
}

#[test]
fn each_workspace_folder_has_its_own_project() {
    let (julia, folder) = (newest_julia(), Folder::new());
    let mut setup = Setup::new(julia, &folder);
    setup.params["workspaceFolders"] =
        json!([{"uri": folder.uri("east/src"), "name": "east"}, {"uri": folder.uri("west"), "name": "west"}]);
    for name in ["east/Project.toml", "east/src/a.jl", "west/JuliaProject.toml"] {
        folder.write(name, "");
    }
    let mut editor = setup.start();
    for (file, project) in [("east/src/a.jl", "east/Project.toml"), ("west/a.jl", "west/JuliaProject.toml")] {
        let target = editor.open_at(file, "print($0Base.active_project())");
        assert_eq!(editor.command("jlive.eval", target).unwrap()["stdout"], json!(folder.path.join(project)));
    }
    let west = editor.command("jlive.status", json!({"uri": folder.uri("west/a.jl")})).unwrap();
    editor.notify(
        "workspace/didChangeWorkspaceFolders",
        json!({"event": {"added": [], "removed": [{"uri": folder.uri("west"), "name": "west"}]}}),
    );
    eventually("the removed folder's session has ended", || !is_running(&west["pid"]));
}
