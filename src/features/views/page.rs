//! Defines `Page`, the text of a view. It is built row by row, and a row can link to a source line or to another view.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::Regex;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use url::Url;

use super::code::ShowCode;
use crate::document::Span;
use crate::features::evaluation::Code;
use crate::features::values::documents::Step;
use crate::files::source_uri;
use crate::markdown;

/// The most characters of the user's code that a first line has.
const HEADING_LIMIT: usize = 80;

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
        source_uri(&self.file)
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

/// What going to definition on a row opens.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lead {
    pub place: Place,
    /// The view of what the row calls.
    pub opens: Option<ShowCode>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Page {
    pub language: Language,
    pub text: String,
    /// By row, counted from 0.
    pub leads: BTreeMap<usize, Lead>,
    /// In a page of the inspector or of a table, the ways to other pages.
    pub steps: Vec<Step>,
    /// The offset in `text` at which each row starts.
    starts: Vec<usize>,
}

impl Page {
    /// A page whose first line says what it shows.
    pub fn new(language: Language, heading: &str) -> Page {
        let mut page = Page::empty(language);
        page.remark(&heading.replace(['\r', '\n'], " "));
        page
    }

    /// A page whose first line has the start of some code, and leads to it.
    pub fn about(language: Language, code: &Code, what: &str) -> Page {
        let mut start = Page::start_of(code);
        if language == Language::Markdown {
            start = markdown::code(&start);
        }
        let mut page = Page::new(language, &format!("{start}: {what}"));
        page.leads.insert(0, Lead { place: Place { file: code.file.clone(), line: code.line.into() }, opens: None });
        page
    }

    /// As much of some code as fits in a heading.
    pub fn start_of(code: &Code) -> String {
        let text = code.text.trim();
        let first_line = text.split(['\r', '\n']).next().unwrap_or_default();
        let mut start: String = first_line.chars().take(HEADING_LIMIT).collect();
        if start.len() < text.len() {
            start.push_str(" …");
        }
        start
    }

    /// A copy with a remark after its first line. Its rows link only to source lines, and no longer to other views.
    pub fn with_remark(&self, remark: &str) -> Page {
        let mut page = Page::empty(self.language);
        for row in 0..self.next_row() {
            page.write_at(self.row(row), self.leads.get(&row).map(|lead| &lead.place));
            if row == 0 {
                page.remark(remark);
            }
        }
        page
    }

    pub fn row(&self, row: usize) -> &str {
        self.starts.get(row).and_then(|start| self.text[*start..].split('\n').next()).unwrap_or_default()
    }

    /// The part of a row that is shown as the link to its source. Underlining every statement would hide the code.
    pub fn link_span(&self, row: usize) -> Option<Span> {
        // In each pattern, the group is the link.
        const PATTERNS: [&str; 5] = [
            // A comment of debug information, such as `; @ int.jl:87 within`.
            r"^[;│┌└\s]*@ (.+?:\d+) within",
            // The gutter that Julia prints before a statement of typed code, such as `1 ─` or `│`.
            r"^(\d+ +[─┄]+|│|└─+)",
            // A link in Markdown.
            r"(\[`.*\]\(<[^>]*>\))",
            // A link in Markdown whose address is given further down.
            r"(\[`.*`\])$",
            // A precompile directive, which may be commented out.
            r"^(?:# )?(precompile)\(",
        ];
        static LINK: LazyLock<Regex> =
            LazyLock::new(|| Regex::new(&PATTERNS.join("|")).expect("the patterns are valid"));
        let groups = LINK.captures(self.row(row))?;
        groups.iter().skip(1).flatten().next().map(|link| link.range())
    }

    /// The row that is written next.
    pub fn next_row(&self) -> usize {
        self.starts.len()
    }

    /// Add text as it is, as whole rows.
    pub fn write(&mut self, text: &str) {
        for row in text.strip_suffix('\n').unwrap_or(text).split('\n') {
            self.starts.push(self.text.len());
            // An editor would break the row at a carriage return, and the rows below would lead astray.
            self.text.push_str(&row.replace('\r', " "));
            self.text.push('\n');
        }
    }

    /// Add text as comments, or in Markdown as a heading.
    pub fn remark(&mut self, text: &str) {
        for row in text.split(['\r', '\n']) {
            self.write(format!("{} {row}", self.language.heading_mark()).trim_end());
        }
    }

    /// Add a row that leads to a place.
    pub fn write_at(&mut self, text: &str, place: Option<&Place>) {
        if let Some(place) = place {
            self.leads.insert(self.next_row(), Lead { place: place.clone(), opens: None });
        }
        self.write(text);
    }

    fn empty(language: Language) -> Page {
        Page { language, text: String::new(), leads: BTreeMap::new(), steps: Vec::new(), starts: Vec::new() }
    }
}

/// A Markdown link to a place, or its label alone if it has no address.
pub fn place_link(place: &Place) -> String {
    markdown::code_link(&place.label(), place.link())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_users_text_stays_text() {
        let link =
            place_link(&Place { file: std::env::temp_dir().join("a b/[é](x).jl").display().to_string(), line: 3 });
        assert!(
            link.starts_with("[`[é](x).jl:3`](<file:///") && link.ends_with("/a%20b/%5B%C3%A9%5D(x).jl#L3>)"),
            "{link}"
        );
        assert_eq!(Page::new(Language::Julia, "f(\"\nrm()\")").text, "# f(\" rm()\")\n");
    }
}
