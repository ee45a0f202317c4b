use std::path::PathBuf;
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};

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
pub struct Terminal<'a> {
    folder: &'a Folder,
    socket: PathBuf,
}

impl Terminal<'_> {
    pub fn start<'a>(julia: &Julia, folder: &'a Folder, command: &[&str]) -> Terminal<'a> {
        let terminal = Terminal::spawn(julia, folder, command);
        terminal.expect("julia>");
        terminal
    }

    /// `jlive attach`, once it has a prompt. When it ends, the terminal shows its status and stays open.
    pub fn attach<'a>(julia: &Julia, folder: &'a Folder) -> Terminal<'a> {
        let terminal = Terminal::begin_attach(julia, folder);
        terminal.expect("julia>");
        terminal
    }

    pub fn begin_attach<'a>(julia: &Julia, folder: &'a Folder) -> Terminal<'a> {
        Terminal::spawn(julia, folder, &["sh", "-c", "trap : INT; jlive attach; echo status $?; read -r _"])
    }

    fn spawn<'a>(julia: &Julia, folder: &'a Folder, command: &[&str]) -> Terminal<'a> {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let socket = folder.outside().join(format!("tmux-{}", COUNT.fetch_add(1, Ordering::Relaxed)));
        let terminal = Terminal { folder, socket };
        let programs = std::path::Path::new(env!("CARGO_BIN_EXE_jlive")).parent().unwrap();
        let mut tmux = terminal.tmux();
        tmux.env("JLIVE_JULIA", &julia.program)
            .env("PATH", format!("{}:{}", programs.display(), std::env::var("PATH").unwrap()));
        // The screen of a Julia that has crashed says why.
        tmux.args(["start-server", ";", "set", "-g", "remain-on-exit", "on", ";"]);
        tmux.args(["new-session", "-d", "-x", COLUMNS, "-y", LINES, "env"]).args(command);
        assert!(tmux.status().unwrap().success());
        terminal
    }

    pub fn resize(&self, lines: u16, columns: u16) {
        self.order(&["resize-window", "-x", &columns.to_string(), "-y", &lines.to_string()]);
    }

    /// Close the window, as a user or a lost connection would.
    pub fn kill(&self) {
        let _ = self.tmux().arg("kill-server").output();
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
    pub fn wait(&self, what: &str, holds: impl Fn(&str) -> bool) -> String {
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
        let mut tmux = self.folder.command("tmux");
        tmux.args(["-u", "-f", "/dev/null", "-S"]).arg(&self.socket).env_remove("TMUX");
        tmux
    }
}

impl Drop for Terminal<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("the terminal:\n{}", abridged(&self.screen()));
        }
        self.kill();
    }
}

fn is_prompt(line: &str) -> bool {
    // The prefix names the active project or module.
    let has_prefix = line.starts_with('(') && (line.ends_with(") pkg>") || line.ends_with(") julia>"));
    line == "julia>" || line == "shell>" || has_prefix
}
