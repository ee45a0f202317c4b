//! Spells out a renaming as edits, and checks the text that they give.

use std::collections::BTreeMap;
use std::sync::Arc;

use regex::Regex;
use url::Url;

use crate::document::{Range, Span};
use crate::error::{Error, Result};
use crate::features::language::references::Use;
use crate::markdown::code;
use crate::semantic::{Access, FileModel, Shorthand};
use crate::syntax::identifiers::{normalize, respelled};
use crate::workspace::Source;

/// The places that get the new name.
#[derive(Default)]
pub struct Places {
    /// Where it names a variable or a field.
    pub variables: Vec<Use>,
    /// Where it names a keyword in a call.
    pub labels: Vec<Use>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FileEdit {
    pub uri: Url,
    /// In the order of the text. They do not overlap.
    pub edits: Vec<(Range, String)>,
}

/// What the name at one place is renamed as. The `x` of `f(; x)` can be either, or both.
#[derive(Default)]
struct Roles {
    is_variable: bool,
    is_label: bool,
    defines: bool,
}

/// By the start and the end of each place.
type RolesBySpan = BTreeMap<(usize, usize), Roles>;

impl Places {
    pub fn all(&self) -> impl Iterator<Item = &Use> {
        self.variables.iter().chain(&self.labels)
    }

    pub fn into_edits(self, old: &str, new: &str) -> Result<Vec<FileEdit>> {
        let mut files: BTreeMap<&Url, (&Arc<Source>, RolesBySpan)> = BTreeMap::new();
        let variables = self.variables.iter().map(|found| (found, false));
        for (found, is_label) in variables.chain(self.labels.iter().map(|found| (found, true))) {
            let (_, places) = files.entry(&found.source.uri).or_insert((&found.source, BTreeMap::new()));
            let roles = places.entry((found.span.start, found.span.end)).or_default();
            roles.is_variable |= !is_label;
            roles.is_label |= is_label;
            roles.defines |= matches!(found.access, Access::Assign | Access::AddMethod);
        }
        let mut file_edits = Vec::new();
        for (source, places) in files.into_values() {
            let renamer = Renamer { source, model: source.model(), old, new };
            let mut edits = Vec::new();
            for ((start, end), roles) in places {
                edits.push(renamer.edit(start..end, &roles)?);
                edits.extend(renamer.signature_edits(&(start..end), roles.defines));
            }
            edits.sort_by_key(|(span, _)| span.start);
            edits.dedup();
            renamer.verify(&edits)?;
            let edits = edits.into_iter().map(|(span, text)| (source.text.range(span), text)).collect();
            file_edits.push(FileEdit { uri: source.uri.clone(), edits });
        }
        Ok(file_edits)
    }
}

struct Renamer<'a> {
    source: &'a Arc<Source>,
    model: FileModel,
    old: &'a str,
    new: &'a str,
}

impl Renamer<'_> {
    fn edit(&self, span: Span, roles: &Roles) -> Result<(Span, String)> {
        let Renamer { old, new, .. } = *self;
        let text = self.model.tree().text();
        let written = &text[span.clone()];
        if self.model.captures(&span, &normalize(new)) {
            return Err(self.clash(span));
        }
        match self.model.shorthand_at(&span) {
            Some(Shorthand::Destructuring) => Err(Error::Refused(format!(
                "`(; {old})` at {} takes its variable's name from a field; assign the variable by itself first",
                self.place(span)
            ))),
            // `f(; x)` is short for `f(; x = x)`, and only one of the two is renamed.
            Some(Shorthand::Argument(start)) if roles.is_variable != roles.is_label => {
                let (label, value) = if roles.is_label { (new, written) } else { (written, new) };
                Ok((start..span.end, format!("{label} = {}{value}", &text[start..span.start])))
            }
            _ => match respelled(written, old, new) {
                Some(new_text) => Ok((span, new_text)),
                None => Err(Error::Refused(format!(
                    "the literal at {} calls {}, so the new name must end as the old one does",
                    self.place(span),
                    code(old)
                ))),
            },
        }
    }

    /// By convention, a docstring shows how to call its function on indented lines.
    fn signature_edits(&self, name: &Span, defines: bool) -> Vec<(Span, String)> {
        let Some(docstring) = self.model.docstring_of(name, defines) else { return Vec::new() };
        let pattern = format!(r"(?m)^[ \t]{{4,}}(?:\w+\.)*({})(?:[({{\s]|$)", regex::escape(self.old));
        let Ok(signature) = Regex::new(&pattern) else { return Vec::new() };
        let names =
            signature.captures_iter(&self.model.tree().text()[docstring.clone()]).filter_map(|line| line.get(1));
        names.map(|name| (docstring.start + name.start()..docstring.start + name.end(), self.new.to_owned())).collect()
    }

    /// Whether a local hides the new name, or the new name hides another, shows in what the new text's names refer to.
    fn verify(&self, edits: &[(Span, String)]) -> Result<()> {
        let mut text = self.model.tree().source().to_owned();
        for (span, new_text) in edits.iter().rev() {
            text.replace_range(span.clone(), new_text);
        }
        let renamed = self.model.reparse(&text);
        if renamed.tree().errors().len() > self.model.tree().errors().len() {
            return Err(Error::Refused(format!(
                "{} would not parse with {}; choose another name",
                self.source.name(),
                code(self.new)
            )));
        }
        match self.model.first_rebound(&renamed, self.old, &normalize(self.new)) {
            Some(span) => Err(self.clash(span)),
            None => Ok(()),
        }
    }

    fn clash(&self, span: Span) -> Error {
        Error::Refused(format!(
            "{} would clash with the code at {}; choose another name",
            code(self.new),
            self.place(span)
        ))
    }

    fn place(&self, span: Span) -> String {
        Use::new(self.source, span, Access::Read).place()
    }
}
