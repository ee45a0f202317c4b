//! Sessions that outlive their editor: for `session.linger`, or while a prompt is attached.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use super::attach::start_editor;
use super::interrupts::{await_printed, begin};
use crate::harness::*;

fn lingering_editor(julia: &Julia, folder: &Folder, minutes: f64) -> Editor {
    Setup::new(julia, folder).rich().settings(json!({"session": {"linger": minutes}})).start()
}

fn shut_down(mut editor: Editor) {
    editor.write(&json!({"jsonrpc": "2.0", "id": 1000, "method": "shutdown"}));
    editor.answer(1000).unwrap();
}

fn listed(julia: &Julia, folder: &Folder) -> String {
    String::from_utf8(folder.jlive(julia).arg("sessions").output().unwrap().stdout).unwrap()
}

/// Ends a session, so that a test that fails leaves none behind.
struct Stopper<'a>(&'a Julia, &'a Folder, Value);

impl Drop for Stopper<'_> {
    fn drop(&mut self) {
        let _ = self.1.jlive(self.0).args(["sessions", "--stop", &self.2.to_string()]).output();
    }
}

#[test]
fn a_session_with_state_waits_for_the_next_editor_and_its_work_goes_on() {
    let (julia, folder) = (newest_julia(), Folder::with_package("speed() = 1\n"));
    let mut first = lingering_editor(julia, &folder, 60.0);
    first.value("import Lab; precious = 42");
    let pid = first.status()["pid"].clone();
    let _stopper = Stopper(julia, &folder, pid.clone());

    let mut beside = lingering_editor(julia, &folder, 60.0);
    beside.open("a.jl", "");
    let unused = beside.wait("jlive/status", |params| params["state"] == "idle")["pid"].clone();
    assert_ne!(unused, pid, "a session that has its editor is not taken");
    shut_down(beside);
    eventually("the session without state has ended", || !is_running(&unused));

    // Like a solver in C, this never yields while it prints more than a pipe holds.
    first.value(
        r#"function solve()
            while !isfile("go"); Libc.systemsleep(0.01) end
            for _ in 1:100_000; ccall(:puts, Cint, (Cstring,), "a line") end
            print("a line\n"^100_000)
        end"#,
    );
    begin(&mut first, "solve(); println(\"DONE\"); precious += 1; touch(\"done\")");
    shut_down(first);
    eventually("the session is listed as waiting", || listed(julia, &folder).contains("[no editor; ends in 60 min]"));
    folder.write("go", "");
    eventually("the evaluation has ended", || folder.path.join("done").exists());
    assert_eq!(folder.jlive(julia).args(["eval", "precious"]).output().unwrap().stdout, b"43\n");
    folder.write("src/body.jl", "speed() = 2\n");

    // An editor that lacks the setting leaves the session as it has found it, even if it is killed.
    let mut second = Setup::new(julia, &folder).rich().start();
    // It takes the session over before any file is open.
    assert_eq!(second.wait("jlive/status", |params| params["state"] == "idle")["pid"], pid);
    assert_eq!(second.value("precious, Lab.speed()"), "(43, 2)");
    await_printed(&mut second, "DONE");
    assert!(!listed(julia, &folder).contains("no editor"));
    drop(second);

    let mut third = lingering_editor(julia, &folder, 60.0);
    assert_eq!(third.value("precious"), "43");
    third.command("jlive.restart", json!({})).unwrap();
    assert!(!is_running(&pid));
    assert_eq!(third.value("@isdefined precious"), "false");
    let pid = third.status()["pid"].clone();
    shut_down(third);
    assert!(is_running(&pid));
    assert!(folder.jlive(julia).args(["sessions", "--stop", &pid.to_string()]).output().unwrap().status.success());
    assert!(!is_running(&pid));
}

#[test]
fn a_session_ends_when_its_time_is_up_but_not_under_a_prompt() {
    let (julia, folder) = (newest_julia(), Folder::new());
    let mut editor = start_editor(julia, &folder);
    let pid = editor.status()["pid"].clone();
    let terminal = Terminal::attach(julia, &folder);
    shut_down(editor);
    assert_contains(&listed(julia, &folder), "[no editor; a prompt is attached]");
    assert_eq!(terminal.run("precious += 1").trim(), "43");

    let mut editor = lingering_editor(julia, &folder, -1.0);
    editor.wait_message("`session.linger` is ignored: -1 is negative");
    assert_eq!(editor.value("precious"), "43");
    editor.notify("workspace/didChangeConfiguration", json!({"settings": {"session": {"linger": 0.01}}}));
    editor.value("1");
    drop(editor);
    assert_eq!(terminal.run("sleep(1); precious").trim(), "43");
    terminal.kill();
    eventually("the session has ended", || !is_running(&pid));
    let runtime = folder.outside().join("jlive");
    eventually("its folder is gone", || std::fs::read_dir(&runtime).unwrap().next().is_none());
}

#[test]
fn work_at_the_prompt_lingers_through_an_update_of_jlive_and_comes_before_a_repl() {
    let (julia, folder) = (newest_julia(), Folder::new());
    let old_jlive = folder.outside().join("old-jlive");
    // A copy that this process had open for writing could not be run while other tests start programs.
    assert!(Command::new("cp").arg(env!("CARGO_BIN_EXE_jlive")).arg(&old_jlive).status().unwrap().success());
    let mut setup = Setup::new(julia, &folder).rich().settings(json!({"session": {"linger": 60}}));
    setup.command = folder.command(&old_jlive);
    let new_folder = Path::new(env!("CARGO_BIN_EXE_jlive")).parent().unwrap();
    let path = format!("{}:{}", new_folder.display(), std::env::var("PATH").unwrap());
    setup.command.env("JLIVE_JULIA", &julia.program).env("PATH", path);
    let mut editor = setup.start();
    editor.open("a.jl", "");
    let pid = editor.wait("jlive/status", |params| params["state"] == "idle")["pid"].clone();
    let _stopper = Stopper(julia, &folder, pid.clone());

    let terminal = Terminal::attach(julia, &folder);
    std::fs::remove_file(old_jlive).unwrap();
    shut_down(editor);
    assert_eq!(terminal.run("precious = 42").trim(), "42");
    terminal.kill();
    eventually("the session is listed as waiting", || listed(julia, &folder).contains("[no editor; ends in 60 min]"));

    let _repl = Terminal::start(julia, &folder, &["jlive", "repl", "--banner=no"]);
    assert_eq!(lingering_editor(julia, &folder, 60.0).value("precious"), "42");
}
