//! Implements `jlive test`, which runs the tests of the package around the working folder and prints what fails.

use std::process::ExitCode;
use std::sync::Arc;

use super::one_shot::{Console, SessionChoice};
use crate::error::{Error, Result};
use crate::features::testing::{self, Buffers, Chosen, History, Runner, Suite, TestState, Update, Venue, Wanted};
use crate::files::current_folder;

/// How many levels of sets get a line when they end. The outermost often holds all others.
const LISTED_LEVELS: usize = 2;

#[derive(clap::Args)]
pub struct Arguments {
    /// Run only the sets and items whose names contain this
    filter: Option<String>,
    #[command(flatten)]
    choice: SessionChoice,
}

pub async fn run(arguments: Arguments) -> Result<ExitCode> {
    let folder = current_folder()?;
    let wanted = arguments.filter.map_or(Wanted::All, Wanted::Named);
    let history = Arc::new(History::default());
    // Inside a package, that is meant, and not the packages that it holds.
    let own = Suite::home_of(&folder).map(|home| home.join("test/runtests.jl")).filter(|entry| entry.is_file());
    let chosen = testing::choose(&wanted, &[own.unwrap_or(folder)], &Buffers::default(), &history)?;

    let console = Arc::new(Console::default());
    let (printer, listed) = (console.clone(), listed_sets(&chosen));
    let listener = Arc::new(move |update: &Update| print_update(&printer, &listed, update));
    let runner = Runner { history, observer: console.clone(), listener };
    let outcome = arguments
        .choice
        .with_current_session(async |project, turn| {
            let venue = turn.map_or(Venue::OwnProcess { like: project, with_coverage: false }, Venue::Session);
            runner.run(&chosen, venue).await
        })
        .await?;
    for line in outcome.notes.iter().cloned().chain([outcome.summary()]) {
        console.print_line(&line);
    }
    if outcome.interrupted {
        return Err(Error::Interrupted);
    }
    Ok(if outcome.has_failed() { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

/// The ids and the titles of the sets that get a line.
fn listed_sets(chosen: &[Chosen]) -> Vec<(String, String)> {
    let mut listed = Vec::new();
    for Chosen { suite, nodes, .. } in chosen {
        let is_set = |node: &usize| suite.nodes[*node].is_set_or_item();
        for node in (0..suite.nodes.len()).filter(is_set) {
            if nodes.contains(&node) || suite.ancestors(node).filter(is_set).count() <= LISTED_LEVELS {
                listed.push((suite.nodes[node].id.clone(), suite.title_of(node)));
            }
        }
    }
    listed
}

fn print_update(console: &Console, listed: &[(String, String)], update: &Update) {
    match update {
        Update::Failed(failure) => console.print_line(&failure.to_string()),
        Update::Finished { id, state, .. } => {
            let word = match state {
                TestState::Passed => "ok",
                TestState::Failed => "FAILED",
                TestState::Errored => "ERROR",
                TestState::Skipped => "skipped",
                TestState::Interrupted => return,
            };
            if let Some((_, title)) = listed.iter().find(|(listed, _)| listed == id) {
                console.print_line(&format!("{word:<8}{title}"));
            }
        }
        Update::Queued { .. } | Update::Started { .. } | Update::Removed { .. } => {}
    }
}
