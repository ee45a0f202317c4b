//! Drives the real binary against every real Julia on PATH.

mod check;
mod cli;
mod debug_commands;
mod debugging;
mod evaluation;
mod fuzz;
mod harness;
mod internals;
mod language;
mod layers;
mod loading;
mod notebooks;
mod oracle;
mod parsers;
mod projects;
mod protocol;
mod saves;
mod schemas;
mod serve;
mod sessions;
mod soak;
mod surroundings;
mod testing;
mod values;
mod views;
