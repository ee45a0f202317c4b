//! Defines the requests to the agent that create, clone and drop the module of an isolated session.
//! `agent/src/scratch/modules.jl` serves them.

use schemars::JsonSchema;
use serde::Serialize;

use crate::session::Request;

/// Make an isolated module, unless it is there or is Main.
#[derive(Serialize, JsonSchema)]
pub struct OpenScratch<'a> {
    pub name: &'a str,
}

impl Request for OpenScratch<'_> {
    const OP: &'static str = "openScratch";
    type Reply = ();
}

/// Let go of an isolated module, its variables and its loaded files.
#[derive(Serialize, JsonSchema)]
pub struct CloseScratch<'a> {
    pub name: &'a str,
}

impl Request for CloseScratch<'_> {
    const OP: &'static str = "closeScratch";
    const CANCELLABLE: bool = false;
    type Reply = ();
}

/// Fill a new isolated module from another one, or from Main.
#[derive(Serialize, JsonSchema)]
pub struct CloneScratch<'a> {
    pub source: &'a str,
    pub name: &'a str,
}

impl Request for CloneScratch<'_> {
    const OP: &'static str = "cloneScratch";
    type Reply = ();
}
