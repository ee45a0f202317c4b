//! Defines `Session`, a connection to the agent in one Julia process, which sends requests and waits for their replies.
//!
//! The files beside this one find, start and interrupt such processes, and read their messages and output. Nothing here
//! knows what a request means.

pub mod agent;
pub mod cache;
mod compiling;
mod echo;
mod excerpt;
mod interrupt;
pub mod julia;
mod launch;
pub mod linger;
mod outlets;
pub mod output;
mod patience;
mod presence;
pub mod prompt;
pub mod protocol;
mod pump;
pub mod registry;

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use futures::future::BoxFuture;
use parking_lot::Mutex;
use serde::Serialize;
use tokio::sync::{mpsc, oneshot, watch};
use tokio::time::Instant;

pub use self::excerpt::Excerpt;
pub use self::interrupt::Ping;
use self::julia::Julia;
pub use self::output::Stream;
use self::presence::{Presence, Role};
use self::protocol::Urgent;
pub use self::protocol::{Frame, Request, SessionInfo, SessionKind};
use self::registry::Listing;
use crate::error::{Error, Result};
use crate::platform::{self, Leash};

/// Follows the user's code while it runs for one request.
pub trait Observer: Send + Sync {
    fn output(&self, stream: Stream, text: &str);

    fn progress(&self, _text: &str, _fraction: Option<f64>) {}

    fn display(&self, _mime: &str, _path: &Path) {}

    /// An event that only the request's own sender understands, such as the result of a test.
    fn report(&self, _event: &Frame) {}

    /// Whether the output also shows on the terminals of the session's prompts.
    fn shows_at_prompts(&self) -> bool {
        false
    }

    /// Whether [`Observer::input`] can ask someone. If not, code that reads standard input fails at once.
    fn can_answer(&self) -> bool {
        false
    }

    /// More of standard input, with its line break, or `None` for its end.
    fn input(&self) -> BoxFuture<'static, Option<String>> {
        Box::pin(std::future::ready(None))
    }
}

/// What a session reports apart from its replies.
#[derive(Debug)]
pub enum News {
    /// The cache lacks the agent's compiled form, so the start takes longer.
    LoadingSource,
    /// Changes to the names and methods that the mirror copies.
    Tables(Frame),
    /// Changes to the record of which text of which file is loaded.
    Sources(Frame),
    /// Output that belongs to no observed request.
    Output(Stream, String),
    /// A picture that an entry at a prompt has displayed.
    Display { mime: String, path: PathBuf },
    /// The user has left the prompt that this client asked for.
    PromptClosed,
    /// An event for the debugger that this client has attached.
    Debugger(Frame),
    /// The prompt or another client has started or stopped running code, or a debugger has paused or resumed some.
    Activity,
    /// Code that a cancelled request ran could not be stopped.
    Unstoppable,
    /// The process or the connection ended, and nobody here asked for that.
    Lost(String),
}

pub type NewsHandler = Box<dyn Fn(News) + Send + Sync>;

/// A connection to an agent. It lasts until [`Session::close`], or until the process ends.
pub struct Session {
    listing: Listing,
    role: Role,
    /// Whether this jlive started the process.
    is_child: bool,
    outbox: mpsc::UnboundedSender<Vec<u8>>,
    state: Mutex<ConnectionState>,
    activity: watch::Sender<Activity>,
    news: NewsHandler,
}

#[derive(Default)]
struct ConnectionState {
    /// The agent serves requests in order, apart from those that it serves while an earlier one is paused.
    pending: VecDeque<Pending>,
    /// The request for which the user's code has last begun to run.
    last_started: Option<u64>,
    last_id: u64,
    /// When Julia was last sent an interrupt signal.
    last_signal: Option<Instant>,
    /// If this jlive started the process, dropping this ends it, unless it lingers.
    leash: Option<Leash>,
    presence: Option<Presence>,
    /// Whether the process is to go on after this connection.
    is_let_go: bool,
}

