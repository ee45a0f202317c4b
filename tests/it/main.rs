//! Drives the real binary against every real Julia on PATH.

mod evaluation;
mod harness;
mod language;
mod saves;
mod schemas;
mod views;
