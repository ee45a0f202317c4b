//! Finds the sets that rely on what an earlier test has done to a variable, as when one fills a heap and the next empties it.
//!
//! Such a set fails when it runs alone. jlive says why, and where it chooses the tests itself, it runs all that share the variable.

use rustc_hash::FxHashSet;

use super::suite::{FileId, Suite};
use super::tree::NodeId;
use crate::syntax::testing::{Purpose, TestStatement};

/// A variable of the set-up of `owner`, which one of its tests changes and its child `reader` then uses.
pub(super) struct Sharing {
    pub variable: String,
    pub owner: NodeId,
    pub reader: NodeId,
}

pub(super) fn find(suite: &Suite) -> Vec<Sharing> {
    let mut found = Vec::new();
    for (file, known) in suite.files.values().enumerate() {
        if let Some(node) = known.node {
            Scope::new(suite, file, node).read(known.source.statements(), &mut found);
        }
    }
    found
}

impl Suite {
    /// The outermost node whose tests share a variable with this one, or else this one.
    pub(super) fn with_shared_state(&self, node: NodeId) -> NodeId {
        let is_owner = |outer: &NodeId| self.sharings.iter().any(|sharing| sharing.owner == *outer);
        self.ancestors(node).filter(is_owner).last().unwrap_or(node)
    }

    /// Why a node may fail when it runs without the tests before it.
    pub(super) fn reliance_of(&self, node: NodeId) -> Option<String> {
        let sharing =
            self.ancestors(node).find_map(|outer| self.sharings.iter().find(|sharing| sharing.reader == outer))?;
        Some(format!(
            "\"{}\" uses `{}`, which an earlier test changes; to run that too, run \"{}\".",
            self.nodes[node].name, sharing.variable, self.nodes[sharing.owner].name
        ))
    }
}

/// The statements of one file or set.
struct Scope<'a> {
    suite: &'a Suite,
    file: FileId,
    node: NodeId,
    assigned: FxHashSet<&'a String>,
    /// Those of `assigned` that a test has changed since.
    changed: Vec<&'a String>,
}

impl<'a> Scope<'a> {
    fn new(suite: &'a Suite, file: FileId, node: NodeId) -> Scope<'a> {
        Scope { suite, file, node, assigned: FxHashSet::default(), changed: Vec::new() }
    }

    fn read(&mut self, statements: &'a [TestStatement], found: &mut Vec<Sharing>) {
        for statement in statements {
            match &statement.purpose {
                Purpose::Assignment { names } => {
                    self.assigned.extend(names);
                    self.changed.retain(|name| !names.contains(name));
                }
                Purpose::Set(_) => {
                    let Some(set) = self.suite.child_at(self.node, self.file, statement) else { continue };
                    if let Some(variable) = self.changed.iter().find(|name| checks(statement, name)) {
                        found.push(Sharing { variable: (*variable).clone(), owner: self.node, reader: set });
                    }
                    Scope::new(self.suite, self.file, set).read(&statement.inner, found);
                    self.note_changes(statement);
                }
                Purpose::Assertion => self.note_changes(statement),
                _ => self.read(&statement.inner, found),
            }
        }
    }

    fn note_changes(&mut self, test: &'a TestStatement) {
        for name in test.all().into_iter().flat_map(|part| &part.changes) {
            if self.assigned.contains(name) && !self.changed.contains(&name) && !assigns(test, name) {
                self.changed.push(name);
            }
        }
    }
}

/// Whether a set's results can depend on a variable. One that only adds to a list does not.
fn checks(set: &TestStatement, name: &str) -> bool {
    let reads = |part: &&TestStatement| !matches!(part.purpose, Purpose::Effect) && part.mentions.names.contains(name);
    set.all().iter().any(reads) && !assigns(set, name)
}

fn assigns(test: &TestStatement, name: &str) -> bool {
    test.all()
        .iter()
        .any(|part| matches!(&part.purpose, Purpose::Assignment { names } if names.iter().any(|own| own == name)))
}
