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
    /// Where the closing fence ends, or else the code.
    pub end: usize,
    pub is_closed: bool,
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
    while let Some((event, block)) = events.next() {
        if !matches!(event, Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(_)))) {
            continue;
        }
        let texts = events.by_ref().take_while(|(event, _)| matches!(event, Event::Text(_)));
        let mut pieces: Vec<Span> = texts.map(|(_, span)| span).collect();
        let Some(mut end) = pieces.last().map(|last| last.end) else { continue };
        let mut body = lines(source, block.start..end);
        let Some((_, header)) = body.next() else { continue };
        let marker = marker_of(header);
        let body: Vec<(usize, &str)> = body.collect();

        let opens_another = |line: &str| {
            let line = without_margin(line);
            line.starts_with(marker) && opens_fence(line)
        };
        let swallowed = body.iter().find(|(_, line)| opens_another(line)).map(|(offset, _)| *offset);
        let is_closed = swallowed.is_none() && source.get(end..block.end).is_some_and(|rest| rest.contains(marker));
        if !is_closed {
            let first_prose = body.iter().find(|(_, line)| opens_another(line) || reads_like_prose(line));
            end = first_prose.map_or(end, |(offset, _)| *offset);
            pieces.retain(|piece| piece.start < end);
            if let Some(last) = pieces.last_mut() {
                last.end = last.end.min(end);
            }
        }
        if let Some((first, _)) = body.first().filter(|(first, _)| *first < end) {
            let code = *first..first + without_line_break(&source[*first..end]).len();
            let end = if is_closed { block.end } else { code.end };
            fences.push(Fence { header: block.start..block.start + header.len(), code, pieces, end, is_closed });
        }
        if swallowed.is_some() {
            return swallowed;
        }
    }
    None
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

/// Whether a line starts with two words, of which neither is a keyword. No Julia statement does.
fn reads_like_prose(line: &str) -> bool {
    static WORDS: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"^(?:[-*] |\d+\. )?[*_\[]*(\w+)[*_]*:? [*_`\[]*(\w+)").expect("it is valid"));
    let is_keyword = |word: &str| {
        KEYWORDS.contains(&word) || ["in", "isa", "where", "mutable", "abstract", "primitive", "public"].contains(&word)
    };
    WORDS.captures(line).is_some_and(|words| !is_keyword(&words[1]) && !is_keyword(&words[2]))
}
