//! A Julia language server backed by a live Julia session. `docs/architecture.md` is the map of this crate.

pub mod document;
pub mod mirror;
pub mod syntax;
