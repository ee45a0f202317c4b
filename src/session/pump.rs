//! The background task of a session, which writes its requests, reads its messages and output, and reports its end.
//!
//! Messages come through a socket and output through pipes. One task reads both, so it can put them in order.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use futures::future::{FutureExt, select_all};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::process::Child;
use tokio::sync::mpsc;

use super::echo::Echo;
use super::excerpt::Excerpt;
use super::launch::{Process, await_exit};
use super::outlets::Outlets;
use super::output::Terminal;
use super::protocol::{Envelope, Event, Frame, Urgent};
use super::{News, Observer, Run, Session, Stream};
use crate::error::{Error, Result};
use crate::platform::{OutputPipe, SocketReader, SocketWriter};

const READ_SIZE: usize = 1 << 16;
/// A task in the background may print without pause, so emptying a pipe must give up at some point.
const DRAIN_READS: usize = 32;
/// How long a process may run its exit hooks after its connection has ended, before it is reported without a status.
const EXIT_WAIT: Duration = Duration::from_secs(10);
/// How long the socket of a Julia that has ended is read. It stays open only if a program that Julia started has it too.
const LAST_MESSAGES_WAIT: Duration = Duration::from_millis(100);

/// Serve the connection until it ends. `process` is `None` for a session that this jlive does not own.
pub(super) async fn run(
    session: Arc<Session>,
    (reader, mut writer): (SocketReader, SocketWriter),
    mut outgoing: mpsc::UnboundedReceiver<Vec<u8>>,
    Outlets { folder, pipes, .. }: Outlets,
    process: Option<Process>,
) {
    let mut sources = Vec::from(Source::pair(pipes, true));
    let mut child = None;
    let mut left_folders = Vec::new();
    if let Some(process) = process {
        for left in process.left_outlets {
            sources.extend(Source::pair(left.pipes, false));
            left_folders.push(left.folder);
        }
        sources.extend(Source::pair(process.pipes, false));
        child = process.child;
    }
    let mut pump =
        Pump { session: session.clone(), sources, left_folders, last_output: Excerpt::new(0, 6000), echo: None };
    let writing = tokio::spawn(async move {
        while let Some(frame) = outgoing.recv().await {
            // The reader reports a broken connection.
            let _ = writer.write_all(&frame).await;
        }
    });
    let mut activity = session.activity.subscribe();
    let has_exited = async {
        exit_of(&mut child).await;
        // Its last messages, which may tell which test has crashed it, are still to be read.
        tokio::time::sleep(LAST_MESSAGES_WAIT).await;
    };
    let fault = tokio::select! {
        outcome = pump.read_messages(reader) => outcome.err(),
        () = has_exited => None,
        () = activity.wait_for(|activity| activity.closed.is_some()).map(drop) => None,
    };
    writing.abort();
    if session.state.lock().is_let_go {
        child = None;
    }
    let cause = match fault {
        Some(fault) => format!("The connection to Julia broke: {fault}"),
        None if child.is_none() => format!("The Julia session {} has ended", session.info().pid),
        None => tokio::select! {
            exit = exit_of(&mut child) => format!("Julia {exit}"),
            () = pump.read_output_forever() => String::new(),
            () = tokio::time::sleep(EXIT_WAIT) => "Julia closed its connection".to_owned(),
        },
    };
    pump.drain_output();
    let reason = match pump.last_output.take().trim() {
        "" => format!("{cause}. The next evaluation starts a new session."),
        said => format!("{cause}. The next evaluation starts a new session. Its last output:\n{said}"),
    };
    // This removes a guest's named pipes, and leaves the process to its watchdog if it is jlive's and still runs.
    drop(folder);
    session.let_go();
    if session.fail_requests(Error::Ended(reason.clone())) {
        (session.news)(News::Lost(reason));
    }
    session.activity.send_modify(|activity| activity.finished = true);
}

/// Without a process of jlive's own, this never returns.
async fn exit_of(child: &mut Option<Child>) -> String {
    match child {
        Some(child) => await_exit(child).await,
        None => std::future::pending().await,
    }
}

fn start_echo(session: &Arc<Session>) -> Echo {
    let info = session.listing.latest_info();
    let terminals = info.terminal.into_iter().chain(info.prompt.map(|prompt| prompt.terminal)).collect();
    let session = session.clone();
    Echo::new(terminals, move || session.send_urgent(&Urgent::RedrawPrompts))
}

