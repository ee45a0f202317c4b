use std::collections::{HashMap, VecDeque};
use std::io::{BufRead, BufReader, Read, Seek, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Instant;

use serde_json::{Value, json};
use url::Url;

use super::{Folder, Julia, PATIENCE, abridged, eventually};

/// How an editor starts the server. It may be changed before [`Setup::start`].
pub struct Setup {
    pub command: Command,
    /// The parameters of `initialize`.
    pub params: Value,
}

/// An LSP client of the real binary. Dropping it fails the test if the server or the agent has complained unasked.
pub struct Editor {
    pub child: Child,
    /// The answer to `initialize`.
    pub initialized: Value,
    /// The answer to `workspace/configuration`.
    pub configuration: Value,
    /// The answers for single folders, by their URIs.
    pub folder_configurations: HashMap<String, Value>,
    input: ChildStdin,
    incoming: Receiver<Value>,
    /// The messages that no test has taken yet.
    inbox: VecDeque<Value>,
    diagnostics: HashMap<String, Vec<Value>>,
    log: std::fs::File,
    root: Url,
    counter: i64,
}

impl Setup {
    /// A client that speaks plain LSP.
    pub fn new(julia: &Julia, folder: &Folder) -> Setup {
        let (markdown, kinds) = (["markdown"], json!({"valueSet": Vec::from_iter(1..=25)}));
        let capabilities = json!({
            "window": {"workDoneProgress": true, "showDocument": {"support": true}},
            "workspace": {"symbol": {"symbolKind": kinds}},
            "textDocument": {
                "codeAction": {"codeActionLiteralSupport": {"codeActionKind": {"valueSet": ["quickfix"]}}},
                "completion": {"completionItem": {"documentationFormat": markdown}, "completionItemKind": kinds},
                "documentLink": {"tooltipSupport": true},
                "documentSymbol": {"hierarchicalDocumentSymbolSupport": true, "symbolKind": kinds},
                "hover": {"contentFormat": markdown},
                "publishDiagnostics": {"relatedInformation": true, "dataSupport": true},
                "signatureHelp": {
                    "signatureInformation": {"documentationFormat": markdown, "activeParameterSupport": true},
                },
            },
        });
        Setup { command: folder.jlive(julia), params: json!({"rootUri": folder.uri(""), "capabilities": capabilities}) }
    }

    /// Opt into all of jlive's extensions, and messages with buttons.
    pub fn rich(mut self) -> Setup {
        let extensions = json!({"results": true, "output": true, "input": true, "displays": true, "views": true});
        self.params["capabilities"]["experimental"] = json!({"jlive": extensions});
        self.params["capabilities"]["window"]["showMessage"] = json!({});
        self
    }

    pub fn settings(mut self, settings: Value) -> Setup {
        self.params["initializationOptions"] = settings;
        self
    }

    pub fn start(mut self) -> Editor {
        let params = self.params.take();
        let mut editor = self.spawn();
        editor.initialized = editor.request("initialize", params).unwrap();
        editor.notify("initialized", json!({}));
        editor
    }

    /// Start the server, and say nothing to it.
    pub fn spawn(mut self) -> Editor {
        let log = tempfile::tempfile().unwrap();
        let mut child =
            self.command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(log.try_clone().unwrap()).spawn().unwrap();
        let (mut output, (sender, incoming)) = (BufReader::new(child.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut output)).try_for_each(|message| sender.send(message))
        });
        Editor {
            input: child.stdin.take().unwrap(),
            child,
            initialized: Value::Null,
            configuration: Value::Null,
            folder_configurations: HashMap::new(),
            incoming,
            inbox: VecDeque::new(),
            diagnostics: HashMap::new(),
            log,
            root: Url::from_directory_path(self.command.get_current_dir().unwrap()).unwrap(),
            counter: 0,
        }
    }
}

impl Editor {
    pub fn start(julia: &Julia, folder: &Folder) -> Editor {
        Setup::new(julia, folder).start()
    }

    /// Open a buffer for a file of the folder, which need not exist.
    pub fn open(&mut self, name: &str, text: &str) -> Url {
        let uri = Url::parse(name)
            .unwrap_or_else(|_| Url::from_file_path(self.root.to_file_path().unwrap().join(name)).unwrap());
        self.notify(
            "textDocument/didOpen",
            json!({"textDocument": {"uri": uri, "languageId": "julia", "version": 0, "text": text}}),
        );
        uri
    }

    /// Open a fixture, and return the target `{uri, position}` of its `$0`.
    pub fn open_at(&mut self, name: &str, fixture: &str) -> Value {
        json!({"uri": self.open(name, &fixture.replacen("$0", "", 1)), "position": position_of(fixture, "$0")})
    }

