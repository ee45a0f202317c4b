//! Defines the mirror's table of one module, and the descriptions of names, methods, types and values in it.
//! `agent/src/reflection/describe.jl` writes those descriptions.

use std::sync::{Arc, OnceLock};

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::semantic::{Item, Outline};
use crate::syntax::identifiers::decompose;
use crate::syntax::{Tree, docstrings};

/// The full name of a module, such as `["Base", "Math"]`.
pub type ModulePath = Vec<String>;

/// All of a module's names, or those that have changed.
#[derive(Debug, Deserialize, JsonSchema)]
pub struct TableUpdate {
    pub path: ModulePath,
    /// The modules whose exports it sees.
    pub uses: Vec<ModulePath>,
    pub bindings: Vec<Arc<Binding>>,
    pub removed: Vec<String>,
    /// Whether this replaces all that was known of the module.
    pub whole: bool,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct Binding {
    pub name: Arc<str>,
    pub kind: Kind,
    pub exported: bool,
    /// Whether only the name and the kind are given. The rest is with the owner, or must be asked for.
    pub brief: bool,
    /// The module that owns an imported name.
    pub from: Option<ModulePath>,
    /// The module that this name stands for.
    pub target: Option<ModulePath>,
    /// The full name of a type's supertype.
    pub parent: Option<Box<[String]>>,
    /// The full name of the type for which this is another name.
    pub original: Option<Box<[String]>>,
    pub docs: Box<[String]>,
    /// The oldest first. A function with very many has only some of them here.
    pub methods: Box<[Method]>,
    pub method_count: usize,
    pub layout: Option<Box<Layout>>,
    pub value: Option<Box<Value>>,
    /// Each keystroke within a call asks for these, and parsing them takes as long as all the rest of a completion.
    #[serde(skip)]
    documented: OnceLock<Box<[Item]>>,
}

impl Binding {
    /// The docstring that is about one of its methods.
    pub fn docstring_of(&self, method: &Method) -> Option<&str> {
        if let Some(index) = method.doc_index {
            return self.docs.get(index as usize).map(String::as_str);
        }
        // By convention, one docstring that lists several signatures stands on the first of their methods.
        match &*self.docs {
            [only] if self.documented_signatures().len() > 1 => Some(only.as_str()),
            _ => None,
        }
    }