struct Pump {
    session: Arc<Session>,
    sources: Vec<Source>,
    /// The folders of earlier owners' outlets. They are removed at the first reply, which shows that those owners'
    /// evaluations have ended.
    left_folders: Vec<PathBuf>,
    /// The end of all output, to show if Julia dies.
    last_output: Excerpt,
    /// Repeats the output of the request that is being served, once it has printed something.
    echo: Option<Echo>,
}

/// A pipe that output is read from.
struct Source {
    pipe: OutputPipe,
    stream: Stream,
    /// Whether it is one of the [`Outlets`]. Otherwise it is the process's own stream, which belongs to no request.
    is_outlet: bool,
    terminal: Terminal,
    buffer: Vec<u8>,
}

impl Source {
    fn pair([stdout, stderr]: [OutputPipe; 2], is_outlet: bool) -> [Source; 2] {
        let source = |pipe, stream| Source {
            pipe,
            stream,
            is_outlet,
            terminal: Terminal::default(),
            buffer: vec![0; READ_SIZE],
        };
        [source(stdout, Stream::Stdout), source(stderr, Stream::Stderr)]
    }
}

impl Pump {
    async fn read_messages(&mut self, mut reader: impl AsyncReadExt + Unpin) -> Result<()> {
        let mut bytes = Vec::new();
        loop {
            bytes.reserve(READ_SIZE);
            tokio::select! {
                count = reader.read_buf(&mut bytes) => {
                    if count.unwrap_or(0) == 0 {
                        return Ok(());
                    }
                    while let Some(frame) = Frame::take(&mut bytes)? {
                        // One bad message is no reason to lose the user's session.
                        if let Err(error) = self.receive(frame) {
                            tracing::error!("{error}");
                        }
                    }
                }
                () = self.read_output() => tokio::task::yield_now().await,
            }
        }
    }

    async fn read_output_forever(&mut self) {
        loop {
            self.read_output().await;
            tokio::task::yield_now().await;
        }
    }

    async fn read_output(&mut self) {
        let reads = self.sources.iter_mut().map(|source| source.pipe.read(&mut source.buffer).boxed());
        let (count, index, _) = select_all(reads).await;
        match count {
            // The outlets never end, so some source always remains.
            0 if self.sources[index].is_outlet => std::future::pending().await,
            0 => drop(self.sources.remove(index)),
            _ => self.pass_on(index, count),
        }
    }

    /// Pass on what is in the pipes now, without waiting for more.
    fn drain_output(&mut self) {
        for index in 0..self.sources.len() {
            for _ in 0..DRAIN_READS {
                let source = &mut self.sources[index];
                match source.pipe.read_now(&mut source.buffer) {
                    0 => break,
                    count => self.pass_on(index, count),
                }
            }
        }
    }

    /// Turn the `count` bytes that a source has just read into text, and hand that on.
    fn pass_on(&mut self, index: usize, count: usize) {
        let observer = self.observer();
        let source = &mut self.sources[index];
        let text = source.terminal.feed(&source.buffer[..count]);
        if let (Some(observer), Some(bar)) = (observer, source.terminal.bar()) {
            observer.progress(bar, None);
        }
        self.emit(index, text);
    }

    fn emit(&mut self, index: usize, text: String) {
        if text.is_empty() {
            return;
        }
        self.last_output.push(&text);
        let Source { stream, is_outlet, .. } = self.sources[index];
        match self.observer() {
            Some(observer) if is_outlet => {
                if observer.shows_at_prompts() {
                    self.echo.get_or_insert_with(|| start_echo(&self.session)).write(&text);
                }
                observer.output(stream, &text);
            }
            _ => (self.session.news)(News::Output(stream, text)),
        }
    }

    /// The observer of the request that the agent is serving.
    fn observer(&self) -> Option<Arc<dyn Observer>> {
        let state = self.session.state.lock();
        // Output can be read before the message that its code has started.
        let nested = state.pending.iter().find(|pending| pending.while_paused && self.session.is_paused());
        nested.or(state.last_run())?.observer.clone()
    }

    fn receive(&mut self, frame: Frame) -> Result<()> {
        let Envelope { event, id, failure } = frame.decode()?;
        self.note_message();
        match event.as_str() {
            "reply" => match failure {
                Some(failure) => self.finish_request(id, Err(failure.into())),
                None => self.finish_request(id, Ok(frame)),
            },
            "tables" => (self.session.news)(News::Tables(frame)),
            "sources" => (self.session.news)(News::Sources(frame)),
            "report" => {
                // What a test has printed comes before its result.
                self.drain_output();
                if let Some(observer) = self.observer() {
                    observer.report(&frame);
                }
            }
            "debugger" => {
                // What the code has printed comes before its stop.
                self.drain_output();
                (self.session.news)(News::Debugger(frame));
            }
            _ => self.handle(frame.decode()?),
        }
        Ok(())
    }

