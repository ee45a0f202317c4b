//! Implements `jlive sessions`, which lists the user's running Julia sessions as a table or as JSON, or stops one.

use std::process::ExitCode;

use serde::Serialize;

use crate::console::{log, print};
use crate::environment::{is_same_folder, project_name};
use crate::error::{Error, Result};
use crate::session::SessionInfo;
use crate::session::registry::{self, Listing};

#[derive(clap::Args)]
pub struct Arguments {
    /// Print a JSON array
    #[arg(long)]
    json: bool,
    /// End the session with this process id. Its state is lost.
    #[arg(long, value_name = "PID", conflicts_with = "json")]
    stop: Option<u32>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Entry {
    #[serde(flatten)]
    info: SessionInfo,
    /// Whether it has outlived its editor.
    lingering: bool,
    has_prompt: bool,
    /// The seconds that it has left, if it lingers and nobody uses it.
    #[serde(skip_serializing_if = "Option::is_none")]
    ends_in: Option<u64>,
}

pub async fn run(arguments: &Arguments) -> Result<ExitCode> {
    if let Some(pid) = arguments.stop {
        let listing = registry::find(pid)?;
        listing.stop().await?;
        log(&format!("Stopped {}.\n", listing.info));
        return Ok(ExitCode::SUCCESS);
    }
    let entries: Vec<Entry> = registry::list()?.into_iter().map(Entry::of).collect();
    if arguments.json {
        print(&(serde_json::to_string(&entries).map_err(|error| Error::Internal(error.to_string()))? + "\n"));
    } else if entries.is_empty() {
        log("No session is running. `jlive repl` starts one.\n");
    } else {
        print("PID      KIND     JULIA    FOLDER (PROJECT)\n");
        for entry in entries {
            print(&entry.row());
        }
    }
    Ok(ExitCode::SUCCESS)
}

impl Entry {
    fn of(listing: Listing) -> Entry {
        let lingering = listing.is_lingering();
        let ends_in = if lingering { listing.time_left().map(|time| time.as_secs()) } else { None };
        Entry { lingering, has_prompt: listing.has_prompt(), ends_in, info: listing.info }
    }

    fn row(&self) -> String {
        let SessionInfo { pid, kind, julia_version, folder, project, .. } = &self.info;
        let kind = format!("{kind:?}").to_lowercase();
        let project = match project {
            Some(project) if !is_same_folder(project, folder) => format!(" ({})", project_name(project, folder)),
            _ => String::new(),
        };
        let remark = match self.ends_in {
            _ if !self.lingering => String::new(),
            _ if self.has_prompt => "  [no editor; a prompt is attached]".to_owned(),
            Some(seconds) => format!("  [no editor; ends in {} min]", seconds.div_ceil(60)),
            None => "  [no editor]".to_owned(),
        };
        format!("{pid:<8} {kind:<8} {julia_version:<8} {}{project}{remark}\n", folder.display())
    }
}