impl ConnectionState {
    /// The open request whose code has last begun to run, or else the oldest.
    fn last_run(&self) -> Option<&Pending> {
        self.pending.iter().find(|pending| Some(pending.id) == self.last_started).or(self.pending.front())
    }
}

/// What becomes of a session when its owner leaves it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parting {
    /// It ends.
    End,
    /// It ends, unless the user is at its prompt.
    SparePrompt,
    /// It goes on as it would if the owner were killed: for `session.linger`, and while the user is at its prompt.
    LetGo,
}

/// A request that the agent has not answered yet.
struct Pending {
    id: u64,
    reply: oneshot::Sender<Result<Frame>>,
    observer: Option<Arc<dyn Observer>>,
    cancellable: bool,
    cancelled: bool,
    /// Whether it does not wait for the code that a debugger has paused.
    while_paused: bool,
}

/// What the Julia process is doing, as far as is known. Tasks can wait for it to change.
#[derive(Clone, Debug, Default)]
struct Activity {
    run: Option<Run>,
    is_paused: bool,
    /// How many tasks of interrupted code are still running.
    tasks: u32,
    /// How many messages have come from the agent.
    messages: u64,
    /// Why requests fail from now on.
    closed: Option<Error>,
    /// The process, if jlive started it, has ended.
    finished: bool,
}

/// One stretch of the user's code, such as an evaluation or an entry at the REPL's prompt.
#[derive(Clone, Copy, Debug)]
struct Run {
    id: u64,
    /// Whether it is for a request of this client.
    own: bool,
    /// Whether it only reads a value.
    reads: bool,
    /// How often the agent has delivered an interrupt to it.
    deliveries: u32,
    being_stopped: bool,
    /// An interrupt has failed to stop it.
    has_resisted: bool,
}

impl Run {
    /// The agent never uses this id. It stands for code that keeps the agent from answering: one of the user's tasks,
    /// or an entry at the prompt that began before this client came.
    const UNKNOWN: u64 = 0;

    fn new(id: u64, own: bool) -> Run {
        Run { id, own, reads: false, deliveries: 0, being_stopped: false, has_resisted: false }
    }
}

/// Names the pipes to which the output of this client's code goes.
#[derive(Serialize, schemars::JsonSchema)]
pub struct OpenOutput<'a> {
    stdout: &'a Path,
    stderr: &'a Path,
}

impl Request for OpenOutput<'_> {
    const OP: &'static str = "output";
    const CANCELLABLE: bool = false;
    type Reply = ();
}

impl Session {
    pub async fn start(julia: &Julia, folder: &Path, news: NewsHandler) -> Result<Arc<Session>> {
        let (listing, process, leash) = launch::launch(julia, folder, &|| news(News::LoadingSource)).await?;
        let session = Session::connect(listing, Role::Owner, Some(process), news)?;
        session.state.lock().leash = Some(leash);
        Ok(session)
    }

    pub async fn attach(listing: Listing, news: NewsHandler) -> Result<Arc<Session>> {
        Session::join(listing, Role::Guest, None, news).await
    }

    /// Become the owner of a lingering session.
    pub async fn take_over(listing: Listing, news: NewsHandler) -> Result<Arc<Session>> {
        let process = listing.reopen_output();
        let mut terminal = output::Terminal::default();
        let missed = terminal.feed(&listing.take_missed_output()) + &terminal.finish();
        if !missed.is_empty() {
            news(News::Output(Stream::Stdout, missed));
        }
        Session::join(listing, Role::Owner, process, news).await
    }

    pub fn info(&self) -> &SessionInfo {
        &self.listing.info
    }

    pub fn listing(&self) -> &Listing {
        &self.listing
    }

    /// Whether this client decides when the process ends: it has started the session, or has taken it over.
    pub fn is_owned(&self) -> bool {
        self.role == Role::Owner
    }

    /// Whether this jlive started the process.
    pub fn is_child(&self) -> bool {
        self.is_child
    }

