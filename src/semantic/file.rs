//! The model of one text.

use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use super::{Occurrences, Outline, Statement};
use crate::syntax::{Format, Tree};

/// A parsed text, with what it defines and what its names mean. Cloning is cheap, and nothing is analyzed before the
/// first question.
#[derive(Clone, Debug)]
pub struct FileModel {
    tree: Tree,
    indexes: Arc<Indexes>,
}

#[derive(Debug, Default)]
struct Indexes {
    outline: OnceLock<Arc<Outline>>,
    /// The newest outline of an earlier text, whose unchanged statements need no new analysis. It is let go once it has
    /// served, so that a document holds one outline and not two.
    earlier: Mutex<Arc<Outline>>,
    occurrences: OnceLock<Arc<Occurrences>>,
}

impl FileModel {
    pub fn new(tree: Tree) -> FileModel {
        FileModel { tree, indexes: Arc::default() }
    }

    pub fn parse(text: &str) -> FileModel {
        FileModel::new(Tree::parse(text))
    }

    pub fn parse_as(text: &str, format: Format) -> FileModel {
        FileModel::new(Tree::parse_as(text, format))
    }

    /// The model of a later text of the same file. What is known of the statements that the edit left alone is kept.
    pub fn reparse(&self, text: &str) -> FileModel {
        self.with_tree(self.tree.reparse(text))
    }

    /// The same, for a tree that was made from this model's tree.
    pub(super) fn with_tree(&self, tree: Tree) -> FileModel {
        if std::ptr::eq(tree.root().green(), self.tree.root().green()) {
            return FileModel { tree, ..self.clone() };
        }
        let newest = match self.indexes.outline.get() {
            Some(made) => made.clone(),
            None => self.indexes.earlier.lock().clone(),
        };
        FileModel { tree, indexes: Arc::new(Indexes { earlier: Mutex::new(newest), ..Indexes::default() }) }
    }

    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    pub fn outline(&self) -> &Arc<Outline> {
        self.indexes.outline.get_or_init(|| {
            let earlier = std::mem::take(&mut *self.indexes.earlier.lock());
            Arc::new(Outline::reusing(&self.tree, &earlier))
        })
    }

    /// This resolves every statement.
    pub fn occurrences(&self) -> &Arc<Occurrences> {
        self.indexes.occurrences.get_or_init(|| Arc::new(Occurrences::of(self)))
    }

    /// All statements in the order of the text. Those in a module's body follow the module.
    pub fn statements(&self) -> impl Iterator<Item = Statement<'_>> {
        self.outline().statements(&self.tree)
    }

    /// The statement that holds an offset. In a module's body, that is the statement of the body.
    pub fn statement_at(&self, offset: usize) -> Option<Statement<'_>> {
        self.outline().statement_at(&self.tree, offset)
    }
}
