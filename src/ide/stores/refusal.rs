//! Remembers the last evaluation that needed a step such as activating a project, so that the code action which its
//! message names is offered anywhere in its document.

use parking_lot::Mutex;
use url::Url;

use crate::document::Anchor;
use crate::environment::Step;
use crate::features::evaluation::Extent;

#[derive(Clone)]
pub struct Refusal {
    /// `None` if the request named no document. The action is then offered in all.
    pub uri: Option<Url>,
    pub steps: Vec<Step>,
    /// What was to be evaluated. `None` if the user asked only to load a package.
    pub code: Option<(Extent, Anchor)>,
}

#[derive(Default)]
pub struct LastRefusal(Mutex<Option<Refusal>>);

impl LastRefusal {
    pub fn set(&self, refusal: Refusal) {
        *self.0.lock() = Some(refusal);
    }

    /// The session or its project has changed, so the steps may be the wrong ones now.
    pub fn clear(&self) {
        *self.0.lock() = None;
    }

    pub fn in_document(&self, uri: &Url) -> Option<Refusal> {
        self.0.lock().clone().filter(|refusal| refusal.uri.as_ref().is_none_or(|own| own == uri))
    }
}
