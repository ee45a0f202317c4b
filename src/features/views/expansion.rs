//! The view of the code that a macro call expands to, as `@macroexpand` prints it.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;

use super::page::{Language, Page};
use crate::error::Result;
use crate::features::evaluation::Code;
use crate::session::{Observer, Request, Session};

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Expand {
    #[serde(flatten)]
    pub code: Code,
    /// Whether the macros in a macro's result are expanded too.
    pub recursive: bool,
}

impl Request for Expand {
    const OP: &'static str = "macroexpand";
    type Reply = String;
}

impl Expand {
    pub async fn send(&self, session: &Arc<Session>, observer: Option<Arc<dyn Observer>>) -> Result<Page> {
        let expansion = session.request(self, observer).await?;
        let extent = if self.recursive { "macro expansion" } else { "one step of macro expansion" };
        let mut page = Page::about(Language::Julia, &self.code, extent);
        page.write(&expansion);
        Ok(page)
    }
}
