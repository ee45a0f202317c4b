//! The checks that run while the user and Julia are idle. **A new lint goes here.**
//!
//! To add one:
//!
//! 1. Copy `pure.rs`, the smallest example, to a new file in this folder, and write its [`Check::diagnose`].
//!    `undefined.rs` is an example that also asks Julia and offers a quick fix.
//! 2. Declare its module below, and add a line to the list in [`all`], or in [`of_text`] if it needs no session.
//!
//! `runner.rs` does the rest for each check: it schedules it, publishes its diagnostics, offers its fixes, and clears
//! up after a closed document or an ended session.

mod check;
mod compiler;
mod live_views;
mod pure;
mod runner;
mod syntax;
mod token_refresh;
mod undefined;
mod unused;

use std::sync::Arc;

pub use self::check::{Check, CheckContext, Fix};
pub use self::runner::Checks;
use super::frontend::Frontend;
use super::stores::{InferredTypes, OpenViews, Publisher};

/// One line for each check.
pub(super) fn all(
    frontend: &Arc<dyn Frontend>,
    publisher: &Arc<Publisher>,
    views: &Arc<OpenViews>,
    types: &Arc<InferredTypes>,
) -> Vec<Arc<dyn Check>> {
    let mut checks: Vec<Arc<dyn Check>> = vec![
        Arc::new(live_views::LiveViews::new(views.clone())),
        Arc::new(compiler::CompilerFindings::new(types.clone())),
        Arc::new(token_refresh::TokenRefresh { frontend: frontend.clone() }),
        Arc::new(syntax::JuliaSyntax::new(publisher.clone())),
    ];
    checks.extend(of_text());
    checks
}

/// The checks that also work without a session. `jlive check` runs these.
pub fn of_text() -> Vec<Arc<dyn Check>> {
    vec![Arc::new(pure::PureAnnotations), Arc::new(undefined::UndefinedNames::default()), Arc::new(unused::UnusedNames)]
}
