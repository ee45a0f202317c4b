//! Finds the Julia code in a notebook: a Quarto, Weave or Markdown file, whose Julia fences are its *cells*.
//!
//! The parser gets a notebook with spaces in place of its prose, so offsets and lines are those of the file, and no
//! feature can find a name in the prose. Each cell is parsed by itself, so nothing that is open in one takes in the next.

mod fences;
mod header;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::LazyLock;

use regex::Regex;

use self::fences::{Fence, Margin};
use self::header::{Header, Style};
use super::Tree;
use crate::document::Span;

/// How a file holds its Julia code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Julia,
    Quarto,
    Weave,
    Markdown,
}

/// A fence with Julia code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cell {
    /// The opening fence, such as `` ```{julia} ``.
    pub header: Span,
    /// The lines between the fences, without the last line break.
    pub code: Span,
    /// Where the closing fence ends, or else the code.
    pub end: usize,
    /// Without a closing fence, the end of the code is a guess, so the code may take in prose.
    pub is_closed: bool,
    /// Whether evaluating the whole file runs it.
    pub runs: bool,
    /// Whether it is meant to be valid Julia. Any other cell gets no diagnostics from its text, and is not formatted.
    pub is_checked: bool,
    /// Whether its line breaks decide what the rendered page shows, as with prompts or `# hide`. It is not formatted then.
    pub is_rendered_by_line: bool,
    margins: Vec<Margin>,
}

impl Format {
    pub fn of_path(path: &Path) -> Format {
        match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "qmd" | "rmd" => Format::Quarto,
            "jmd" => Format::Weave,
            "md" | "markdown" => Format::Markdown,
            _ => Format::Julia,
        }
    }

    /// By the name that an editor has for a document's language.
    pub fn of_language(language: &str) -> Format {
        match language {
            "quarto" | "qmd" | "rmd" => Format::Quarto,
            "juliamarkdown" => Format::Weave,
            "markdown" => Format::Markdown,
            _ => Format::Julia,
        }
    }

    pub fn is_notebook(self) -> bool {
        self != Format::Julia
    }
}

impl Tree {
    /// The cell of a notebook at an offset, which may also be on one of its fences.
    pub fn fenced_cell_at(&self, offset: usize) -> Option<&Cell> {
        let cell = self.fenced_cells().get(self.fenced_cells().partition_point(|cell| cell.end < offset))?;
        let header_line = self.text()[..cell.header.start].rfind('\n').map_or(0, |line_break| line_break + 1);
        (header_line <= offset).then_some(cell)
    }

    /// A part of the text as Julia should evaluate it. The text has spaces for the margin of a list or a quotation, and
    /// those would end up in a string of several lines. All line breaks stay.
    pub fn code_in(&self, span: Span) -> String {
        let cells = &self.fenced_cells()[self.fenced_cells().partition_point(|cell| cell.end < span.start)..];
        let margins = cells.iter().flat_map(|cell| &cell.margins);
        let mut code = String::new();
        let mut copied = span.start;
        for margin in margins.take_while(|margin| margin.span.start < span.end) {
            if margin.span.end > copied {
                code.push_str(&self.text()[copied..margin.span.start.max(copied)]);
                code.push_str(&" ".repeat(margin.spaces));
                copied = margin.span.end.min(span.end);
            }
        }
        code + &self.text()[copied..span.end]
    }

    /// Whether an offset is outside the code of a notebook. The fences themselves count as prose.
    pub fn is_prose(&self, offset: usize) -> bool {
        let is_in_code = |cell: &Cell| cell.code.start <= offset && offset <= cell.code.end;
        self.format().is_notebook() && !self.fenced_cell_at(offset).is_some_and(is_in_code)
    }

    /// Whether a mistake in the text at an offset is worth a diagnostic.
    pub fn is_checked(&self, offset: usize) -> bool {
        // A tree that is refused has an error to say so, wherever that is.
        let is_exempt = self.format().is_notebook() && self.refusal().is_none();
        !is_exempt || self.fenced_cell_at(offset).is_some_and(|cell| cell.is_checked)
    }

    /// The parts of the text that must each be valid Julia: all of a Julia file, or the checked cells of a notebook.
    pub fn checked_spans(&self) -> Vec<Span> {
        if !self.format().is_notebook() {
            return Vec::from_iter(Some(0..self.text().len()));
        }
        self.fenced_cells().iter().filter(|cell| cell.is_checked).map(|cell| cell.code.clone()).collect()
    }

