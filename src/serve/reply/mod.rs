//! Runs `jlive serve`, which speaks the newline-delimited JSON protocol of REPLy.jl. This file starts the server,
//! accepts connections and shuts down; `operations` has the requests that it serves.

mod connection;
mod envelope;
mod evaluation;
mod frames;
mod listener;
mod operations;
mod sessions;
mod transcript;

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use tokio::task::JoinSet;

use self::listener::{Address, Listener};
pub use self::operations::schema;
use super::limits::{Limits, ServerLimits};
use super::refusal::Flag;
use super::service::{Phase, Service};
use crate::console::log;
use crate::error::{Error, Result};
use crate::platform::StopSignals;
use crate::project::{Attach, Choice};

/// How long clients have to read their last frames.
const FLUSH_TIME: Duration = Duration::from_secs(5);

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    address: Address,
    /// Use the Julia session with this process id, as `jlive sessions` lists it
    #[arg(long, value_name = "PID", conflicts_with = "fresh")]
    session: Option<u32>,
    /// Start a Julia of its own, even if this folder has a running session
    #[arg(long)]
    fresh: bool,
    #[command(flatten)]
    shared: Limits,
    #[command(flatten)]
    limits: ServerLimits,
}

struct Server {
    service: Arc<Service>,
    limits: ServerLimits,
    token: Option<String>,
}

pub async fn run(folder: PathBuf, arguments: Arguments) -> Result<ExitCode> {
    let Arguments { address, session, fresh, shared, limits } = arguments;
    let service = Service::new(folder, if fresh { Attach::Never } else { Attach::ToAny }, shared)?;
    let mut signals = StopSignals::catch()?;
    let token = address.token()?;
    let listener = address.listen(token.is_some()).await?;
    let choice = session.map_or(Choice::Usual, |pid| Choice::Running { pid });
    let julia = tokio::select! {
        julia = service.project.switch(choice) => julia?,
        () = signals.next() => return Err(Error::Interrupted),
    };
    log(&format!("jlive: {} {}\n", if julia.is_owned() { "started" } else { "sharing" }, julia.info()));
    log(&format!("jlive: listening on {listener}\n"));

    let server = Arc::new(Server { service: service.clone(), limits, token });
    let mut connections = JoinSet::new();
    // The first two branches never end, so this serves until the operation `shutdown` or a signal.
    tokio::select! {
        () = accept(&server, &listener, &mut connections) => {}
        () = service.expire_sessions(Duration::from_millis(server.limits.session_idle_ms.get())) => {}
        () = service.until(|state| state.phase != Phase::Serving) => {}
        () = signals.next() => {}
    }

    // The jobs that were accepted get a grace period, which a second signal cuts short.
    drop(listener);
    service.enter(Phase::Closing);
    tokio::select! {
        () = service.until(|state| state.jobs == 0) => {}
        () = tokio::time::sleep(Duration::from_millis(server.limits.shutdown_grace_ms)) => {}
        () = signals.next() => {}
    }
    service.enter(Phase::Closed);
    let _ = tokio::time::timeout(FLUSH_TIME, connections.join_all()).await;
    service.leave().await;
    Ok(ExitCode::SUCCESS)
}

async fn accept(server: &Arc<Server>, listener: &Listener, connections: &mut JoinSet<()>) {
    for number in 1u64.. {
        let (stream, peer) = listener.accept().await;
        let client = format!("{number} {peer}");
        // Forget the connections that have ended, so that they do not count towards the limit.
        while connections.try_join_next().is_some() {}
        if connections.len() < server.limits.max_connections.get() {
            connections.spawn(connection::serve(server.clone(), stream, client));
        } else {
            server.service.audit(&client, "connect", None, Some(Flag::ConcurrencyLimitReached));
        }
    }
}
