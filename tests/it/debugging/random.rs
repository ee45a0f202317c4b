//! A user who steps, saves, interrupts and loses the debugger in any order.

use serde_json::{Value, json};
use url::Url;

use super::*;

/// `JLIVE_TEST_STEPS` gives another number, and `JLIVE_TEST_SEED` another story.
const STEPS: usize = 150;

fn body(version: u32) -> String {
    let padding = "# Moved.\n".repeat(version as usize % 3);
    format!(
        "{padding}version() = {version}
function leaf(x)
    y = x + {version} * 0
    return y
end
function branch(n)
    total = 0
    for i in 1:n
        total += try leaf(i) finally yield() end
    end
    return total + sum(leaf, 1:2)
end
started(task) = (push!(Main.tasks, task); task)
function work()
    parts = [started(Threads.@spawn branch(2)) for _ in 1:2]
    own = branch(3)
    return own + sum(fetch, parts)
end
"
    )
}

const PLACES: [&str; 5] = ["y = x", "total +=", "return total", "own =", "return own"];

struct Story<'a> {
    julia: &'a Julia,
    folder: &'a Folder,
    editor: Editor,
    debugger: Debugger,
    uri: Url,
    random: fastrand::Rng,
    version: u32,
    /// The evaluation that is under way.
    running: Option<i64>,
    /// The stops that the debugger has been told of, and has not ended.
    stops: Vec<Stop>,
}

type Action = fn(&mut Story);

const ACTIONS: [(&str, Action); 12] = [
    ("step over", |story| story.go_on("next")),
    ("step over", |story| story.go_on("next")),
    ("step into", |story| story.go_on("stepIn")),
    ("step out", |story| story.go_on("stepOut")),
    ("continue", |story| story.go_on("continue")),
    ("other breakpoints", |story| story.set_breakpoints()),
    ("look", |story| {
        let Some(stop) = story.stops.last() else { return };
        story.editor.wait_for_pause();
        story.debugger.locals(&story.random.choice(&stop.frames).unwrap()["id"]);
        assert_eq!(story.editor.value("(Lab.version(), sum(precious))"), format!("({}, 5050)", story.version));
    }),
    ("save", |story| {
        story.editor.wait_for_pause();
        story.version += 1;
        story.editor.save(&story.uri, &body(story.version));
        assert_eq!(story.editor.value("Lab.version()"), story.version.to_string());
    }),
    ("restart the frame", |story| {
        // `work` would leave its first tasks behind.
        let can_restart = |stop: &mut Stop| stop.frames[0]["canRestart"] == true && stop.frames[0]["name"] != "work";
        let Some(stop) = story.stops.pop_if(can_restart) else { return };
        story.debugger.ask("restartFrame", json!({"frameId": stop.top()}));
    }),
    ("interrupt", |story| {
        let Some(running) = story.running.take() else { return };
        story.editor.command("jlive.interrupt", json!({})).unwrap();
        assert_eq!(story.editor.answer(running).unwrap()["status"], "interrupted");
        // The tasks that are left may stop again, and this lets them go.
        story.replace_debugger(true);
    }),
    ("disconnect", |story| story.replace_debugger(true)),
    ("kill the adapter", |story| story.replace_debugger(false)),
];

impl Story<'_> {
    /// Wait until a task is stopped. An evaluation that ends meanwhile is checked, and followed by the next.
    fn reach_stop(&mut self) {
        while self.stops.is_empty() {
            if self.running.is_none() {
                // The last line has a breakpoint that is always there, so the end of each evaluation is a stop.
                self.running =
                    Some(self.editor.send_command("jlive.evalFile", json!({"uri": self.folder.uri("run.jl")})));
            }
            let stop = self.debugger.stopped();
            if stop.place() == "top-level scope:2" {
                self.debugger.resume(&stop);
                self.finish_evaluation();
            } else {
                self.stops.push(stop);
            }
        }
    }

    fn finish_evaluation(&mut self) {
        if let Some(running) = self.running.take() {
            assert_eq!(value_of(&mut self.editor, running), "21");
        }
    }

    fn go_on(&mut self, command: &str) {
        let stop = self.stops.pop().unwrap();
        self.debugger.ask(command, json!({"threadId": stop.thread, "singleThread": true}));
    }

    fn set_breakpoints(&mut self) {
        let count = self.random.usize(1..=3);
        let places = self.random.choose_multiple(PLACES, count);
        let set = self.debugger.break_at("src/body.jl", &places);
        assert!(set.iter().all(|breakpoint: &Value| breakpoint["verified"] == true), "{set:?}");
    }

    fn replace_debugger(&mut self, is_orderly: bool) {
        if is_orderly {
            self.debugger.ask("disconnect", json!({}));
        }
        self.debugger.child.kill().unwrap();
        self.stops.clear();
        self.finish_evaluation();
        self.editor.value("foreach(task -> try wait(task) catch end, tasks)");
        self.debugger = Debugger::attach(self.julia, self.folder);
        self.debugger.break_at("run.jl", &["result + 0"]);
        self.set_breakpoints();
    }
}

#[test]
fn no_order_of_steps_saves_interrupts_and_disconnects_wedges_the_session() {
    let number = |name: &str, default: usize| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    each_debuggable(|julia| {
        let folder = Folder::with_package(&body(0));
        folder.write("run.jl", "result = Lab.work()\nresult + 0\n");
        let mut editor = start_editor(julia, &folder);
        editor.value("precious = collect(1:100); tasks = Task[];");
        let (uri, pid) = (editor.open("src/body.jl", &body(0)), editor.status()["pid"].clone());
        let debugger = Debugger::attach(julia, &folder);
        let random = fastrand::Rng::with_seed(number("JLIVE_TEST_SEED", 1) as u64);
        let mut story = Story {
            julia,
            folder: &folder,
            editor,
            debugger,
            uri,
            random,
            version: 0,
            running: None,
            stops: Vec::new(),
        };
        story.replace_debugger(true);
        for _ in 0..number("JLIVE_TEST_STEPS", STEPS) {
            story.reach_stop();
            let (name, action) = story.random.choice(ACTIONS).unwrap();
            println!("{name}, at {}", story.stops.last().unwrap().place());
            action(&mut story);
        }
        story.debugger.ask("disconnect", json!({}));
        story.finish_evaluation();
        assert_eq!(
            (story.editor.value("(Lab.work(), sum(precious))"), &story.editor.status()["pid"]),
            ("(21, 5050)".to_owned(), &pid)
        );
        assert_eq!(story.editor.command("jlive.verify", json!({})).unwrap()["differences"], json!([]));
    });
}
