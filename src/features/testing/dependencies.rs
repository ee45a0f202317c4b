//! Makes the packages that tests need loadable, without a change to the user's project or its files.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::Mutex;

use super::needs::Needs;
use super::requests::Environment;
use crate::environment::{ProjectFile, SideEnvironment, TestEnvironment, is_same_folder};
use crate::error::{Error, Result};
use crate::features::evaluation::{self, Outcome, appending_code};
use crate::features::verification::Setup;
use crate::project::Turn;
use crate::session::Observer;

/// The side environments that Pkg could not install. To try again at each run would cost seconds.
static UNAVAILABLE: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

/// The environment that the tests need beside the session's, if any. If its packages cannot be installed, the tests run
/// all the same, and `notes` says so.
pub(super) async fn prepare(
    turn: &Turn,
    package: &Arc<ProjectFile>,
    needs: &Needs,
    observer: Arc<dyn Observer>,
    notes: &mut Vec<String>,
) -> Result<Option<Environment>> {
    let setup = Setup::of(turn).await?;
    check_loaded_copy(&setup, package)?;
    let load_path = setup.load_path(&turn.session().info().julia_version);
    let is_loaded = |name: &str| setup.root_file_of(name).is_some();
    let all = [&needs.imports[..], &needs.borrowed_imports].concat();
    let Some(found) = TestEnvironment::find(&load_path, package, &all, &is_loaded) else { return Ok(None) };
    let is_active = found.must_be_active;
    if let Some(project) = found.resolved {
        return Ok(Some(Environment { project, is_active }));
    }
    let side = SideEnvironment::write(&found.extras, &load_path)?;
    let environment = Environment { project: side.folder.clone(), is_active };
    if side.is_installed(&load_path) {
        return Ok(Some(environment));
    }
    let only_borrowed_code_needs_it = TestEnvironment::find(&load_path, package, &needs.imports, &is_loaded).is_none();
    if only_borrowed_code_needs_it && UNAVAILABLE.lock().contains(&side.folder) {
        return Ok(None);
    }
    observer.progress("installing the packages of the tests", None);
    match evaluation::evaluate(turn, &appending_code(&found.extras, &side), observer).await?.status {
        Outcome::Ok => {
            side.mark_as_installed();
            Ok(Some(environment))
        }
        Outcome::Interrupted => Err(Error::Interrupted),
        Outcome::Error => {
            UNAVAILABLE.lock().insert(side.folder);
            notes.push("Pkg could not install the packages of the tests; its output says why.".to_owned());
            Ok(None)
        }
    }
}

/// Tests of a release would say nothing about the files that the user is editing.
fn check_loaded_copy(setup: &Setup, package: &ProjectFile) -> Result<()> {
    let (Some(name), Some(own)) = (&package.name, package.root_file()) else { return Ok(()) };
    match setup.root_file_of(name) {
        Some(loaded) if !is_same_folder(loaded, &own) => Err(Error::Invalid(format!(
            "the session has loaded another copy of {name}, from {}; run the tests in a process of their own, or restart Julia",
            loaded.display()
        ))),
        _ => Ok(()),
    }
}
