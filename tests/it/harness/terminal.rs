use std::process::Command;

use super::{Folder, Julia, abridged, eventually};

/// The size for which jlive shows values.
const COLUMNS: &str = "120";
const LINES: &str = "30";

/// A startup file that keeps the prompt from completing and closing brackets as a test types.
pub const PLAIN_TYPING: &str = "atreplinit() do repl
    for option in (:hint_tab_completes, :auto_insert_closing_bracket)
        hasproperty(repl.options, option) && setproperty!(repl.options, option, false)
    end
end
";

/// A Julia prompt on a pty: a tmux server of its own, with one window.
pub struct Terminal<'a>(&'a Folder);

impl Terminal<'_> {
    pub fn start<'a>(julia: &Julia, folder: &'a Folder, command: &[&str]) -> Terminal<'a> {
        let terminal = Terminal(folder);
        let programs = std::path::Path::new(env!("CARGO_BIN_EXE_jlive")).parent().unwrap();
        let mut tmux = terminal.tmux();
        tmux.env("JLIVE_JULIA", &julia.program)
            .env("PATH", format!("{}:{}", programs.display(), std::env::var("PATH").unwrap()));
        // The screen of a Julia that has crashed says why.
        tmux.args(["start-server", ";", "set", "-g", "remain-on-exit", "on", ";"]);
        tmux.args(["new-session", "-d", "-x", COLUMNS, "-y", LINES, "env"]).args(command);
        assert!(tmux.status().unwrap().success());
        terminal.expect("julia>");
        terminal
    }

    /// All that has been shown since the screen was cleared, with wrapped lines joined.
    pub fn screen(&self) -> String {
        let shown = self.tmux().args(["capture-pane", "-p", "-J", "-S", "-"]).output().unwrap().stdout;
        String::from_utf8_lossy(&shown).trim_end().to_owned()
    }

    pub fn press(&self, key: &str) {
        self.order(&["send-keys", key]);
    }

    pub fn write(&self, text: &str) {
        // As text, tmux would take a semicolon at the end for its own.
        let bytes: Vec<String> = text.bytes().map(|byte| format!("{byte:02x}")).collect();
        assert!(self.tmux().args(["send-keys", "-H"]).args(bytes).status().unwrap().success());
    }

    pub fn enter(&self, line: &str) {
        self.write(&format!("{line}\r"));
    }

    #[track_caller]
    pub fn expect(&self, text: &str) {
        self.wait(&format!("the terminal shows {text:?}"), |screen| screen.contains(text));
    }

    /// Leave only the prompt, which must be idle.
    #[track_caller]
    pub fn clear(&self) {
        self.press("C-l");
        eventually("the screen is clear", || {
            self.order(&["clear-history"]);
            let screen = self.live_screen();
            !screen.contains('\n') && is_prompt(&screen)
        });
    }

    /// Wait for the prompt that follows the first entry on a clear screen, and return what stands between the two.
    #[track_caller]
    pub fn outcome(&self) -> String {
        // A REPL that is still starting draws its prompt twice.
        let from_entry = |screen: &str| -> Vec<String> {
            screen.lines().skip_while(|line| is_prompt(line.trim_end())).map(str::to_owned).collect()
        };
        let has_ended = |screen: &str| matches!(&from_entry(screen)[..], [_, .., last] if is_prompt(last));
        let lines = from_entry(&self.wait("the prompt is back", has_ended));
        lines[1..lines.len() - 1].join("\n")
    }

    /// Type an entry, and return what the REPL prints for it.
    #[track_caller]
    pub fn run(&self, line: &str) -> String {
        self.clear();
        self.enter(line);
        self.outcome()
    }

    /// Type an entry in a mode that stays on, such as Pkg's, and then leave the mode.
    pub fn run_in_mode(&self, key: &str, prompt: &str, line: &str) -> String {
        self.clear();
        self.write(key);
        self.expect(prompt);
        self.enter(line);
        let outcome = self.outcome();
        self.leave_mode();
        outcome
    }

    pub fn leave_mode(&self) {
        self.press("BSpace");
        self.wait("the mode is left", |screen| screen.ends_with("julia>"));
    }

    #[track_caller]
    fn wait(&self, what: &str, holds: impl Fn(&str) -> bool) -> String {
        let mut screen = String::new();
        eventually(what, || {
            screen = self.live_screen();
            holds(&screen)
        });
        screen
    }

    fn live_screen(&self) -> String {
        let screen = self.screen();
        assert!(!screen.contains("Pane is dead"), "the REPL has ended");
        screen
    }

    fn order(&self, arguments: &[&str]) {
        assert!(self.tmux().args(arguments).status().unwrap().success());
    }

    fn tmux(&self) -> Command {
        let mut tmux = self.0.command("tmux");
        tmux.args(["-u", "-f", "/dev/null", "-S"]).arg(self.0.outside().join("tmux")).env_remove("TMUX");
        tmux
    }
}

impl Drop for Terminal<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("the terminal:\n{}", abridged(&self.screen()));
        }
        let _ = self.tmux().arg("kill-server").output();
    }
}

fn is_prompt(line: &str) -> bool {
    // The prefix names the active project or module.
    let has_prefix = line.starts_with('(') && (line.ends_with(") pkg>") || line.ends_with(") julia>"));
    line == "julia>" || line == "shell>" || has_prefix
}
