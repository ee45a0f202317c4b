//! Implements `jlive attach`, which gives this terminal a Julia prompt on a session that is already running.

use std::io::IsTerminal;
use std::process::ExitCode;

use crate::console::log;
use crate::error::{Error, Result};
use crate::files::current_folder;
use crate::project::sessions_around;
use crate::session::SessionKind;
use crate::session::prompt::{self, PromptEnd, PromptNote};
use crate::session::registry::{self, Listing};

#[derive(clap::Args)]
pub struct Arguments {
    /// Use the session with this process id, as `jlive sessions` lists it
    #[arg(long, value_name = "PID")]
    session: Option<u32>,
}

pub async fn run(arguments: Arguments) -> Result<ExitCode> {
    let listing = match arguments.session {
        Some(pid) => registry::find(pid)?,
        None => folders_session()?,
    };
    let terminal_type = std::env::var("TERM").unwrap_or_default();
    let is_terminal = std::io::stdin().is_terminal() && std::io::stdout().is_terminal();
    if !is_terminal || terminal_type == "dumb" {
        return Err(Error::invalid("a prompt needs a terminal that can edit lines; from a script, use `jlive eval`"));
    }
    let color = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let info = &listing.info;
    let show_note = |note| match note {
        PromptNote::Waiting => log("Julia is busy, and the prompt comes when it is done. Ctrl-C stops waiting.\n"),
        PromptNote::Ready => log(&format!("Attached to {info}. Ctrl-D leaves it running.\n\n")),
    };
    let pid = info.pid;
    log(&match prompt::attach(listing.clone(), terminal_type, color, show_note).await? {
        PromptEnd::Left => farewell(&listing),
        PromptEnd::Taken => {
            format!("\nThe prompt of the session {pid} has left this terminal. `jlive attach` gets it back.\n")
        }
        PromptEnd::SessionEnded => format!("\nThe session {pid} has ended.\n"),
    });
    Ok(ExitCode::SUCCESS)
}

fn farewell(listing: &Listing) -> String {
    let pid = listing.info.pid;
    if listing.info.kind == SessionKind::Repl || listing.has_owner() {
        return format!("Left the session {pid}, which goes on.\n");
    }
    match listing.linger().as_secs().div_ceil(60) {
        0 => format!("Left the session {pid}. Its editor has closed, so it ends.\n"),
        minutes => format!("Left the session {pid}. Its editor has closed, and it waits {minutes} min for another.\n"),
    }
}

/// An editor's session that holds state comes first, since a REPL has a prompt already.
fn folders_session() -> Result<Listing> {
    let folder = current_folder()?;
    let mut sessions = sessions_around(&folder)?;
    sessions.sort_by_key(|listing| !listing.holds_state());
    sessions.into_iter().next().ok_or_else(|| {
        Error::Invalid(format!(
            "no session runs in {}; open a Julia file there in your editor, or start one with `jlive repl`. \
             `jlive sessions` lists those of other folders",
            folder.display()
        ))
    })
}
