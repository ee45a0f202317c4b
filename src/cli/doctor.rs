//! Implements `jlive doctor`, which checks that Julia, the project, the cache and an evaluation all work, and prints a
//! line for each.

use std::process::ExitCode;
use std::sync::Arc;

use super::one_shot::{Console, SessionChoice};
use crate::console::print;
use crate::environment::find_project;
use crate::error::{Error, Result};
use crate::features::evaluation::{self, Code};
use crate::files::current_folder;
use crate::platform;
use crate::project::Turn;
use crate::session::julia::Julia;
use crate::session::registry;
use crate::settings::JuliaSettings;

pub async fn run() -> Result<ExitCode> {
    let folder = current_folder()?;
    print(&format!("jlive {}\n", env!("CARGO_PKG_VERSION")));
    let project = match find_project(&JuliaSettings::default(), &folder)? {
        Some(path) => path.display().to_string(),
        None => "none here or above, so Julia's default".to_owned(),
    };
    let julia = Julia::find(&JuliaSettings::default(), &folder);
    let passed = [
        report("Julia", julia.map(|julia| format!("{} (from {})", julia.program.display(), julia.origin))),
        report("Project", Ok(project)),
        report("Cache", platform::cache_folder("").map(|path| path.display().to_string())),
        report("Sessions", describe_sessions()),
    ];
    if passed.contains(&false) {
        return Ok(ExitCode::FAILURE);
    }
    let works = report("Evaluation", SessionChoice::fresh().with_turn(true, try_session).await);
    Ok(if works { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn describe_sessions() -> Result<String> {
    Ok(format!("{} running, under {}", registry::list()?.len(), platform::runtime_folder()?.display()))
}

/// Evaluate something, check that Base's names arrive, and warn of the features that this Julia cannot support.
async fn try_session(turn: &Turn) -> Result<String> {
    let evaluation = evaluation::evaluate(turn, &Code::loose("1 + 1", None), Arc::new(Console::default())).await?;
    if evaluation.value.as_deref() != Some("2") {
        let said = evaluation.error.map(|exception| exception.message).or(evaluation.value).unwrap_or_default();
        return Err(Error::Internal(format!("`1 + 1` gave `{said}`; this Julia and jlive's agent do not fit")));
    }
    turn.project().prepared().await;
    if !turn.project().mirror().has_module(&["Base".to_owned()]) {
        return Err(Error::Internal(
            "Base's names could not be read; run with JLIVE_LOG=debug, and check that the cache has room".to_owned(),
        ));
    }
    for limit in turn.project().mirror().limits() {
        print(&format!("WARN  {limit}\n"));
    }
    let info = turn.session().info();
    let limit = if info.can_rebind {
        ""
    } else {
        "; saves that change a struct or a constant need a restart before Julia 1.12"
    };
    Ok(format!("works on Julia {}{limit}", info.julia_version))
}

/// Print the line for one check, and return whether it passed.
fn report(subject: &str, outcome: Result<String>) -> bool {
    match &outcome {
        Ok(text) => print(&format!("ok    {subject}: {text}\n")),
        Err(error) => print(&format!("FAIL  {subject}: {error}\n")),
    }
    outcome.is_ok()
}
