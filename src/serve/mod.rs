//! Serves a Julia session to programs other than editors. `reply` speaks the REPLy protocol for `jlive serve`, and
//! `mcp` speaks MCP for `jlive mcp`. Both only translate to one `Service`, which the other files implement.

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

use self::refusal::{Flag, Result};

/// Deserialise the fields of the operation or tool `name`. The error names the one that is wrong.
fn parse_fields<T: DeserializeOwned>(name: &str, fields: Value) -> Result<T> {
    serde_path_to_error::deserialize(fields).map_err(|error| {
        let field = error.path().iter().next().map(|field| format!("`{field}`: ")).unwrap_or_default();
        Flag::InvalidRequest.because(format!("{name}: {field}{}", error.inner()))
    })
}
