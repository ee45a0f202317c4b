//! Re-evaluation on save.

mod behaviour;
mod foreign;
mod random;
mod scenarios;
