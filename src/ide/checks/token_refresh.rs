//! Has the editor ask for semantic tokens again once the session has changed, since a name may mean something else now.

use std::sync::Arc;

use futures::future::{BoxFuture, FutureExt};

use super::check::{Check, CheckContext};
use crate::ide::frontend::{Event, Frontend};

pub struct TokenRefresh {
    pub frontend: Arc<dyn Frontend>,
}

impl Check for TokenRefresh {
    fn name(&self) -> &'static str {
        "semantic tokens"
    }

    /// After an edit, the editor asks by itself.
    fn follows_edits(&self) -> bool {
        false
    }

    fn ask_julia<'a>(&'a self, _: &'a CheckContext) -> BoxFuture<'a, ()> {
        async { self.frontend.send(Event::MeaningsChanged) }.boxed()
    }
}
