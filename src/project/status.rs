//! Defines the status of a project's session, as editors show it: stopped, starting, idle or busy.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::session::SessionKind;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Status {
    pub state: SessionState,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pid: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub julia_version: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kind: Option<SessionKind>,
    /// The folder of the active project.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub project: Option<PathBuf>,
    /// Its short name, such as `docs` or `@v1.12`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub project_name: Option<String>,
    /// How many tasks of interrupted code are still running. The state is then `busy`, though evaluations are served.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tasks: Option<u32>,
    /// Present if the session is `busy` only with reading a value for the inspector or a table, which changes nothing.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reading: Option<bool>,
    /// Present if a debugger holds the running code. Evaluations and hovers are then served, and see the paused frame.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub paused: Option<bool>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum SessionState {
    #[default]
    Stopped,
    Starting,
    Idle,
    Busy,
}

impl std::fmt::Display for Status {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let state = format!("{:?}", self.state).to_lowercase();
        let state = match self.tasks {
            _ if self.paused.is_some() => "paused in the debugger".to_owned(),
            Some(1) => format!("{state}: 1 task of interrupted code still runs"),
            Some(count) => format!("{state}: {count} tasks of interrupted code still run"),
            None => state,
        };
        match (&self.julia_version, self.pid) {
            (Some(version), Some(pid)) => write!(formatter, "Julia {version} (process {pid}) is {state}.")?,
            _ => write!(formatter, "Julia is {state}.")?,
        }
        match &self.project_name {
            Some(name) => write!(formatter, " The active project is {name}."),
            None => Ok(()),
        }
    }
}
