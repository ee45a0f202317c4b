//! An index of the places in a file that name anything but a local variable. It needs no tree, so it can be kept for
//! every file of a workspace. References, renaming and the checks for undefined and unused names read it.

use std::sync::LazyLock;

use regex::Regex;
use rustc_hash::FxHashMap;

use super::{Access, FileModel, ImportPath, Quoting, Reference, Role, Statement, Target, Timing};
use crate::document::Span;
use crate::syntax::SyntaxKind::*;
use crate::syntax::identifiers::{is_ident_continue, is_identifier, normalize};
use crate::syntax::nodes::{self, span};
use crate::syntax::{SyntaxNode, WalkEvent, calls, imports, macros, reflection};

/// The longest string, in bytes, that is taken for a name.
const WORD_LIMIT: usize = 80;

#[derive(Debug, Default)]
pub struct Occurrences {
    /// A macro's name has its `@`.
    by_name: FxHashMap<String, Vec<Occurrence>>,
    /// The modules of the file around each body, outermost first.
    bodies: Vec<Vec<String>>,
    /// The bodies that may define names which their text does not show.
    generators: Vec<(usize, Generator)>,
    /// The literal pieces from which the file puts symbols together, such as the `get_` of `Symbol("get_", field)`.
    pub fragments: Vec<String>,
    /// The first call that looks up or evaluates a name which may come from anywhere, such as `getfield(M, name)`.
    pub computed_lookup: Option<Span>,
}

/// What may define names that the text does not show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Generator {
    /// It makes the names from symbols and [fragments](Occurrences::fragments) in the text.
    Eval,
    /// It may make any name.
    Macro,
}

#[derive(Clone, Debug)]
pub struct Occurrence {
    /// The name alone, without an `@`, a `:` or a module. Empty where it is not written out, like the `*` of `2x`.
    pub span: Span,
    pub form: Form,
    pub access: Access,
    pub timing: Timing,
    pub quoting: Quoting,
    /// Whether it stands in the arguments of a macro that may give it any meaning.
    pub is_in_macro: bool,
    body: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Form {
    Plain,
    /// A variable that a loop at the top level assigns. See [`Role::Soft`].
    Soft,
    /// It follows these names and a dot, and the first of them is a global.
    Qualified(Box<[String]>),
    /// It follows a local or a computed value, and a dot.
    Field,
    /// In `using` or `import`, with the path that ends in it.
    Import(Box<ImportPath>),
    /// In `export` or `public`.
    Export,
    /// `:name`, or `"name"` in a statement that evaluates code, which may make a symbol of it.
    Symbol,
    /// In a docstring's link, such as ``[`A.name`](@ref)``, after these modules.
    DocLink(Box<[String]>),
}

impl Occurrences {
    pub(super) fn of(model: &FileModel) -> Occurrences {
        let mut index = Occurrences::default();
        for statement in model.statements() {
            let modules = statement.node.parent().map(|body| nodes::modules_around(&body)).unwrap_or_default();
            if index.bodies.last() != Some(&modules) {
                index.bodies.push(modules);
            }
            let mut collector = Collector { statement: &statement, index: &mut index, regions: Regions::default() };
            collector.visit_nodes();
            collector.add_references();
        }
        for occurrences in index.by_name.values_mut() {
            occurrences.sort_by_key(|occurrence| occurrence.span.start);
            occurrences.shrink_to_fit();
        }
        index
    }

    /// In the order of the text.
    pub fn named(&self, name: &str) -> &[Occurrence] {
        self.by_name.get(name).map_or(&[], Vec::as_slice)
    }

    /// In no order.
    pub fn all(&self) -> impl Iterator<Item = (&str, &Occurrence)> {
        self.by_name.iter().flat_map(|(name, all)| all.iter().map(move |occurrence| (name.as_str(), occurrence)))
    }

    /// The one at a cursor, which may also stand right after the name, or on a macro's `@`.
    pub fn at(&self, offset: usize) -> Option<(&str, &Occurrence)> {
        let touches = |(name, found): &(&str, &Occurrence)| {
            let start = found.span.start.saturating_sub(usize::from(name.starts_with('@')));
            !found.span.is_empty() && (start..=found.span.end).contains(&offset)
        };
        // In `a+b`, a cursor before the `+` means `a`.
        self.all().filter(touches).max_by_key(|(name, found)| (is_word(name), found.span.contains(&offset)))
    }

    /// The modules of the file around an occurrence.
    pub fn modules_of(&self, occurrence: &Occurrence) -> &[String] {
        &self.bodies[occurrence.body]
    }

    /// The modules of the file in which `eval` or a macro may define more names.
    pub fn generators(&self) -> impl Iterator<Item = (&[String], Generator)> {
        self.generators.iter().map(|(body, generator)| (&self.bodies[*body][..], *generator))
    }
}

impl Occurrence {
    /// Whether it gives the name a value or a method.
    pub fn defines(&self) -> bool {
        matches!(self.access, Access::Assign | Access::AddMethod) && self.form != Form::Soft
    }

