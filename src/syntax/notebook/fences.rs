//! Finds the fenced code blocks of a Markdown text, by CommonMark's rules.
//!
//! By those rules, a fence that the user has not closed yet takes in the prose below it, and the next block too. Here it
//! ends before the first line that reads like prose, and the next block is found all the same.

use std::sync::LazyLock;

use pulldown_cmark::{CodeBlockKind, Event, Parser, Tag};
use regex::Regex;

use crate::document::Span;
use crate::syntax::identifiers::KEYWORDS;

/// Each fence that is not closed has the rest of the text read again. After this many, the rest is prose.
const UNCLOSED_LIMIT: usize = 8;

pub struct Fence {
    /// The opening fence, with the language and the options after it.
    pub header: Span,
    /// The lines between the fences, without the last line break.
    pub code: Span,
    /// What is code on those lines. That leaves out the margin of a list or a quotation.
    pub pieces: Vec<Span>,
    /// What the pieces leave out of each line that has a margin.
    pub margins: Vec<Margin>,
    /// Where the closing fence ends, or else the code.
    pub end: usize,
    pub is_closed: bool,
}

/// The start of a line of code that belongs to the Markdown around it, such as the `> ` of a quotation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Margin {
    pub span: Span,
    /// If it ends within a tab, the rest of that tab counts as this many spaces of the code.
    pub spaces: usize,
}

/// The fences from `start` on, apart from those that have no line between them.
pub fn find(source: &str, start: usize) -> Vec<Fence> {
    let mut fences = Vec::new();
    let mut start = start + front_matter_length(&source[start..]);
    for _ in 0..UNCLOSED_LIMIT {
        match add_fences(&mut fences, source, start) {
            Some(swallowed) => start = swallowed,
            None => break,
        }
    }
    fences
}

/// Add the fences from `start` on. If one has taken in the opening fence of another, stop there and return that line's
/// offset.
fn add_fences(fences: &mut Vec<Fence>, source: &str, start: usize) -> Option<usize> {
    let events = Parser::new(&source[start..]).into_offset_iter();
    let mut events = events.map(|(event, span)| (event, start + span.start..start + span.end));
    // The block that is in no other: a fence, or the list or the quotation around it.
    let mut outermost = start..start;
    while let Some((event, block)) = events.next() {
        if block.start >= outermost.end {
            outermost = source[start..block.start].rfind('\n').map_or(start, |end| start + end + 1)..block.end;
        }
        let Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(info))) = event else { continue };
        let mut pieces: Vec<Span> = Vec::new();
        let mut margins = Vec::new();
        while let Some((Event::Text(text), piece)) = events.next() {
            let previous_end = pieces.last().map_or(block.start, |previous| previous.end);
            margins.extend(margin_before(source, previous_end, &piece, &text));
            pieces.push(piece);
        }
        let Some(mut end) = pieces.last().map(|last| last.end) else { continue };
        let mut body = lines(source, block.start..end);
        let Some((_, header)) = body.next() else { continue };
        let marker = marker_of(header);
        let body: Vec<(usize, &str)> = body.collect();

        let opening = &source[outermost.start..block.start + header.len()];
        let opens_another = |offset: usize, line: &str| {
            let bare = without_margin(line);
            bare.starts_with(marker)
                && opens_fence(bare)
                && would_close(opening, indentation(line, offset, &pieces), marker)
        };
        let has_closing_fence = source.get(end..block.end).is_some_and(|rest| rest.contains(marker));
        let swallowed = if has_closing_fence && may_show_fences(&info) {
            None
        } else {
            body.iter().find(|(offset, line)| opens_another(*offset, line)).map(|(offset, _)| *offset)
        };
        let is_closed = has_closing_fence && swallowed.is_none();
        if !is_closed {
            let first_prose = body.iter().find(|(offset, line)| Some(*offset) == swallowed || reads_like_prose(line));
            end = first_prose.map_or(end, |(offset, _)| *offset);
            margins.retain(|margin| margin.span.start < end);
            pieces.retain(|piece| piece.start < end);
            if let Some(last) = pieces.last_mut() {
                last.end = last.end.min(end);
            }
        }
        if let Some((first, _)) = body.first().filter(|(first, _)| *first < end) {
            let code = *first..first + without_line_break(&source[*first..end]).len();
            let end = if is_closed { block.end } else { code.end };
            fences.push(Fence {
                header: block.start..block.start + header.len(),
                code,
                pieces,
                margins,
                end,
                is_closed,
            });
        }
        if swallowed.is_some() {
            return swallowed;
        }
    }
    None
}

