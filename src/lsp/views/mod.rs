//! The compiler's views, and inferred types in the source.

mod actions;
mod background;
mod commands;
mod documents;
mod inferred;

use dashmap::DashMap;
use lsp_types::{DocumentLinkOptions, OneOf, ServerCapabilities, Url};

pub(super) use self::actions::actions;
pub use self::background::{on_close, on_edit, on_notice};
pub use self::commands::commands;
pub(super) use self::documents::show;
pub use self::documents::{View, ViewShown, definition, is_view, links, note_changed, note_opened};
pub use self::inferred::{hover, inlay_hints};
use crate::features::views::analysis::{Analyses, AskCall};
use crate::features::views::facts::CallFact;
use crate::features::views::view_store::ViewStore;

#[derive(Default)]
pub struct State {
    shelf: ViewStore,
    /// The views that the editor has said are open, by the URIs that the shelf has for them.
    open: DashMap<Url, documents::OpenView>,
    analyses: Analyses,
    /// What is known of calls outside methods, until the session next does anything.
    calls: DashMap<AskCall, Option<CallFact>>,
    background: background::State,
}

pub fn advertise(capabilities: &mut ServerCapabilities) {
    capabilities.inlay_hint_provider = Some(OneOf::Left(true));
    capabilities.document_link_provider =
        Some(DocumentLinkOptions { resolve_provider: None, work_done_progress_options: Default::default() });
}