    /// Whether the process would go on if this client left it in this way.
    pub fn survives(&self, parting: Parting) -> bool {
        match parting {
            _ if !self.is_owned() => true,
            Parting::End => false,
            Parting::SparePrompt => self.listing.has_prompt(),
            Parting::LetGo => self.listing.outlives_owner(),
        }
    }

    /// Whether code is running that nobody here waits for: the prompt's, another client's, or a cancelled request's.
    pub fn is_busy_for_others(&self) -> bool {
        self.activity.borrow().run.is_some_and(|run| !run.own || run.being_stopped)
    }

    /// Whether such code may change the user's values.
    pub fn is_evaluating_for_others(&self) -> bool {
        self.is_busy_for_others() && self.activity.borrow().run.is_some_and(|run| !run.reads)
    }

    /// How many tasks of interrupted code are still running. Julia cannot stop one that computes on another thread.
    pub fn running_tasks(&self) -> u32 {
        self.activity.borrow().tasks
    }

    /// Whether a debugger holds a task. Requests are then served at once, and see the paused frame.
    pub fn is_paused(&self) -> bool {
        self.activity.borrow().is_paused
    }

    /// Whether a request would be served at once, as far as is known.
    pub fn is_idle(&self) -> bool {
        (self.is_paused() || self.activity.borrow().run.is_none()) && !self.has_request_ahead(|_| true)
    }

    /// Whether this client's own requests are all that keeps the agent, and none has been cancelled for being slow.
    pub fn is_responsive(&self) -> bool {
        (self.is_paused() || !self.is_busy_for_others()) && !self.has_request_ahead(|pending| pending.cancelled)
    }

    /// Whether a new request would have to wait for an open one of some kind.
    fn has_request_ahead(&self, is_of_kind: impl Fn(&Pending) -> bool) -> bool {
        let is_paused = self.is_paused();
        self.state.lock().pending.iter().any(|pending| (pending.while_paused || !is_paused) && is_of_kind(pending))
    }

    /// Dropping the future cancels the request, and interrupts any code that runs for it.
    pub async fn request<R: Request>(
        self: &Arc<Self>,
        request: &R,
        observer: Option<Arc<dyn Observer>>,
    ) -> Result<R::Reply> {
        self.let_signals_land().await;
        let (id, reply) = self.send(request, observer)?;
        let _cancellation = Cancellation { session: self, id };
        reply.await.unwrap_or(Err(Error::Interrupted))?.into_result()
    }

    /// A request that is cancelled when `limit` has passed, and not when the future is dropped.
    pub async fn request_within<R: Request>(self: &Arc<Self>, request: &R, limit: Duration) -> Result<R::Reply> {
        self.let_signals_land().await;
        let (id, reply) = self.send(request, None)?;
        let session = self.clone();
        let waiting = tokio::spawn(async move {
            let _cancellation = Cancellation { session: &session, id };
            tokio::time::timeout(limit, reply).await.ok()?.ok()
        });
        waiting.await.ok().flatten().unwrap_or(Err(Error::Interrupted))?.into_result()
    }

    /// Send a request whose reply is of no interest.
    pub fn post<R: Request>(&self, request: &R) -> Result<()> {
        self.send(request, None).map(drop)
    }

    /// Send a message that bypasses the agent's queue, and gets no reply.
    pub fn send_at_once(&self, message: &impl Serialize) -> Result<()> {
        if let Some(reason) = &self.activity.borrow().closed {
            return Err(reason.clone());
        }
        let _ = self.outbox.send(protocol::encode(message)?);
        Ok(())
    }

    /// Wait until the agent has served all earlier requests, so that all news that they bring is in.
    pub async fn settle(&self) {
        let mut activity = self.activity.subscribe();
        while self.has_request_ahead(|_| true) && activity.changed().await.is_ok() {}
    }

