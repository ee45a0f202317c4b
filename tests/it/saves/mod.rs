//! Re-evaluation on save.

mod behaviour;
mod foreign;
mod random;
mod reports;
mod revise;
mod scenarios;
mod verify;
