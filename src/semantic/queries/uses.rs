//! What references need of a file's tree: the uses of a local, and the places that name a keyword.

use super::renaming::is_assigned_by_macro;
use crate::document::Span;
use crate::semantic::{Access, FileModel, Role};
use crate::syntax::SyntaxKind::*;
use crate::syntax::nodes::{self, span};
use crate::syntax::{Declaration, Function, Iteration, SyntaxNode, calls, includes};

/// A place that names a keyword argument.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeywordPlace {
    pub name: String,
    pub span: Span,
    /// Where the last name of the function that is called or defined starts. `None` if that has no name.
    pub function: Option<usize>,
    /// Whether it declares the keyword in a signature. Otherwise a call passes it.
    pub is_parameter: bool,
}

/// A name that stands for two things at once.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shorthand {
    /// `f(; x)` and `(; p.x)` pass a value under its own name. This is where that value starts.
    Argument(usize),
    /// `(; x) = p` reads the field `x` into the variable `x`.
    Destructuring,
}

impl FileModel {
    /// All uses of the local that the name at an offset refers to. There are none if it is no local.
    pub fn local_uses(&self, offset: usize) -> Vec<(Span, Access)> {
        let Some(statement) = self.statement_at(offset) else { return Vec::new() };
        let Some(local) = statement.reference_at(offset).and_then(|reference| reference.local()) else {
            return Vec::new();
        };
        let references = statement.resolution().references().iter();
        let uses = references.filter(|reference| reference.local() == Some(local) && !reference.span.is_empty());
        uses.map(|reference| (statement.absolute(&reference.span), reference.access)).collect()
    }

    /// The places that name the keyword `name` of any function.
    pub fn keyword_places(&self, name: &str) -> Vec<KeywordPlace> {
        self.names(name).filter_map(|node| keyword_place(&node)).collect()
    }

    /// The keyword that is named at an offset. The `x` of `f(; x)` counts as the variable instead.
    pub fn keyword_at(&self, offset: usize) -> Option<KeywordPlace> {
        let statement = self.statement_at(offset)?;
        let name = match statement.binding_at(offset) {
            Some(binding) if binding.role == Role::Argument => statement.node_at(&binding.span)?,
            _ if statement.reference_at(offset).is_some() => return None,
            _ => self.tree().token_near(offset)?.parent()?,
        };
        keyword_place(&name).filter(|place| place.is_parameter || statement.reference_at(place.span.start).is_none())
    }

    /// Whether the call whose callee is named at an offset passes on keywords that it does not name, as `f(; options...)`.
    pub fn passes_other_keywords(&self, callee: &Span) -> bool {
        let Some(name) = nodes::covering(&self.tree().root(), callee) else { return false };
        let call = name.ancestors().take(4).find(|outer| matches!(outer.kind(), CALL_EXPR | DOT_CALL_EXPR));
        let keywords = call
            .filter(|call| !Function::is_signature(call))
            .and_then(|call| nodes::child(&nodes::child(&call, ARG_LIST)?, PARAMETERS));
        let is_computed =
            |item: &SyntaxNode| item.kind() == SPLAT_EXPR || calls::callee_name(item).is_some_and(|name| name == "=>");
        keywords.is_some_and(|keywords| nodes::list_items(&keywords).iter().any(is_computed))
    }

    /// What else the name at a span stands for.
    pub fn shorthand_at(&self, place: &Span) -> Option<Shorthand> {
        shorthand(&nodes::covering(&self.tree().root(), place)?)
    }

    /// The places where `(; name) = value` or a macro, as in `@unpack name = value`, may read a field of this name.
    pub fn destructurings(&self, name: &str) -> Vec<Span> {
        let destructures =
            |node: &SyntaxNode| shorthand(node) == Some(Shorthand::Destructuring) || is_assigned_by_macro(node);
        self.names(name).filter(destructures).map(|node| span(&node)).collect()
    }

    /// The places where a named tuple has an element of this name.
    pub fn tuple_labels(&self, name: &str) -> Vec<Span> {
        let is_label = |node: &SyntaxNode| {
            let is_named =
                node.parent().and_then(|item| nodes::assignment(&item)).is_some_and(|(label, _)| label == *node);
            let list = node
                .ancestors()
                .skip(1)
                .find(|outer| !matches!(outer.kind(), ARG | PARAMETERS | KEYWORD_ARG | ASSIGNMENT_EXPR));
            list.is_some_and(|list| list.kind() == TUPLE_EXPR)
                && (is_named || matches!(shorthand(node), Some(Shorthand::Argument(_))))
        };
        self.names(name).filter(is_label).map(|node| span(&node)).collect()
    }

    /// Whether the `a` of the `a.b` at a span is a parameter that its function assigns. Its declared type ends there.
    pub fn has_reassigned_owner(&self, field: &Span) -> bool {
        let chain = nodes::covering(&self.tree().root(), field).and_then(|name| name.parent());
        let uses = chain.map(|chain| self.local_uses(span(&chain).start)).unwrap_or_default();
        let is_parameter = |(place, _): &(Span, Access)| {
            let statement = self.statement_at(place.start);
            statement
                .is_some_and(|around| around.binding_at(place.start).is_some_and(|local| local.role == Role::Argument))
        };
        uses.first().is_some_and(is_parameter)
            && uses.iter().any(|(_, access)| matches!(access, Access::Assign | Access::Update))
    }

