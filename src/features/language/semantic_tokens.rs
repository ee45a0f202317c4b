//! Says what each name in a document is, so that an editor can colour it. This reads the text and the mirror, and never
//! asks Julia.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Context;
use super::scope::{Meaning, Scope};
use crate::document::Span;
use crate::mirror::{Kind, ModulePath};
use crate::semantic::{Access, BindingId, ItemKind, Quoting, Reference, Resolution, Role, Statement, Target};
use crate::syntax::identifiers::is_identifier;
use crate::syntax::nodes::span;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Token {
    pub span: Span,
    pub class: Class,
    /// Whether the name is introduced here, or gets a method here.
    pub is_declaration: bool,
}

/// What all uses of one name have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Class {
    pub kind: TokenKind,
    pub is_global: bool,
    /// Whether it belongs to Base or Core.
    pub is_built_in: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Module,
    Type,
    EnumMember,
    Function,
    Macro,
    Constant,
    Variable,
    Parameter,
    TypeParameter,
    Property,
}

/// The names within a span, in order and without overlaps. A name of which nothing is known has no token, and so keeps
/// the colour that the editor's grammar gives it.
pub fn semantic_tokens(context: &Context, within: &Span) -> Vec<Token> {
    let mut globals = Globals { scope: context.scope(), module: Vec::new(), known: FxHashMap::default() };
    let mut body = None;
    let mut tokens = Vec::new();
    for statement in context.model.statements() {
        let whole = span(&statement.node);
        if whole.end <= within.start || whole.start >= within.end {
            continue;
        }
        // Finding the module walks the tree, so it is done once for all statements of a body.
        if body != statement.node.parent() {
            body = statement.node.parent();
            globals.enter(context.module_at(whole.start));
        }
        add_tokens(&statement, &mut globals, &mut tokens);
    }
    tokens.retain(|token| token.span.start < within.end && token.span.end > within.start);
    tokens.sort_by_key(|token| token.span.start);
    tokens.dedup_by(|later, earlier| later.span.start < earlier.span.end);
    tokens
}

fn add_tokens(statement: &Statement, globals: &mut Globals, tokens: &mut Vec<Token>) {
    let resolution = statement.resolution();
    let references = resolution.references();
    let functions = local_functions(references);
    for (index, reference) in references.iter().enumerate() {
        let span = statement.absolute(&reference.span);
        // Operators, and the prefixes of strings such as `r"…"`, are better left to the grammar.
        let written = statement.text.get(span.clone()).unwrap_or_default();
        let is_string_prefix = reference.name.starts_with('@') && statement.text[span.end..].starts_with(['"', '`']);
        if !is_identifier(written.trim_start_matches('@')) || is_string_prefix {
            continue;
        }
        let class = match &reference.target {
            Target::Local(id) => Some(Class::local(local_kind(resolution, *id, &functions))),
            // A quoted name is looked up wherever its code ends up.
            _ if reference.quoting == Quoting::Quoted => None,
            Target::Global => globals.class(&[], &reference.name),
            Target::Member { .. } if !resolution.has_global_owner(index) => Some(Class::local(TokenKind::Property)),
            Target::Member { owner } => globals.class(owner, &reference.name),
        };
        let Some(class) = class else { continue };
        tokens.push(Token { span, class, is_declaration: is_declaration(resolution, reference, class) });
    }
}

fn local_functions(references: &[Reference]) -> FxHashSet<BindingId> {
    references.iter().filter(|reference| reference.access == Access::AddMethod).filter_map(Reference::local).collect()
}

fn local_kind(resolution: &Resolution, id: BindingId, functions: &FxHashSet<BindingId>) -> TokenKind {
    match resolution.binding(id).role {
        Role::Argument => TokenKind::Parameter,
        Role::TypeParameter => TokenKind::TypeParameter,
        Role::Variable | Role::Soft if functions.contains(&id) => TokenKind::Function,
        Role::Variable | Role::Soft => TokenKind::Variable,
    }
}

fn is_declaration(resolution: &Resolution, reference: &Reference, class: Class) -> bool {
    if let Some(binding) = resolution.binding_of(reference) {
        return binding.span == reference.span;
    }
    match reference.access {
        Access::AddMethod => true,
        Access::Assign | Access::Declare => !matches!(class.kind, TokenKind::Variable | TokenKind::Property),
        Access::Update | Access::Read | Access::Call => false,
    }
}

/// Looks each global of a module up once.
struct Globals<'a> {
    scope: Scope<'a>,
    module: ModulePath,
    /// By dotted name.
    known: FxHashMap<String, Option<Class>>,
}

impl Globals<'_> {
    fn enter(&mut self, module: ModulePath) {
        if module != self.module {
            self.module = module;
            self.known.clear();
        }
    }

    fn class(&mut self, owner: &[String], name: &str) -> Option<Class> {
        let dotted = if owner.is_empty() { name.to_owned() } else { format!("{}.{name}", owner.join(".")) };
        if let Some(known) = self.known.get(&dotted) {
            return *known;
        }
        let class = self.look_up(owner, name);
        self.known.insert(dotted, class);
        class
    }

    fn look_up(&self, owner: &[String], name: &str) -> Option<Class> {
        let Some((first, rest)) = owner.split_first() else {
            return Class::global(&self.scope.lookup(&self.module, name)?);
        };
        let mut meaning = self.scope.lookup(&self.module, first)?;
        for part in rest.iter().map(String::as_str).chain([name]) {
            let Some(module) = &meaning.module else { return Some(Class::local(TokenKind::Property)) };
            meaning = self.scope.lookup(module, part)?;
        }
        Class::global(&meaning)
    }
}

impl Class {
    fn local(kind: TokenKind) -> Class {
        Class { kind, is_global: false, is_built_in: false }
    }

    fn global(meaning: &Meaning) -> Option<Class> {
        let home = meaning.module.as_ref().unwrap_or(&meaning.global.home);
        let is_built_in = home.first().is_some_and(|root| root == "Base" || root == "Core");
        Some(Class { kind: global_kind(meaning)?, is_global: true, is_built_in })
    }
}

fn global_kind(meaning: &Meaning) -> Option<TokenKind> {
    if meaning.module.is_some() {
        return Some(TokenKind::Module);
    }
    // A constructor may come before its type in the list.
    let written = meaning.written_type().or(meaning.written.first()).map(|written| written.item().kind);
    // Only the session knows that `const Grid = Matrix{Int}` is a type, and only the text what an enum's members are.
    let kind = match (meaning.live.as_ref().map(|found| found.binding.kind), written) {
        (_, Some(ItemKind::EnumMember)) => TokenKind::EnumMember,
        (Some(Kind::Module), _) | (None, Some(ItemKind::Module)) => TokenKind::Module,
        (Some(Kind::Type), _) | (None, Some(ItemKind::Struct | ItemKind::AbstractType | ItemKind::Enum)) => {
            TokenKind::Type
        }
        (Some(Kind::Function), _) | (None, Some(ItemKind::Function)) => TokenKind::Function,
        (Some(Kind::Macro), _) | (None, Some(ItemKind::Macro)) => TokenKind::Macro,
        (Some(Kind::Constant), _) | (None, Some(ItemKind::Constant)) => TokenKind::Constant,
        (Some(Kind::Variable), _) | (None, Some(ItemKind::Variable)) => TokenKind::Variable,
        (None, None) => return None,
    };
    Some(kind)
}