    /// The signatures with which the docstrings begin.
    pub fn documented_signatures(&self) -> &[Item] {
        self.documented.get_or_init(|| {
            let blocks = self.docs.iter().filter_map(|docs| docstrings::signature_block(docs));
            let mut items = Vec::new();
            // A signature may take several lines, and may be followed by its result, as in `f(x) -> Bool`.
            for head in blocks.flat_map(|block| block.split_inclusive(")\n")) {
                let call = head.find(") ->").map_or(head, |end| &head[..=end]);
                let outline = Outline::detached(&Tree::parse(&format!("function {}\nend", call.trim())));
                items.extend(outline.named(&self.name).map(|item| item.value.clone()));
            }
            items.into()
        })
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum Kind {
    Module,
    Type,
    Function,
    Macro,
    Constant,
    #[default]
    Variable,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Method {
    /// What is called, such as `sum` or `Point{T}`.
    pub name: Box<str>,
    /// Each as in a definition, such as `x::Int` or `rest...`.
    pub arguments: Box<[Box<str>]>,
    /// The variables of its `where` clause, with their bounds.
    pub variables: Box<[Box<str>]>,
    /// One that collects the rest ends in `...`.
    pub keywords: Box<[Box<str>]>,
    /// The full name of the module that defines it, with dots.
    pub module: Box<str>,
    /// The path on this machine, where there is one.
    pub file: Box<str>,
    /// Counted from 1.
    pub line: u32,
    /// Whether it takes a type that is not public.
    #[serde(default)]
    pub is_internal: bool,
    /// In a table: which of its binding's `docs` is about this method.
    #[serde(default)]
    pub doc_index: Option<u32>,
    /// In the answer to a query: the start of the docstring that is about this method.
    #[serde(default)]
    pub docstring: Option<Box<str>>,
}

/// Who a method is for. The lesser is more likely what the user is looking for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Audience {
    /// The user or a package has defined it, for public types.
    Added,
    BuiltIn,
    Internal,
}

/// The shape of a type.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct Layout {
    /// Such as `mutable struct Stack{T}`, or the text of a union.
    pub declaration: String,
    /// The nearest first.
    pub supertypes: Vec<String>,
    pub fields: Vec<Field>,
    /// See [`Value::hides_fields`].
    pub hides_fields: bool,
    pub is_bits: bool,
    /// The bytes in an instance of a concrete type.
    pub size: Option<usize>,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Field {
    pub name: String,
    /// Empty for a property that is no field.
    pub r#type: String,
    pub offset: Option<usize>,
    pub docstring: Option<String>,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct Value {
    pub r#type: String,
    /// A bounded text, made without calling `show`. Empty if it is not known.
    pub preview: String,
    /// Such as `3×4` or `12 entries`.
    pub size: Option<String>,
    pub fields: Vec<Field>,
    /// Whether what follows its dot is not its fields, as a table's columns are not.
    pub hides_fields: bool,
    /// What its own `propertynames` method has listed, if it has one and that has been called.
    pub properties: Option<Vec<Field>>,
    /// Whether it holds an instance of a type that has been replaced.
    pub outdated: bool,
    /// Whether it may have children.
    pub expandable: bool,
    /// Whether it can be shown as a table.
    pub is_table: bool,
    /// Whether the preview or the size leaves out what only a package's own methods can tell.
    pub lacks_summary: bool,
}

/// The names of one module.
#[derive(Debug, Default)]
pub(super) struct Table {
    pub uses: Vec<ModulePath>,
    pub slots: IndexMap<Arc<str>, Slot, FxBuildHasher>,
}

/// One name in a table. Completion scans all slots, so what it filters by is stored here, and it follows the pointer to
/// the binding only for a likely match.
#[derive(Debug)]
pub(super) struct Slot {
    pub letters: Letters,
    pub exported: bool,
    pub binding: Arc<Binding>,
}

/// The set of characters in a text as a bit mask, ignoring case, with accents apart from their letters. A name can match
/// what was typed only if it has all of its characters, which one `&` tells. Rare characters share a bit.
#[derive(Clone, Copy, Debug, Default)]
pub struct Letters(u64);

impl Letters {
    pub fn of(text: &str) -> Letters {
        let place = |byte: u8| match byte.to_ascii_lowercase() {
            letter @ b'a'..=b'z' => letter - b'a',
            digit @ b'0'..=b'9' => 26 + digit - b'0',
            other if other.is_ascii() => 36 + other % 27,
            _ => 63,
        };
        Letters(decompose(text).bytes().fold(0, |set, byte| set | 1 << place(byte)))
    }

    pub fn contains(self, other: Letters) -> bool {
        self.0 & other.0 == other.0
    }
}

impl Table {
    pub fn bindings_mut(&mut self) -> impl Iterator<Item = &mut Arc<Binding>> {
        self.slots.values_mut().map(|slot| &mut slot.binding)
    }

    pub fn apply(&mut self, update: TableUpdate) {
        if update.whole {
            self.slots = IndexMap::with_capacity_and_hasher(update.bindings.len(), FxBuildHasher);
        }
        self.uses = update.uses;
        for name in &update.removed {
            self.slots.swap_remove(name.as_str());
        }
        for binding in update.bindings {
            let slot = Slot { letters: Letters::of(&binding.name), exported: binding.exported, binding };
            self.slots.insert(slot.binding.name.clone(), slot);
        }
    }
}

impl Value {
    /// What is known to be able to follow it and a dot.
    pub fn known_properties(&self) -> &[Field] {
        match &self.properties {
            Some(properties) => properties,
            None if self.hides_fields => &[],
            None => &self.fields,
        }
    }
}

impl Method {
    /// The head of its definition.
    pub fn signature(&self) -> String {
        self.signature_with_parameters().0
    }

    /// The head of its definition, and where each argument and then each keyword stands in it.
    pub fn signature_with_parameters(&self) -> (String, Vec<std::ops::Range<usize>>) {
        let mut text = format!("{}(", self.name);
        let mut places = Vec::new();
        for (index, parameter) in self.arguments.iter().chain(&self.keywords).enumerate() {
            if index == self.arguments.len() {
                text += "; ";
            } else if index > 0 {
                text += ", ";
            }
            places.push(text.len()..text.len() + parameter.len());
            text += parameter;
        }
        text.push(')');
        match &*self.variables {
            [] => {}
            [variable] => text += &format!(" where {variable}"),
            variables => text += &format!(" where {{{}}}", variables.join(", ")),
        }
        (text, places)
    }

    /// The key by which lists sort methods: by their audience, and then those with shorter arguments first.
    pub fn obscurity(&self) -> (Audience, usize) {
        let mut modules = self.module.split('.');
        let audience = match (modules.next(), modules.next()) {
            _ if self.is_internal => Audience::Internal,
            (Some("Compiler"), _) | (Some("Base" | "Core"), Some("Compiler" | "JuliaSyntax")) => Audience::Internal,
            (Some("Base" | "Core"), _) => Audience::BuiltIn,
            _ => Audience::Added,
        };
        (audience, self.arguments.iter().map(|argument| argument.len()).sum())
    }

    pub fn takes_rest(&self) -> bool {
        self.arguments.last().is_some_and(|last| last.ends_with("..."))
    }
}
