//! A user who works at the prompt and in an editor by turns, and makes mistakes in both.

use serde_json::json;
use url::Url;

use super::attach::start_editor;
use super::interrupts::begin;
use crate::harness::*;

/// `JLIVE_TEST_STEPS` gives another number.
const STEPS: usize = 100;

/// How many steps a failure reports. All of them would bury its message.
const REPORTED_STEPS: usize = 4;

/// Code that never ends. Each is compiled beforehand, so that an interrupt finds it at work.
const ENDLESS_CALLS: [&str; 4] = ["nap(1000)", "churn(Inf)", "nap_in_tasks(1000)", "nap_on_threads(1000)"];

const SET_UP: &str = "import Lab; precious = collect(1:100); counter = 0; \
    const nappers = Threads.Atomic{Int}(0); \
    nap(seconds) = try Threads.atomic_add!(nappers, 1); sleep(seconds) finally Threads.atomic_sub!(nappers, 1) end; \
    churn(seconds) = (stop = time() + seconds; while time() < stop; global sink = rand(99) end); \
    nap_in_tasks(seconds) = @sync(for _ in 1:3; @async nap(seconds) end); \
    nap_on_threads(seconds) = Threads.@threads(for _ in 1:4; nap(seconds) end); \
    nap(0.01); nap(0); churn(0.01); nap_in_tasks(0); nap_on_threads(0)";

const STATE: &str = "(counter, Lab.speed(), sum(precious), nappers[])";

/// Entries that fail, with a part of what they say.
const MISTAKES: [(&str, &str); 6] = [
    ("oops", "UndefVarError"),
    ("sqrt(-1)", "DomainError"),
    ("1 +* 2)", "ParseError"),
    ("1 = 2", "syntax"),
    ("wait(@async error(\"in a task\"))", "in a task"),
    ("@no_such_macro", "UndefVarError"),
];

struct Story<'a> {
    julia: &'a Julia,
    folder: &'a Folder,
    terminal: Terminal<'a>,
    editor: Editor,
    body: Url,
    random: fastrand::Rng,
    counter: u32,
    speed: u32,
}

type Step = fn(&mut Story);

const STEP_KINDS: [(&str, Step); 14] = [
    ("a good entry", |story| {
        story.counter += 1;
        assert_eq!(story.terminal.run("counter += 1").trim(), story.counter.to_string());
    }),
    ("a mistake at the prompt", |story| {
        let (code, complaint) = story.random.choice(MISTAKES).unwrap();
        assert_contains(&story.terminal.run(code), complaint);
    }),
    ("Ctrl-C while typing", |story| {
        story.terminal.clear();
        story.terminal.write("precious = nothing");
        story.terminal.expect("nothing");
        story.terminal.press("C-c");
        story.terminal.outcome();
    }),
    ("Ctrl-C on an entry", |story| {
        // Julia's Ctrl-C leaves an entry's tasks running, and these would pile up.
        let code = story.random.choice(&ENDLESS_CALLS[..2]).unwrap();
        story.begin_entry(code);
        story.terminal.press("C-c");
        assert_contains(&story.terminal.outcome(), "InterruptException");
    }),
    ("the editor interrupts an entry", |story| {
        let code = story.random.choice(ENDLESS_CALLS).unwrap();
        story.begin_entry(code);
        story.interrupt_all();
        assert_contains(&story.terminal.outcome(), "InterruptException");
    }),
    ("the editor interrupts an entry as it ends", |story| {
        story.terminal.clear();
        story.terminal.enter(&format!("println(\"be\", \"gun\"); churn({})", story.random.f64() * 0.25));
        story.terminal.expect("begun");
        story.interrupt();
        story.terminal.outcome();
    }),
    ("the editor interrupts nothing", |story| story.interrupt_all()),
    ("Pkg mode", |story| {
        let (command, said) = story.random.choice([("status", "Project.toml"), ("stauts", "ERROR")]).unwrap();
        assert_contains(&story.terminal.run_in_mode("]", ") pkg>", command), said);
    }),
    ("help mode", |story| {
        let (topic, said) = story.random.choice([("?sincos", "sine"), ("?oops", "No documentation")]).unwrap();
        assert_contains(&story.terminal.run(topic), said);
    }),
    ("a good evaluation", |story| {
        story.counter += 1;
        assert_eq!(story.editor.value("counter += 1"), story.counter.to_string());
    }),
    ("a mistake in the editor", |story| {
        let (code, complaint) = story.random.choice(MISTAKES).unwrap();
        assert_contains(&story.editor.eval(code)["error"]["message"], complaint);
    }),
    ("an interrupted evaluation", |story| {
        let running = begin(&mut story.editor, story.random.choice(ENDLESS_CALLS).unwrap());
        assert_eq!(story.state(), "busy");
        story.interrupt_all();
        assert_eq!(story.editor.answer(running).unwrap()["status"], "interrupted");
    }),
    ("an entry that waits for an evaluation", |story| {
        story.terminal.clear();
        let running = begin(&mut story.editor, "nap(1000)");
        story.terminal.expect("begun");
        story.terminal.enter("counter += 1");
        story.terminal.expect("counter += 1");
        story.interrupt();
        assert_eq!(story.editor.answer(running).unwrap()["status"], "interrupted");
        story.counter += 1;
        // On a slow machine, the entry has said meanwhile that it waits.
        assert_eq!(story.terminal.outcome().trim().lines().last().unwrap(), story.counter.to_string());
    }),
    ("a save", |story| {
        story.speed += 1;
        story.editor.save(&story.body, &format!("speed() = {}\n", story.speed));
    }),
];

