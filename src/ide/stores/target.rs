//! Defines `Target`, the fields by which a command's argument names a place in a document. Any of them may be missing.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use url::Url;

use crate::document::{Position, Range};

/// With no fields, the place of the latest edit or request.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct Target {
    /// The document. It also picks the workspace folder.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uri: Option<Url>,
    /// That text. An empty or one-character range counts as a position.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub range: Option<Range>,
    /// The expression around it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position: Option<Position>,
}

impl Target {
    pub fn of(uri: &Url, range: Range) -> Target {
        Target { uri: Some(uri.clone()), range: Some(range), position: None }
    }
}
