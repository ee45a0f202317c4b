use std::collections::{BTreeMap, VecDeque};
use std::io::{BufReader, Read, Seek, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStdin, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Instant;

use serde_json::{Value, json};

use super::editor::read_message;
use super::{Folder, Julia, PATIENCE};

/// A DAP client of the real binary. Dropping it kills the adapter, and fails the test if that has logged anything.
pub struct Debugger {
    pub child: Child,
    folder: PathBuf,
    input: ChildStdin,
    incoming: Receiver<Value>,
    /// The messages that no test has taken yet.
    inbox: VecDeque<Value>,
    log: std::fs::File,
    counter: i64,
}

/// A `stopped` event, with the stack of its thread.
#[derive(Debug)]
pub struct Stop {
    pub event: Value,
    pub thread: Value,
    pub frames: Vec<Value>,
}

impl Stop {
    /// The innermost frame, such as `f:3`.
    pub fn place(&self) -> String {
        self.places().remove(0)
    }

    /// The frames that are not Julia's own.
    pub fn places(&self) -> Vec<String> {
        let own = self.frames.iter().filter(|frame| frame["presentationHint"] != "subtle");
        own.map(|frame| format!("{}:{}", frame["name"].as_str().unwrap(), frame["line"])).collect()
    }

    /// The id of the innermost frame of a function.
    pub fn frame_of(&self, name: &str) -> &Value {
        &self.frames.iter().find(|frame| frame["name"] == name).unwrap_or_else(|| panic!("no {name} in {self:#?}"))["id"]
    }

    pub fn top(&self) -> &Value {
        &self.frames[0]["id"]
    }
}

/// The first line that has `part`, counted from 1.
#[track_caller]
pub fn line_of(text: &str, part: &str) -> usize {
    text.lines().position(|line| line.contains(part)).unwrap_or_else(|| panic!("no line has {part:?}")) + 1
}

impl Debugger {
    /// An adapter that has been initialized, and has no session yet.
    pub fn start(julia: &Julia, folder: &Folder) -> Debugger {
        let log = tempfile::tempfile().unwrap();
        let mut command = folder.jlive(julia);
        command.arg("dap").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(log.try_clone().unwrap());
        let mut child = command.spawn().unwrap();
        let (mut output, (sender, incoming)) = (BufReader::new(child.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut output)).try_for_each(|message| sender.send(message))
        });
        let input = child.stdin.take().unwrap();
        let mut debugger =
            Debugger { child, folder: folder.path.clone(), input, incoming, inbox: VecDeque::new(), log, counter: 0 };
        debugger.ask("initialize", json!({"adapterID": "jlive"}));
        debugger.wait("initialized", |_| true);
        debugger
    }

    /// An adapter that is attached to the folder's running session.
    #[track_caller]
    pub fn attach(julia: &Julia, folder: &Folder) -> Debugger {
        let mut debugger = Debugger::start(julia, folder);
        debugger.ask("attach", json!({"cwd": folder.path}));
        debugger.ask("configurationDone", json!({}));
        debugger
    }

    /// Set the breakpoints of a file of the folder, and return how they stand once the session has heard of them.
    #[track_caller]
    pub fn set_breakpoints(&mut self, name: &str, breakpoints: Value) -> Vec<Value> {
        let arguments = json!({"source": {"path": self.folder.join(name)}, "breakpoints": breakpoints});
        let answer = self.ask("setBreakpoints", arguments);
        self.settled(&answer)
    }

    #[track_caller]
    pub fn set_function_breakpoints(&mut self, breakpoints: Value) -> Vec<Value> {
        let answer = self.ask("setFunctionBreakpoints", json!({"breakpoints": breakpoints}));
        self.settled(&answer)
    }

    /// Set plain breakpoints on the lines of a file that have these texts.
    #[track_caller]
    pub fn break_at(&mut self, name: &str, parts: &[&str]) -> Vec<Value> {
        let text = std::fs::read_to_string(self.folder.join(name)).unwrap();
        self.set_breakpoints(name, parts.iter().map(|part| json!({"line": line_of(&text, part)})).collect())
    }

    #[track_caller]
    fn settled(&mut self, answer: &Value) -> Vec<Value> {
        let mut breakpoints = answer["breakpoints"].as_array().unwrap().clone();
        for breakpoint in &mut breakpoints {
            if breakpoint["message"].as_str().is_some_and(|message| message.contains("has heard of it")) {
                *breakpoint =
                    self.wait("breakpoint", |body| body["breakpoint"]["id"] == breakpoint["id"])["breakpoint"].take();
            }
        }
        breakpoints
    }

    #[track_caller]
    pub fn stopped(&mut self) -> Stop {
        let event = self.wait("stopped", |_| true);
        let thread = event["threadId"].clone();
        let frames = self.ask("stackTrace", json!({"threadId": thread}))["stackFrames"].as_array().unwrap().clone();
        Stop { event, thread, frames }
    }

    /// Send `next`, `stepIn`, `stepOut` or `continue`, and wait for the next stop.
    #[track_caller]
    pub fn step(&mut self, command: &str, from: &Stop) -> Stop {
        self.ask(command, json!({"threadId": from.thread}));
        self.stopped()
    }

    #[track_caller]
    pub fn resume(&mut self, from: &Stop) {
        self.ask("continue", json!({"threadId": from.thread}));
    }

    /// The `variablesReference` of a frame's scope.
    #[track_caller]
    pub fn scope(&mut self, frame: &Value, name: &str) -> Value {
        let scopes = self.ask("scopes", json!({"frameId": frame}));
        scopes["scopes"].as_array().unwrap().iter().find(|scope| scope["name"] == name).unwrap()["variablesReference"]
            .clone()
    }

    #[track_caller]
    pub fn variables(&mut self, reference: &Value) -> BTreeMap<String, Value> {
        let listed = self.ask("variables", json!({"variablesReference": reference}));
        let variables = listed["variables"].as_array().unwrap().iter();
        variables.map(|variable| (variable["name"].as_str().unwrap().to_owned(), variable.clone())).collect()
    }

    /// A frame's locals in the order of their names, such as `a=1 b=2`.
    #[track_caller]
    pub fn locals(&mut self, frame: &Value) -> String {
        let reference = self.scope(frame, "Locals");
        let pairs = self.variables(&reference).into_iter();
        pairs
            .map(|(name, variable)| format!("{name}={}", variable["value"].as_str().unwrap()))
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// The result, or the error's message.
    #[track_caller]
    pub fn evaluate(&mut self, frame: &Value, expression: &str) -> Result<String, String> {
        let answer =
            self.request("evaluate", json!({"frameId": frame, "expression": expression, "context": "repl"}))?;
        Ok(answer["result"].as_str().unwrap().to_owned())
    }

    /// Wait for an `output` event that has this text, and return all of its text.
    #[track_caller]
    pub fn wait_output(&mut self, part: &str) -> String {
        self.wait("output", |body| body["output"].as_str().unwrap().contains(part))["output"]
            .as_str()
            .unwrap()
            .to_owned()
    }

    /// The body of a request that must succeed.
    #[track_caller]
    pub fn ask(&mut self, command: &str, arguments: Value) -> Value {
        match self.request(command, arguments) {
            Ok(body) => body,
            Err(message) => panic!("{command} failed: {message}"),
        }
    }

    #[track_caller]
    pub fn request(&mut self, command: &str, arguments: Value) -> Result<Value, String> {
        let seq = self.send(command, arguments);
        self.answer(seq)
    }

    /// Send a request without waiting for its response.
    pub fn send(&mut self, command: &str, arguments: Value) -> i64 {
        self.counter += 1;
        let body =
            json!({"seq": self.counter, "type": "request", "command": command, "arguments": arguments}).to_string();
        self.write_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
        self.counter
    }

    pub fn write_bytes(&mut self, bytes: &[u8]) {
        self.input.write_all(bytes).unwrap();
    }

    #[track_caller]
    pub fn answer(&mut self, seq: i64) -> Result<Value, String> {
        let mut response = self.take(&format!("the response {seq}"), |message| message["request_seq"] == seq);
        if response["success"] == true {
            Ok(response["body"].take())
        } else {
            Err(response["message"].as_str().unwrap().to_owned())
        }
    }

    /// Wait for an event whose body passes a test, and return that.
    #[track_caller]
    pub fn wait(&mut self, event: &str, wanted: impl Fn(&Value) -> bool) -> Value {
        self.take(event, |message| message["event"] == event && wanted(&message["body"]))["body"].take()
    }

    /// Take the bodies of all events of a kind that came before the last message that was waited for.
    pub fn drain(&mut self, event: &str) -> Vec<Value> {
        let (taken, kept): (VecDeque<_>, _) = self.inbox.drain(..).partition(|message| message["event"] == event);
        self.inbox = kept;
        taken.into_iter().map(|mut message| message["body"].take()).collect()
    }

    /// Wait for any message that passes a test.
    #[track_caller]
    pub fn take(&mut self, what: &str, wanted: impl Fn(&Value) -> bool) -> Value {
        let deadline = Instant::now() + PATIENCE;
        loop {
            if let Some(index) = self.inbox.iter().position(&wanted) {
                return self.inbox.remove(index).unwrap();
            }
            let Ok(message) = self.incoming.recv_timeout(deadline.saturating_duration_since(Instant::now())) else {
                let last: Vec<String> =
                    self.inbox.iter().rev().take(10).map(|message| format!("{:.600}", message.to_string())).collect();
                panic!("waited in vain for {what}; the last messages, newest first:\n{}", last.join("\n"));
            };
            self.inbox.push_back(message);
        }
    }
}

impl Drop for Debugger {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
        let mut log = String::new();
        self.log.rewind().and_then(|()| self.log.read_to_string(&mut log)).unwrap();
        if std::thread::panicking() {
            eprint!("{log}");
        } else {
            assert_eq!(log, "", "the adapter logged what no test expected");
        }
    }
}