    /// Any message shows that the agent gets to run, so no unknown code is holding Julia's thread.
    fn note_message(&self) {
        let mut was_silent = false;
        self.session.activity.send_modify(|activity| {
            activity.messages += 1;
            was_silent = activity.run.take_if(|run| run.id == Run::UNKNOWN).is_some();
        });
        if was_silent {
            (self.session.news)(News::Activity);
        }
    }

    /// The agent wrote the request's output before its reply, so all of that is in the pipes by now.
    fn finish_request(&mut self, id: Option<u64>, outcome: Result<Frame>) {
        self.drain_output();
        for index in 0..self.sources.len() {
            if self.sources[index].is_outlet {
                let held = self.sources[index].terminal.finish();
                self.emit(index, held);
            }
        }
        self.echo = None;
        for folder in self.left_folders.drain(..) {
            let _ = std::fs::remove_dir_all(folder);
        }
        let mut state = self.session.state.lock();
        let index = state.pending.iter().position(|pending| Some(pending.id) == id);
        if let Some(pending) = index.and_then(|index| state.pending.remove(index)) {
            let _ = pending.reply.send(outcome);
        }
        drop(state);
        // This wakes those who wait for open requests to end.
        self.session.activity.send_modify(|_| {});
    }

    fn handle(&mut self, event: Event) {
        let session = self.session.clone();
        match event {
            Event::Started { run, own, reads, request } => {
                session.state.lock().last_started = request;
                self.set_run(Some(Run { reads, ..Run::new(run, own) }));
                session.stop_cancelled_run();
            }
            Event::Paused { is_paused } => self.set_paused(is_paused),
            Event::Ended { .. } => self.set_run(None),
            Event::Interrupted { run: id } => session.activity.send_modify(|activity| {
                if let Some(run) = &mut activity.run
                    && run.id == id
                {
                    run.deliveries += 1;
                }
            }),
            Event::Tasks { count } => {
                session.activity.send_modify(|activity| activity.tasks = count);
                (session.news)(News::Activity);
            }
            Event::Progress { name, fraction } => {
                if let Some(observer) = self.observer() {
                    observer.progress(&name, fraction);
                }
            }
            Event::Display { mime, path } => {
                // While an entry runs at a prompt, a request of this client may be waiting for its turn.
                let is_from_prompt = session.activity.borrow().run.is_some_and(|run| !run.own);
                match self.observer() {
                    Some(observer) if !is_from_prompt => observer.display(&mime, &path),
                    _ => (session.news)(News::Display { mime, path }),
                }
            }
            Event::PromptClosed => (session.news)(News::PromptClosed),
            Event::Input => self.answer_input(),
        }
    }

    fn set_paused(&mut self, is_paused: bool) {
        self.drain_output();
        // A request that was sent just as an earlier pause ended may be the one that is paused now.
        let mut state = self.session.state.lock();
        let running = state.last_started;
        if is_paused && let Some(pending) = state.pending.iter_mut().find(|pending| Some(pending.id) == running) {
            pending.while_paused = false;
        }
        drop(state);
        self.session.activity.send_modify(|activity| activity.is_paused = is_paused);
        (self.session.news)(News::Activity);
    }

    fn set_run(&self, run: Option<Run>) {
        let was_busy = self.session.is_busy_for_others();
        self.session.activity.send_modify(|activity| activity.run = run);
        if was_busy != self.session.is_busy_for_others() {
            (self.session.news)(News::Activity);
        }
    }

    /// The user's code reads standard input. Ask the observer for a line, and send that to the agent.
    fn answer_input(&mut self) {
        // The prompt that the code printed comes first.
        self.drain_output();
        let answer = self.observer().map(|observer| observer.input());
        let session = self.session.clone();
        let present_run = |session: &Session| session.activity.borrow().run.map(|run| run.id);
        let asking_run = present_run(&session);
        tokio::spawn(async move {
            let text = match answer {
                Some(answer) => answer.await,
                None => None,
            };
            // A late answer must not reach other code.
            if present_run(&session) == asking_run {
                session.send_urgent(&Urgent::Answer { text });
            }
        });
    }
}