    fn names(&self, name: &str) -> impl Iterator<Item = SyntaxNode> {
        let all = self.tree().root().descendants().filter(|node| node.kind() == NAME);
        all.filter(move |node| nodes::name(node).as_deref() == Some(name))
    }

    /// The path of each `include` that spells it out, with the place of that text.
    pub fn include_paths(&self) -> Vec<(Span, String)> {
        let with_place = |call: SyntaxNode| {
            let path = includes::included_file(&call)?;
            let literal = call.descendants().filter(|node| node.kind() == STRING_LITERAL).last()?;
            let content = nodes::tokens(&literal).find(|token| token.kind() == STRING_CONTENT)?;
            Some((nodes::token_span(&content), path))
        };
        self.tree().root().descendants().filter_map(with_place).collect()
    }
}

fn keyword_place(name: &SyntaxNode) -> Option<KeywordPlace> {
    // A parameter such as `@nospecialize(k::Int) = 1` has several layers around its name.
    let list = name
        .ancestors()
        .take(8)
        .find(|outer| matches!(outer.kind(), ARG_LIST | TUPLE_EXPR | PAREN_BLOCK) && !is_of_macro(outer))?;
    let place = |function: Option<SyntaxNode>, is_parameter: bool| {
        let function = function.and_then(|callee| last_name(&callee));
        Some(KeywordPlace { name: nodes::name(name)?, span: span(name), function, is_parameter })
    };
    let mut functions = list.ancestors().skip(1).take(8).filter_map(|outer| Function::of(&outer));
    if let Some(function) =
        functions.find(|function| *function.call() == list || list.parent().as_ref() == Some(function.call()))
    {
        let declares = |parameter: &Declaration| parameter.name_node().as_ref() == Some(name);
        let parameter = function.parameters().into_iter().find(declares)?;
        return if parameter.is_keyword && !parameter.is_rest { place(function.callee(), true) } else { None };
    }
    let call = list.parent().filter(|call| matches!(call.kind(), CALL_EXPR | DOT_CALL_EXPR))?;
    let is_label = |item: &SyntaxNode| nodes::assignment(item).is_some_and(|(label, _)| label == *name);
    let is_passed =
        nodes::list_items(&list).iter().any(is_label) || matches!(shorthand(name), Some(Shorthand::Argument(_)));
    if is_passed { place(call.first_child(), false) } else { None }
}

fn is_of_macro(list: &SyntaxNode) -> bool {
    list.parent().is_some_and(|parent| parent.kind() == MACRO_CALL)
}

/// Where the `f` of `A.f` or `f{T}` starts.
fn last_name(callee: &SyntaxNode) -> Option<usize> {
    let callee = nodes::without_type_parameters(&nodes::unwrapped(callee));
    let last = nodes::dotted(&callee).map_or(callee, |(_, last)| last);
    (last.kind() == NAME).then(|| span(&last).start)
}

fn shorthand(name: &SyntaxNode) -> Option<Shorthand> {
    let is_typed = |outer: &SyntaxNode| nodes::annotation(outer).is_some_and(|(left, _)| left.as_ref() == Some(name));
    let ends_in_name = |outer: &SyntaxNode| nodes::dotted(outer).is_some_and(|(_, last)| last == *name);
    let item = name.parent().filter(|outer| ends_in_name(outer) || is_typed(outer)).unwrap_or_else(|| name.clone());
    let keywords =
        item.ancestors().skip(1).find(|outer| outer.kind() != ARG).filter(|outer| outer.kind() == PARAMETERS)?;
    // The parser also gives the `x` of the block `(f(); x)` this shape.
    let list = keywords.parent().filter(|list| list.kind() != PAREN_BLOCK)?;
    let outer = list.ancestors().skip(1).find(|outer| outer.kind() != ARG)?;
    let is_signature = |function: Function| *function.call() == list;
    if Function::is_signature(&outer) && list.kind() == ARG_LIST
        || list.ancestors().take(4).filter_map(|outer| Function::of(&outer)).any(is_signature)
    {
        return None;
    }
    let is_assigned = nodes::assignment(&outer).is_some_and(|(target, _)| target == list);
    let is_iterated = outer.kind() == FOR_BINDING && Iteration::all_of(&outer).iter().any(|each| each.pattern == list);
    let is_parameter = Function::with_head_around(&list).is_some() && outer.kind() == ARG_LIST;
    if list.kind() == TUPLE_EXPR
        && (is_assigned || is_iterated || is_parameter || matches!(outer.kind(), DO_PARAMS | TYPE_ANNOTATION))
    {
        return Some(Shorthand::Destructuring);
    }
    Some(Shorthand::Argument(span(&item).start))
}
