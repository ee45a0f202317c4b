//! An expression such as `p.stops[i]` that starts at a local variable, whose type only inference can tell.

use schemars::JsonSchema;
use serde::Serialize;

use crate::semantic::{Binding, FileModel, Statement};
use crate::syntax::SyntaxKind::INDEX_EXPR;
use crate::syntax::nodes::{self, span};

/// The most fields and indices that are followed.
const STEP_LIMIT: usize = 16;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
pub struct LocalPath {
    /// The text of the method up to its body.
    pub head: String,
    pub name: String,
    /// The text that introduces the variable.
    pub origin: String,
    /// Each is the name of a field, or `None` for an index.
    pub steps: Vec<Option<String>>,
}

impl FileModel {
    /// The path before the dot that ends at `offset`, if it starts at a local of a method. A name must follow the dot.
    pub fn local_path_before(&self, offset: usize) -> Option<LocalPath> {
        let (mut owner, _) = nodes::dotted(&self.tree().token_before(offset)?.parent()?)?;
        let mut steps = Vec::new();
        while steps.len() < STEP_LIMIT {
            owner = nodes::unwrapped(&owner);
            if let Some((outer, field)) = nodes::dotted(&owner) {
                steps.push(Some(nodes::field_name(&field)?));
                owner = outer;
            } else if owner.kind() == INDEX_EXPR {
                steps.push(None);
                owner = owner.first_child()?;
            } else {
                break;
            }
        }
        steps.reverse();
        let name = nodes::name(&owner)?;
        let statement = self.statement_at(offset)?;
        let origin = origin(&statement, statement.binding_at(span(&owner).start)?, offset).to_owned();
        let head = statement.text[self.tree().method_at(offset)?.head].to_owned();
        Some(LocalPath { head, name, origin, steps })
    }
}

/// The line of a binding from its name on, or only that name if the user is typing on this line.
fn origin<'a>(statement: &Statement<'a>, binding: &Binding, cursor: usize) -> &'a str {
    let name = statement.absolute(&binding.span);
    let line = statement.text[name.start..].lines().next().unwrap_or_default();
    if (name.start..=name.start + line.len()).contains(&cursor) { &statement.text[name] } else { line.trim_end() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::with_cursor;

    fn path(fixture: &str) -> Option<LocalPath> {
        let (tree, cursor) = with_cursor(fixture);
        FileModel::new(tree).local_path_before(cursor)
    }

    #[test]
    fn a_path_starts_at_a_local_of_a_method() {
        let found = path("function f(v)\n  p = g(v)\n  p.a[i].$0b\nend").unwrap();
        assert_eq!((&*found.head, &*found.name, &*found.origin), ("f(v)", "p", "p = g(v)"));
        assert_eq!(found.steps, [Some("a".to_owned()), None]);
        assert_eq!(path("f(v) = map(p -> p.$0b, v)").unwrap().origin, "p");
        assert_eq!(path("f(v) = global_name.$0b"), None);
        assert_eq!(path("f(v) = v(1).$0b"), None);
    }
}
