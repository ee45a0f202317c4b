//! The prompt that `jlive attach` gives on a running session, in a real terminal.

use std::process::Command;

use serde_json::{Value, json};

use super::interrupts::{await_printed, begin};
use crate::harness::*;

const PLOT: &str = "struct Plot end; Base.show(io::IO, ::MIME\"image/svg+xml\", ::Plot) = print(io, \"<svg/>\")";

/// An editor with a running session of its own, whose prompt will take keys as they are typed.
pub fn start_editor(julia: &Julia, folder: &Folder) -> Editor {
    folder.write("../depot/config/startup.jl", PLAIN_TYPING);
    let settings = json!({"julia": {"arguments": ["--startup-file=yes"]}});
    let mut editor = Setup::new(julia, folder).rich().settings(settings).start();
    editor.value("precious = 42");
    editor
}

/// Start a task that prints `word` once the file `word` exists. It writes the line in one piece, because a REPL that is
/// drawing its prompt erases an unfinished line.
pub fn print_later(word: &str) -> String {
    format!("@async (while !isfile(\"{word}\"); sleep(0.01) end; print(uppercase(\"{word}\\n\")));")
}

fn leave(terminal: &Terminal) {
    terminal.clear();
    terminal.press("C-d");
    terminal.expect("status 0");
}

/// The process that holds the terminal of the folder's session.
fn terminal_host(folder: &Folder) -> Value {
    let listed = Command::new("pgrep").args(["-f", "jlive host-terminal"]).output().unwrap().stdout;
    let runtime = format!("XDG_RUNTIME_DIR={}", folder.outside().display());
    let is_folders = |pid: &&str| {
        let described = Command::new("ps").args(["eww", "-p", pid]).output().unwrap().stdout;
        String::from_utf8_lossy(&described).contains(&runtime)
    };
    String::from_utf8(listed).unwrap().lines().find(is_folders).map_or(Value::Null, |pid| pid.parse().unwrap())
}

#[test]
fn the_prompt_shares_the_editors_state_and_its_terminal_may_be_lost() {
    each_julia(|julia| {
        let folder = Folder::new();
        let mut editor = start_editor(julia, &folder);
        let pid = editor.status()["pid"].clone();
        assert_eq!((editor.value("isinteractive()"), terminal_host(&folder)), ("false".to_owned(), Value::Null));

        let terminal = Terminal::attach(julia, &folder);
        assert_eq!(terminal.run("precious += 1").trim(), "43");
        assert_eq!(editor.value("precious"), "43");
        assert_eq!(editor.value("run(`cat`).exitcode"), "0", "the editor's child processes do not read the terminal");
        terminal.kill();
        assert_eq!(editor.value("precious += 1"), "44");

        // An entry goes on without its terminal, however much it prints, and the next terminal gets its end.
        let terminal = Terminal::attach(julia, &folder);
        terminal.clear();
        terminal.enter(
            "println(\"be\", \"gun\"); while !isfile(\"go\"); sleep(0.01) end; print(\"a line\\n\"^50_000); precious *= 100",
        );
        terminal.expect("begun");
        terminal.kill();
        folder.write("go", "");
        assert_eq!(editor.value("precious"), "4400");
        let terminal = Terminal::attach(julia, &folder);
        terminal.expect("\n4400");

        let second = Terminal::attach(julia, &folder);
        terminal.expect("has left this terminal");
        terminal.expect("status 0");
        second.run(&print_later("here"));
        // A terminal that takes the prompt over does not wait for the session to hear of that. This does.
        assert_eq!(editor.value("precious"), "4400");
        folder.write("here", "");
        second.expect("HERE");

        second.run(&print_later("there"));
        second.enter("exit(); # bye");
        second.expect("status 0");
        assert_eq!(editor.value("isinteractive()"), "false");
        folder.write("there", "");
        await_printed(&mut editor, "THERE");

        let host = terminal_host(&folder);
        let terminal = Terminal::attach(julia, &folder);
        assert!(Command::new("kill").args(["-KILL", &host.to_string()]).status().unwrap().success());
        terminal.expect("status 0");
        assert_eq!(editor.value("precious"), "4400");
        let terminal = Terminal::attach(julia, &folder);
        assert_eq!(terminal.run("precious").trim(), "4400");

        let host = terminal_host(&folder);
        editor.command("jlive.restart", json!({})).unwrap();
        terminal.expect("has ended");
        eventually("the session and its terminal have ended", || !is_running(&pid) && !is_running(&host));
    });
}

