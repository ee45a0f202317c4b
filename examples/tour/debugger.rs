//! As much of a DAP client as the tour needs.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::connection::Connection;
use crate::{Result, items, text};

pub struct Debugger {
    connection: Connection,
    last_seq: u32,
}

/// A stopped task, and its innermost frame.
pub struct Stop {
    /// Such as `breakpoint in swing at Pendulum.jl:27`.
    pub description: String,
    thread: Value,
    frame: Value,
}

impl Debugger {
    /// Join the project's running session, with one breakpoint.
    pub fn attach(jlive: &Path, project: &Path, file: &Path, breakpoint: Value) -> Result<Debugger> {
        let connection = Connection::start(Command::new(jlive).arg("dap"))?;
        let mut debugger = Debugger { connection, last_seq: 0 };
        debugger.request("initialize", json!({"adapterID": "jlive"}))?;
        debugger.request("attach", json!({"cwd": project}))?;
        let set = debugger.request("setBreakpoints", json!({"source": {"path": file}, "breakpoints": [breakpoint]}))?;
        debugger.request("configurationDone", json!({}))?;
        // If Julia is slow to bind the breakpoint, the response comes first, and an event follows.
        if set["breakpoints"][0]["verified"] != true {
            let has_bound = |message: &Value| message["body"]["breakpoint"]["verified"] == true;
            debugger.connection.receive("the breakpoint's binding", has_bound)?;
        }
        Ok(debugger)
    }

    pub fn await_stop(&mut self) -> Result<Stop> {
        let mut event = self.connection.receive("a stop", |message| message["event"] == "stopped")?["body"].take();
        let thread = event["threadId"].take();
        let mut frame = self.request("stackTrace", json!({"threadId": thread}))?["stackFrames"][0].take();
        let (reason, function, file) =
            (text(&event["reason"])?, text(&frame["name"])?, text(&frame["source"]["name"])?);
        let description = format!("{reason} in {function} at {file}:{}", frame["line"]);
        Ok(Stop { description, thread, frame: frame["id"].take() })
    }

    /// A line such as `step = 50` for each local of the innermost frame.
    pub fn locals(&mut self, stop: &Stop) -> Result<String> {
        let scopes = self.request("scopes", json!({"frameId": stop.frame}))?;
        let reference = &scopes["scopes"][0]["variablesReference"];
        let listed = self.request("variables", json!({"variablesReference": reference}))?;
        let mut lines = Vec::new();
        for variable in items(&listed["variables"]) {
            lines.push(format!("{} = {}", text(&variable["name"])?, text(&variable["value"])?));
        }
        Ok(lines.join("\n"))
    }

    pub fn step_over(&mut self, stop: Stop) -> Result<Stop> {
        self.request("next", json!({"threadId": stop.thread}))?;
        self.await_stop()
    }

    pub fn resume(&mut self, stop: Stop) -> Result<()> {
        self.request("continue", json!({"threadId": stop.thread})).map(drop)
    }

    /// The session goes on, with its plain methods.
    pub fn detach(mut self) -> Result<()> {
        self.request("disconnect", json!({}))?;
        self.connection.finish()
    }

    fn request(&mut self, command: &str, arguments: Value) -> Result<Value> {
        self.last_seq += 1;
        let seq = self.last_seq;
        self.connection.send(&json!({"seq": seq, "type": "request", "command": command, "arguments": arguments}))?;
        let what = format!("the response to `{command}`");
        let mut response = self.connection.receive(&what, |message| message["request_seq"] == seq)?;
        if response["success"] != true {
            return Err(text(&response["message"])?.into());
        }
        Ok(response["body"].take())
    }
}
