//! The questions that features ask of a [`FileModel`](super::FileModel). Their answers are plain data, which can be held
//! across an `await`.

mod call;
mod doubts;
mod free_names;
mod import_edits;
mod local_path;
mod locals;
mod mention;
mod method_parts;
mod renaming;
mod site;
mod term;
mod term_reader;
mod unused_locals;
mod uses;
mod viewed;

pub use self::call::{Active, Call, OpenCall};
pub use self::free_names::FreeName;
pub use self::local_path::LocalPath;
pub use self::locals::Local;
pub use self::mention::{Mention, Subject};
pub use self::method_parts::{CallText, MethodParts, VariableText};
pub use self::renaming::Hazard;
pub use self::site::{PLACEHOLDER, Site, SiteKind};
pub use self::term::Term;
pub use self::term_reader::ITEM_LIMIT;
pub(super) use self::term_reader::TermReader;
pub use self::unused_locals::UnusedAssignment;
pub use self::uses::{KeywordPlace, Shorthand};
pub use self::viewed::{LocalScope, Viewed, ViewedCall};
