use std::io::{BufRead, BufReader, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::channel;

use serde_json::{Value, json};

use crate::harness::{Folder, Julia, PATIENCE, eventually};

pub struct Server {
    pub child: Child,
    /// What it wrote before it listened.
    pub greeting: String,
    pub socket: PathBuf,
    address: String,
}

impl Server {
    /// `options` are split at spaces.
    pub fn start(julia: &Julia, folder: &Folder, options: &str) -> Server {
        Server::spawn(folder.jlive(julia).arg("serve").args(options.split_whitespace()))
    }

    pub fn spawn(command: &mut Command) -> Server {
        if cfg!(windows) && !command.get_args().any(|argument| argument == "--port") {
            command.args(["--port", "0"]);
        }
        let mut child = command.env_remove("JLIVE_TOKEN").stdin(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let (log, (sender, lines)) = (BufReader::new(child.stderr.take().unwrap()), channel());
        std::thread::spawn(move || log.lines().map_while(Result::ok).for_each(|line| drop(sender.send(line))));
        let mut server = Server { child, greeting: String::new(), socket: PathBuf::new(), address: String::new() };
        while server.address.is_empty() {
            let line = lines.recv_timeout(PATIENCE).unwrap_or_else(|_| panic!("no server:\n{}", server.greeting));
            server.address = line.strip_prefix("jlive: listening on ").unwrap_or_default().to_owned();
            server.greeting += &format!("{line}\n");
        }
        server.socket = command.get_current_dir().unwrap().join(&server.address);
        server
    }

    pub fn connect(&self) -> Client {
        let stream: Box<dyn Stream> = match self.address.strip_prefix("127.0.0.1:") {
            Some(port) => {
                let stream = TcpStream::connect(("127.0.0.1", port.parse().unwrap())).unwrap();
                stream.set_read_timeout(Some(PATIENCE)).unwrap();
                Box::new(stream)
            }
            #[cfg(not(unix))]
            None => panic!("{} is no local port", self.address),
            #[cfg(unix)]
            None => {
                let stream = std::os::unix::net::UnixStream::connect(&self.socket).unwrap();
                stream.set_read_timeout(Some(PATIENCE)).unwrap();
                Box::new(stream)
            }
        };
        Client { stream: BufReader::new(stream), unread: Vec::new(), count: 0 }
    }

    #[track_caller]
    pub fn assert_exits_well(&mut self) {
        eventually("the server exits", || self.child.try_wait().unwrap().is_some());
        assert!(self.child.wait().unwrap().success());
        assert!(!self.socket.exists());
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

trait Stream: Read + Write + Send {}

impl<T: Read + Write + Send> Stream for T {}

pub struct Client {
    stream: BufReader<Box<dyn Stream>>,
    /// The frames of other requests that came while one was awaited.
    unread: Vec<Value>,
    count: usize,
}

/// The frames that answer a request, without their `id`.
#[derive(Debug)]
pub struct Reply(pub Vec<Value>);

impl Client {
    pub fn ask(&mut self, request: Value) -> Reply {
        let id = self.send(request);
        self.reply(&id)
    }

    /// An empty `session` is none.
    pub fn eval(&mut self, session: &str, code: &str) -> Reply {
        self.ask(eval(session, code))
    }

    #[track_caller]
    pub fn value(&mut self, session: &str, code: &str) -> String {
        let reply = self.eval(session, code);
        reply.field("value").as_str().unwrap_or_else(|| panic!("{code} gave {reply:?}")).to_owned()
    }

    pub fn open(&mut self, name: &str) -> String {
        self.ask(json!({"op": "new-session", "name": name})).field("session").as_str().unwrap().to_owned()
    }

    /// Return the id of an evaluation that is now running `code`.
    pub fn begin(&mut self, session: &str, code: &str) -> String {
        let id = self.send(eval(session, &format!("let; print('!'); {code}; end")));
        assert_eq!(self.frame(&id), json!({"out": "!"}));
        id
    }

    pub fn send(&mut self, mut request: Value) -> String {
        self.count += 1;
        let id = request["id"].as_str().map_or_else(|| self.count.to_string(), str::to_owned);
        request["id"] = json!(id);
        self.write(&format!("{request}\n"));
        id
    }

    /// The server may have closed the connection.
    pub fn write(&mut self, text: &str) {
        let _ = self.stream.get_mut().write_all(text.as_bytes());
    }

    pub fn reply(&mut self, id: &str) -> Reply {
        let mut frames = vec![self.frame(id)];
        while frames[frames.len() - 1]["status"][0] != "done" {
            frames.push(self.frame(id));
        }
        Reply(frames)
    }

    pub fn frame(&mut self, id: &str) -> Value {
        loop {
            if let Some(index) = self.unread.iter().position(|frame| frame["id"] == id) {
                let mut frame = self.unread.remove(index);
                frame.as_object_mut().unwrap().remove("id");
                return frame;
            }
            let frame = self.read().unwrap_or_else(|| panic!("closed before the answer to {id}: {:?}", self.unread));
            self.unread.push(frame);
        }
    }

    /// All frames that nobody has asked for, up to the end of the connection.
    pub fn rest(mut self) -> Vec<Value> {
        std::mem::take(&mut self.unread).into_iter().chain(std::iter::from_fn(|| self.read())).collect()
    }

    pub fn read(&mut self) -> Option<Value> {
        let mut line = String::new();
        match self.stream.read_line(&mut line) {
            Err(error) if error.kind() == ErrorKind::ConnectionReset => None,
            count => (count.unwrap() > 0).then(|| serde_json::from_str(&line).unwrap()),
        }
    }
}

impl Reply {
    /// A field of the first frame that has it.
    pub fn field(&self, name: &str) -> Value {
        self.0.iter().find_map(|frame| frame.get(name)).cloned().unwrap_or_default()
    }

    pub fn last(&self) -> &Value {
        self.0.last().unwrap()
    }

    /// The flags of the last frame, such as `done error`.
    pub fn status(&self) -> String {
        self.last()["status"].as_array().unwrap().iter().flat_map(Value::as_str).collect::<Vec<_>>().join(" ")
    }

    /// All of `out` or `err`.
    pub fn output(&self, stream: &str) -> String {
        self.0[..self.0.len() - 1].iter().flat_map(|frame| frame[stream].as_str()).collect()
    }
}

pub fn eval(session: &str, code: &str) -> Value {
    let mut request = json!({"op": "eval", "code": code});
    if !session.is_empty() {
        request["session"] = json!(session);
    }
    request
}
