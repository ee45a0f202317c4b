//! The variables and calls in the text of a method, to which inferred types are attached.

use crate::document::Span;
use crate::semantic::{FileModel, Quoting, Reference, Statement, Target};
use crate::syntax::SyntaxKind::*;
use crate::syntax::methods::statement_start;
use crate::syntax::{Function, MethodText, SyntaxNode, WalkEvent, calls};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MethodParts {
    pub variables: Vec<VariableText>,
    /// In the order in which they run.
    pub calls: Vec<CallText>,
}

/// A place where a local variable is named.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VariableText {
    pub name: String,
    pub span: Span,
    /// The line that Julia records for it, counted from the start of the method.
    pub line: usize,
    /// Where the variable is introduced.
    pub binding: usize,
    pub is_parameter: bool,
    pub is_annotated: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CallText {
    /// The callee's name after lowering, such as `getindex` for `a[i]`.
    pub name: String,
    /// The callee's name in the text, or the operator.
    pub mark: Span,
    /// The line that Julia records for it, counted from the start of the method.
    pub line: usize,
}

impl FileModel {
    pub fn method_parts(&self, method: &MethodText) -> MethodParts {
        let Some((statement, node)) = self.method_node(method) else { return MethodParts::default() };
        let lines = Lines::of(method, statement.text);
        let references = written_references(&statement, &node);
        let variables = references.filter_map(|reference| variable(&statement, reference, method, &lines)).collect();
        MethodParts { variables, calls: calls_in(&node, &lines) }
    }

    /// The first place where a method names a global.
    pub fn global_mention(&self, method: &MethodText, name: &str) -> Option<Span> {
        let (statement, node) = self.method_node(method)?;
        let mut references = written_references(&statement, &node);
        let first = references.find(|reference| reference.name == name && reference.target == Target::Global)?;
        Some(statement.absolute(&first.span))
    }

    fn method_node(&self, method: &MethodText) -> Option<(Statement<'_>, SyntaxNode)> {
        Some((self.statement_at(method.head.start)?, self.tree().method_around(method.head.start)?.node))
    }
}

/// The references of a method that are written out and are a part of its code.
fn written_references<'a>(
    statement: &'a Statement,
    method: &SyntaxNode,
) -> impl Iterator<Item = &'a Reference> + use<'a> {
    let all = statement.references_in(method).iter();
    all.filter(|reference| !reference.span.is_empty() && reference.quoting != Quoting::Quoted)
}

fn variable(statement: &Statement, reference: &Reference, method: &MethodText, lines: &Lines) -> Option<VariableText> {
    let binding = statement.absolute(&statement.resolution().binding_of(reference)?.span).start;
    // The compiler has no slot for a variable that the method captures from a `let` around it.
    if !method.span.contains(&binding) {
        return None;
    }
    let node = statement.node_at(&reference.span)?;
    Some(VariableText {
        name: reference.name.clone(),
        span: statement.absolute(&reference.span),
        line: lines.recorded_for(&node),
        binding,
        is_parameter: method.head.contains(&binding),
        is_annotated: node.parent().is_some_and(|parent| parent.kind() == TYPE_ANNOTATION),
    })
}

fn calls_in(method: &SyntaxNode, lines: &Lines) -> Vec<CallText> {
    let mut found = Vec::new();
    // A call runs after its arguments, so it counts when the walk leaves it.
    for event in method.preorder() {
        let WalkEvent::Leave(node) = event else { continue };
        let Some(name) = calls::callee_name(&node) else { continue };
        let is_whole_call = calls::whole_call(node.clone()) == node && !calls::is_qualified_callee(&node);
        if is_whole_call
            && Function::with_head_around(&node).is_none()
            && let Some(mark) = calls::mark(&node)
        {
            found.push(CallText { name, mark, line: lines.recorded_for(&node) });
        }
    }
    found
}

/// The offsets of a method's line breaks.
struct Lines(Vec<usize>);

impl Lines {
    fn of(method: &MethodText, text: &str) -> Lines {
        Lines(text[method.span.clone()].match_indices('\n').map(|(at, _)| method.span.start + at).collect())
    }

    /// The line that Julia records for a node, counted from the start of the method.
    fn recorded_for(&self, node: &SyntaxNode) -> usize {
        let start = statement_start(node);
        self.0.partition_point(|line_break| *line_break < start)
    }
}

#[cfg(test)]
mod tests {
    use crate::semantic::FileModel;

    #[test]
    fn variables_follow_scopes_and_calls_run_inside_out() {
        let code = "function f(v; k=1)\n  t = 0\n  for x in v\n    t += g(x.t,\n      v[1]; k=2)\n  end\n  map(t -> t, v)\nend";
        let model = FileModel::parse(code);
        let parts = model.method_parts(&model.tree().methods()[0]);
        let introduced = parts.variables.iter().filter(|variable| variable.binding == variable.span.start);
        let introduced: Vec<_> = introduced.map(|variable| format!("{}+{}", variable.name, variable.line)).collect();
        assert_eq!(introduced, ["v+0", "k+0", "t+1", "x+2", "t+6"]);
        let calls: Vec<_> = parts.calls.iter().map(|call| format!("{}+{}", call.name, call.line)).collect();
        assert_eq!(calls, ["getproperty+3", "getindex+3", "g+3", "++3", "map+6"]);
    }
}
