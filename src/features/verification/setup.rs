//! Asks the session how it finds its packages and which it has loaded, and chooses those to verify.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::environment::LoadPath;
use crate::error::{Error, Result};
use crate::project::Turn;
use crate::session::Request;

/// Asks for what it takes to start a process like the session.
#[derive(Serialize, JsonSchema)]
pub struct DescribeSetup {}

impl Request for DescribeSetup {
    const OP: &'static str = "setup";
    type Reply = Setup;
}

/// All of this is as it is now. The user's code may have changed it since Julia started.
#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Setup {
    /// The program, and the options that decide which cache files it takes.
    pub(super) command: Vec<String>,
    /// The folder of the session's agent, which may be older than this jlive.
    pub(super) agent: PathBuf,
    pub(super) environment: BTreeMap<String, String>,
    /// The file of the active project.
    pub(super) project: Option<PathBuf>,
    pub(super) load_path: Vec<PathBuf>,
    pub(super) depots: Vec<PathBuf>,
    /// The loaded packages, in the order of loading, without extensions.
    pub(super) packages: Vec<Package>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Package {
    pub(super) name: String,
    uuid: Option<String>,
    /// Its entry file.
    pub(super) path: PathBuf,
    /// Whether it is neither installed nor one of Julia's own.
    is_developed: bool,
}

impl Setup {
    pub(in crate::features) async fn of(turn: &Turn) -> Result<Setup> {
        match turn.request(&DescribeSetup {}).await {
            Err(Error::Invalid(refusal)) if refusal.contains("has no operation") => Err(Error::invalid(
                "this session was started by an older jlive, and cannot be verified; one that you start now can",
            )),
            outcome => outcome,
        }
    }

    /// Unlike [`Project::load_path`](crate::project::Project::load_path), this needs no mirror.
    pub(in crate::features) fn load_path(&self, julia_version: &str) -> LoadPath {
        let active = self.project.as_deref().and_then(Path::parent).map(Path::to_owned);
        LoadPath::new(active, self.load_path.clone(), self.depots.clone(), LoadPath::version_of(julia_version))
    }

    /// The file from which a package was loaded.
    pub(in crate::features) fn root_file_of(&self, name: &str) -> Option<&Path> {
        self.packages.iter().find(|package| package.name == name).map(|package| package.path.as_path())
    }

    /// The package of this name, or else all that are under development.
    pub(super) fn choose(&self, name: Option<&str>) -> Result<Vec<Package>> {
        let developed = self.packages.iter().filter(|package| package.is_developed);
        let chosen: Vec<Package> =
            developed.clone().filter(|package| name.is_none_or(|name| package.name == name)).cloned().collect();
        if !chosen.is_empty() {
            return Ok(chosen);
        }
        let Some(name) = name else {
            return Err(Error::invalid(
                "the session has loaded no package under development, so there is nothing to verify; \
                 load one first, with `using`",
            ));
        };
        let problem = if self.packages.iter().any(|package| package.name == name) {
            format!("`{name}` is installed, and not under development")
        } else {
            format!("the session has loaded no package `{name}`")
        };
        let names: Vec<&str> = developed.map(|package| package.name.as_str()).collect();
        if names.is_empty() {
            return Err(Error::Invalid(format!("{problem}; load a package under development first, with `using`")));
        }
        Err(Error::Invalid(format!("{problem}; the packages that can be verified are {}", names.join(", "))))
    }
}
