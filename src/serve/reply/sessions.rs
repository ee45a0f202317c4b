//! Defines the REPLy operations that create, list, clone and close sessions.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::operations::{Answer, Call, Operation};
use crate::serve::questions::Bindings;
use crate::serve::refusal::{Flag, Result};
use crate::serve::sessions::{HistoryEntry, Listing, SessionKind};

/// Make a session: a module of its own, or Main.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, rename_all = "kebab-case")]
pub struct NewSession {
    /// Requests may use this in place of the id.
    name: Option<String>,
    if_exists: IfExists,
    /// Evaluate in Main, which an editor on this folder shares.
    trusted: bool,
}

/// What happens if a session has the name.
#[derive(Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum IfExists {
    #[default]
    Error,
    Reuse,
}

#[derive(Serialize, JsonSchema)]
pub struct Created {
    session: String,
    name: Option<String>,
    trusted: bool,
}

impl Operation for NewSession {
    type Payload = Created;

    async fn serve(self, call: &Call<'_>) -> Result<Answer<Created>> {
        let kind = if self.trusted { SessionKind::Trusted } else { SessionKind::Isolated };
        let session = match call.named_session(&self.name) {
            Ok(Some(session)) if self.if_exists == IfExists::Reuse => session,
            _ => call.service.sessions.create(self.name, kind)?,
        };
        let trusted = session.kind == SessionKind::Trusted;
        Ok(Answer::Payload(Created { session: session.id.clone(), name: session.name.clone(), trusted }))
    }
}

/// List the sessions, the oldest first.
#[derive(Deserialize, JsonSchema)]
pub struct ListSessions {}

#[derive(Serialize, JsonSchema)]
pub struct Listed {
    sessions: Vec<Listing>,
}

impl Operation for ListSessions {
    type Payload = Listed;

    async fn serve(self, call: &Call<'_>) -> Result<Answer<Listed>> {
        Ok(Answer::Payload(Listed {
            sessions: call.service.sessions.all().iter().map(|session| session.listing()).collect(),
        }))
    }
}

/// List the globals that a session defines, with their types.
#[derive(Deserialize, JsonSchema)]
pub struct ListBindings {
    /// The id or name of a session.
    session: String,
}

impl Operation for ListBindings {
    type Payload = Bindings;

    async fn serve(self, call: &Call<'_>) -> Result<Answer<Bindings>> {
        let session = call.service.sessions.find(&self.session)?;
        Ok(Answer::Payload(call.service.bindings(&session).await))
    }
}

/// List the code of a session's latest successful evaluations, the oldest first.
#[derive(Deserialize, JsonSchema)]
pub struct History {
    /// The id or name of a session.
    session: String,
}

#[derive(Serialize, JsonSchema)]
pub struct Recalled {
    history: Vec<HistoryEntry>,
}

impl Operation for History {
    type Payload = Recalled;

    async fn serve(self, call: &Call<'_>) -> Result<Answer<Recalled>> {
        Ok(Answer::Payload(Recalled { history: call.service.sessions.find(&self.session)?.history() }))
    }
}

/// Make an isolated session with copies of another's values. Functions, types and modules are shared.
#[derive(Deserialize, JsonSchema)]
pub struct CloneSession {
    /// The id or name of the session to copy. Without one, the new session is empty.
    source: Option<String>,
    /// The same as `source`, which wins.
    session: Option<String>,
    /// The name of the new session.
    name: Option<String>,
    r#type: Option<Weight>,
}

/// A heavy session would have a process of its own, and is not supported.
#[derive(PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Weight {
    Light,
    Heavy,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub struct Cloned {
    new_session: String,
    /// The same id.
    session: String,
    name: Option<String>,
}

impl Operation for CloneSession {
    type Payload = Cloned;

    async fn serve(self, call: &Call<'_>) -> Result<Answer<Cloned>> {
        if self.r#type == Some(Weight::Heavy) {
            return Err(
                Flag::NotSupported.because("all sessions share one process; start another `jlive serve --fresh`")
            );
        }
        let copy = match call.named_session(&self.source.or(self.session))? {
            Some(source) => call.service.clone_session(&source, self.name).await?,
            None => call.service.sessions.create(self.name, SessionKind::Isolated)?,
        };
        Ok(Answer::Payload(Cloned { new_session: copy.id.clone(), session: copy.id.clone(), name: copy.name.clone() }))
    }
}

/// Close a session, and interrupt its evaluations. Main stays as it is.
#[derive(Deserialize, JsonSchema)]
pub struct Close {
    /// The id or name of a session.
    session: Option<String>,
    /// The same as `session`, which wins.
    name: Option<String>,
}

impl Operation for Close {
    type Payload = ();

    async fn serve(self, call: &Call<'_>) -> Result<Answer<()>> {
        let Some(session) = call.named_session(&self.session.or(self.name))? else {
            return Err(Flag::InvalidRequest.because("close: missing field `session`"));
        };
        call.service.close(&session);
        Ok(Answer::done(&[]))
    }
}
