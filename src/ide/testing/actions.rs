//! Offers to run and to debug tests, as code actions and as lenses. Both read only the document's own text.

use serde_json::{Value, json};

use crate::document::{Range, Span};
use crate::features::testing::Suite;
use crate::ide::Ide;
use crate::syntax::testing::{Purpose, TestStatement};
use crate::workspace::{Place, Snapshot};

/// A title, a command and that command's argument.
type Offer = (String, &'static str, Value);

pub fn actions_at(ide: &Ide, Place { snapshot, span }: &Place) -> Vec<Offer> {
    let mut offers = Vec::new();
    let uri = &snapshot.uri;
    let statements = statements_of(snapshot);
    let sets = runnable_sets(ide, snapshot, &statements);
    // From anywhere on a set's first line, that set is meant.
    let line_end = snapshot.text.line_span(snapshot.text.line_of(span.start)).end;
    if let Some((name, set)) = sets.iter().rfind(|(_, set)| set.start <= line_end && span.start <= set.end) {
        let argument = json!({"uri": uri, "position": snapshot.text.position(set.start)});
        offers.push((format!("Run the test \"{name}\""), "jlive.test", argument.clone()));
        offers.push((format!("Debug test \"{name}\""), "jlive.debugTest", argument));
    }
    let has_assertions = statements.iter().any(|statement| matches!(statement.purpose, Purpose::Assertion));
    if !sets.is_empty() || has_assertions && !is_package_source(ide, snapshot) {
        offers.push(run("Run the tests of this file", json!({"uri": uri})));
    }
    // An editor with a plugin has the others in its own menus.
    if !ide.capabilities().is_plain {
        return offers;
    }
    if !ide.test_history.failed_ids().is_empty() {
        offers.push(run("Run the tests that have failed", json!({"uri": uri, "failed": true})));
    }
    if snapshot.path.as_deref().and_then(Suite::home_of).is_some_and(|home| home.join("test").is_dir()) {
        if !ide.test_history.is_empty() {
            offers.push(run("Run the tests that the saves affect", json!({"uri": uri, "affected": true})));
        }
        offers.push(run("Run all tests", json!({"uri": uri, "all": true})));
        let in_own_process = json!({"uri": uri, "all": true, "ownProcess": true});
        offers.push(run("Run all tests in a process of their own", in_own_process));
    }
    offers
}

/// Each with the range that it stands above.
pub fn lenses_of(ide: &Ide, snapshot: &Snapshot) -> Vec<(Range, Offer)> {
    // Such an editor has buttons of its own beside the sets.
    if ide.capabilities().shows_tests {
        return Vec::new();
    }
    let mut lenses = Vec::new();
    for (_, set) in runnable_sets(ide, snapshot, &statements_of(snapshot)) {
        let position = snapshot.text.position(set.start);
        let argument = json!({"uri": snapshot.uri, "position": position});
        lenses.push((Range::empty_at(position), run("Run test", argument.clone())));
        // Any other editor would show a lens that mostly answers with an error.
        if ide.capabilities().starts_debugger {
            lenses.push((Range::empty_at(position), ("Debug test".to_owned(), "jlive.debugTest", argument)));
        }
    }
    lenses
}

fn run(title: &str, argument: Value) -> Offer {
    (title.to_owned(), "jlive.test", argument)
}

/// Editors ask for lenses after each edit, and most files have no tests.
fn statements_of(snapshot: &Snapshot) -> Vec<TestStatement> {
    let tree = snapshot.tree();
    let may_have_tests = tree.text().contains("@test") || tree.text().contains("@safetestset");
    if may_have_tests && snapshot.path.is_some() && !tree.format().is_notebook() {
        tree.test_statements()
    } else {
        Vec::new()
    }
}

fn runnable_sets<'a>(ide: &Ide, snapshot: &Snapshot, statements: &'a [TestStatement]) -> Vec<(&'a str, Span)> {
    let is_source = !statements.is_empty() && is_package_source(ide, snapshot);
    let runnable = |statement: &'a TestStatement| match &statement.purpose {
        Purpose::Set(set) if !is_source => Some((set.name.as_str(), statement.span.clone())),
        Purpose::Item(item) => Some((item.name.as_str(), statement.span.clone())),
        _ => None,
    };
    statements.iter().flat_map(TestStatement::all).filter_map(runnable).collect()
}

/// A `@testset` in a package's own source runs when that is loaded, and cannot run by itself.
fn is_package_source(ide: &Ide, snapshot: &Snapshot) -> bool {
    snapshot.path.as_deref().is_some_and(|path| ide.workspace.packages.membership(path).is_some())
}
