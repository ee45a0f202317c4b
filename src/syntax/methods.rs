//! The variables and calls in the text of a method, to which inferred types are attached.

use fatou_parser::syntax::SyntaxKind::*;
use fatou_parser::syntax::SyntaxNode;
use rowan::WalkEvent;

use super::Tree;
use super::calls::{callee_name, in_definition_head, is_qualified_callee, whole_call};
use super::nodes::{self, Definition, span};
use super::scopes;
use crate::document::Span;

/// The definition of a method of a global function.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MethodText {
    pub span: Span,
    pub head: Span,
    /// The modules of this file around it, outermost first.
    pub modules: Vec<String>,
    /// Where `::T` would declare the result. `None` if it is declared.
    pub result: Option<usize>,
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

/// What a method's text has. Calls are in the order in which they run.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MethodParts {
    pub variables: Vec<VariableText>,
    pub calls: Vec<CallText>,
}

impl Tree {
    pub fn methods(&self) -> Vec<MethodText> {
        let mut found = Vec::new();
        let mut walk = self.root().preorder();
        while let Some(event) = walk.next() {
            let WalkEvent::Enter(node) = event else { continue };
            if let Some(method) = top_level_method(&node) {
                found.push(method_text(&node, &method));
            }
            if hides_methods(&node) {
                walk.skip_subtree();
            }
        }
        found
    }

    pub fn method_at(&self, offset: usize) -> Option<MethodText> {
        self.method_node(offset).map(|(node, method)| method_text(&node, &method))
    }

    /// The first place where a method names a global.
    pub fn global_mention(&self, method: &MethodText, name: &str) -> Option<Span> {
        let mentions = mentions(&self.method_node(method.head.start)?.0);
        mentions
            .iter()
            .find(|mention| mention.name == name && mention.binding.is_none())
            .map(|mention| span(&mention.node))
    }

    pub fn method_parts(&self, method: &MethodText) -> MethodParts {
        let Some((node, _)) = self.method_node(method.head.start) else { return MethodParts::default() };
        let breaks: Vec<usize> =
            self.text()[method.span.clone()].match_indices('\n').map(|(at, _)| method.span.start + at).collect();
        let line = |node: &SyntaxNode| {
            let start = statement_start(node);
            breaks.partition_point(|at| *at < start)
        };
        let variables = mentions(&node).into_iter().filter_map(|mention| {
            let binding = mention.binding?;
            let annotation = mention.node.parent().filter(|parent| parent.kind() == TYPE_ANNOTATION);
            Some(VariableText {
                span: span(&mention.node),
                line: line(&mention.node),
                binding: span(&binding).start,
                is_parameter: method.head.contains(&span(&binding).start),
                is_annotated: annotation.is_some(),
                name: mention.name,
            })
        });
        let left =
            node.preorder().filter_map(|event| if let WalkEvent::Leave(node) = event { Some(node) } else { None });
        let calls =
            left.filter(|call| whole_call(call.clone()) == *call && !is_qualified_callee(call)).filter_map(|call| {
                let name = callee_name(&call).filter(|_| !in_definition_head(&call))?;
                Some(CallText { name, mark: mark(&call)?, line: line(&call) })
            });
        MethodParts { variables: variables.collect(), calls: calls.collect() }
    }

    /// The name of each call of Base's `@pure`.
    pub fn pure_annotations(&self) -> Vec<Span> {
        if !self.text().contains("pure") {
            return Vec::new();
        }
        let is_own = |node: SyntaxNode| {
            node.kind() == MACRO_DEF
                && nodes::definition(&node).and_then(|own| own.path()).is_some_and(|path| path == ["pure"])
        };
        let has_own = self.root().descendants().any(is_own);
        let is_pure = |name: &SyntaxNode| match name.text().to_string().as_str() {
            "Base.@pure" | "@Base.pure" => true,
            "@pure" => !has_own,
            _ => false,
        };
        self.root()
            .descendants()
            .filter(|node| node.kind() == MACRO_NAME && is_pure(node))
            .map(|name| span(&name))
            .collect()
    }

    fn method_node(&self, offset: usize) -> Option<(SyntaxNode, Definition)> {
        self.node_at(&(offset..offset))?
            .ancestors()
            .find_map(|node| top_level_method(&node).map(|method| (node, method)))
    }
}

fn method_text(node: &SyntaxNode, method: &Definition) -> MethodText {
    let is_declared =
        method.call.ancestors().take_while(|outer| outer != node).any(|outer| outer.kind() == TYPE_ANNOTATION);
    let result = (!is_declared && method.call.kind() == CALL_EXPR).then(|| span(&method.call).end);
    MethodText { span: span(node), head: span(&method.head), modules: nodes::modules_around(node), result }
}

/// The definition that a node is, if it gives a method to a global function.
pub(super) fn top_level_method(node: &SyntaxNode) -> Option<Definition> {
    let definition = nodes::definition(node).filter(|_| node.kind() != MACRO_DEF)?;
    let has_parameters = nodes::path(&definition.call).is_none();
    (has_parameters && !node.ancestors().skip(1).any(|outer| hides_methods(&outer))).then_some(definition)
}

/// Whether definitions within a node are closures, or are only quoted.
fn hides_methods(node: &SyntaxNode) -> bool {
    matches!(node.kind(), FUNCTION_DEF | MACRO_DEF | ARROW_EXPR | DO_EXPR | QUOTE_EXPR | QUOTE_SYM)
        || nodes::definition(node).is_some()
}

/// Julia records one line for a whole statement: the one on which it starts.
pub(super) fn statement_start(node: &SyntaxNode) -> usize {
    let is_statement = |node: &SyntaxNode| {
        node.kind() == ELSEIF_CLAUSE || node.parent().is_none_or(|parent| matches!(parent.kind(), BLOCK | ROOT))
    };
    node.ancestors().find(is_statement).map_or(0, |statement| span(&statement).start)
}

