//! Plays an editor: shows what jlive does, on a copy of `examples/Pendulum`. It fails if an answer is not as it should be.
//!
//! Usage: tour JLIVE PROJECT

use std::error::Error;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};
use url::Url;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let [_, jlive, original] =
        <[String; 3]>::try_from(Vec::from_iter(std::env::args())).map_err(|_| "usage: tour JLIVE PROJECT")?;
    let copy = tempfile::tempdir()?;
    let project = copy.path().canonicalize()?;
    std::fs::create_dir(project.join("src"))?;
    for name in ["Project.toml", "swing.jl", "src/Pendulum.jl"] {
        std::fs::copy(Path::new(&original).join(name), project.join(name))?;
    }
    let mut editor = Editor::start(Path::new(&jlive), &project)?;
    let (script, text) = editor.open(&project.join("swing.jl"))?;
    let at = |line: u32, character: u32| json!({"line": line, "character": character});

    println!("1. Documents: type an unclosed bracket");
    let mut edit = |version: u32, change: Value| {
        editor.notify(
            "textDocument/didChange",
            json!({"textDocument": {"uri": script, "version": version}, "contentChanges": [change]}),
        )
    };
    edit(1, json!({"range": {"start": at(4, 0), "end": at(4, 0)}, "text": "("}))?;
    let problem = editor.receive(|message| message["params"]["diagnostics"][0]["code"] == "syntax")?;
    show(&problem["params"]["diagnostics"][0]["message"], "")?;
    editor.notify(
        "textDocument/didChange",
        json!({"textDocument": {"uri": script, "version": 2}, "contentChanges": [{"text": text}]}),
    )?;

    println!(
        "2. Evaluation: swing.jl, and then `period(clock)` (a first start compiles jlive's agent, which can take a minute)"
    );
    show(&editor.command("jlive.evalFile", json!({"uri": script}))?["status"], "ok")?;
    let call = json!({"uri": script, "position": at(4, 2)});
    show(&editor.command("jlive.eval", call.clone())?["value"], "2.000")?;

    println!("3. Completion after `Pendulum.period_`, and hover on `clock`");
    let completion =
        editor.request("textDocument/completion", json!({"textDocument": {"uri": script}, "position": at(7, 16)}))?;
    let labels = completion["items"].as_array().into_iter().flatten().filter_map(|item| item["label"].as_str());
    show(&json!(labels.take(2).collect::<Vec<_>>().join(", ")), "period_on_mars")?;
    let hover = editor.request("textDocument/hover", json!({"textDocument": {"uri": script}, "position": at(4, 9)}))?;
    show(&hover["contents"]["value"], "0.994")?;

    println!("4. The typed code and the LLVM code of `period(clock)`");
    show(&editor.command("jlive.codeTyped", call.clone())?["text"], "Float64")?;
    show(&editor.command("jlive.codeLlvm", call.clone())?["text"], "double")?;

    println!("5. Saving: gravity becomes 1.62, and `period(::Real)` is deleted");
    let path = project.join("src/Pendulum.jl");
    let (source, text) = editor.open(&path)?;
    let edited: String =
        text.replace("9.81", "1.62").split_inclusive('\n').filter(|line| !line.starts_with("period(length")).collect();
    std::fs::write(&path, &edited)?;
    editor.notify(
        "textDocument/didChange",
        json!({"textDocument": {"uri": source, "version": 1}, "contentChanges": [{"text": edited}]}),
    )?;
    editor.notify("textDocument/didSave", json!({"textDocument": {"uri": source}}))?;
    let report = editor
        .receive(|message| message["method"] == "window/showMessage" && message.to_string().contains("Pendulum.jl"))?;
    show(&report["params"]["message"], "1 removed")?;
    show(&editor.command("jlive.eval", call)?["value"], "4.92")?;
    show(&editor.command("jlive.eval", json!({"code": "period(1.0)"}))?["error"]["type"], "MethodError")?;

    editor.request("shutdown", Value::Null)?;
    editor.notify("exit", Value::Null)?;
    Ok(editor.server.wait().map(drop)?)
}

/// Print the start of an answer, which must have `expected` in it.
fn show(answer: &Value, expected: &str) -> Result<()> {
    let text = answer
        .as_str()
        .filter(|text| text.contains(expected))
        .ok_or_else(|| format!("expected {expected:?}, and got {answer}"))?;
    text.lines().filter(|line| !line.trim().is_empty()).take(8).for_each(|line| println!("     {line:.110}"));
    println!();
    Ok(())
}

struct Editor {
    server: Child,
    output: BufReader<ChildStdout>,
    last_id: u32,
}

impl Editor {
    fn start(jlive: &Path, project: &Path) -> Result<Editor> {
        // The tour needs its own project, whichever the user's shell has set.
        let mut server =
            Command::new(jlive).env_remove("JULIA_PROJECT").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let mut editor =
            Editor { output: BufReader::new(server.stdout.take().ok_or("no output")?), server, last_id: 0 };
        editor.request("initialize", json!({"rootUri": uri(project)?, "capabilities": {}}))?;
        editor.notify("initialized", json!({}))?;
        Ok(editor)
    }

    fn open(&mut self, path: &Path) -> Result<(Url, String)> {
        let (uri, text) = (uri(path)?, std::fs::read_to_string(path)?);
        self.notify(
            "textDocument/didOpen",
            json!({"textDocument": {"uri": uri, "languageId": "julia", "version": 0, "text": text}}),
        )?;
        Ok((uri, text))
    }

    fn command(&mut self, name: &str, argument: Value) -> Result<Value> {
        self.request("workspace/executeCommand", json!({"command": name, "arguments": [argument]}))
    }

    fn request(&mut self, method: &str, params: Value) -> Result<Value> {
        self.last_id += 1;
        let id = self.last_id;
        self.send(&json!({"jsonrpc": "2.0", "id": id, "method": method, "params": params}))?;
        let mut answer = self.receive(|message| message["id"] == id && message["method"].is_null())?;
        match answer["error"]["message"].as_str() {
            Some(error) => Err(error.into()),
            None => Ok(answer["result"].take()),
        }
    }

    fn notify(&mut self, method: &str, params: Value) -> Result<()> {
        self.send(&json!({"jsonrpc": "2.0", "method": method, "params": params}))
    }

    fn send(&mut self, message: &Value) -> Result<()> {
        let body = message.to_string();
        Ok(write!(self.server.stdin.as_ref().ok_or("no input")?, "Content-Length: {}\r\n\r\n{body}", body.len())?)
    }

    /// Skip messages until one passes a test.
    fn receive(&mut self, wanted: impl Fn(&Value) -> bool) -> Result<Value> {
        loop {
            let mut header = String::new();
            self.output.read_line(&mut header).and_then(|_| self.output.read_line(&mut header))?;
            let mut body =
                vec![0; header.strip_prefix("Content-Length:").ok_or("the server has ended")?.trim().parse()?];
            self.output.read_exact(&mut body)?;
            let message = serde_json::from_slice(&body)?;
            if wanted(&message) {
                return Ok(message);
            }
        }
    }
}

fn uri(path: &Path) -> Result<Url> {
    Ok(Url::from_file_path(path).map_err(|()| "the path is relative")?)
}
