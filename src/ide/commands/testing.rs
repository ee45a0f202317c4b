//! The arguments and the handlers of the commands that list and run tests.

use std::path::PathBuf;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;
use url::Url;

use crate::error::{Error, Result};
use crate::features::testing::{TestOutcome, Wanted};
use crate::files::path_of;
use crate::ide::target::{self, Target};
use crate::ide::testing::{self, ListedTest, TestRequest};
use crate::ide::{Ide, folders};
use crate::project::Project;

#[derive(Deserialize, JsonSchema)]
pub struct ListArgument {
    /// A file or a folder. The default is all folders of the workspace.
    uri: Option<Url>,
}

pub async fn list(ide: Arc<Ide>, ListArgument { uri }: ListArgument) -> Result<Vec<ListedTest>> {
    let places = match uri.as_ref().map(path_of) {
        Some(Some(path)) => vec![path],
        Some(None) => return Ok(Vec::new()),
        None => ide.workspace.folders(),
    };
    testing::list(&ide, places).await
}

/// With a place, it runs the set there or the sets in the selection, and with only a `uri` those of that file or folder.
/// Beside `all`, `filter`, `failed` or `affected`, a `uri` only tells which package is meant.
#[derive(Deserialize, JsonSchema)]
pub struct TestChoice {
    #[serde(flatten)]
    target: Target,
    /// The tests with these ids, as `jlive.tests` lists them.
    ids: Option<Vec<String>>,
    /// The sets whose names contain this.
    filter: Option<String>,
    /// All tests.
    #[serde(default)]
    all: bool,
    /// The tests that failed when they last ran.
    #[serde(default)]
    failed: bool,
    /// The tests that a change since their last run can reach, and those that have never run.
    #[serde(default)]
    affected: bool,
    /// Any text, which the `jlive/tests` notifications of this run then have.
    tag: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct RunArgument {
    #[serde(flatten)]
    choice: TestChoice,
    /// Run them in a new Julia process. The default is the setting `tests.ownProcess`.
    own_process: Option<bool>,
    /// Run them in a new Julia process, and count how often each line of the package runs.
    #[serde(default)]
    coverage: bool,
}

pub async fn run(ide: Arc<Ide>, RunArgument { choice, own_process, coverage }: RunArgument) -> Result<TestOutcome> {
    let (project, request) = choice.request(&ide)?;
    if coverage && own_process == Some(false) {
        return Err(Error::invalid("Julia counts lines only from its start, so `coverage` needs `ownProcess`"));
    }
    let in_own_process = coverage || own_process.unwrap_or(project.settings().tests.own_process);
    testing::run(&ide, project, TestRequest { in_own_process, with_coverage: coverage, ..request }).await
}

impl TestChoice {
    /// The request to run these tests in the session, and that session's project.
    pub(super) fn request(self, ide: &Arc<Ide>) -> Result<(Arc<Project>, TestRequest)> {
        let wanted = wanted_by(ide, &self)?;
        let first_id = self.ids.iter().flatten().next().and_then(|id| Url::parse(id.split(' ').next()?).ok());
        let project = folders::project(ide, self.target.uri.as_ref().or(first_id.as_ref()));
        let places = match &self.target.uri {
            Some(uri) => vec![file_of(uri)?],
            None => project.folders(),
        };
        let request = TestRequest {
            wanted,
            places,
            in_own_process: false,
            with_coverage: false,
            is_debugged: false,
            tag: self.tag,
        };
        Ok((project, request))
    }
}

fn wanted_by(ide: &Ide, argument: &TestChoice) -> Result<Wanted> {
    let target = &argument.target;
    let mut choices = Vec::new();
    if target.range.is_some() || target.position.is_some() {
        let place = target::place(ide, target)?;
        choices.push(Wanted::At(file_of(&place.snapshot.uri)?, place.span));
    }
    choices.extend(argument.ids.clone().map(Wanted::Ids));
    choices.extend(argument.filter.clone().map(Wanted::Named));
    choices.extend(argument.all.then_some(Wanted::All));
    choices.extend(argument.failed.then_some(Wanted::Failed));
    choices.extend(argument.affected.then_some(Wanted::Affected));
    if choices.len() > 1 {
        return Err(Error::invalid("give only one of a place, `ids`, `filter`, `all`, `failed` and `affected`"));
    }
    match (choices.pop(), target.uri.as_ref().map(file_of).transpose()?) {
        (Some(wanted), _) => Ok(wanted),
        (None, Some(path)) if !path.is_dir() => Ok(Wanted::File(path)),
        (None, _) => Ok(Wanted::All),
    }
}

fn file_of(uri: &Url) -> Result<PathBuf> {
    path_of(uri).ok_or_else(|| Error::Invalid(format!("{uri} is no file, so it belongs to no tests; save it first")))
}
