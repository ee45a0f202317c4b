//! Implements `jlive repl`, which starts an ordinary Julia REPL with the agent loaded, so that editors can attach
//! to it.

use std::path::Path;
use std::process::ExitCode;

use crate::console::{log, print};
use crate::error::{Error, Result};
use crate::files::current_folder;
use crate::platform;
use crate::project::sessions_around;
use crate::session::julia::Julia;
use crate::session::{agent, registry};
use crate::settings::JuliaSettings;

/// The line for `startup.jl`. It asks the installed jlive for the code that loads the agent, so it stays right when
/// jlive is upgraded.
const HOOK: &str =
    r#"atreplinit(_ -> Sys.which("jlive") === nothing || include_string(Main, read(`jlive repl --boot`, String)))"#;

#[derive(clap::Args)]
pub struct Arguments {
    /// Print the line for startup.jl that lets editors attach to every REPL
    #[arg(long)]
    hook: bool,
    /// Print the code that that line runs
    #[arg(long, hide = true)]
    boot: bool,
    /// More arguments for Julia, such as `--threads=auto`
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    julia_arguments: Vec<String>,
}

pub fn run(arguments: Arguments) -> Result<ExitCode> {
    let folder = current_folder()?;
    if arguments.hook {
        print(&format!("{HOOK}\n"));
        return Ok(ExitCode::SUCCESS);
    }
    if arguments.boot {
        print(&format!("{}\n", boot_code(&folder)?));
        return Ok(ExitCode::SUCCESS);
    }
    let settings = JuliaSettings { arguments: arguments.julia_arguments, ..JuliaSettings::default() };
    let julia = Julia::find(&settings, &folder)?;
    point_to_running_session(&folder);
    // This returns only if Julia could not be started.
    let failure = platform::replace_process(julia.command().args(["-i", "-e", &boot_code(&folder)?]));
    Err(Error::NoJulia(format!("cannot start {}: {failure}; run `jlive doctor`", julia.program.display())))
}

/// The user may expect the variables that the editor has made.
fn point_to_running_session(folder: &Path) {
    // If the sessions cannot be listed, starting the REPL fails too, and says why.
    let sessions = sessions_around(folder).unwrap_or_default();
    if let Some(listing) = sessions.iter().find(|listing| listing.holds_state() && listing.check_prompt().is_ok()) {
        log(&format!(
            "jlive: this is a new, empty Julia. For a prompt on the session that has your variables (process {}), \
             run `jlive attach` instead.\n",
            listing.info.pid
        ));
    }
}

fn boot_code(folder: &Path) -> Result<String> {
    let jlive = platform::own_program().map_err(Error::io("find jlive's own program"))?;
    let directory = registry::reserve()?;
    agent::entry_code(
        "serve_repl",
        &[&directory.to_string_lossy(), &folder.to_string_lossy(), &jlive.to_string_lossy()],
    )
}
