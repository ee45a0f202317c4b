//! Implements `jlive sessions`, which lists the user's running Julia sessions as a table or as JSON.

use std::process::ExitCode;

use crate::console::{log, print};
use crate::environment::{is_same_folder, project_name};
use crate::error::{Error, Result};
use crate::session::{SessionInfo, registry};

#[derive(clap::Args)]
pub struct Arguments {
    /// Print a JSON array
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    let sessions: Vec<SessionInfo> = registry::list()?.into_iter().map(|listing| listing.info).collect();
    if arguments.json {
        print(&(serde_json::to_string(&sessions).map_err(|error| Error::Internal(error.to_string()))? + "\n"));
    } else if sessions.is_empty() {
        log("No session is running. `jlive repl` starts one.\n");
    } else {
        print("PID      KIND     JULIA    FOLDER (PROJECT)\n");
        for SessionInfo { pid, kind, julia_version, folder, project, .. } in sessions {
            let kind = format!("{kind:?}").to_lowercase();
            let project = match project {
                Some(project) if !is_same_folder(&project, &folder) => {
                    format!(" ({})", project_name(&project, &folder))
                }
                _ => String::new(),
            };
            print(&format!("{pid:<8} {kind:<8} {julia_version:<8} {}{project}\n", folder.display()));
        }
    }
    Ok(ExitCode::SUCCESS)
}