    pub fn change(&mut self, uri: &Url, text: &str) {
        self.edit(uri, json!([{"text": text}]));
    }

    pub fn edit(&mut self, uri: &Url, changes: Value) {
        self.counter += 1;
        self.notify(
            "textDocument/didChange",
            json!({"textDocument": {"uri": uri, "version": self.counter}, "contentChanges": changes}),
        );
    }

    /// Change an open buffer, write its file, and say so.
    pub fn save(&mut self, uri: &Url, text: &str) {
        self.change(uri, text);
        std::fs::write(uri.to_file_path().unwrap(), text).unwrap();
        self.notify("textDocument/didSave", json!({"textDocument": {"uri": uri}}));
    }

    /// The value of code in Main, which must succeed. It is empty for `nothing`.
    #[track_caller]
    pub fn value(&mut self, code: &str) -> String {
        let evaluation = self.eval(code);
        assert_eq!(evaluation["status"], "ok", "{code}\n{evaluation:#}");
        evaluation["value"].as_str().unwrap_or_default().to_owned()
    }

    #[track_caller]
    pub fn eval(&mut self, code: &str) -> Value {
        self.command("jlive.eval", json!({"code": code})).unwrap()
    }

    #[track_caller]
    pub fn status(&mut self) -> Value {
        self.command("jlive.status", json!({})).unwrap()
    }

    /// Wait until the server has heard of a stop that a debugger has reported. What it is asked before would wait for the end.
    pub fn wait_for_pause(&mut self) {
        eventually("the server knows of the pause", || self.status()["paused"] == true);
    }

    /// Wait until Julia runs, and the mirror has Base's names.
    pub fn wait_for_base(&mut self) {
        self.value("nothing");
        let place = self.open_at("untitled:base", "print$0styled");
        let document = json!({"uri": place["uri"]});
        let params = json!({"textDocument": document, "position": place["position"]});
        eventually("hover knows Base", || {
            self.request("textDocument/hover", params.clone()).unwrap().to_string().contains("printstyled(")
        });
        self.notify("textDocument/didClose", json!({"textDocument": document}));
    }

    /// The answer, or the error's message.
    #[track_caller]
    pub fn command(&mut self, name: &str, argument: Value) -> Result<Value, String> {
        let id = self.send_command(name, argument);
        self.answer(id)
    }

    pub fn send_command(&mut self, name: &str, argument: Value) -> i64 {
        self.send("workspace/executeCommand", json!({"command": name, "arguments": [argument]}))
    }

    #[track_caller]
    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, String> {
        let id = self.send(method, params);
        self.answer(id)
    }

    /// Send a request without waiting for its answer.
    pub fn send(&mut self, method: &str, params: Value) -> i64 {
        self.counter += 1;
        self.write(&json!({"jsonrpc": "2.0", "id": self.counter, "method": method, "params": params}));
        self.counter
    }

    #[track_caller]
    pub fn answer(&mut self, id: i64) -> Result<Value, String> {
        let mut answer =
            self.take(&format!("the answer {id}"), |message| message["id"] == id && message.get("method").is_none());
        answer["error"]["message"].as_str().map(str::to_owned).map_or_else(|| Ok(answer["result"].take()), Err)
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.write(&json!({"jsonrpc": "2.0", "method": method, "params": params}));
    }

    /// Wait for a message from the server whose parameters pass a test, and return those.
    #[track_caller]
    pub fn wait(&mut self, method: &str, wanted: impl Fn(&Value) -> bool) -> Value {
        self.take(method, |message| message["method"] == method && wanted(&message["params"]))["params"].take()
    }

    /// Wait for a `window/showMessage` that has this text.
    #[track_caller]
    pub fn wait_message(&mut self, part: &str) -> String {
        let has_part = |params: &Value| params["message"].as_str().unwrap().contains(part);
        self.wait("window/showMessage", has_part)["message"].as_str().unwrap().to_owned()
    }

    /// Wait for a request from the server, answer it, and return its parameters.
    #[track_caller]
    pub fn reply(&mut self, method: &str, result: Value) -> Value {
        let mut request = self.take(method, |message| message["method"] == method);
        self.write(&json!({"jsonrpc": "2.0", "id": request["id"], "result": result}));
        request["params"].take()
    }

    /// Take the parameters of all messages of a method that came before the last answer that was waited for.
    pub fn drain(&mut self, method: &str) -> Vec<Value> {
        let (taken, kept): (VecDeque<_>, _) = self.inbox.drain(..).partition(|message| message["method"] == method);
        self.inbox = kept;
        taken.into_iter().map(|mut message| message["params"].take()).collect()
    }

