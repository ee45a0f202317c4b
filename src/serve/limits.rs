//! Declares the command-line options that limit what the clients of `jlive serve` and `jlive mcp` may do.

use std::num::{NonZeroU32, NonZeroU64, NonZeroUsize};
use std::path::PathBuf;
use std::time::Duration;

#[derive(Clone, Debug, clap::Args)]
pub struct Limits {
    /// A folder from which files may be loaded; may be given several times [default: the current folder]
    #[arg(long, value_name = "FOLDER")]
    pub allow_load: Vec<PathBuf>,
    /// Append a line of JSON to this file for each request
    #[arg(long, value_name = "FILE")]
    pub audit_log: Option<PathBuf>,
    /// The longest request, and the most input and history that a session keeps
    #[arg(long, value_name = "BYTES", default_value = "1048576", help_heading = "Limits")]
    pub max_message_bytes: NonZeroUsize,
    /// The most of each of an evaluation's two output streams
    #[arg(long, value_name = "BYTES", default_value = "1000000", help_heading = "Limits")]
    pub max_output_bytes: NonZeroUsize,
    /// The longest time for which an evaluation runs
    #[arg(long, value_name = "MS", default_value = "60000", help_heading = "Limits")]
    pub max_eval_time_ms: NonZeroU64,
    /// The most evaluations that run or wait for their turn
    #[arg(long, value_name = "N", default_value = "100", help_heading = "Limits")]
    pub max_evals: NonZeroUsize,
    /// The most sessions
    #[arg(long, value_name = "N", default_value = "100", help_heading = "Limits")]
    pub max_sessions: NonZeroUsize,
}

/// The limits that only the REPLy protocol has.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct ServerLimits {
    /// The most of a value's text
    #[arg(long, value_name = "BYTES", default_value = "1048576", value_parser = clap::value_parser!(u32).range(1..=1 << 26))]
    pub max_value_bytes: u32,
    /// The most open connections
    #[arg(long, value_name = "N", default_value = "100")]
    pub max_connections: NonZeroUsize,
    /// The most requests on one connection in a minute
    #[arg(long, value_name = "N", default_value = "600")]
    pub max_requests_per_minute: NonZeroU32,
    /// The most entries in a session's history
    #[arg(long, value_name = "N", default_value = "10000")]
    pub max_history: usize,
    /// Close a session that has not been used for this long
    #[arg(long, value_name = "MS", default_value = "3600000")]
    pub session_idle_ms: NonZeroU64,
    /// How long evaluations may go on after a shutdown has begun
    #[arg(long, value_name = "MS", default_value = "5000")]
    pub shutdown_grace_ms: u64,
}

impl Limits {
    /// The time that an evaluation gets: what it asks for, but no more than the server allows.
    pub fn eval_time(&self, requested_ms: Option<NonZeroU64>) -> Duration {
        let allowed = self.max_eval_time_ms;
        Duration::from_millis(requested_ms.unwrap_or(allowed).min(allowed).get())
    }
}
