//! Defines the error of a request that was refused, failed or was interrupted: a status flag and a message.

use schemars::JsonSchema;
use serde::Serialize;

use crate::error::Error;

pub type Result<T, E = Refusal> = std::result::Result<T, E>;

#[derive(Clone, Debug)]
pub struct Refusal {
    pub flag: Flag,
    pub text: String,
}

/// The status flags of the REPLy protocol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Flag {
    Done,
    Error,
    Interrupted,
    NeedInput,
    Pong,
    ShutdownStarted,
    NotSupported,
    UnknownOp,
    InvalidRequest,
    Unauthorized,
    Timeout,
    RateLimited,
    ConcurrencyLimitReached,
    Shutdown,
    SessionNotFound,
    SessionAlreadyExists,
    SessionLimitReached,
    SessionQuarantined,
    PathNotAllowed,
    FileNotFound,
    IoError,
    MissingFileField,
}

impl Flag {
    pub fn because(self, text: impl Into<String>) -> Refusal {
        Refusal { flag: self, text: text.into() }
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Refusal {
        match error {
            Error::Interrupted => Flag::Interrupted.because("Interrupted"),
            // This error's own text names a remedy that only an editor has.
            Error::NotLoaded(cause) => Flag::Error.because(format!("{cause}; load it first, with `using`")),
            _ => Flag::Error.because(error.to_string()),
        }
    }
}
