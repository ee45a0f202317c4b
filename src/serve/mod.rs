//! Front ends for programs other than editors: the REPLy protocol and MCP. Both translate to one `Service`.

mod audit;
mod evaluation;
mod job;
mod limits;
mod loading;
pub mod mcp;
mod questions;
mod refusal;
pub mod reply;
pub mod scratch;
mod service;
mod sessions;

use serde::de::DeserializeOwned;
use serde_json::Value;
use tokio::signal::unix::{SignalKind, signal};

use self::refusal::{Flag, Result};
use crate::error::Error;

/// The fields of a request. The error names the one that is wrong.
fn parse_fields<T: DeserializeOwned>(name: &str, fields: Value) -> Result<T> {
    serde_path_to_error::deserialize(fields).map_err(|error| {
        let field = error.path().iter().next().map(|field| format!("`{field}`: ")).unwrap_or_default();
        Flag::InvalidRequest.because(format!("{name}: {field}{}", error.inner()))
    })
}

/// Ctrl-C, and the signal with which a supervisor ends a process.
struct StopSignals([tokio::signal::unix::Signal; 2]);

impl StopSignals {
    fn catch() -> Result<StopSignals, Error> {
        let catch = |kind| signal(kind).map_err(Error::io("catch signals"));
        Ok(StopSignals([catch(SignalKind::interrupt())?, catch(SignalKind::terminate())?]))
    }

    async fn next(&mut self) {
        let [interrupt, terminate] = &mut self.0;
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    }
}

/// Write on standard error. Unlike `eprint!`, this does not panic when the reader has gone.
fn log(text: &str) {
    let _ = std::io::Write::write_all(&mut std::io::stderr(), text.as_bytes());
}
