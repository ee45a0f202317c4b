//! The text of a view, and where each of its rows leads.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use lsp_types::Url;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Language {
    Julia,
    JuliaIr,
    Llvm,
    Asm,
    Markdown,
}

impl Language {
    pub fn extension(self) -> &'static str {
        match self {
            Language::Julia => "jl",
            Language::JuliaIr => "jlir",
            Language::Llvm => "ll",
            Language::Asm => "s",
            Language::Markdown => "md",
        }
    }

    /// What starts a line that is not code.
    fn heading_mark(self) -> &'static str {
        if self == Language::Llvm { ";" } else { "#" }
    }
}

/// A line of source, counted from 1.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, JsonSchema)]
pub struct Place {
    /// A path, or the name of an untitled buffer or of code with no file.
    pub file: String,
    pub line: i64,
}

impl Place {
    /// `None` for code that has no file and no buffer.
    pub fn uri(&self) -> Option<Url> {
        Url::from_file_path(&self.file).ok().or_else(|| Url::parse(&self.file).ok())
    }

    /// The address with the fragment by which editors go to a line.
    pub fn link(&self) -> Option<Url> {
        let mut uri = self.uri()?;
        uri.set_fragment(Some(&format!("L{}", self.line.max(1))));
        Some(uri)
    }

    /// As in `sum.jl:12`.
    pub fn label(&self) -> String {
        let name = Path::new(&self.file).file_name().map_or_else(|| PathBuf::from(&self.file), PathBuf::from);
        format!("{}:{}", name.display(), self.line)
    }
}

/// Where a row leads.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lead {
    pub place: Place,
    /// The session's key for what the row calls.
    pub callee: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Page {
    pub language: Language,
    pub text: String,
    /// By row, counted from 0.
    pub leads: BTreeMap<usize, Lead>,
    rows: usize,
}

impl Page {
    /// A page whose first line says what it shows.
    pub fn new(language: Language, heading: &str) -> Page {
        let mut page = Page { language, text: String::new(), leads: BTreeMap::new(), rows: 0 };
        page.remark(&heading.replace(['\r', '\n'], " "));
        page
    }

    /// The row that is written next.
    pub fn next_row(&self) -> usize {
        self.rows
    }

    /// Add text as it is, as whole rows.
    pub fn write(&mut self, text: &str) {
        for row in text.strip_suffix('\n').unwrap_or(text).split('\n') {
            // An editor would break the row at a carriage return, and the rows below would lead astray.
            self.text.push_str(&row.replace('\r', " "));
            self.text.push('\n');
            self.rows += 1;
        }
    }

    /// Add text as comments, or in Markdown as a heading.
    pub fn remark(&mut self, text: &str) {
        for row in text.lines() {
            self.write(format!("{} {row}", self.language.heading_mark()).trim_end());
        }
    }

    /// Add a row that leads to a place.
    pub fn write_at(&mut self, text: &str, place: Option<&Place>) {
        if let Some(place) = place {
            self.leads.insert(self.rows, Lead { place: place.clone(), callee: None });
        }
        self.write(text);
    }
}

/// Any text as Markdown's inline code, on one line.
pub fn code_span(text: &str) -> String {
    let longest = text.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let (fence, padding) = ("`".repeat(longest + 1), if longest > 0 { " " } else { "" });
    format!("{fence}{padding}{}{padding}{fence}", text.replace(['\r', '\n'], " "))
}

/// A Markdown link to a place, or its label alone if it has no address.
pub fn place_link(place: &Place) -> String {
    let label = code_span(&place.label());
    place.link().map_or(label.clone(), |link| format!("[{label}](<{link}>)"))
}

/// As in `1 method` and `2 methods`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_users_text_stays_text() {
        assert_eq!(code_span("run(`a``b`)\n# x"), "``` run(`a``b`) # x ```");
        let place = Place { file: "/a b/[é](x).jl".to_owned(), line: 3 };
        assert_eq!(place_link(&place), "[`[é](x).jl:3`](<file:///a%20b/[%C3%A9](x).jl#L3>)");
        assert_eq!(Page::new(Language::Julia, "f(\"\nrm()\")").text, "# f(\" rm()\")\n");
    }
}
