//! The checks that run while the user and Julia are idle.
//!
//! A new lint is a file in this folder that implements [`Check`], and a line in [`all`]. `pure.rs` is the smallest
//! example, and `undefined.rs` is one that asks Julia and offers a fix. Scheduling, publishing, and clearing up after a
//! closed document or an ended session are done for it.

mod check;
mod compiler;
mod live_views;
mod pure;
mod runner;
mod undefined;

use std::sync::Arc;

pub use self::check::{Check, CheckContext, Fix};
pub use self::runner::Checks;
use super::stores::{InferredTypes, OpenViews};

pub(super) fn all(views: &Arc<OpenViews>, types: &Arc<InferredTypes>) -> Vec<Arc<dyn Check>> {
    vec![
        Arc::new(live_views::LiveViews::new(views.clone())),
        Arc::new(compiler::CompilerFindings::new(types.clone())),
        Arc::new(pure::PureAnnotations),
        Arc::new(undefined::UndefinedNames::default()),
    ]
}