/// What the parser has skipped on a piece's line since the offset `previous_end`. `text` is what it makes of the piece.
fn margin_before(source: &str, previous_end: usize, piece: &Span, text: &str) -> Option<Margin> {
    // It also skips the `\r` of a line break.
    let skipped = source.get(previous_end..piece.start)?.trim_end_matches('\r');
    let width = skipped.rsplit('\n').next()?.len();
    let end = previous_end + skipped.len();
    let spaces = if piece.is_empty() { text.len() } else { 0 };
    (width > 0).then_some(Margin { span: end - width..end, spaces })
}

/// The YAML between two `---` lines at the very start. Further down, those are mostly rules, as between slides.
fn front_matter_length(source: &str) -> usize {
    let mut lines = lines(source, 0..source.len());
    let is_opened = lines.next().is_some_and(|(_, line)| line.trim() == "---");
    if !is_opened || lines.next().is_none_or(|(_, line)| !line.contains([':', '#'])) {
        return 0;
    }
    lines.find(|(_, line)| matches!(line.trim_end(), "---" | "...")).map_or(0, |(offset, line)| offset + line.len())
}

/// The lines of a span without their line breaks, each after its offset.
fn lines(source: &str, span: Span) -> impl Iterator<Item = (usize, &str)> {
    let mut next = span.start;
    source[span].split_inclusive('\n').map(move |line| {
        let offset = next;
        next += line.len();
        (offset, without_line_break(line))
    })
}

fn without_line_break(text: &str) -> &str {
    text.strip_suffix("\r\n").or(text.strip_suffix('\n')).unwrap_or(text)
}

fn without_margin(line: &str) -> &str {
    line.trim_start_matches([' ', '\t', '>'])
}

/// The backticks or tildes with which a line starts.
fn marker_of(line: &str) -> &str {
    &line[..line.len() - line.trim_start_matches(['`', '~']).len()]
}

/// Whether a line that starts with a marker names a language. Julia's ```` ```ls -l``` ```` is a command.
fn opens_fence(line: &str) -> bool {
    let info = line[marker_of(line).len()..].trim();
    !info.is_empty() && !info.contains('`')
}

/// The start of the line at `offset`: the margin of its list or quotation, and the spaces after that.
fn indentation<'a>(line: &'a str, offset: usize, pieces: &[Span]) -> &'a str {
    let piece = pieces.get(pieces.partition_point(|piece| piece.end <= offset));
    let margin = piece.map_or(0, |piece| piece.start.saturating_sub(offset));
    let code = line.get(margin..).unwrap_or_default().trim_start_matches([' ', '\t']);
    &line[..line.len() - code.len()]
}

/// Whether a marker with this indentation would close the fence on the last line of `opening`. At four columns beyond the
/// margin it is content instead, as in a docstring. The parser is asked, since only it knows how wide that margin is.
fn would_close(opening: &str, indentation: &str, marker: &str) -> bool {
    let probe = format!("{opening}\n{indentation}{marker}");
    !Parser::new(&probe)
        .into_offset_iter()
        .any(|(event, span)| matches!(event, Event::Text(_)) && span.end == probe.len())
}

/// Whether a fence's language is one in which authors show how to write a cell.
fn may_show_fences(info: &str) -> bool {
    let language = info.trim_start_matches(['{', '.']).split(|character: char| !character.is_alphanumeric()).next();
    matches!(language.unwrap_or_default().to_lowercase().as_str(), "markdown" | "md" | "text")
}

/// Whether a line starts with two words, of which neither is a keyword. No Julia statement does.
fn reads_like_prose(line: &str) -> bool {
    static WORDS: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"^(?:[-*] |\d+\. )?[*_\[]*(\w+)[*_]*:? [*_`\[]*(\w+)").expect("it is valid"));
    let is_keyword = |word: &str| {
        KEYWORDS.contains(&word) || ["in", "isa", "where", "mutable", "abstract", "primitive", "public"].contains(&word)
    };
    WORDS.captures(line).is_some_and(|words| !is_keyword(&words[1]) && !is_keyword(&words[2]))
}
