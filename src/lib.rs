//! A Julia language server backed by a live Julia session.
//!
//! `docs/architecture.md` is the map of this crate, and `tests/it/layers.rs` lists which part may import which.
//!
//! | To add | Start in |
//! |---|---|
//! | a lint | `src/ide/checks/mod.rs` |
//! | a command | `src/ide/commands/mod.rs` |
//! | an LSP request | `src/lsp/handlers/backend.rs` |
//! | a setting | `src/settings.rs` |

pub mod cli;
pub mod console;
pub mod dap;
pub mod document;
pub mod environment;
pub mod error;
pub mod features;
pub mod files;
pub mod framing;
pub mod ide;
pub mod lsp;
pub mod markdown;
pub mod mirror;
pub mod platform;
pub mod project;
pub mod reload;
pub mod schemas;
pub mod semantic;
pub mod serve;
pub mod session;
pub mod settings;
pub mod standalone_schema;
pub mod syntax;
pub mod workspace;
