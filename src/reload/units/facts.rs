//! What the text of a unit tells about it, wherever in its file it stands. The planner decides from these facts alone.

use xxhash_rust::xxh3::xxh3_64;

use super::fingerprint::{fingerprint, line_starts};
use super::listings::Listing;
use super::reader;
use super::signature::Key;
use super::uses::{self, Uses};
use crate::semantic::Statement;
use crate::syntax::SyntaxKind::*;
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
    /// By these, a definition that overwrites another is recognized.
    pub keys: Vec<Key>,
    pub uses: Uses,
    /// The globals that its docstring interpolates.
    pub docstring_uses: Vec<String>,
    /// What it does that evaluating it again would repeat, and that removing it would not undo.
    pub effects: Vec<Effect>,
    /// It computes a value that may take any time, other than for a constant.
    pub computes: bool,
    /// Which definitions it makes depends on code that it runs: a condition, a loop, or an `eval`.
    pub generates: bool,
    /// It may define names that are not in `defines`.
    pub is_opaque: bool,
    /// It defines a function or a macro that defines code in turn.
    pub emits: bool,
    /// Defining code is all that this function or macro does, so it is safe to call again.
    pub only_emits: bool,
    /// The files that it may include.
    pub includes: Vec<String>,
    /// It may include files whose paths it computes.
    pub includes_unknown: bool,
    /// It has a docstring within a block or on a bare name, or calls `@doc`.
    pub has_inner_docstring: bool,
    /// It has `@__LINE__`, so moving it to another line changes what it means.
    pub bakes_line: bool,
    /// It has a macro of Base that puts the number of its line into a message, as `@warn` does.
    pub reports_line: bool,
    /// It defines a macro that looks at the line of each call.
    pub reads_line_of_call: bool,
    /// It quotes the definition of a method or a type, as a macro that makes one does.
    pub quotes_definition: bool,
    /// It reads a docstring, as `@doc f` does.
    pub reads_docstring: bool,
    /// It defines a function that does nothing but have Julia compile others.
    pub only_precompiles: bool,
    /// What it lists by reflection. Their names are among `uses.eager` too.
    pub listings: Vec<Listing>,
    /// If it defines `__init__`, the globals that this calls itself. It only passes on the others, or calls them in closures.
    pub called_on_loading: Vec<String>,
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

/// A name that a unit defines.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Defined {
    pub name: String,
    pub kind: NameKind,
    /// Definitions of one shape give a name the same meaning. `None` if each evaluation gives a new one.
    pub shape: Option<u64>,
    /// The globals on which that meaning depends.
    pub shape_uses: Vec<String>,
    /// For a type, the fingerprint of its name, its parameters and its supertype.
    pub head: Option<u64>,
    /// For a constant whose value is a new object each time, the code that makes it.
    pub initializer: Option<Initializer>,
    /// `None` unless the definition stands in a branch, which may not be taken.
    pub condition: Option<Condition>,
    /// It is `function f end`, whose function exists without any method.
    pub is_bare_function: bool,
    /// It is a type that names itself in a field. Julia 1.12 takes some of those for new when they are defined again.
    pub is_recursive: bool,
}

/// The right side of a definition such as `const CACHE = Dict{Point,Int}()`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Initializer {
    pub fingerprint: u64,
    /// The functions and macros that it runs.
    pub calls: Vec<String>,
}

/// All the conditions around a definition, together.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Condition {
    /// Covers which branch of each it is.
    pub fingerprint: u64,
    /// The globals that they read.
    pub uses: Vec<String>,
}

impl Defined {
    pub(super) fn new(name: String, kind: NameKind, shape: Option<u64>, shape_uses: Vec<String>) -> Defined {
        Defined {
            name,
            kind,
            shape,
            shape_uses,
            head: None,
            initializer: None,
            condition: None,
            is_bare_function: false,
            is_recursive: false,
        }
    }
}

/// Where one name has definitions of several kinds, as a type with constructors has, the greatest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum NameKind {
    /// An `export` or a `public`. Like the next two, it binds nothing.
    Export,
    /// `using A.B`, whose name is that path.
    Using,
    /// A method for another module's function. The name of `Lab.f(x) = …` is `.f`.
    Extension,
    Function,
    Variable,
    Constant,
    Type,
    Module,
    Import,
}

impl NameKind {
    pub fn is_type_or_constant(self) -> bool {
        matches!(self, NameKind::Type | NameKind::Constant)
    }
}

