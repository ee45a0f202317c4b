//! Describes a global in Markdown: as the session has it, or else from its text.

use std::sync::LazyLock;

use regex::{Captures, Regex};

use super::scope::{Meaning, Scope, Written};
use crate::markdown::{RULE, code, code_block};
use crate::mirror::docstring_to_markdown;
use crate::semantic::ItemKind;
use crate::syntax::docstrings;

/// For a name that is not evaluated yet, at most this many of its definitions are shown.
const HEADS_SHOWN: usize = 8;

/// How many constants are followed from a docstring, where one interpolates the next.
const INTERPOLATION_DEPTH: usize = 2;

/// `$name` or `$(name)`, with the backslash that may escape it.
static INTERPOLATION: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"(\\?)\$(?:(\w+)|\((\w+)\))").unwrap());

impl Scope<'_> {
    /// `module` is the one that the question comes from.
    pub(super) fn describe(&self, module: &[String], meaning: &Meaning) -> Option<String> {
        let Meaning { live, written, lone_docs, global, .. } = meaning;
        if let Some(found) = live {
            return Some(found.to_markdown(module, &[], None));
        }
        let has_methods = written.iter().any(|written| !written.item().only_declares());
        let shown = written.iter().filter(|written| !(has_methods && written.item().only_declares()));
        let mut heads: Vec<String> = shown.take(HEADS_SHOWN).map(declaration).collect();
        if heads.is_empty() {
            if let Some(module) = &meaning.module {
                return Some(format!("The module {} is not loaded.", code(&module.join("."))));
            }
            if lone_docs.is_empty() {
                let package = global.home.first().filter(|root| !matches!(root.as_str(), "Main" | "Base" | "Core"))?;
                let name = code(&global.name);
                return Some(format!("jlive finds no text that defines {name}. Load {package} to see it."));
            }
            // A loop or a macro defines it.
            heads.push([&global.home[..], std::slice::from_ref(&global.name)].concat().join("."));
        }
        let lone_docs = lone_docs.iter().map(|text| self.interpolated(&global.home, text, INTERPOLATION_DEPTH));
        let docs = written.iter().filter_map(|written| self.docstring_of(written)).chain(lone_docs);
        let parts = [code_block(&heads.join("\n"))].into_iter().chain(docs.map(|text| docstring_to_markdown(&text)));
        Some(parts.collect::<Vec<_>>().join(RULE))
    }

    /// A definition's docstring, with the text of the string constants that it interpolates.
    pub(super) fn docstring_of(&self, written: &Written) -> Option<String> {
        Some(self.interpolated(&written.module, written.item().docstring.as_deref()?, INTERPOLATION_DEPTH))
    }

    fn interpolated(&self, module: &[String], text: &str, depth: usize) -> String {
        let replacement = |found: &Captures| {
            let name = found.get(2).or(found.get(3)).filter(|_| depth > 0 && found[1].is_empty())?;
            let meaning = self.lookup(module, name.as_str())?;
            let [constant] = &meaning.written[..] else { return None };
            let value = docstrings::assigned_text(&constant.source.text.slice(constant.placed().span()))?;
            Some(self.interpolated(&constant.module, &value, depth - 1))
        };
        INTERPOLATION.replace_all(text, |found: &Captures| replacement(found).unwrap_or(found[0].to_owned())).into()
    }
}

fn declaration(written: &Written) -> String {
    let item = written.item();
    if item.kind != ItemKind::Struct || item.members.is_empty() {
        return item.head.clone();
    }
    let fields: String = item.members.iter().map(|field| format!("    {}\n", field.text)).collect();
    format!("{}\n{fields}end", item.head)
}
