//! Remembers each folder's latest profile, so that the user can open its flame graph or run it again.

use std::sync::Arc;

use url::Url;

use crate::document::Anchor;
use crate::features::evaluation::{Code, Selection};
use crate::features::views::profiles::{FlameGraph, Sampling};

pub struct LastProfile {
    pub subject: Arc<ProfiledCode>,
    /// For the next run, which may have to record more than this one did.
    pub sampling: Sampling,
    pub view: Url,
    pub flame_graph: Option<FlameGraph>,
}

pub enum ProfiledCode {
    Given(Code),
    /// The anchor follows the selection. It is `None` if the document is not open.
    Selected(Selection, Option<Anchor>),
}
