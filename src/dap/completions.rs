//! Completes what is typed into the debug console: the frame's variables and their fields, and then all that an editor would.

use serde::Deserialize;
use serde_json::{Value, json};

use super::adapter::Adapter;
use crate::error::Result;
use crate::features::debugging::ListNames;
use crate::features::language::Context;
use crate::features::language::completion::{self, CompletionKind};
use crate::syntax::identifiers::is_identifier;
use crate::workspace::main_module;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Completions {
    frame_id: Option<u64>,
    text: String,
    /// In UTF-16 code units.
    column: u32,
    line: Option<u32>,
}

impl Adapter {
    pub async fn completions(&self, arguments: Completions) -> Result<Value> {
        let Completions { frame_id: frame, text, column, line } = arguments;
        let line = line.map_or(1, |line| self.client.own_line(line));
        let offset = offset_of(&text, line, column.saturating_sub(self.client.first_column()));
        let module =
            frame.map(|frame| self.frame(frame)).transpose()?.map_or_else(main_module, |(_, level)| level.module);
        let mut targets = Vec::new();
        let mut add = |label: &str, inserted: &str, kind: &str, typed: &str| {
            if label.starts_with(typed) && !targets.iter().any(|known: &Value| known["label"] == label) {
                targets.push(
                    json!({"label": label, "text": inserted, "type": kind, "length": typed.encode_utf16().count()}),
                );
            }
        };
        let (path, typed) = path_before(&text[..offset]);
        let session = self.session()?;
        if session.is_paused() && path.iter().all(|name| is_identifier(name)) {
            let kind = if path.is_empty() { "variable" } else { "field" };
            for name in session.request(&ListNames { frame, path }, None).await? {
                add(&name, &name, kind, typed);
            }
        }
        let found =
            completion::complete(Context::of_code(self.project()?, module, &text), offset, Default::default()).await;
        let typed = text.get(found.span.start..offset).unwrap_or_default();
        for item in found.items {
            add(&item.label, item.text.as_deref().unwrap_or(&item.label), type_of(item.kind), typed);
        }
        Ok(json!({"targets": targets}))
    }
}

/// The byte offset of a line that is counted from 1 and a column that is counted from 0.
fn offset_of(text: &str, line: u32, column: u32) -> usize {
    let start: usize = text.split_inclusive('\n').take(line.saturating_sub(1) as usize).map(str::len).sum();
    let mut units = 0;
    for (offset, char) in text[start..].char_indices() {
        if units >= column as usize {
            return start + offset;
        }
        units += char.len_utf16();
    }
    text.len()
}

/// `(["a", "b"], "c")` for a text that ends in `a.b.c`.
fn path_before(text: &str) -> (Vec<String>, &str) {
    let start = text.trim_end_matches(|char| char == '.' || is_identifier(&format!("x{char}"))).len();
    match text[start..].rsplit_once('.') {
        Some((path, typed)) => (path.split('.').map(str::to_owned).collect(), typed),
        None => (Vec::new(), &text[start..]),
    }
}

fn type_of(kind: CompletionKind) -> &'static str {
    match kind {
        CompletionKind::Module => "module",
        CompletionKind::Type | CompletionKind::TypeParameter => "class",
        CompletionKind::Function | CompletionKind::Macro => "function",
        CompletionKind::Field | CompletionKind::KeywordArgument => "field",
        CompletionKind::Keyword => "keyword",
        CompletionKind::File | CompletionKind::Folder => "file",
        _ => "variable",
    }
}
