//! Gives the user's terminal a Julia prompt on a running session, until the user leaves it.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use schemars::JsonSchema;
use serde::Serialize;
use tokio::sync::mpsc;

use super::presence::Role;
use super::registry::Listing;
use super::{News, Request, Session};
use crate::error::{Error, Result};
use crate::platform::{self, RelayEvent, SessionTerminal, StopSignals};

/// How long the wait for a busy session goes unexplained.
const SILENT_WAIT: Duration = Duration::from_millis(500);
/// A session's terminal ends a moment before or after its connection does.
const END_WAIT: Duration = Duration::from_millis(500);

/// Asks for a prompt on a terminal. It lasts until the event `promptClosed`.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct OpenPrompt {
    terminal: PathBuf,
    /// The value of `TERM`.
    terminal_type: String,
    color: bool,
}

impl Request for OpenPrompt {
    const OP: &'static str = "openPrompt";
    type Reply = ();
}

/// Asks for the pictures that are displayed at the session's prompts.
#[derive(Serialize, JsonSchema)]
pub struct WantPromptDisplays {
    /// The folder for their files, or none to leave them to the REPL.
    pub displays: Option<PathBuf>,
}

impl Request for WantPromptDisplays {
    const OP: &'static str = "promptDisplays";
    const CANCELLABLE: bool = false;
    type Reply = ();
}

/// Why a prompt is no longer on the user's terminal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PromptEnd {
    /// The user has left it, or has lost the terminal.
    Left,
    /// Another `jlive attach` has it now, or the host of its terminal has ended.
    Taken,
    SessionEnded,
}

/// What the user should know while the terminal is not raw.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PromptNote {
    /// The prompt cannot start until the code that is running has ended.
    Waiting,
    /// The prompt follows.
    Ready,
}

impl Listing {
    /// Fail unless `jlive attach` works on this session.
    pub fn check_prompt(&self) -> Result<()> {
        self.check_version()?;
        if !platform::HAS_TERMINALS {
            return Err(Error::invalid(
                "on this system a running Julia cannot be given a prompt; start `jlive repl` instead",
            ));
        }
        if !self.info.opens_prompts {
            let pid = self.info.pid;
            return Err(Error::Invalid(format!(
                "the session {pid} was started by an older jlive, which has no prompt; restart it, or start `jlive repl`"
            )));
        }
        Ok(())
    }
}

/// Connect the user's terminal, whose `TERM` is `terminal_type`, to a prompt on the session.
pub async fn attach(
    listing: Listing,
    terminal_type: String,
    color: bool,
    note: impl Fn(PromptNote),
) -> Result<PromptEnd> {
    listing.check_prompt()?;
    let mut terminal = open_session_terminal(&listing.directory)?;
    let (sender, mut news) = mpsc::unbounded_channel();
    let session = Session::join(listing, Role::Prompt, None, Box::new(move |news| drop(sender.send(news)))).await?;
    let request = OpenPrompt { terminal: terminal.path().to_owned(), terminal_type, color };
    let shown_prompt = || session.listing.latest_info().prompt.filter(|prompt| prompt.terminal == request.terminal);
    // A prompt whose last user was lost may be running an entry, which the request would have to wait for.
    let is_resumed = shown_prompt().is_some();
    terminal.claim(is_resumed).map_err(Error::io("connect to the session's terminal"))?;
    if is_resumed {
        session.post(&request)?;
    } else {
        await_prompt(&session, &request, &note).await?;
    }
    note(PromptNote::Ready);
    let is_controlling = shown_prompt().is_some_and(|prompt| prompt.is_controlling);
    let mut relay = terminal.relay(is_controlling).map_err(Error::io("take over this terminal"))?;
    let end = loop {
        tokio::select! {
            end = await_end(&session, &mut news) => break end,
            event = relay.next() => match event {
                RelayEvent::Interrupt => session.interrupt_run(),
                RelayEvent::UserGone => break PromptEnd::Left,
                RelayEvent::SessionGone => {
                    break tokio::time::timeout(END_WAIT, await_end(&session, &mut news)).await.unwrap_or(PromptEnd::Taken);
                }
            },
        }
    };
    relay.finish().await;
    session.close("The prompt was left.", super::Parting::LetGo).await;
    Ok(end)
}

fn open_session_terminal(directory: &Path) -> Result<SessionTerminal> {
    let jlive = platform::own_program().map_err(Error::io("find jlive's own program"))?;
    SessionTerminal::open(directory, &[jlive.into(), "host-terminal".into()])
        .map_err(Error::io("make a terminal for the session"))
}

/// Ctrl-C gives up the wait, and leaves the running code alone.
async fn await_prompt(session: &Arc<Session>, request: &OpenPrompt, note: &impl Fn(PromptNote)) -> Result<()> {
    let mut stops = StopSignals::catch()?;
    let explaining = async {
        tokio::time::sleep(SILENT_WAIT).await;
        if session.is_busy_for_others() {
            note(PromptNote::Waiting);
        }
        std::future::pending().await
    };
    tokio::select! {
        reply = session.request(request, None) => reply,
        () = stops.next() => Err(Error::Interrupted),
        () = explaining => Ok(()),
    }
}

async fn await_end(session: &Session, news: &mut mpsc::UnboundedReceiver<News>) -> PromptEnd {
    loop {
        match news.recv().await {
            Some(News::PromptClosed) => return PromptEnd::Left,
            Some(News::Lost(_)) | None => return PromptEnd::SessionEnded,
            // The editor that would note this may have closed.
            Some(News::Activity) => session.listing.note_state(),
            Some(_) => {}
        }
    }
}
