//! Splits a text into *sections*, which are parsed one by one, so that an edit costs the parse of one section.
//!
//! A section is a run of whole lines: mostly one top-level statement, with the comments and the docstring above it.
//! The first line of a module ends a section, and its `end` has another, with those of the body between them.
//!
//! Valid text is split by the grammar alone (`scan`). If a quote, a bracket or a block is not closed, the grammar would
//! give it the rest of the file, so its section is *cut* where the indentation says that it ends (`indentation`).
//!
//! The sections depend on the text alone. Those of an earlier text only spare the work of finding the same again.

mod indentation;
mod lexer;
mod scan;
#[cfg(test)]
mod tests;

pub use self::lexer::block_comment_end;
use self::scan::{Ending, Scan, scan};
use super::Cell;
use crate::document::Span;

/// Each cut may take several scans of the rest of the text. After this many, the rest is one section.
const CUT_LIMIT: usize = 8;
/// How many odd strings, and how many odd blocks, are tried as the cause of one fault.
const SUSPECT_LIMIT: usize = 4;
/// With more modules inside each other, the text is not split. Each adds a level that `nesting` does not see.
const MODULE_LIMIT: usize = 16;

#[derive(Clone, Debug, PartialEq)]
pub struct Section {
    pub span: Span,
    pub role: Role,
    /// What a scan finds wherever this text starts a section. `None` if that also depends on what follows.
    scan: Option<Scan>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Statements,
    ModuleHeader,
    ModuleEnd,
    /// Statements with something that is not closed. The parser must find an error in them.
    Cut,
}

/// An earlier text with its sections.
#[derive(Clone, Copy, Default)]
pub struct Earlier<'a> {
    pub text: &'a str,
    pub sections: &'a [Section],
}

/// The sections of a text, in order and without gaps. There is at least one.
pub fn split(text: &str, earlier: Earlier) -> Vec<Section> {
    let splitter = Splitter { text, earlier };
    let mut sections = Vec::with_capacity(earlier.sections.len() + 1);
    let mut cuts = 0;
    while let Err(fault) = splitter.extend(&mut sections) {
        if cuts < CUT_LIMIT && splitter.cut(&mut sections, fault) {
            cuts += 1;
        } else if cuts == 0 {
            // Nothing explains the fault, so it may be the scan's own, and the parser must decide.
            return unsplit(text);
        } else {
            sections.push(Section { span: end_of(&sections)..text.len(), role: Role::Statements, scan: None });
            break;
        }
    }
    if sections.is_empty() { unsplit(text) } else { sections }
}

/// The whole text as one section.
pub fn unsplit(text: &str) -> Vec<Section> {
    vec![Section { span: 0..text.len(), role: Role::Statements, scan: None }]
}

/// The sections of a notebook: those that `split_code` finds in each cell, and one for each stretch of prose.
pub fn split_notebook(text: &str, cells: &[Cell], split_code: fn(&str) -> Vec<Section>) -> Vec<Section> {
    let prose = |span| Section { span, role: Role::Statements, scan: None };
    let mut sections = Vec::new();
    for Cell { code, .. } in cells {
        sections.push(prose(end_of(&sections)..code.start));
        for Section { span, role, .. } in split_code(&text[code.clone()]) {
            sections.push(Section { span: code.start + span.start..code.start + span.end, role, scan: None });
        }
    }
    sections.push(prose(end_of(&sections)..text.len()));
    sections
}

/// The sections of one cell. A module that stayed open would take in all later cells, so such a cell is not split.
pub fn split_cell(code: &str) -> Vec<Section> {
    let sections = split(code, Earlier::default());
    let count = |role| sections.iter().filter(|section| section.role == role).count();
    if count(Role::ModuleHeader) == count(Role::ModuleEnd) { sections } else { unsplit(code) }
}

impl Earlier<'_> {
    /// The indices of the sections that may have become the one at `start` of a new text: the one after `previous`,
    /// which is the newest that was found again, and those as far from the start or from the end of their text.
    pub fn counterparts(&self, text: &str, start: usize, previous: Option<usize>) -> impl Iterator<Item = usize> {
        let next = previous.map(|previous| previous + 1).filter(|next| *next < self.sections.len());
        let starts = [Some(start), (start + self.text.len()).checked_sub(text.len())].into_iter().flatten();
        let at = |start: usize| self.sections.binary_search_by_key(&start, |section| section.span.start).ok();
        next.into_iter().chain(starts.filter_map(at))
    }
}

/// Why the grammar does not split the rest of a text.
#[derive(Clone, Copy)]
enum Fault {
    /// The next section has something without a partner, at this offset from its start.
    Unmatched {
        offset: usize,
        odd_string: Option<usize>,
    },
    /// The next section has an `end` too many.
    SurplusEnd(Scan),
    UnclosedModule,
    TooManyModules,
}

/// A quote, a bracket or a keyword that may lack its partner.
#[derive(Clone, Copy)]
struct Suspect {
    /// The index of its section.
    index: usize,
    /// From the start of that section.
    offset: usize,
}

struct Splitter<'a> {
    text: &'a str,
    earlier: Earlier<'a>,
}