    /// The code that runs within a notebook's prose: Quarto's `` `{julia} x` ``, and Weave's `` `j x` `` and `! x` lines.
    pub fn inline_code(&self) -> Vec<&str> {
        static INLINE: LazyLock<Regex> =
            LazyLock::new(|| Regex::new(r"(?m)(?:^|[^`])`(?:\{julia\}|j)\s([^`]+)`|^![ \t](.+)").expect("it is valid"));
        if !self.format().is_notebook() {
            return Vec::new();
        }
        let found = INLINE.captures_iter(self.source()).filter_map(|groups| groups.get(1).or(groups.get(2)));
        found.map(|code| code.as_str()).collect()
    }

    /// Whether a notebook's text shows all that runs before its cells. The snippets in plain Markdown mostly take
    /// something for granted, and Quarto can include cells from other files.
    pub fn is_self_contained(&self) -> bool {
        match self.format() {
            Format::Julia | Format::Weave => true,
            Format::Quarto => !self.source().contains("{{< include"),
            Format::Markdown => false,
        }
    }
}

/// The text with spaces in place of all but its Julia code and its line breaks, and its cells in order. The
/// Markdown begins at `start`.
pub(super) fn read(source: &str, start: usize, format: Format) -> (String, Vec<Cell>) {
    let mut text = String::with_capacity(source.len());
    let mut found: Vec<(Style, Cell)> = Vec::new();
    for fence in fences::find(source, start) {
        let Some(header) = Header::parse(&source[fence.header.clone()]) else { continue };
        let code: String = fence.pieces.iter().map(|piece| &source[piece.clone()]).collect();
        if is_transcript(&code) {
            continue;
        }
        for piece in &fence.pieces {
            push_blanked(&mut text, source, piece.start);
            text.push_str(&source[piece.clone()]);
        }
        let runs = header.evaluates && !header::has_option_against_evaluation(&code);
        let is_sketch = format == Format::Markdown && header.style == Style::Plain && has_placeholder(&code);
        let is_checked = runs && fence.is_closed && !is_sketch && !is_for_prompt(&code);
        let is_rendered_by_line = header.shows_prompts || has_hidden_line(&code);
        let Fence { header: header_span, code, end, is_closed, margins, .. } = fence;
        found.push((
            header.style,
            Cell { header: header_span, code, end, is_closed, runs, is_checked, is_rendered_by_line, margins },
        ));
    }
    push_blanked(&mut text, source, source.len());

    // Quarto and Documenter only display a plain fence. Where there is no other kind, the author must mean it to run.
    let has_executable = format != Format::Weave && found.iter().any(|(style, _)| *style == Style::Executable);
    for (style, cell) in &mut found {
        if has_executable && *style == Style::Plain {
            cell.runs = false;
            cell.is_checked = false;
        }
    }
    (text, found.into_iter().map(|(_, cell)| cell).collect())
}

/// Continue `text` up to the offset `end` of `source`, with a space for each byte that is no line break.
fn push_blanked(text: &mut String, source: &str, end: usize) {
    let prose = source.as_bytes().get(text.len()..end).unwrap_or_default();
    text.extend(prose.iter().map(|byte| if matches!(byte, b'\r' | b'\n') { char::from(*byte) } else { ' ' }));
}

fn first_line_of_code(code: &str) -> &str {
    code.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#')).unwrap_or_default()
}

/// Whether a fence shows a REPL's prompts, as in `julia> 1 + 1` or `(@v1.12) pkg> add Example`, with its answers.
fn is_transcript(code: &str) -> bool {
    static PROMPT: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"^(julia|shell|help\?|(\(.*\) )?pkg)>").expect("it is valid"));
    PROMPT.is_match(first_line_of_code(code))
}

/// Whether it is for the REPL's help or Pkg mode, as `] add Example` is. That can be evaluated, but is no Julia.
fn is_for_prompt(code: &str) -> bool {
    first_line_of_code(code).starts_with([']', '?'])
}

/// Whether a line ends in `# hide`, which Documenter runs and does not show.
fn has_hidden_line(code: &str) -> bool {
    let is_hidden = |line: &str| line.rsplit_once('#').is_some_and(|(_, comment)| comment.trim() == "hide");
    code.lines().any(is_hidden)
}

/// Whether the author has left something out, as in `f(x) = ...` or `f(<options>)`. The dots of `f(xs...)` are Julia.
fn has_placeholder(code: &str) -> bool {
    static PLACEHOLDER: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"(?m)(^|[\s(\[{,;=])(\.\.\.|…|⋮|<\w[\w -]*>)").expect("it is valid"));
    PLACEHOLDER.is_match(code)
}
