//! Defines jlive's one error type, which says why a request could not be served. Each text names the cause and the
//! remedy.

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The request makes no sense as it stands.
    #[error("{0}")]
    Invalid(String),
    /// The request makes sense, but doing it would not be safe.
    #[error("{0}")]
    Refused(String),
    /// Julia was not found, or did not start.
    #[error("{0}")]
    NoJulia(String),
    /// The session ended before it answered.
    #[error("{0}")]
    Ended(String),
    /// The session lacks the module that the code belongs to.
    #[error("{0}; load its package (jlive.load), or evaluate the file that defines it")]
    NotLoaded(String),
    /// The session's files changed after a plan was made for them.
    #[error("other clients keep changing the session's files; try again")]
    Conflict,
    #[error("interrupted")]
    Interrupted,
    /// A fault of jlive or of the system.
    #[error("{0}")]
    Internal(String),
}

impl Error {
    pub fn invalid(text: impl Into<String>) -> Error {
        Error::Invalid(text.into())
    }

    /// An error of the system, with what was being tried: `Error::io("write the cache")`.
    pub fn io(action: impl std::fmt::Display) -> impl FnOnce(std::io::Error) -> Error {
        move |error| Error::Internal(format!("cannot {action}: {error}"))
    }
}