impl Splitter<'_> {
    /// Add sections by the grammar, up to the end of the text or to a fault.
    fn extend(&self, sections: &mut Vec<Section>) -> Result<(), Fault> {
        let count = |role| sections.iter().filter(|section| section.role == role).count();
        let mut open_modules = count(Role::ModuleHeader) - count(Role::ModuleEnd);
        let mut start = end_of(sections);
        let mut previous = None;
        while start < self.text.len() {
            let known = self.known_scan(start, previous);
            previous = known.map(|(index, _)| index);
            let scan = known.map_or_else(|| scan(&self.text[start..]), |(_, scan)| scan);
            let (length, role) = match scan.ending {
                Ending::Text => (self.text.len() - start, Role::Statements),
                Ending::Statement(length) => (length, Role::Statements),
                Ending::ModuleHeader(_) if open_modules == MODULE_LIMIT => return Err(Fault::TooManyModules),
                Ending::ModuleHeader(length) => {
                    open_modules += 1;
                    (length, Role::ModuleHeader)
                }
                Ending::ModuleEnd(_) if open_modules == 0 => return Err(Fault::SurplusEnd(scan)),
                Ending::ModuleEnd(length) => {
                    open_modules -= 1;
                    (length, Role::ModuleEnd)
                }
                Ending::Unmatched(offset) => return Err(Fault::Unmatched { offset, odd_string: scan.odd_string }),
            };
            sections.push(Section { span: start..start + length, role, scan: Some(scan) });
            start += length;
        }
        if open_modules == 0 { Ok(()) } else { Err(Fault::UnclosedModule) }
    }

    /// The index and the scan of an earlier section whose text is also at `start` of this one.
    fn known_scan(&self, start: usize, previous: Option<usize>) -> Option<(usize, Scan)> {
        self.earlier.counterparts(self.text, start, previous).find_map(|index| {
            let Section { span, scan, .. } = &self.earlier.sections[index];
            // The last section may have ended only because its text did.
            let is_last = span.end == self.earlier.text.len();
            let is_same = !is_last && self.text[start..].starts_with(&self.earlier.text[span.clone()]);
            if is_same { Some((index, (*scan)?)) } else { None }
        })
    }

    /// Cut the section that has caused a fault. Return false if none can be blamed.
    ///
    /// A fault may show far below its cause: one quote too many turns each later string inside out, and a block without
    /// its `end` takes that of the module. Valid code can look as odd, so such a cause counts only if cutting there
    /// leaves no fault at all.
    fn cut(&self, sections: &mut Vec<Section>, fault: Fault) -> bool {
        let suspects = suspects(sections, fault);
        for suspect in &suspects {
            let mut trial = sections[..suspect.index].to_vec();
            self.add_cut(&mut trial, suspect.offset);
            if self.extend(&mut trial).is_ok() {
                *sections = trial;
                return true;
            }
        }
        let Fault::Unmatched { offset, odd_string } = fault else { return false };
        self.add_cut(sections, odd_string.map_or(offset, |odd| odd.min(offset)));
        true
    }

    fn add_cut(&self, sections: &mut Vec<Section>, unmatched: usize) {
        let start = end_of(sections);
        let end = start + indentation::section_length(&self.text[start..], unmatched);
        let blocks_around = scan::unindented_blocks(&self.text[start..start + unmatched]);
        let end = self.end_of_blocks(end, blocks_around).unwrap_or(end);
        sections.push(Section { span: start..end, role: Role::Cut, scan: None });
    }

    /// Where so many blocks end that are open at `start`.
    fn end_of_blocks(&self, mut start: usize, mut count: usize) -> Option<usize> {
        while count > 0 {
            (start, count) = match scan(&self.text[start..]).ending {
                Ending::Statement(length) => (start + length, count),
                Ending::ModuleHeader(length) => (start + length, count + 1),
                Ending::ModuleEnd(length) => (start + length, count - 1),
                Ending::Text | Ending::Unmatched(_) => return None,
            };
        }
        Some(start)
    }
}

/// What may have caused a fault after `sections`, the likeliest first.
fn suspects(sections: &[Section], fault: Fault) -> Vec<Suspect> {
    let first = sections.iter().rposition(|section| section.role == Role::Cut).map_or(0, |cut| cut + 1);
    let odd = |place: fn(Scan) -> Option<usize>| {
        (first..sections.len()).filter_map(move |index| Some(Suspect { index, offset: place(sections[index].scan?)? }))
    };
    let mut suspects: Vec<Suspect> = odd(|scan| scan.odd_string).take(SUSPECT_LIMIT).collect();
    let next = |offset| Suspect { index: sections.len(), offset };
    match fault {
        Fault::Unmatched { offset, odd_string: Some(odd) } => suspects.extend([next(odd), next(offset)]),
        Fault::SurplusEnd(scan) => suspects.extend(scan.odd_string.map(next)),
        Fault::UnclosedModule => suspects.extend(odd(|scan| scan.odd_block).rev().take(SUSPECT_LIMIT)),
        Fault::Unmatched { odd_string: None, .. } | Fault::TooManyModules => {}
    }
    suspects
}

fn end_of(sections: &[Section]) -> usize {
    sections.last().map_or(0, |last| last.span.end)
}