/// A call or an assignment that may change something, such as `push!(REGISTRY, x)` or `TABLE[key] = 1`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Effect {
    /// The function or macro that is called.
    pub callee: Option<String>,
    /// The variable that it seems to change, which is mostly a global.
    pub target: Option<String>,
    /// The target is a local variable that holds the result of a call, as in `let watch = Stopwatch()`.
    pub is_on_own_object: bool,
}

impl Effect {
    /// Whether it changes the contents of the global `name`, by Julia's convention that such functions end in `!`.
    pub fn mutates(&self, name: &str) -> bool {
        self.target.as_deref() == Some(name) && self.callee.as_ref().is_none_or(|callee| callee.ends_with('!'))
    }
}

impl Facts {
    pub fn has_docstring(&self) -> bool {
        self.docstring.is_some() || self.has_inner_docstring
    }

    /// Whether it only attaches docstrings to names, and so does not look at their values.
    pub fn only_documents(&self) -> bool {
        self.has_inner_docstring && self.defines.is_empty() && self.keys.is_empty() && !self.computes && !self.is_opaque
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

    pub(super) fn of(statement: &Statement) -> Facts {
        let (whole, text) = (&statement.node, statement.text);
        let code = nodes::documented(whole);
        let docstring = if whole.kind() == DOC { whole.first_child() } else { None };
        let is_name_or_signature =
            nodes::path(&code).is_some() || matches!(code.kind(), CALL_EXPR | WHERE_EXPR | QUOTE_SYM);

        let mut facts = if docstring.is_some() && is_name_or_signature {
            // `"Docs." f(x)` only documents a method, and calls nothing. Here the docstring is the code.
            let uses = Uses { calls: Vec::new(), ..Uses::of(statement, [whole]) };
            Facts { code: fingerprint([whole], text), uses, has_inner_docstring: true, ..Facts::default() }
        } else {
            Facts {
                code: fingerprint([&code], text),
                docstring: docstring.as_ref().map(|docstring| fingerprint([docstring], text)),
                uses: Uses::of(statement, [&code]),
                ..reader::read(statement)
            }
        };
        facts.line_starts = line_starts(&code, nodes::span(whole).start, text);
        facts.role = included_file(&code).map_or(Role::Code, Role::Include);
        facts.docstring_uses = Uses::of(statement, &docstring).eager;
        facts.add_macro_facts(statement);
        facts.listings = Listing::all_in(statement);
        facts.uses.eager.extend(facts.listings.iter().map(|listing| listing.name().to_owned()));
        if facts.defines.iter().any(|defined| defined.name == "__init__") {
            facts.called_on_loading = uses::called_by("__init__", statement);
        }
        if facts.is_opaque {
            // A macro around a struct may decide its fields.
            for defined in facts.defines.iter_mut().filter(|defined| defined.kind == NameKind::Type) {
                defined.shape_uses.extend(facts.uses.calls.iter().filter(|name| name.contains('@')).cloned());
            }
        }
        facts.forget_uncertain_initializers();
        facts
    }

    /// A constant can keep its value only if nothing else in its unit may change that value, or what it is made from.
    fn forget_uncertain_initializers(&mut self) {
        let is_uncertain = self.bakes_line || self.is_opaque || !self.effects.is_empty();
        let own_names: Vec<String> = self.defines.iter().map(|defined| defined.name.clone()).collect();
        for defined in &mut self.defines {
            if is_uncertain || defined.shape_uses.iter().any(|used| own_names.contains(used)) {
                defined.initializer = None;
            }
        }
    }

    pub(super) fn of_module(name: String, header: &str) -> Facts {
        let code = xxh3_64(header.split_whitespace().collect::<String>().as_bytes());
        let defined = Defined::new(name.clone(), NameKind::Module, Some(code), Vec::new());
        // Before Julia 1.12, a module's own `eval` and `include` are methods on the line of its header.
        let line_starts = vec![(0, 0)];
        Facts { code, line_starts, role: Role::Module(name), defines: vec![defined], ..Facts::default() }
    }

    pub(super) fn of_module_docstring(docstring: &Statement, name: &str) -> Facts {
        Facts {
            // Inverted, so that it differs from that of a statement which is the same string.
            code: !fingerprint([&docstring.node], docstring.text),
            role: Role::ModuleDocstring(name.to_owned()),
            uses: Uses::of(docstring, [&docstring.node]),
            ..Facts::default()
        }
    }
}