pub(super) fn mark(call: &SyntaxNode) -> Option<Span> {
    match call.kind() {
        DO_EXPR => mark(&call.first_child()?),
        CALL_EXPR | DOT_CALL_EXPR => call.first_child().map(|callee| span(&callee)),
        INDEX_EXPR => nodes::tokens(&nodes::child(call, ARG_LIST)?).next().map(|bracket| bracket.text_range().into()),
        JUXTAPOSE_EXPR => Some(span(call)),
        _ => match nodes::dotted(call) {
            Some((_, field)) => Some(span(&field)),
            None => nodes::tokens(call).next().map(|operator| operator.text_range().into()),
        },
    }
}

/// A name that refers to a variable.
pub(super) struct Mention {
    pub name: String,
    pub node: SyntaxNode,
    /// What introduces the variable, if that is within the text that was searched.
    pub binding: Option<SyntaxNode>,
}

pub(super) fn mentions(code: &SyntaxNode) -> Vec<Mention> {
    let mut found = Vec::new();
    let mut open: Vec<(SyntaxNode, Vec<(String, SyntaxNode)>)> = Vec::new();
    for event in code.preorder() {
        match event {
            WalkEvent::Leave(node) => drop(open.pop_if(|(scope, _)| *scope == node)),
            WalkEvent::Enter(node) => {
                if let Some(locals) = scopes::locals(&node) {
                    let named = locals.into_iter().filter_map(|local| Some((nodes::name(&local)?, local)));
                    open.push((node, named.collect()));
                } else if let Some(name) = variable_name(&node) {
                    let in_scope = |(_, locals): &(_, Vec<(String, SyntaxNode)>)| {
                        locals.iter().find(|(local, _)| *local == name).map(|(_, local)| local.clone())
                    };
                    // Assigning in an inner scope makes no new variable if an outer one has the name.
                    let bindings: Vec<SyntaxNode> = open.iter().rev().filter_map(in_scope).collect();
                    let binding = bindings.iter().find(|binding| !is_assigned(binding)).or(bindings.last()).cloned();
                    found.push(Mention { name, node, binding });
                }
            }
        }
    }
    found
}

/// The variable that a node names. The names of fields and keywords, and quoted names, are none.
fn variable_name(node: &SyntaxNode) -> Option<String> {
    if node.kind() == INTERPOLATION {
        return nodes::tokens(node).find(|token| token.kind() == IDENT).map(|token| token.text().to_owned());
    }
    let parent = node.parent().filter(|_| matches!(node.kind(), NAME | NONSTANDARD_IDENTIFIER))?;
    let is_field = nodes::dotted(&parent).is_some_and(|(_, field)| field == *node);
    let is_keyword =
        parent.kind() == KEYWORD_ARG && parent.first_child().as_ref() == Some(node) && !in_definition_head(node);
    (!is_field && !is_keyword && parent.kind() != QUOTE_SYM).then(|| nodes::name(node))?
}

/// Whether a binding is a plain assignment, and not a parameter or a declaration.
pub(super) fn is_assigned(binding: &SyntaxNode) -> bool {
    let is_pattern = |node: &SyntaxNode| {
        matches!(
            node.kind(),
            TUPLE_EXPR | BARE_TUPLE_EXPR | ARG | PARAMETERS | TYPE_ANNOTATION | SPLAT_EXPR | PAREN_EXPR
        )
    };
    let holder = binding.ancestors().skip(1).find(|node| !is_pattern(node));
    let assignment = holder.filter(|holder| holder.kind() == ASSIGNMENT_EXPR);
    assignment
        .and_then(|node| node.parent())
        .is_some_and(|outer| !matches!(outer.kind(), LET_BINDINGS | FOR_BINDING | LOCAL_STMT))
}

#[cfg(test)]
mod tests {
    use crate::syntax::Tree;

    #[test]
    fn methods_are_those_of_global_functions() {
        let code =
            "function f end\n@inline g(x)::Int = (h(y) = y)\nstruct S\n  S() = new()\nend\nmacro m() :(k() = 1) end";
        let tree = Tree::parse(code);
        let found: Vec<_> =
            tree.methods().into_iter().map(|method| (&code[method.head], method.result.is_some())).collect();
        assert_eq!(found, [("g(x)::Int", false), ("S()", true)]);
    }

    #[test]
    fn variables_follow_scopes_and_calls_run_inside_out() {
        let code = "function f(v; k=1)\n  t = 0\n  for x in v\n    t += g(x.t,\n      v[1]; k=2)\n  end\n  map(t -> t, v)\nend";
        let tree = Tree::parse(code);
        let parts = tree.method_parts(&tree.methods()[0]);
        let introduced = parts.variables.iter().filter(|variable| variable.binding == variable.span.start);
        let introduced: Vec<_> = introduced.map(|variable| format!("{}+{}", variable.name, variable.line)).collect();
        assert_eq!(introduced, ["v+0", "k+0", "t+1", "x+2", "t+6"]);
        let calls: Vec<_> = parts.calls.iter().map(|call| format!("{}+{}", call.name, call.line)).collect();
        assert_eq!(calls, ["getproperty+3", "getindex+3", "g+3", "++3", "map+6"]);
    }

    #[test]
    fn a_macro_of_the_users_own_is_not_bases_pure() {
        let count = |code: &str| Tree::parse(code).pure_annotations().len();
        assert_eq!(count("Base.@pure f() = 1\n@pure g() = 1\n# @pure"), 2);
        assert_eq!(count("macro pure(x) x end\n@pure g() = 1"), 0);
    }
}