/// What only the prompt of `jlive attach` survives.
const ATTACHED_STEP_KINDS: [(&str, Step); 3] = [
    ("Ctrl-D", |story| {
        story.terminal.clear();
        story.terminal.press("C-d");
        story.terminal.expect("status 0");
        story.check_editor();
        story.terminal = Terminal::attach(story.julia, story.folder);
    }),
    ("the terminal is lost", |story| {
        story.terminal.kill();
        story.check_editor();
        story.terminal = Terminal::attach(story.julia, story.folder);
    }),
    ("the terminal is lost during an entry", |story| {
        story.begin_entry(ENDLESS_CALLS[0]);
        story.terminal.kill();
        story.terminal = Terminal::attach(story.julia, story.folder);
        story.terminal.press("C-c");
        // Earlier output is shown again, and may hold an earlier interrupt.
        story.terminal.wait("the prompt is back", |screen| screen.ends_with("julia>"));
    }),
];

impl Story<'_> {
    /// Type code that never ends, and return once the editor knows that it runs.
    fn begin_entry(&mut self, code: &str) {
        self.terminal.clear();
        self.terminal.enter(&format!("println(\"be\", \"gun\"); {code}"));
        self.terminal.expect("begun");
        eventually("the status is busy", || self.state() == "busy");
    }

    fn interrupt(&mut self) -> bool {
        let has_stopped = self.editor.command("jlive.interrupt", json!({})).unwrap()["stopped"] == true;
        // Compiling can outlast jlive's patience on a slow machine. Then it says so, and the code stops afterwards.
        self.editor.drain("window/showMessageRequest");
        has_stopped
    }

    /// Interrupt code behind which nothing waits.
    fn interrupt_all(&mut self) {
        if self.interrupt() {
            assert_eq!(self.state(), "idle");
        }
    }

    fn state(&mut self) -> String {
        self.editor.status()["state"].as_str().unwrap().to_owned()
    }

    fn expected(&self) -> String {
        format!("({}, {}, 5050, 0)", self.counter, self.speed)
    }

    fn check_editor(&mut self) {
        eventually("the status is idle", || self.state() == "idle");
        assert_eq!(self.editor.value(STATE), self.expected());
    }

    fn check(&mut self) {
        self.check_editor();
        // An entry that succeeds could hide what an earlier one has left behind, so the prompt is not asked each time.
        if self.random.u8(0..4) == 0 {
            assert_eq!(self.terminal.run(STATE).trim(), self.expected());
            eventually("the status is idle", || self.state() == "idle");
        }
    }
}

/// Prints the seed and the last steps if the test fails.
struct History {
    seed: u64,
    steps: Vec<&'static str>,
}

impl Drop for History {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let last = &self.steps[self.steps.len().saturating_sub(REPORTED_STEPS)..];
            eprintln!("seed {}, in step {}; the last steps were {last:?}", self.seed, self.steps.len());
        }
    }
}

/// Where the prompt comes from.
#[derive(Clone, Copy)]
enum Prompt {
    /// `jlive repl`, with these further arguments.
    Repl(&'static [&'static str]),
    Attached,
}

fn interleave(prompt: Prompt, default_seed: u64) {
    let seed = std::env::var("JLIVE_TEST_SEED").map_or(default_seed, |seed| seed.parse().unwrap());
    let steps = std::env::var("JLIVE_TEST_STEPS").map_or(STEPS, |steps| steps.parse().unwrap());
    each_julia(|julia| {
        let folder = Folder::with_package("speed() = 0\n");
        let mut kinds = STEP_KINDS.to_vec();
        let (terminal, mut editor) = match prompt {
            Prompt::Repl(arguments) => {
                folder.write("../depot/config/startup.jl", PLAIN_TYPING);
                let command = [&["jlive", "repl", "--banner=no"], arguments].concat();
                (Terminal::start(julia, &folder, &command), Setup::new(julia, &folder).rich().start())
            }
            Prompt::Attached => {
                kinds.extend(ATTACHED_STEP_KINDS);
                let editor = start_editor(julia, &folder);
                (Terminal::attach(julia, &folder), editor)
            }
        };
        let body = editor.open("src/body.jl", "speed() = 0\n");
        editor.value(SET_UP);
        // Each Julia gets other steps.
        let random = fastrand::Rng::with_seed(seed + 1000 * u64::from(julia.minor));
        let mut story = Story { julia, folder: &folder, terminal, editor, body, random, counter: 0, speed: 0 };
        let mut history = History { seed, steps: Vec::new() };
        for _ in 0..steps {
            let (name, step) = story.random.choice(&kinds).unwrap();
            history.steps.push(name);
            step(&mut story);
            story.check();
        }
        assert_eq!(story.terminal.run("counter").trim(), story.counter.to_string());
    });
}

#[test]
fn a_shared_repl_survives_any_order_of_steps() {
    interleave(Prompt::Repl(&[]), 13);
}

#[test]
fn a_shared_repl_with_four_threads_survives_any_order_of_steps() {
    interleave(Prompt::Repl(&["--threads=4"]), 14);
}

#[test]
fn an_attached_prompt_survives_any_order_of_steps() {
    interleave(Prompt::Attached, 15);
}
