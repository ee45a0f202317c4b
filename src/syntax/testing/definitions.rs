//! Splits a file into definitions, each with what must be true for its code to run, and the names that it then uses.

use super::mentions::{ANY_NAME, Mentions};
use super::statements::changed_variable;
use crate::syntax::SyntaxKind::*;
use crate::syntax::{
    Declaration, Function, SyntaxNode, Tree, TypeDefinition, WalkEvent, calls, imports, macros, nodes, pattern_names,
};

/// Code that makes a package load faster, documents it, or is a test. No test's result depends on it.
const WITHOUT_EFFECT: [&str; 9] = [
    "@compile_workload",
    "@setup_workload",
    "@doc",
    "@testitem",
    "@testmodule",
    "@testsetup",
    "@testsnippet",
    "include",
    "precompile",
];

#[derive(Clone, Debug)]
pub struct CodeDefinition {
    pub trigger: Trigger,
    /// For each argument of a method that only takes some types: their names. Another package's may be among them.
    pub argument_types: Vec<Vec<String>>,
    /// The names in the declared types of a method's arguments. To name a type there makes no value of it.
    pub annotations: Vec<String>,
    /// All other names, and a hash of the whole.
    pub mentions: Mentions,
}

/// What makes a definition matter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Trigger {
    /// Code names this type.
    Type(String),
    /// Code names this function, unless it is another package's.
    Function(String),
    /// Code names this import, which makes a function of the name another package's.
    Import(String),
    /// Code names one of these variables, or this export.
    Names(Vec<String>),
    /// Another package's code may call this method, as `print` calls one of `Base.show`.
    AnyCaller,
    /// It runs when the file is loaded, and may store anything anywhere.
    Loading,
}

impl Tree {
    pub fn code_definitions(&self) -> Vec<CodeDefinition> {
        let mut found = Vec::new();
        for statement in nodes::statements(&self.root()) {
            add_statement(&mut found, &statement, &Mentions::default());
        }
        found
    }
}

/// `around` is what the blocks and the macros around the statement mention, such as the list that an `@eval` loops over.
fn add_statement(found: &mut Vec<CodeDefinition>, statement: &SyntaxNode, around: &Mentions) {
    let node = nodes::documented(statement);
    let name = if node.kind() == MACRO_CALL { macros::name(&node) } else { calls::callee_name(&node) };
    if name.as_deref().is_some_and(|name| WITHOUT_EFFECT.contains(&name)) || node.kind() == STRING_LITERAL {
        return;
    }
    let mut add = |trigger: Trigger, mut mentions: Mentions| {
        mentions.add(around);
        found.push(CodeDefinition { trigger, argument_types: Vec::new(), annotations: Vec::new(), mentions });
    };
    if let Some(function) = Function::named(&node) {
        found.push(method(&function, around));
    } else if let Some(definition) = TypeDefinition::of(&node) {
        add(nodes::name(&definition.name).map_or(Trigger::Loading, Trigger::Type), Mentions::of(&node));
    } else if matches!(node.kind(), USING_STMT | IMPORT_STMT) {
        for import in imports::imports(&node) {
            let mentions = spelling(&import.path.to_string(), import.path.parts.last());
            add(if import.opens { Trigger::Loading } else { Trigger::Import(import.name) }, mentions);
        }
    } else if matches!(node.kind(), EXPORT_STMT | PUBLIC_STMT) {
        for name in nodes::listed_names(&node) {
            add(Trigger::Names(vec![name.clone()]), spelling(&format!("{:?} {name}", node.kind()), None));
        }
    } else if let Some(names) = assigned_names(&node) {
        add(Trigger::Names(names), Mentions::of(&node));
    } else {
        add_block(found, &node, around);
    }
}

fn add_block(found: &mut Vec<CodeDefinition>, node: &SyntaxNode, around: &Mentions) {
    let loading = |mut mentions: Mentions| {
        mentions.add(around);
        CodeDefinition { trigger: Trigger::Loading, argument_types: Vec::new(), annotations: Vec::new(), mentions }
    };
    let inner = inner_statements(node);
    let mut header = Mentions::outside(node, &inner);
    // An `@eval` that defines methods takes their names from the code around it, and those are mentioned.
    header.names.remove(ANY_NAME);
    // A macro that jlive does not know may file a definition away, as in a table of handlers.
    if inner.is_empty()
        || node.kind() == MACRO_CALL && !macros::is_transparent(node) && !macros::is_call_of(node, "@eval")
    {
        found.push(loading(Mentions::of(node)));
    }
    // A test file's `TABLE[:a] = 1` matters also to the other files that use the table.
    if let Some(variable) = changed_variable(node) {
        found.push(CodeDefinition { trigger: Trigger::Names(vec![variable]), ..loading(Mentions::of(node)) });
    }
    header.add(around);
    let mut block = None;
    for statement in &inner {
        // The same code means something else in another branch of an `if`.
        if std::mem::replace(&mut block, statement.parent()) != block {
            header.add(&spelling("next block", None));
        }
        add_statement(found, statement, &header);
    }
}