    pub fn drain_all(&mut self) -> Vec<Value> {
        self.inbox.drain(..).collect()
    }

    /// A document's diagnostics with this code, as of the last message that was waited for.
    pub fn diagnostics(&self, uri: &Url, code: &str) -> Vec<Value> {
        self.diagnostics
            .get(uri.as_str())
            .into_iter()
            .flatten()
            .filter(|found| found["code"] == code)
            .cloned()
            .collect()
    }

    /// Wait until a document's diagnostics with this code pass a test.
    #[track_caller]
    pub fn wait_diagnostics(&mut self, uri: &Url, code: &str, wanted: impl Fn(&[Value]) -> bool) -> Vec<Value> {
        let deadline = Instant::now() + PATIENCE;
        while !self.diagnostics.contains_key(uri.as_str()) || !wanted(&self.diagnostics(uri, code)) {
            self.receive(&format!("other {code} diagnostics than {:?}", self.diagnostics(uri, code)), deadline);
        }
        self.diagnostics(uri, code)
    }

    /// Take what the server has logged on standard error.
    pub fn take_log(&mut self) -> String {
        let mut text = String::new();
        self.log.rewind().and_then(|()| self.log.read_to_string(&mut text)).unwrap();
        self.log.set_len(0).and_then(|()| self.log.rewind()).unwrap();
        text
    }

    pub fn write(&mut self, message: &Value) {
        let body = message.to_string();
        self.write_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub fn write_bytes(&mut self, bytes: &[u8]) {
        self.input.write_all(bytes).unwrap();
    }

    /// Wait for any message that passes a test.
    #[track_caller]
    pub fn take(&mut self, what: &str, wanted: impl Fn(&Value) -> bool) -> Value {
        if let Some(index) = self.inbox.iter().position(&wanted) {
            return self.inbox.remove(index).unwrap();
        }
        let deadline = Instant::now() + PATIENCE;
        loop {
            self.receive(what, deadline);
            if let Some(message) = self.inbox.pop_back_if(|message| wanted(message)) {
                return message;
            }
        }
    }

    /// The deadline is that of the whole wait, so that a stream of other messages cannot prolong it.
    #[track_caller]
    fn receive(&mut self, what: &str, deadline: Instant) {
        let left = deadline.checked_duration_since(Instant::now());
        let Some(message) = left.and_then(|left| self.incoming.recv_timeout(left).ok()) else {
            let last: Vec<String> =
                self.inbox.iter().rev().take(10).map(|message| format!("{:.600}", message.to_string())).collect();
            panic!(
                "waited in vain for {what}; the last messages, newest first:\n{}\n{}",
                last.join("\n"),
                self.take_log()
            );
        };
        let params = &message["params"];
        let result = match message["method"].as_str().unwrap_or_default() {
            "window/workDoneProgress/create" | "client/registerCapability" => Some(Value::Null),
            "window/showDocument" => Some(json!({"success": true})),
            "workspace/configuration" => {
                let folder = params["items"][0]["scopeUri"].as_str().unwrap_or_default();
                Some(json!([self.folder_configurations.get(folder).unwrap_or(&self.configuration)]))
            }
            "textDocument/publishDiagnostics" => {
                self.diagnostics.insert(
                    params["uri"].as_str().unwrap().to_owned(),
                    params["diagnostics"].as_array().unwrap().clone(),
                );
                None
            }
            _ => None,
        };
        if let Some(result) = result {
            self.write(&json!({"jsonrpc": "2.0", "id": message["id"], "result": result}));
        }
        self.inbox.push_back(message);
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
        let log = self.take_log();
        if std::thread::panicking() {
            if !log.is_empty() {
                eprintln!("the server's log:\n{}", abridged(&log));
            }
            return;
        }
        assert_eq!(log, "", "the server logged what no test expected");
        let said = |message: &Value| {
            message["params"].get("text").unwrap_or(&message["params"]["message"]).as_str().map(str::to_owned)
        };
        let is_agents = |text: &String| text.contains("JliveAgent") || text.contains("prior to its definition world");
        assert_eq!(self.inbox.iter().filter_map(said).find(is_agents), None, "the agent made itself heard");
    }
}

/// The UTF-16 position at which `part` first occurs.
pub fn position_of(text: &str, part: &str) -> Value {
    let before = &text[..text.find(part).unwrap()];
    json!({"line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().encode_utf16().count()})
}

pub(super) fn read_message(output: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    output.read_line(&mut header).and_then(|_| output.read_line(&mut header)).ok()?;
    let mut body = vec![0; header.strip_prefix("Content-Length: ")?.trim().parse().unwrap()];
    output.read_exact(&mut body).ok()?;
    Some(serde_json::from_slice(&body).unwrap())
}
