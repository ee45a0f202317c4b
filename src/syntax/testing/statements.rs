//! Reads a test file as a tree of statements, and tells of each whether it is a test, or what kind of set-up.

use super::mentions::Mentions;
use super::sets::{ItemSetup, TestItem, TestSet};
use crate::document::Span;
use crate::syntax::SyntaxKind::*;
use crate::syntax::computed_includes::{Paths, included_by, is_include_name};
use crate::syntax::nodes::{self, span};
use crate::syntax::{Function, SyntaxNode, Tree, TypeDefinition, WalkEvent, calls, imports, macros, pattern_names};

/// Functions of well-known packages that run tests. Any whose name starts with `test_` counts too.
const TESTING_FUNCTIONS: [&str; 3] = ["doctest", "runtests", "run_tests"];

#[derive(Clone, Debug)]
pub struct TestStatement {
    pub span: Span,
    pub purpose: Purpose,
    /// Those outside of `inner`.
    pub mentions: Mentions,
    /// Those outside of `inner`, and of the functions that it defines.
    pub includes: Vec<IncludeCall>,
    /// The functions and macros that it calls, or gives to `foreach` or `map`.
    pub callees: Vec<String>,
    /// The variables whose values it changes in place, by the look of it: the `v` of `push!(v, 1)` and of `v[1] = 0`.
    pub changes: Vec<String>,
    /// The statements of its blocks, and the tests anywhere else in it.
    pub inner: Vec<TestStatement>,
}

