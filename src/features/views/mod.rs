//! What the compiler does with the session's code: views of it, inferred types for the source, latency reports
//! and profiles.

pub mod analysis;
pub mod code;
pub mod expansion;
pub mod facts;
pub mod marks;
pub mod named;
pub mod page;
pub mod profiles;
pub mod reports;
pub mod view_store;
