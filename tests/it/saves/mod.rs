//! Re-evaluation on save.

mod scenarios;
