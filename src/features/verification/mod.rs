//! Answers whether the session's packages are as a fresh process would load them.
//!
//! The session lists what the packages under development define, as *facts*. A helper process then loads the same
//! packages and lists its own, while the session is free again. The two lists are compared here.

mod compare;
mod facts;
mod helper;
mod places;
mod setup;

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;
use url::Url;

use self::compare::{Mismatch, compare, without_chance};
pub use self::facts::ListFacts;
use self::facts::{Fact, FactKind};
use self::helper::Caches;
use self::places::Places;
pub use self::setup::DescribeSetup;
use self::setup::Package;
pub(super) use self::setup::Setup;
use crate::error::{Error, Result};
use crate::files::file_uri;
use crate::markdown::counted;
use crate::project::{PackageFiles, Project, SessionState, Ticket};
use crate::reload::Stale;

/// How often a verification begins, if files keep changing while it runs.
const ATTEMPT_LIMIT: usize = 3;
/// The most names in a summary's list.
const NAME_LIMIT: usize = 3;

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Verification {
    /// Whether there are no differences, so that a restart would give the packages the same definitions.
    pub equal: bool,
    pub differences: Vec<Difference>,
    /// The packages that were compared, along with their extensions.
    packages: Vec<String>,
    /// The constants whose arrays, dictionaries or other mutable objects hold something else in a fresh process. That
    /// counts as run-time state, and not as a difference.
    changed_state: Vec<String>,
    /// All of this in a sentence or two.
    pub summary: String,
}

#[derive(Serialize, JsonSchema, PartialEq)]
pub struct Difference {
    /// With its module, such as `Lab.area`.
    name: String,
    kind: DifferenceKind,
    /// How the session differs.
    pub message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uri: Option<Url>,
    /// Counted from 1. It is left out if the definition has no line in the package's files.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u32>,
}

#[derive(Clone, Copy, Serialize, JsonSchema, PartialEq)]
#[serde(rename_all = "camelCase")]
enum DifferenceKind {
    Method,
    /// A method is the same, but Julia names another place for it.
    Line,
    Function,
    Type,
    Constant,
    Variable,
    Module,
    Import,
    Export,
    Docstring,
}

/// What the session had at one moment.
struct Snapshot {
    setup: Setup,
    packages: Vec<Package>,
    files: PackageFiles,
    facts: Vec<Fact>,
}

/// Verify one package, or all that are under development, and mark the differences as stale. `report` is told of each
/// stage. Dropping the future ends the helper process, and so does an interrupt.
pub async fn verify(
    project: &Arc<Project>,
    package: Option<&str>,
    report: &(dyn Fn(&str) + Sync),
) -> Result<Verification> {
    if project.status().state == SessionState::Stopped {
        return Err(Error::invalid("no session is running, so there is nothing to verify; load a package first"));
    }
    let interruption = project.interruption();
    let ticket = project.enqueue();
    tokio::select! {
        biased;
        reason = interruption => Err(reason),
        outcome = verify_until_files_rest(project, ticket, package, report) => outcome,
    }
}

async fn verify_until_files_rest(
    project: &Arc<Project>,
    first_ticket: Ticket,
    package: Option<&str>,
    report: &(dyn Fn(&str) + Sync),
) -> Result<Verification> {
    let mut ticket = Some(first_ticket);
    for _ in 0..ATTEMPT_LIMIT {
        report("reading the session's definitions");
        let snapshot = take_snapshot(ticket.take().unwrap_or_else(|| project.enqueue()), package).await?;
        let outcome = find_mismatches(project, &snapshot, report).await;
        // The helper may have read a newer text than the session had, or one that was half written.
        if snapshot.files.have_changed() {
            continue;
        }
        let (verification, findings) = conclude(&snapshot, outcome?);
        project.set_findings(findings);
        return Ok(verification);
    }
    Err(Error::invalid("the packages' files kept changing during the comparison; verify again when they are at rest"))
}

/// The session is taken only for this.
async fn take_snapshot(ticket: Ticket, package: Option<&str>) -> Result<Snapshot> {
    let turn = ticket.wait().await?;
    let files = turn.package_files().await?;
    let setup = Setup::of(&turn).await?;
    let packages = setup.choose(package)?;
    let facts = turn.request(&ListFacts { packages: &packages }).await?;
    Ok(Snapshot { setup, packages, files, facts })
}

