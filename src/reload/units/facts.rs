//! What is known of a unit.

use fatou_parser::syntax::SyntaxKind::*;
use fatou_parser::syntax::SyntaxNode;
use xxhash_rust::xxh3::xxh3_64;

use super::fingerprint::{fingerprint, line_starts};
use super::reader;
use super::signature::Key;
use super::uses::Uses;
use crate::syntax::includes::included_file;
use crate::syntax::nodes;

#[derive(Debug, Default)]
pub struct Facts {
    /// The hash of its exact text.
    pub(super) text: u64,
    /// The fingerprints of its code and of its docstring.
    pub code: u64,
    pub docstring: Option<u64>,
    /// See [`line_starts`].
    pub line_starts: Vec<(u32, u32)>,
    pub role: Role,
    pub defines: Vec<Defined>,
    pub keys: Vec<Key>,
    pub uses: Uses,
    pub docstring_uses: Vec<String>,
    /// What it does that evaluating it again would repeat, and that removing it would not undo.
    pub effects: Vec<Effect>,
    /// It computes a value that may take any time, other than for a constant.
    pub computes: bool,
    /// Which definitions it makes depends on code that it runs: a condition, a loop, or an `eval`.
    pub generates: bool,
    /// It may define names that are not in `defines`.
    pub is_opaque: bool,
    /// It defines a function or a macro that defines code in turn, and whether that is all that those do.
    pub emits: bool,
    pub only_emits: bool,
    /// The files that it may include, and whether it may include others.
    pub includes: Vec<String>,
    pub includes_unknown: bool,
    /// It has a docstring within a block, or calls `@doc`.
    pub has_inner_docstring: bool,
    /// It has `@__LINE__`.
    pub bakes_line: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Role {
    #[default]
    Code,
    /// Nothing but an `include` of this path.
    Include(String),
    /// The header of this module.
    Module(String),
    ModuleDocstring(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Defined {
    pub name: String,
    pub kind: NameKind,
    /// Definitions of one shape give a name the same meaning. `None` if each evaluation gives a new one.
    pub shape: Option<u64>,
    /// The globals on which that meaning depends.
    pub shape_uses: Vec<String>,
}

/// Where one name has definitions of several kinds, as a type with constructors has, the greatest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum NameKind {
    /// These three bind nothing. For `Using`, the name is a module's path; for `Extension`, it starts with a dot.
    Export,
    Using,
    Extension,
    Function,
    Variable,
    Constant,
    Type,
    Module,
    Import,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Effect {
    /// The function or macro that is called.
    pub callee: Option<String>,
    /// The global that it seems to change.
    pub target: Option<String>,
}

impl Facts {
    pub fn documents(&self) -> bool {
        self.docstring.is_some() || self.has_inner_docstring
    }

    /// Whether it defines methods that its syntax shows, and does nothing else.
    pub fn only_defines_methods(&self) -> bool {
        let is_callable = |defined: &Defined| matches!(defined.kind, NameKind::Function | NameKind::Extension);
        let runs_code = self.is_opaque || self.generates || self.computes || self.includes_unknown;
        !self.keys.is_empty()
            && self.keys.iter().all(|key| key.is_method)
            && self.defines.iter().all(is_callable)
            && !runs_code
            && self.effects.is_empty()
            && self.includes.is_empty()
    }

    pub(super) fn of(statement: &SyntaxNode, text: &str) -> Facts {
        let code = nodes::documented(statement);
        let docstring = statement.first_child().filter(|_| statement.kind() == DOC);
        // A docstring before a name or a signature is all that there is to such a unit.
        let only_documents = docstring.is_some()
            && (nodes::path(&code).is_some() || matches!(code.kind(), CALL_EXPR | WHERE_EXPR | QUOTE_SYM));
        Facts {
            code: fingerprint([if only_documents { statement } else { &code }], text),
            docstring: docstring.as_ref().filter(|_| !only_documents).map(|docstring| fingerprint([docstring], text)),
            line_starts: line_starts(&code, nodes::span(statement).start, text),
            role: included_file(&code).map_or(Role::Code, Role::Include),
            uses: if only_documents {
                Uses { calls: Vec::new(), ..Uses::of([statement], text) }
            } else {
                Uses::of([&code], text)
            },
            docstring_uses: Uses::of(&docstring, text).eager,
            bakes_line: text[nodes::span(statement)].contains("__LINE__"),
            ..if only_documents { Facts::default() } else { reader::read(&code, text) }
        }
    }

    pub(super) fn of_module(name: String, header: &str) -> Facts {
        let code = xxh3_64(header.split_whitespace().collect::<String>().as_bytes());
        let defined = Defined { name: name.clone(), kind: NameKind::Module, shape: Some(code), shape_uses: Vec::new() };
        Facts { code, role: Role::Module(name), defines: vec![defined], ..Facts::default() }
    }

    pub(super) fn of_module_docstring(docstring: &SyntaxNode, name: &str, text: &str) -> Facts {
        let role = Role::ModuleDocstring(name.to_owned());
        Facts { code: !fingerprint([docstring], text), role, uses: Uses::of([docstring], text), ..Facts::default() }
    }
}
