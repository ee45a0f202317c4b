//! Re-evaluation on save.

mod behaviour;
mod foreign;
mod random;
mod revise;
mod scenarios;
