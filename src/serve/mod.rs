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

use self::refusal::{Flag, Result};

/// The fields of a request. The error names the one that is wrong.
fn parse_fields<T: DeserializeOwned>(name: &str, fields: Value) -> Result<T> {
    serde_path_to_error::deserialize(fields).map_err(|error| {
        let field = error.path().iter().next().map(|field| format!("`{field}`: ")).unwrap_or_default();
        Flag::InvalidRequest.because(format!("{name}: {field}{}", error.inner()))
    })
}
