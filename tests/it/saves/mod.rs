//! Re-evaluation on save.

mod behaviour;
mod dependencies;
mod foreign;
mod parts;
mod random;
mod reports;
mod revise;
mod scenarios;
mod verify;