async fn find_mismatches(
    project: &Project,
    snapshot: &Snapshot,
    report: &(dyn Fn(&str) + Sync),
) -> Result<Vec<Mismatch>> {
    let Snapshot { setup, packages, facts, .. } = snapshot;
    report(&format!("loading {} in a fresh process", names_of(packages)));
    let fresh = helper::fresh_facts(setup, project.folder(), packages, Caches::Use).await?;
    let mismatches = compare(facts, &fresh);
    if !mismatches.iter().any(Mismatch::may_be_chance) || snapshot.files.have_changed() {
        return Ok(mismatches);
    }
    // A value such as `time()` or `rand()` is another one each time that its package is precompiled.
    report("checking the differences with a second process");
    let again = helper::fresh_facts(setup, project.folder(), packages, Caches::Ignore).await?;
    Ok(without_chance(mismatches, &compare(&fresh, &again)))
}

fn conclude(snapshot: &Snapshot, mismatches: Vec<Mismatch>) -> (Verification, Vec<Stale>) {
    let mut places = Places::new(&snapshot.files.sources, &snapshot.packages);
    let mut placed = Vec::new();
    let mut changed_state = Vec::new();
    for mismatch in &mismatches {
        match mismatch.kind() {
            Some(kind) => placed.push((places.mark(mismatch), mismatch.fact().full_name(), kind)),
            None => changed_state.push(mismatch.fact().full_name()),
        }
    }
    placed.sort_by(|(left, ..), (right, ..)| {
        (&left.path, left.line, &left.message).cmp(&(&right.path, right.line, &right.message))
    });
    // A method with keywords is two, which say the same.
    placed.dedup_by(|(left, ..), (right, ..)| left == right);

    let mut differences = Vec::new();
    let mut findings = Vec::new();
    for (stale, name, kind) in placed {
        let line = (stale.line > 0).then_some(stale.line);
        differences.push(Difference { name, kind, message: stale.message.clone(), uri: file_uri(&stale.path), line });
        findings.push(stale);
    }
    let summary = summarize(snapshot, &differences, &changed_state);
    let packages = snapshot.packages.iter().map(|package| package.name.clone()).collect();
    (Verification { equal: differences.is_empty(), differences, packages, changed_state, summary }, findings)
}

fn summarize(snapshot: &Snapshot, differences: &[Difference], changed_state: &[String]) -> String {
    let packages = names_of(&snapshot.packages);
    if !differences.is_empty() {
        let mut names: Vec<&str> = differences.iter().map(|difference| without_module(&difference.name)).collect();
        names.sort_unstable();
        names.dedup();
        let count = counted(differences.len(), "difference");
        return format!("Restart Julia: {count} from a fresh process, marked as stale ({}).", shortlist(&names));
    }
    let methods = counted(snapshot.facts.iter().filter(|fact| fact.kind == FactKind::Method).count(), "method");
    let verdict = format!("No need to restart: the session equals a fresh process in {packages} ({methods}).");
    if changed_state.is_empty() {
        return verdict;
    }
    let holders: Vec<&str> = changed_state.iter().map(|name| without_module(name)).collect();
    format!("{verdict} Only the contents of {} differ.", shortlist(&holders))
}

/// A summary should fit on one line. The name itself may have dots, as the operator `..` does.
fn without_module(full_name: &str) -> &str {
    let modules = full_name.trim_end_matches('.').rfind('.');
    modules.map_or(full_name, |dot| &full_name[dot + 1..])
}

fn names_of(packages: &[Package]) -> String {
    shortlist(&packages.iter().map(|package| package.name.as_str()).collect::<Vec<_>>())
}

/// Such as `a, b, c and 4 more`.
fn shortlist(names: &[&str]) -> String {
    match names.split_at_checked(NAME_LIMIT) {
        Some((first, rest)) if !rest.is_empty() => format!("{} and {} more", first.join(", "), rest.len()),
        _ => names.join(", "),
    }
}