    /// Leave the session. Open requests fail with `reason`.
    pub async fn close(&self, reason: &str, parting: Parting) {
        let survives = self.survives(parting);
        self.state.lock().is_let_go = survives;
        self.fail_requests(Error::Ended(reason.to_owned()));
        // The watchdog would keep it, or is another jlive's.
        if !survives && (self.listing.outlives_owner() || !self.is_child) {
            // This fails if it has just ended by itself.
            let _ = self.listing.stop().await;
        }
        self.let_go();
        let _ = self.activity.subscribe().wait_for(|activity| activity.finished).await;
    }

    /// Stop counting as a user of the session, and leave a process that this jlive started to its watchdog.
    fn let_go(&self) {
        let mut state = self.state.lock();
        state.presence = None;
        state.leash = None;
    }

    async fn join(
        listing: Listing,
        role: Role,
        process: Option<launch::Process>,
        news: NewsHandler,
    ) -> Result<Arc<Session>> {
        listing.check_version()?;
        let session = Session::connect(listing, role, process, news)?;
        session.await_sign_of_life().await;
        Ok(session)
    }

    fn connect(
        listing: Listing,
        role: Role,
        process: Option<launch::Process>,
        news: NewsHandler,
    ) -> Result<Arc<Session>> {
        let action = format!("connect to the session {}", listing.info.pid);
        let presence = Some(Presence::new(&listing.directory, role).map_err(Error::io(&action))?);
        let socket =
            platform::connect(&listing.directory.join("socket"), listing.info.pid).map_err(Error::io(&action))?;
        let outlets = outlets::Outlets::create(&listing.directory, role).map_err(Error::io(&action))?;
        let (outbox, outgoing) = mpsc::unbounded_channel();
        let is_child = process.as_ref().is_some_and(|process| process.child.is_some());
        let state = Mutex::new(ConnectionState { presence, ..ConnectionState::default() });
        let session =
            Arc::new(Session { listing, role, is_child, outbox, state, activity: watch::Sender::default(), news });
        session.post(&OpenOutput { stdout: &outlets.stdout, stderr: &outlets.stderr })?;
        tokio::spawn(pump::run(session.clone(), socket, outgoing, outlets, process));
        Ok(session)
    }

    fn send<R: Request>(
        &self,
        request: &R,
        observer: Option<Arc<dyn Observer>>,
    ) -> Result<(u64, oneshot::Receiver<Result<Frame>>)> {
        if let Some(reason) = &self.activity.borrow().closed {
            return Err(reason.clone());
        }
        let while_paused = self.is_paused();
        let mut state = self.state.lock();
        state.last_id += 1;
        let id = state.last_id;
        let (reply, receiver) = oneshot::channel();
        let _ = self.outbox.send(protocol::encode_request(id, while_paused, request)?);
        state.pending.push_back(Pending {
            id,
            reply,
            observer,
            cancellable: R::CANCELLABLE,
            cancelled: false,
            while_paused,
        });
        Ok((id, receiver))
    }

    fn send_urgent(&self, message: &Urgent) {
        // The end of a session is reported elsewhere.
        let _ = self.send_at_once(message);
    }

    /// Fail all open and later requests. Return whether the session was open until now.
    fn fail_requests(&self, reason: Error) -> bool {
        if self.activity.borrow().closed.is_some() {
            return false;
        }
        self.activity.send_modify(|activity| {
            activity.run = None;
            activity.is_paused = false;
            activity.tasks = 0;
            activity.closed = Some(reason.clone());
        });
        let open_requests = std::mem::take(&mut self.state.lock().pending);
        for pending in open_requests {
            let _ = pending.reply.send(Err(reason.clone()));
        }
        true
    }
}

/// Cancels a request when it is dropped. That does nothing if the request has been answered.
struct Cancellation<'a> {
    session: &'a Arc<Session>,
    id: u64,
}

impl Drop for Cancellation<'_> {
    fn drop(&mut self) {
        self.session.cancel(|pending| pending.id == self.id);
    }
}
