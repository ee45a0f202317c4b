//! The model of one text.

use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use super::{Outline, Statement};
use crate::syntax::Tree;

/// A parsed text, with what it defines and what its names mean. Cloning is cheap, and nothing is analyzed before the
/// first question.
#[derive(Clone, Debug)]
pub struct FileModel {
    tree: Tree,
    outline: Arc<LazyOutline>,
}

#[derive(Debug, Default)]
struct LazyOutline {
    made: OnceLock<Arc<Outline>>,
    /// The newest outline of an earlier text, whose unchanged statements need no new analysis. It is let go once it has
    /// served, so that a document holds one outline and not two.
    earlier: Mutex<Arc<Outline>>,
}

impl FileModel {
    pub fn new(tree: Tree) -> FileModel {
        FileModel { tree, outline: Arc::default() }
    }

    pub fn parse(text: &str) -> FileModel {
        FileModel::new(Tree::parse(text))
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
        let newest = match self.outline.made.get() {
            Some(made) => made.clone(),
            None => self.outline.earlier.lock().clone(),
        };
        FileModel { tree, outline: Arc::new(LazyOutline { made: OnceLock::new(), earlier: Mutex::new(newest) }) }
    }

    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    pub fn outline(&self) -> &Arc<Outline> {
        self.outline.made.get_or_init(|| {
            let earlier = std::mem::take(&mut *self.outline.earlier.lock());
            Arc::new(Outline::reusing(&self.tree, &earlier))
        })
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
