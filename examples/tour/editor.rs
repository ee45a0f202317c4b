//! As much of an LSP client as the tour needs. It declares no capabilities, so all answers are plain LSP.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};
use url::Url;

use crate::Result;
use crate::connection::Connection;

pub struct Editor {
    connection: Connection,
    last_id: u32,
    last_version: u32,
}

/// An open file, with the text that it had when it was opened.
pub struct Document {
    pub path: PathBuf,
    pub uri: Url,
    pub text: String,
}

impl Editor {
    pub fn start(jlive: &Path, project: &Path) -> Result<Editor> {
        let connection = Connection::start(&mut Command::new(jlive))?;
        let mut editor = Editor { connection, last_id: 0, last_version: 0 };
        editor.request("initialize", json!({"rootUri": uri(project)?, "capabilities": {}}))?;
        editor.notify("initialized", json!({}))?;
        Ok(editor)
    }

    pub fn open(&mut self, path: PathBuf) -> Result<Document> {
        let (uri, text) = (uri(&path)?, std::fs::read_to_string(&path)?);
        let opened = json!({"uri": uri, "languageId": "julia", "version": 0, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": opened}))?;
        Ok(Document { path, uri, text })
    }

    pub fn edit(&mut self, document: &Document, text: &str) -> Result<()> {
        self.connection.forget();
        self.last_version += 1;
        let edited = json!({"uri": document.uri, "version": self.last_version});
        self.notify("textDocument/didChange", json!({"textDocument": edited, "contentChanges": [{"text": text}]}))
    }

    /// Save a new text, and return the server's report.
    pub fn save(&mut self, document: &Document, text: &str) -> Result<Value> {
        self.edit(document, text)?;
        std::fs::write(&document.path, text)?;
        self.notify("textDocument/didSave", json!({"textDocument": {"uri": document.uri}}))?;
        let start = format!("{}:", document.path.file_name().unwrap_or_default().display());
        let mut report = self.connection.receive("the save's report", |message| {
            message["method"] == "window/showMessage"
                && message["params"]["message"].as_str().is_some_and(|text| text.contains(&start))
        })?;
        Ok(report["params"]["message"].take())
    }

    /// Wait for a diagnostic with this code, and return its message.
    pub fn diagnostic(&mut self, code: &str) -> Result<Value> {
        let find = |message: &Value| {
            let diagnostics = message["params"]["diagnostics"].as_array()?;
            Some(diagnostics.iter().find(|diagnostic| diagnostic["code"] == code)?["message"].clone())
        };
        let what = format!("a diagnostic `{code}`");
        let message = self.connection.receive(&what, |message| find(message).is_some())?;
        Ok(find(&message).unwrap_or_default())
    }

    pub fn command(&mut self, name: &str, argument: Value) -> Result<Value> {
        let id = self.begin_command(name, argument)?;
        self.answer(id)
    }

    /// Send a command without waiting for it, and return the id of its answer.
    pub fn begin_command(&mut self, name: &str, argument: Value) -> Result<u32> {
        self.begin("workspace/executeCommand", json!({"command": name, "arguments": [argument]}))
    }

    pub fn request(&mut self, method: &str, params: Value) -> Result<Value> {
        let id = self.begin(method, params)?;
        self.answer(id)
    }

    pub fn answer(&mut self, id: u32) -> Result<Value> {
        // The server numbers its own requests too, and those have a method.
        let is_answer = |message: &Value| message["id"] == id && message["method"].is_null();
        let mut answer = self.connection.receive("the server's answer", is_answer)?;
        match answer["error"]["message"].as_str() {
            Some(error) => Err(error.into()),
            None => Ok(answer["result"].take()),
        }
    }

    pub fn quit(mut self) -> Result<()> {
        self.request("shutdown", Value::Null)?;
        self.notify("exit", Value::Null)?;
        self.connection.finish()
    }

    fn begin(&mut self, method: &str, params: Value) -> Result<u32> {
        self.last_id += 1;
        self.connection.send(&json!({"jsonrpc": "2.0", "id": self.last_id, "method": method, "params": params}))?;
        Ok(self.last_id)
    }

    fn notify(&mut self, method: &str, params: Value) -> Result<()> {
        self.connection.send(&json!({"jsonrpc": "2.0", "method": method, "params": params}))
    }
}

impl Document {
    /// The place just after the first `part`, as a command's target.
    pub fn target(&self, part: &str) -> Result<Value> {
        Ok(json!({"uri": self.uri, "position": self.position_after(part)?}))
    }

    /// The same place, as the parameters of a request such as hover.
    pub fn cursor(&self, part: &str) -> Result<Value> {
        Ok(json!({"textDocument": {"uri": self.uri}, "position": self.position_after(part)?}))
    }

    /// The first line that has `part`, counted from 1 as in DAP.
    pub fn line_of(&self, part: &str) -> Result<usize> {
        Ok(self.text_through(part)?.lines().count())
    }

    fn position_after(&self, part: &str) -> Result<Value> {
        let line = self.text_through(part)?.lines().last().unwrap_or_default();
        Ok(json!({"line": self.line_of(part)? - 1, "character": line.encode_utf16().count()}))
    }

    fn text_through(&self, part: &str) -> Result<&str> {
        let start = self.text.find(part).ok_or_else(|| format!("{} has no `{part}`", self.path.display()))?;
        Ok(&self.text[..start + part.len()])
    }
}

fn uri(path: &Path) -> Result<Url> {
    Ok(Url::from_file_path(path).map_err(|()| "the path is relative")?)
}