#[derive(Clone, Debug)]
pub enum Purpose {
    Set(TestSet),
    Item(TestItem),
    ItemSetup(ItemSetup),
    /// A call that runs all test items, such as `@run_package_tests`.
    ItemRunner,
    /// `@test`, one of its kin, or a call such as `Aqua.test_all(Lab)`.
    Assertion,
    /// With the packages that it loads.
    Import(Vec<String>),
    /// A function, a type or a macro. One that `runs_tests` does so when it is called.
    Definition {
        names: Vec<String>,
        runs_tests: bool,
    },
    Assignment {
        names: Vec<String>,
    },
    Block(BlockKind),
    /// Any other code, which is there for its effect.
    Effect,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum BlockKind {
    /// Such as `if` and `begin`. What it defines can be used after it.
    Open,
    /// Such as `let` and `try`.
    Scoped,
    /// A loop, or a `do` block, which may run any number of times.
    Repeated,
    Module(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum IncludeCall {
    /// Relative to the file's folder, unless it is absolute.
    Known(String),
    /// Only running the code tells the path. With `is_repeated`, it is probably a loop over all test files.
    Unknown { is_repeated: bool },
}

impl Tree {
    pub fn test_statements(&self) -> Vec<TestStatement> {
        nodes::statements(&self.root()).map(|statement| TestStatement::of(&statement)).collect()
    }
}

impl TestStatement {
    fn of(node: &SyntaxNode) -> TestStatement {
        let subject = nodes::documented(node);
        let mut purpose = purpose_of(&subject);
        let mut inner = Vec::new();
        if matches!(purpose, Purpose::Set(_) | Purpose::Effect) {
            inner = inner_statements(&subject);
        }
        if matches!(purpose, Purpose::Effect) && !inner.is_empty() {
            purpose = Purpose::Block(block_kind(&subject));
        }
        let own_parts = evaluated_parts(&subject, &inner);
        TestStatement {
            span: span(node),
            purpose,
            mentions: Mentions::outside(&subject, &inner),
            includes: own_parts.iter().flat_map(includes_at).collect(),
            callees: own_parts.iter().filter_map(callee_of).collect(),
            changes: own_parts.iter().filter_map(changed_variable).collect(),
            inner: inner.iter().map(TestStatement::of).collect(),
        }
    }

    /// This statement and all inside it, in the order of the text.
    pub fn all(&self) -> Vec<&TestStatement> {
        std::iter::once(self).chain(self.inner.iter().flat_map(TestStatement::all)).collect()
    }
}

fn purpose_of(node: &SyntaxNode) -> Purpose {
    if let Some(set) = TestSet::of(node) {
        return Purpose::Set(set);
    }
    if let Some(item) = TestItem::of(node) {
        return Purpose::Item(item);
    }
    if let Some(setup) = ItemSetup::of(node) {
        return Purpose::ItemSetup(setup);
    }
    if matches!(node.kind(), USING_STMT | IMPORT_STMT) {
        let imports = imports::imports(node);
        return Purpose::Import(imports.iter().filter_map(|import| import.path.package()).map(str::to_owned).collect());
    }
    if runs_items(node) {
        return Purpose::ItemRunner;
    }
    let has_sets = || evaluated_parts(node, &[]).iter().any(|part| TestSet::of(part).is_some());
    if is_assertion(node) {
        return if has_sets() { Purpose::Effect } else { Purpose::Assertion };
    }
    match definition_in(node) {
        Some(Purpose::Assignment { .. }) if has_sets() => Purpose::Effect,
        Some(definition) => definition,
        None => Purpose::Effect,
    }
}

fn definition_in(node: &SyntaxNode) -> Option<Purpose> {
    let runs_tests = |code: &SyntaxNode| code.descendants().any(|part| is_assertion(&part));
    if let Some(function) = Function::named(node) {
        // A method of `Base.show` defines no name.
        let is_qualified = function.path().is_none_or(|path| path.len() > 1);
        let names = if is_qualified { Vec::new() } else { Vec::from_iter(function.name()) };
        // A `setup!` that checks its own work is still set-up.
        let is_set_up = names.iter().any(|name| name.ends_with('!') && !name.contains("test")) || sets_globals(node);
        return Some(Purpose::Definition { names, runs_tests: runs_tests(node) && !is_set_up });
    }
    if let Some(definition) = TypeDefinition::of(node) {
        return Some(Purpose::Definition { names: Vec::from_iter(nodes::name(&definition.name)), runs_tests: false });
    }
    if macros::is_call_of(node, "@enum") {
        let name_of = |part: &SyntaxNode| nodes::name(part).or_else(|| nodes::name(&part.first_child()?));
        let names = macros::enum_parts(node).iter().filter_map(name_of).collect();
        return Some(Purpose::Definition { names, runs_tests: false });
    }
    if matches!(node.kind(), CONST_STMT | GLOBAL_STMT | LOCAL_STMT | MACRO_CALL) {
        let wrapped = definition_in(&node.last_child()?)?;
        // In `@info "text" size=1`, the last argument is an option.
        let is_option = || matches!(macros::arguments(node).last(), Some(macros::Argument::Option(_)));
        return if node.kind() == MACRO_CALL && is_option() { None } else { Some(wrapped) };
    }
    let (target, value) = nodes::assignment(node)?;
    let names: Vec<String> = pattern_names(&target).iter().filter_map(nodes::name).collect();
    match value.filter(|value| matches!(value.kind(), ARROW_EXPR | FUNCTION_DEF)) {
        _ if names.is_empty() => None,
        Some(function) => Some(Purpose::Definition { names, runs_tests: runs_tests(&function) }),
        None => Some(Purpose::Assignment { names }),
    }
}

fn sets_globals(code: &SyntaxNode) -> bool {
    code.descendants().any(|part| part.kind() == GLOBAL_STMT)
}

fn is_assertion(node: &SyntaxNode) -> bool {
    match node.kind() {
        MACRO_CALL => macros::name(node).is_some_and(|name| name.starts_with("@test") || name == "@inferred"),
        // The file's own functions are known by their bodies, so a name without a module needs no guess.
        CALL_EXPR => match node.first_child().and_then(|callee| nodes::path(&callee)).as_deref() {
            Some([_, .., name]) => name.starts_with("test_") || TESTING_FUNCTIONS.contains(&name.as_str()),
            Some([name]) => name == "doctest",
            _ => false,
        },
        _ => false,
    }
}

fn runs_items(node: &SyntaxNode) -> bool {
    let file_has = |word: &str| node.ancestors().last().is_some_and(|root| root.to_string().contains(word));
    macros::is_call_of(node, "@run_package_tests")
        || match calls::callee_name(node).as_deref() {
            Some("run_tests") => file_has("TestItemRunner"),
            Some("runtests") => file_has("ReTestItems"),
            _ => false,
        }
}

/// Whether the code inside a node runs at another time than the node itself, or never.
fn defers(node: &SyntaxNode) -> bool {
    matches!(node.kind(), QUOTE_EXPR | QUOTE_SYM | STRUCT_DEF) || Function::named(node).is_some()
}

/// The nodes in `code`, apart from those that it [`defers`], and those in `left_out`, which are in the order of the text.
fn evaluated_parts(code: &SyntaxNode, left_out: &[SyntaxNode]) -> Vec<SyntaxNode> {
    let mut parts = Vec::new();
    let mut left_out = left_out.iter().peekable();
    let mut walk = code.preorder();
    while let Some(event) = walk.next() {
        match event {
            WalkEvent::Enter(node) if left_out.next_if_eq(&&node).is_some() || defers(&node) => walk.skip_subtree(),
            WalkEvent::Enter(node) => parts.push(node),
            WalkEvent::Leave(_) => {}
        }
    }
    parts
}

fn inner_statements(outer: &SyntaxNode) -> Vec<SyntaxNode> {
    let mut found = Vec::new();
    let mut walk = outer.preorder();
    while let Some(event) = walk.next() {
        let WalkEvent::Enter(node) = event else { continue };
        if node == *outer {
            continue;
        }
        let is_in_block = node.parent().is_some_and(|parent| matches!(parent.kind(), BLOCK | TOPLEVEL_SEMICOLON));
        let is_test = node.kind() == MACRO_CALL && (is_assertion(&node) || TestSet::of(&node).is_some());
        if is_in_block && node.kind() != TOPLEVEL_SEMICOLON || is_test {
            found.push(node);
            walk.skip_subtree();
        } else if defers(&node) {
            walk.skip_subtree();
        }
    }
    found
}

fn block_kind(node: &SyntaxNode) -> BlockKind {
    match node.kind() {
        MACRO_CALL => node.last_child().map_or(BlockKind::Scoped, |wrapped| block_kind(&wrapped)),
        MODULE_DEF => BlockKind::Module(nodes::module_name(node).unwrap_or_default()),
        BEGIN_EXPR | IF_EXPR | BINARY_EXPR | ASSIGNMENT_EXPR | CONST_STMT => BlockKind::Open,
        LET_EXPR if sets_globals(node) => BlockKind::Open,
        LET_EXPR | TRY_EXPR => BlockKind::Scoped,
        _ => BlockKind::Repeated,
    }
}

fn includes_at(node: &SyntaxNode) -> Vec<IncludeCall> {
    if !is_include_name(node) {
        return Vec::new();
    }
    match included_by(node) {
        Some(Paths::Known(paths)) => paths.into_iter().map(IncludeCall::Known).collect(),
        Some(Paths::Unknown) => vec![IncludeCall::Unknown { is_repeated: is_repeated(node) }],
        None => Vec::new(),
    }
}

fn callee_of(node: &SyntaxNode) -> Option<String> {
    match node.kind() {
        MACRO_CALL => macros::name(node),
        DOT_CALL_EXPR => nodes::path(&node.first_child()?)?.pop(),
        CALL_EXPR => match calls::callee_name(node)?.as_str() {
            "foreach" | "map" => nodes::path(nodes::arguments(node).first()?)?.pop(),
            name => Some(name.to_owned()),
        },
        _ => None,
    }
}

pub(super) fn changed_variable(node: &SyntaxNode) -> Option<String> {
    let mut changed = match node.kind() {
        CALL_EXPR if calls::callee_name(node)?.ends_with('!') => nodes::arguments(node).into_iter().next()?,
        ASSIGNMENT_EXPR if calls::callee_name(node).is_some() => node.first_child()?,
        _ => return None,
    };
    while changed.kind() == INDEX_EXPR || nodes::dotted(&changed).is_some() {
        changed = changed.first_child()?;
    }
    nodes::name(&changed)
}

/// Whether an `include` stands in a loop, or is itself given a list.
fn is_repeated(name: &SyntaxNode) -> bool {
    name.parent().is_some_and(|parent| matches!(parent.kind(), ARG | DOT_CALL_EXPR))
        || name.ancestors().any(|outer| matches!(outer.kind(), FOR_EXPR | DO_EXPR | ARROW_EXPR | COMPREHENSION))
}