/// The statements of a node's blocks, and the definitions that it wraps. A `do` block is part of a call, and has none.
fn inner_statements(outer: &SyntaxNode) -> Vec<SyntaxNode> {
    let mut found = Vec::new();
    let mut walk = outer.preorder();
    while let Some(event) = walk.next() {
        let WalkEvent::Enter(node) = event else { continue };
        let is_statement = node.parent().is_some_and(|parent| matches!(parent.kind(), BLOCK | TOPLEVEL_SEMICOLON));
        if node != *outer && (is_statement || Function::named(&node).is_some() || TypeDefinition::of(&node).is_some()) {
            found.push(node);
            walk.skip_subtree();
        } else if matches!(node.kind(), CALL_EXPR | DO_EXPR | ARROW_EXPR | QUOTE_EXPR | QUOTE_SYM) {
            walk.skip_subtree();
        }
    }
    found
}

fn spelling(text: &str, name: Option<&String>) -> Mentions {
    Mentions { names: name.into_iter().cloned().collect(), hash: xxhash_rust::xxh3::xxh3_64(text.as_bytes()) }
}

fn assigned_names(node: &SyntaxNode) -> Option<Vec<String>> {
    if matches!(node.kind(), CONST_STMT | GLOBAL_STMT | LOCAL_STMT) {
        return assigned_names(&node.last_child()?);
    }
    let names: Vec<String> = if macros::is_call_of(node, "@enum") {
        Mentions::of(node).names.into_iter().collect()
    } else if macros::is_call_of(node, "@deprecate") {
        let old = nodes::arguments(node).into_iter().next()?;
        Vec::from_iter(nodes::name(&old).or_else(|| nodes::name(&old.first_child()?)))
    } else {
        pattern_names(&nodes::assignment(node)?.0).iter().filter_map(nodes::name).collect()
    };
    if names.is_empty() { None } else { Some(names) }
}

fn method(function: &Function, around: &Mentions) -> CodeDefinition {
    let trigger = match (function.path().as_deref(), function.name()) {
        (Some([_]), Some(name)) if name == "__init__" => Trigger::Loading,
        (Some([_]), Some(name)) => Trigger::Function(name),
        _ => Trigger::AnyCaller,
    };
    // The callee of `(scale::Scale)(x)` is an argument too.
    let callee = function.callee().filter(|callee| callee.kind() == TYPE_ANNOTATION);
    let parameters: Vec<Declaration> = callee.iter().map(Declaration::of).chain(function.parameters()).collect();
    let required = parameters.iter().filter(|parameter| !(parameter.is_optional || parameter.is_rest));
    let argument_types = required.filter_map(|parameter| type_names(function, parameter.declared_type.as_ref()?, true));

    let bounds = function.type_variables.iter().filter_map(|variable| variable.upper.clone());
    let mut declared: Vec<SyntaxNode> =
        parameters.iter().filter_map(|parameter| parameter.declared_type.clone()).chain(bounds).collect();
    declared.sort_by_key(|node| node.text_range().start());
    let mut mentions = Mentions::outside(&function.node, &declared);
    let mut annotations = Mentions::default();
    for node in &declared {
        annotations.add(&Mentions::of(node));
    }
    mentions.add(&Mentions { hash: annotations.hash, ..Mentions::default() });
    mentions.add(around);
    CodeDefinition {
        trigger,
        argument_types: argument_types.collect(),
        annotations: annotations.names.into_iter().collect(),
        mentions,
    }
}

/// The types of which an argument must have one, if its declaration is simple enough to tell. With `follows_bounds`, a
/// type variable stands for its upper bound.
fn type_names(function: &Function, declared: &SyntaxNode, follows_bounds: bool) -> Option<Vec<String>> {
    let node = nodes::unwrapped(declared);
    let names_in = |part: &SyntaxNode| type_names(function, part, follows_bounds);
    match node.kind() {
        NAME => {
            let name = nodes::name(&node)?;
            match function.type_variables.iter().find(|variable| nodes::name(&variable.name).as_ref() == Some(&name)) {
                Some(variable) if follows_bounds => type_names(function, variable.upper.as_ref()?, false),
                Some(_) => None,
                None => Some(vec![name]),
            }
        }
        // The `<:Shape` of `Type{<:Shape}`.
        UNARY_EXPR if nodes::has_token(&node, SUBTYPE) => names_in(&node.first_child()?),
        CURLY_EXPR => match nodes::name(&node.first_child()?)?.as_str() {
            "Union" | "Type" => {
                Some(nodes::arguments(&node).iter().map(names_in).collect::<Option<Vec<_>>>()?.concat())
            }
            name => Some(vec![name.to_owned()]),
        },
        _ => None,
    }
}
