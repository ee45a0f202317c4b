//! Drives the real binary against every real Julia on PATH.

mod evaluation;
mod harness;
mod saves;
mod schemas;
mod views;
