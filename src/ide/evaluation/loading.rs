//! Loads the packages that a document needs. Loading runs a package's code, so the user must have asked for it.

use std::path::Path;
use std::sync::Arc;

use url::Url;

use super::postponed::Postponed;
use super::run::{Attempt, run_code, run_load};
use crate::environment::{Membership, Step};
use crate::error::Result;
use crate::features::evaluation::{Evaluation, Obstacle, load_code, steps_to_load};
use crate::features::language::Context;
use crate::features::language::loading::unloaded_packages;
use crate::files::path_of;
use crate::ide::Ide;
use crate::project::Project;

pub enum Loadable {
    Named(String),
    /// The package of a file. For a file of an extension, that extension's triggers too.
    OfFile(Membership),
}

/// Load a package for the document at `uri`. If that takes more, such as activating a project, offer it.
pub async fn load(ide: &Arc<Ide>, project: Arc<Project>, uri: Option<Url>, wanted: Loadable) -> Result<Evaluation> {
    let path = uri.as_ref().and_then(path_of);
    let package = match &wanted {
        Loadable::Named(package) => package,
        Loadable::OfFile(member) => &member.package,
    };
    let obstacle = || match &wanted {
        Loadable::Named(_) => Obstacle::of_import(&project, path.as_deref().and_then(Path::parent), package),
        Loadable::OfFile(member) => {
            let steps = steps_to_load(&project, member);
            if steps == [Step::Load { package: package.clone() }] {
                return None;
            }
            let module = member.extension.as_ref().map_or(package, |extension| &extension.name);
            Obstacle::of_steps(&project, &format!("the module {module} is not loaded"), steps)
        }
    };
    match run_load(ide, &project, package, obstacle).await? {
        Attempt::Done(evaluation) => Ok(evaluation),
        Attempt::Blocked(obstacle, failure) => {
            Postponed::load(ide, project, uri).load_or_offer(obstacle, failure).await
        }
    }
}

/// If the setting `autoLoad` is on, load the packages that a newly opened document uses.
pub fn load_used_packages(ide: &Arc<Ide>, project: &Arc<Project>, uri: Url) {
    // Before Julia has started, the settings may still be on their way, so the setting is read again in the queue.
    if !project.settings().auto_load && project.session().is_some() {
        return;
    }
    let mut ticket = project.enqueue();
    let (ide, project) = (ide.clone(), project.clone());
    tokio::spawn(async move {
        ticket.reach_front().await;
        // Only a running session can say what it has loaded.
        if !project.settings().auto_load || ticket.wait().await.is_err() {
            return;
        }
        let Ok(snapshot) = ide.workspace.snapshot_or_read(&uri) else { return };
        let context = Context::of_document(&ide.workspace, project.clone(), &snapshot);
        for package in unloaded_packages(&context, &(0..snapshot.text.len())) {
            ide.messages.show_failure(run_code(&ide, &project, load_code(&package)).await);
        }
    });
}