    /// Whether Julia looks it up as a global when the code runs.
    pub fn is_code(&self) -> bool {
        matches!(self.form, Form::Plain | Form::Qualified(_)) && self.quoting != Quoting::Quoted
    }

    /// Whether it must mean the same as another occurrence of its name in its file.
    pub fn is_written_like(&self, other: &Occurrence) -> bool {
        self.body == other.body && self.form == other.form
    }
}

/// Whether a name is an identifier or a macro's name, and no operator.
pub fn is_word(name: &str) -> bool {
    is_identifier(name.trim_start_matches('@'))
}

/// The parts of one statement in which references count differently.
#[derive(Default)]
struct Regions {
    /// Their statements are indexed by themselves.
    module_bodies: Vec<Span>,
    macro_arguments: Vec<Span>,
    /// Where the name of each `:name` starts, in the order of the text.
    symbols: Vec<usize>,
    /// The strings that hold nothing but a name.
    words: Vec<(String, Span)>,
    evaluates: bool,
}

struct Collector<'a> {
    statement: &'a Statement<'a>,
    index: &'a mut Occurrences,
    regions: Regions,
}

impl Collector<'_> {
    /// Finds what the statement's references do not tell.
    fn visit_nodes(&mut self) {
        let mut walk = self.statement.node.preorder();
        while let Some(event) = walk.next() {
            let WalkEvent::Enter(node) = event else { continue };
            let is_call = matches!(node.kind(), MACRO_CALL | CALL_EXPR);
            if is_call && self.index.computed_lookup.is_none() && reflection::takes_computed_name(&node) {
                self.index.computed_lookup = Some(span(&node));
            }
            match node.kind() {
                BLOCK if node.parent().is_some_and(|parent| parent.kind() == MODULE_DEF) => {
                    self.regions.module_bodies.push(span(&node));
                    walk.skip_subtree();
                }
                MACRO_CALL => self.visit_macro_call(&node),
                CALL_EXPR => self.visit_call(&node),
                QUOTE_SYM => {
                    let name = node.first_child().filter(|inner| inner.kind() == NAME);
                    self.regions.symbols.extend(name.map(|name| span(&name).start));
                }
                IMPORT_PATH => self.add_import_path(&node),
                IMPORT_ALIAS => self.add_alias(&node),
                EXPORT_STMT | PUBLIC_STMT => self.add_exports(&node),
                DOC => self.add_doc_links(&node),
                STRING_LITERAL if span(&node).len() <= WORD_LIMIT => {
                    let word = nodes::plain_string(&node).filter(|text| is_identifier(text));
                    self.regions.words.extend(word.map(|word| (normalize(&word), span(&node))));
                }
                _ => {}
            }
        }
        if self.regions.evaluates {
            for (word, place) in std::mem::take(&mut self.regions.words) {
                let symbol = Occurrence {
                    quoting: Quoting::Quoted,
                    ..self.occurrence(&word, place, Form::Symbol, Access::Read)
                };
                self.index.by_name.entry(word).or_default().push(symbol);
            }
        }
    }

    fn visit_macro_call(&mut self, call: &SyntaxNode) {
        let Some(name) = nodes::child(call, MACRO_NAME) else { return };
        self.add_doc_links(call);
        if macros::is_call_of(call, "@eval") {
            if call.descendants().any(|inner| inner.kind() == INTERPOLATION) {
                self.add_generator(Generator::Eval);
            }
        } else if !macros::is_transparent(call) {
            self.regions.macro_arguments.push(span(&name).end..span(call).end);
            if macros::may_define_globals(call) {
                self.add_generator(Generator::Macro);
            }
        }
    }

    fn visit_call(&mut self, call: &SyntaxNode) {
        match calls::callee_name(call).as_deref() {
            Some("eval" | "include_string" | "setglobal!") => self.add_generator(Generator::Eval),
            Some("Symbol") => {
                let literals = call.descendants().filter(|inner| matches!(inner.kind(), STRING_LITERAL | QUOTE_SYM));
                for literal in literals {
                    let tokens = literal.descendants_with_tokens().filter_map(|element| element.into_token());
                    let wanted = if literal.kind() == QUOTE_SYM { IDENT } else { STRING_CONTENT };
                    let pieces = tokens.filter(|token| token.kind() == wanted);
                    self.index.fragments.extend(pieces.map(|piece| normalize(piece.text())));
                }
            }
            _ => {}
        }
    }

    fn add_generator(&mut self, generator: Generator) {
        self.regions.evaluates |= generator == Generator::Eval;
        let found = (self.index.bodies.len() - 1, generator);
        if !self.index.generators.contains(&found) {
            self.index.generators.push(found);
        }
    }

    /// Each part of `A.B.c` is an occurrence.
    fn add_import_path(&mut self, path: &SyntaxNode) {
        let mut last = imports::path_up_to(path, 0);
        for part in path.children_with_tokens() {
            let place = Span::from(part.text_range());
            let longer = imports::path_up_to(path, place.end);
            if longer.parts.len() > last.parts.len() {
                let name = longer.parts[longer.parts.len() - 1].clone();
                self.add_listed(name, place, Form::Import(Box::new(longer.clone())), Access::Read);
            }
            last = longer;
        }
    }

    /// The `c` of `import A: b as c` is a new name.
    fn add_alias(&mut self, alias: &SyntaxNode) {
        let Some(last) = alias.last_child_or_token() else { return };
        self.add_listed(normalize(&last.to_string()), last.text_range().into(), Form::Plain, Access::Assign);
    }

    fn add_exports(&mut self, statement: &SyntaxNode) {
        for (name, place) in nodes::listed_names_with_spans(statement) {
            self.add_listed(name, place, Form::Export, Access::Read);
        }
    }

    /// Documenter links ``[`name`](@ref)`` and `[any text](@ref name)` to the docs of that name.
    fn add_doc_links(&mut self, documented: &SyntaxNode) {
        static LINK: LazyLock<Regex> = LazyLock::new(|| {
            Regex::new(r"\[`([\w.@!]+)[^`\n]*`\]\(@ref\)|\]\(@ref\s+`?([\w.@!]+)").expect("it is valid")
        });
        let Some(literal) = macros::any_docstring(documented).map(|literal| span(&literal)) else { return };
        for link in LINK.captures_iter(&self.statement.text[literal.clone()]) {
            let Some(target) = link.get(1).or(link.get(2)) else { continue };
            let mut path: Vec<String> = target.as_str().split('.').map(normalize).collect();
            let Some(name) = path.pop().filter(|name| is_word(name)) else { continue };
            let place = literal.start + target.start()..literal.start + target.end();
            self.add_listed(name, place, Form::DocLink(path.into()), Access::Read);
        }
    }

    /// Adds a name that Julia does not look up as a variable.
    fn add_listed(&mut self, name: String, place: Span, form: Form, access: Access) {
        let occurrence = self.occurrence(&name, place, form, access);
        self.index.by_name.entry(name).or_default().push(occurrence);
    }

    fn add_references(&mut self) {
        let references = self.statement.resolution().references();
        for (position, reference) in references.iter().enumerate() {
            let place = self.statement.absolute(&reference.span);
            if self.regions.module_bodies.iter().any(|body| body.contains(&place.start)) {
                continue;
            }
            let form = match &reference.target {
                Target::Local(id) if self.statement.resolution().binding(*id).role == Role::Soft => Form::Soft,
                Target::Local(_) => continue,
                Target::Global if self.regions.symbols.binary_search(&place.start).is_ok() => Form::Symbol,
                Target::Global => Form::Plain,
                Target::Member { owner } if self.statement.resolution().has_global_owner(position) => {
                    Form::Qualified(owner.as_slice().into())
                }
                Target::Member { .. } => interpolated_owner(&self.statement.text[..place.start]),
            };
            let Reference { name, access, timing, quoting, .. } = reference;
            let occurrence =
                Occurrence { timing: *timing, quoting: *quoting, ..self.occurrence(name, place, form, *access) };
            match self.index.by_name.get_mut(name) {
                Some(known) => known.push(occurrence),
                None => drop(self.index.by_name.insert(name.clone(), vec![occurrence])),
            }
        }
    }

    fn occurrence(&self, name: &str, place: Span, form: Form, access: Access) -> Occurrence {
        Occurrence {
            is_in_macro: self.regions.macro_arguments.iter().any(|arguments| arguments.contains(&place.start)),
            span: bare_name(self.statement.text, place, name),
            form,
            access,
            timing: Timing::Evaluation,
            quoting: Quoting::Unquoted,
            body: self.index.bodies.len() - 1,
        }
    }
}

/// Macros name their own module in quoted code as `$Name.f` or `$(@__MODULE__).f`. `before` is the text before the `f`.
fn interpolated_owner(before: &str) -> Form {
    let Some(owner) = before.strip_suffix('.') else { return Form::Field };
    if owner.ends_with("(@__MODULE__)") || owner.ends_with("@__MODULE__()") {
        return Form::Qualified(Box::default());
    }
    let start = owner.trim_end_matches(is_ident_continue);
    let name = &owner[start.len()..];
    let is_module = start.ends_with('$') && name.starts_with(char::is_uppercase);
    if is_module { Form::Qualified(Box::new([normalize(name)])) } else { Form::Field }
}

/// The place of the name itself within `Base.@name` or `:(name)`.
fn bare_name(text: &str, place: Span, name: &str) -> Span {
    let written = &text[place.clone()];
    if written.starts_with("var\"") || !is_word(name) {
        return place;
    }
    let trimmed = written.trim_end_matches(')');
    match trimmed.rfind(['@', '.', ':', '(']) {
        Some(mark) if mark + 1 < trimmed.len() => place.start + mark + 1..place.start + trimmed.len(),
        _ => place,
    }
}
