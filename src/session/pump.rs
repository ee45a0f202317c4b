//! The task that moves a session's bytes. One task reads both messages and output, so it can put them in order.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use futures::future::{FutureExt, select_all};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::process::Child;
use tokio::sync::mpsc;

use super::launch::Process;
use super::output::{Excerpt, Terminal};
use super::protocol::{Envelope, Event, Frame, Urgent};
use super::{News, Observer, Run, Session, Stream};
use crate::error::{Error, Result};
use crate::platform::{self, OutputPipe, SocketReader, SocketWriter};

const STREAMS: [Stream; 2] = [Stream::Stdout, Stream::Stderr];
const READ_SIZE: usize = 1 << 16;
/// A task in the background may print without pause, so emptying a pipe must give up at some point.
const DRAIN_READS: usize = 32;
/// How long a process may run its exit hooks after its connection has ended, before it is reported without a status.
const EXIT_WAIT: Duration = Duration::from_secs(10);

/// The named pipes to which the agent sends the output of this client's requests.
pub(super) struct Outlets {
    folder: tempfile::TempDir,
    pipes: [OutputPipe; 2],
    pub stdout: PathBuf,
    pub stderr: PathBuf,
}

impl Outlets {
    pub(super) fn create(directory: &Path) -> io::Result<Outlets> {
        let folder = tempfile::tempdir_in(directory)?;
        let (out_pipe, stdout) = OutputPipe::named(&folder.path().join("Stdout"))?;
        let (err_pipe, stderr) = OutputPipe::named(&folder.path().join("Stderr"))?;
        Ok(Outlets { folder, pipes: [out_pipe, err_pipe], stdout, stderr })
    }
}

pub(super) async fn run(
    session: Arc<Session>,
    (reader, mut writer): (SocketReader, SocketWriter),
    mut outgoing: mpsc::UnboundedReceiver<Vec<u8>>,
    Outlets { folder, pipes, .. }: Outlets,
    process: Option<Process>,
) {
    let (mut child, own_pipes) = process.map(|process| (process.child, process.pipes)).unzip();
    let source = |(index, pipe)| Source {
        pipe,
        stream: STREAMS[index % 2],
        is_outlet: index < 2,
        terminal: Terminal::default(),
        buffer: vec![0; READ_SIZE],
    };
    let sources = pipes.into_iter().chain(own_pipes.into_iter().flatten()).enumerate().map(source).collect();
    let mut pump = Pump { session: session.clone(), sources, last_output: Excerpt::new(0, 6000) };
    let writing = tokio::spawn(async move {
        while let Some(frame) = outgoing.recv().await {
            // The reader reports a broken connection.
            let _ = writer.write_all(&frame).await;
        }
    });
    let mut activity = session.activity.subscribe();
    let fault = tokio::select! {
        outcome = pump.read_messages(reader) => outcome.err(),
        () = exit_of(&mut child).map(drop) => None,
        () = activity.wait_for(|activity| activity.closed.is_some()).map(drop) => None,
    };
    writing.abort();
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
    drop((folder, session.state.lock().leash.take()));
    if session.fail_requests(Error::Ended(reason.clone())) {
        (session.news)(News::Lost(reason));
    }
    session.activity.send_modify(|activity| activity.finished = true);
}

async fn exit_of(child: &mut Option<Child>) -> String {
    match child {
        Some(child) => child.wait().await.map_or_else(|error| format!("was lost ({error})"), platform::describe_exit),
        None => std::future::pending().await,
    }
}

struct Pump {
    session: Arc<Session>,
    sources: Vec<Source>,
    last_output: Excerpt,
}

struct Source {
    pipe: OutputPipe,
    stream: Stream,
    is_outlet: bool,
    terminal: Terminal,
    buffer: Vec<u8>,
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
                        self.receive(frame).unwrap_or_else(|error| tracing::error!("{error}"));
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
        match self.observer().filter(|_| is_outlet) {
            Some(observer) => observer.output(stream, &text),
            None => (self.session.news)(News::Output(stream, text)),
        }
    }

    fn observer(&self) -> Option<Arc<dyn Observer>> {
        self.session.state.lock().pending.front()?.observer.clone()
    }

    fn receive(&mut self, frame: Frame) -> Result<()> {
        let Envelope { event, id, failure } = frame.decode()?;
        self.note_message();
        match event.as_str() {
            "reply" => self.finish_request(id, failure.map_or(Ok(frame), |failure| Err(failure.into()))),
            "tables" => (self.session.news)(News::Tables(frame)),
            "sources" => (self.session.news)(News::Sources(frame)),
            _ => self.handle(frame.decode()?),
        }
        Ok(())
    }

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
        for index in 0..STREAMS.len() {
            let held = self.sources[index].terminal.finish();
            self.emit(index, held);
        }
        let mut state = self.session.state.lock();
        let index = state.pending.iter().position(|pending| Some(pending.id) == id);
        if let Some(pending) = index.and_then(|index| state.pending.remove(index)) {
            let _ = pending.reply.send(outcome);
        }
        drop(state);
        self.session.activity.send_modify(|_| {});
    }

    fn handle(&mut self, event: Event) {
        let session = self.session.clone();
        let set_run = |run: Option<Run>| {
            let was_busy = session.is_busy_for_others();
            session.activity.send_modify(|activity| activity.run = run);
            if was_busy != session.is_busy_for_others() {
                (session.news)(News::Activity);
            }
        };
        match event {
            Event::Started { run, own } => {
                set_run(Some(Run::new(run, own)));
                session.stop_cancelled_run();
            }
            Event::Ended { .. } => set_run(None),
            Event::Interrupted { run: id } => session.activity.send_modify(|activity| {
                activity.run.iter_mut().filter(|run| run.id == id).for_each(|run| run.deliveries += 1);
            }),
            Event::Tasks { count } => {
                session.activity.send_modify(|activity| activity.tasks = count);
                (session.news)(News::Activity);
            }
            Event::Progress { name, fraction } => {
                self.observer().iter().for_each(|observer| observer.progress(&name, fraction))
            }
            Event::Display { mime, path } => self.observer().iter().for_each(|observer| observer.display(&mime, &path)),
            Event::Input => {
                // The prompt that the code printed comes first.
                self.drain_output();
                let (answer, run) =
                    (self.observer().map(|observer| observer.input()), session.activity.borrow().run.map(|run| run.id));
                tokio::spawn(async move {
                    let text = futures::future::OptionFuture::from(answer).await.flatten();
                    if session.activity.borrow().run.map(|run| run.id) == run {
                        session.send_urgent(&Urgent::Answer { text });
                    }
                });
            }
        }
    }
}