#[test]
fn the_prompt_is_julias_own_and_code_can_read_its_terminal() {
    each_julia(|julia| {
        let folder = Folder::with_package("");
        let mut editor = start_editor(julia, &folder);
        let terminal = Terminal::attach(julia, &folder);
        // A late signal can do this to the idle back end.
        editor.value("schedule(Base.active_repl_backend.backend_task, InterruptException(); error=true);");

        terminal.clear();
        terminal.write("precio\t");
        terminal.expect("precious");
        terminal.enter(" + 1");
        assert_eq!(terminal.outcome().trim(), "43");
        terminal.clear();
        terminal.press("Up");
        terminal.expect("precious + 1");
        terminal.press("C-c");
        assert_contains(&std::fs::read(folder.outside().join("depot/logs/repl_history.jl")).unwrap(), "precious + 1");
        assert_contains(&terminal.run("?sincos"), "sine");
        assert_contains(&terminal.run_in_mode("]", "(Lab) pkg>", "status"), "Project.toml");
        assert_eq!(terminal.run_in_mode(";", "shell>", "sh -c 'stty size < /dev/tty'").trim(), "30 120");
        let failure = terminal.run("error(\"first\")");
        assert!(failure.contains("[2] top-level scope") && !failure.contains("[3]"), "{failure}");

        terminal.resize(25, 100);
        eventually("Julia has the new size", || terminal.run("displaysize(stdout)").trim() == "(25, 100)");

        terminal.clear();
        terminal.enter("secret = Base.getpass(\"Wo\" * \"rd\"); uppercase(read(secret, String))");
        terminal.expect("Word:");
        terminal.enter("hidden");
        terminal.expect("\"HIDDEN\"");
        terminal.run("Base.shred!(secret); import REPL; using REPL.TerminalMenus");
        terminal.clear();
        terminal.enter("100 * request(RadioMenu([\"a\" * \"pple\", \"pear\"]))");
        terminal.expect("apple");
        terminal.press("Down");
        terminal.press("Enter");
        terminal.expect("200");

        // None of these keys may stop or end the session.
        terminal.clear();
        terminal.press("C-z");
        terminal.enter("println(\"be\", \"gun\"); run(`sleep 1000`)");
        terminal.expect("begun");
        terminal.press("C-\\");
        terminal.press("C-s");
        terminal.press("C-c");
        assert_contains(&terminal.outcome(), "ERROR");

        // This ends the REPL's front end, and would end a Julia that was started for it.
        terminal.enter("main = Base.active_repl.interface.modes[1]; main.prompt = () -> (main.prompt = \"julia> \"; error(\"bro\", \"ken\")); sleep(1)");
        terminal.wait("the prompt is back", |screen| screen.contains("broken") && screen.ends_with("julia>"));
        assert_eq!(terminal.run("precious").trim(), "42");
        leave(&terminal);

        let running = begin(&mut editor, "while !isfile(\"done\"); sleep(0.01) end; precious");
        let impatient = Terminal::begin_attach(julia, &folder);
        impatient.expect("Julia is busy");
        impatient.press("C-c");
        impatient.expect("status 130");
        let patient = Terminal::begin_attach(julia, &folder);
        patient.expect("Julia is busy");
        folder.write("done", "");
        assert_eq!(editor.answer(running).unwrap()["value"], "42");
        patient.expect("julia>");
        assert_eq!(patient.run("precious").trim(), "42");
    });
}

#[test]
fn plots_reach_the_editor_and_its_output_reaches_each_prompt() {
    each_julia(|julia| {
        let folder = Folder::with_package("");
        folder.write("../depot/config/startup.jl", PLAIN_TYPING);
        let own = Terminal::start(julia, &folder, &["jlive", "repl", "--banner=no"]);
        own.run(PLOT);
        assert_eq!(own.run("Plot()").trim(), "Plot()", "with no editor, the REPL shows it");
        let mut editor = Setup::new(julia, &folder).rich().start();
        editor.value("precious = 42");
        let attached = Terminal::attach(julia, &folder);

        for terminal in [&own, &attached] {
            assert_eq!(terminal.run("Plot()").trim(), "");
            assert_eq!(editor.wait("jlive/display", |_| true)["mime"], "image/svg+xml");
            assert_eq!(terminal.run("println(precious); precious + 1").trim(), "42\n43");
            assert_contains(&terminal.run_in_mode("]", "(Lab) pkg>", "status"), "Project.toml");
            terminal.clear();
            terminal.enter("println(\"be\", \"gun\"); sleep(1000)");
            terminal.expect("begun");
            terminal.press("C-c");
            assert_contains(&terminal.outcome(), "InterruptException");
            terminal.clear();
            terminal.write("half_typed");
            terminal.expect("half_typed");
        }
        editor.value("print(\"from the editor\")");
        for terminal in [&own, &attached] {
            terminal.wait("the prompt is below the output", |screen| screen == "from the editor\njulia> half_typed");
            terminal.press("C-u");
        }

        editor.notify("workspace/didChangeConfiguration", json!({"settings": {"display": {"fromPrompt": false}}}));
        editor.value("1");
        assert_eq!(attached.run("Plot()").trim(), "Plot()");
        leave(&attached);
        assert_eq!(own.run("precious").trim(), "42");
    });
}

#[test]
fn a_user_who_cannot_get_a_prompt_is_told_what_to_do() {
    let (julia, folder) = (newest_julia(), Folder::new());
    let complaint = |arguments: &[&str]| {
        let output = folder.jlive(julia).args(arguments).output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        output.stderr
    };
    assert_contains(&complaint(&["attach"]), "no session runs in");
    assert_contains(&complaint(&["attach", "--session", "1"]), "no session has the process id 1");

    let mut editor = Setup::new(julia, &folder).rich().start();
    let arguments = editor.command("jlive.promptCommand", json!({})).unwrap()["arguments"].clone();
    assert_eq!(arguments, json!(["attach", format!("--session={}", editor.status()["pid"])]));
    assert_contains(&complaint(&["attach"]), "use `jlive eval`");

    let advice = || folder.jlive(julia).args(["repl", "--", "--version"]).output().unwrap().stderr;
    assert_eq!(advice(), b"");
    editor.value("precious = 42");
    assert_contains(&advice(), "run `jlive attach` instead");
}
