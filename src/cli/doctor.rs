//! `jlive doctor`

use std::process::ExitCode;
use std::sync::Arc;

use super::current_folder;
use super::one_shot::{Console, SessionChoice};
use crate::console::print;
use crate::environment::find_project;
use crate::error::{Error, Result};
use crate::features::evaluation::{self, Code};
use crate::platform;
use crate::project::Turn;
use crate::session::julia::Julia;
use crate::session::registry;
use crate::settings::JuliaSettings;

pub async fn run() -> Result<ExitCode> {
    let folder = current_folder()?;
    print(&format!("jlive {}\n", env!("CARGO_PKG_VERSION")));
    let project = find_project(&JuliaSettings::default(), &folder)?
        .map_or("none here or above, so Julia's default".to_owned(), |path| path.display().to_string());
    let julia = Julia::find(&JuliaSettings::default(), &folder);
    let sessions =
        || Ok(format!("{} running, under {}", registry::list()?.len(), platform::runtime_folder()?.display()));
    let is_ready = [
        report("Julia", julia.map(|julia| format!("{} (from {})", julia.program.display(), julia.origin))),
        report("Project", Ok(project)),
        report("Cache", platform::cache_folder("").map(|path| path.display().to_string())),
        report("Sessions", sessions()),
    ];
    let works = is_ready.into_iter().all(|passed| passed)
        && report("Evaluation", SessionChoice::fresh().with_turn(true, try_session).await);
    Ok(if works { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

async fn try_session(turn: &Turn) -> Result<String> {
    let evaluation = evaluation::evaluate(turn, &Code::loose("1 + 1", None), Arc::new(Console::default())).await?;
    if evaluation.value.as_deref() != Some("2") {
        let said = evaluation.error.map(|exception| exception.message).or(evaluation.value).unwrap_or_default();
        return Err(Error::Internal(format!("`1 + 1` gave `{said}`; this Julia and jlive's agent do not fit")));
    }
    turn.project().built_in_loaded().await;
    if !turn.project().mirror().has_module(&["Base".to_owned()]) {
        return Err(Error::Internal(
            "Base's names could not be read; run with JLIVE_LOG=debug, and check that the cache has room".to_owned(),
        ));
    }
    turn.project().mirror().limits().iter().for_each(|limit| print(&format!("WARN  {limit}\n")));
    let info = turn.session().info();
    let limit = if info.can_rebind {
        ""
    } else {
        "; saves that change a struct or a constant need a restart before Julia 1.12"
    };
    Ok(format!("works on Julia {}{limit}", info.julia_version))
}

fn report(subject: &str, outcome: Result<String>) -> bool {
    match &outcome {
        Ok(text) => print(&format!("ok    {subject}: {text}\n")),
        Err(error) => print(&format!("FAIL  {subject}: {error}\n")),
    }
    outcome.is_ok()
}
