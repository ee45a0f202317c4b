//! Parses the sections of a text that have changed, and puts one tree together from all of them.
//!
//! The header and the end of a module are parsed as one fragment, an empty module. Its body is inserted afterwards.

use std::borrow::Cow;
use std::sync::Arc;

use fatou_parser::syntax::SyntaxKind::{BLOCK, MODULE_DEF, ROOT};
use fatou_parser::syntax::SyntaxNode;
use rowan::{GreenNode, GreenToken, NodeOrToken};

use super::fragment::Fragment;
use super::nesting;
use super::sections::{self, Earlier, Role, Section};
use super::{Cell, SyntaxError};

#[derive(Debug)]
pub struct Assembly {
    pub green: GreenNode,
    pub errors: Vec<SyntaxError>,
    sections: Vec<Section>,
    /// One for each section. The header and the end of a module share theirs.
    fragments: Vec<Arc<Fragment>>,
}

enum Failure {
    /// The text gets too deep for the parser at this offset.
    TooDeep(usize),
    /// The parser does not see the sections as `sections` does.
    WrongSplit,
}

impl Assembly {
    /// The error is the offset at which the text gets too deep. `earlier` is a former text with its assembly.
    pub fn new(text: &str, cells: &[Cell], earlier: Option<(&str, &Assembly)>) -> Result<Assembly, usize> {
        let (earlier, earlier_fragments) = match earlier {
            Some((text, assembly)) => (Earlier { text, sections: &assembly.sections }, &assembly.fragments[..]),
            None => Default::default(),
        };
        let mut sections = match cells {
            [] => sections::split(text, earlier),
            _ => sections::split_notebook(text, cells, sections::split_cell),
        };
        loop {
            let builder = Builder { text, earlier, earlier_fragments, ..Builder::default() };
            match builder.build(sections) {
                Ok(assembly) => return Ok(assembly),
                Err(Failure::TooDeep(offset)) => return Err(offset),
                // A single section for each cell, or for all of a Julia file, is never wrong, so this happens at most once.
                Err(Failure::WrongSplit) => sections = sections::split_notebook(text, cells, sections::unsplit),
            }
        }
    }

    pub fn is_deep(&self) -> bool {
        self.fragments.iter().any(|fragment| fragment.survey.is_deep)
    }

    /// How many bytes of this text were parsed anew, after `earlier`.
    #[cfg(test)]
    pub fn bytes_parsed_since(&self, earlier: &Assembly) -> usize {
        let known: rustc_hash::FxHashSet<_> = earlier.fragments.iter().map(Arc::as_ptr).collect();
        let all = self.sections.iter().zip(&self.fragments);
        all.filter(|(_, fragment)| !known.contains(&Arc::as_ptr(fragment))).map(|(section, _)| section.span.len()).sum()
    }
}

type GreenElement = NodeOrToken<GreenNode, GreenToken>;

#[derive(Default)]
struct Builder<'a> {
    text: &'a str,
    earlier: Earlier<'a>,
    earlier_fragments: &'a [Arc<Fragment>],
    /// The index of the earlier fragment that has served for the newest section, if one has.
    previous: Option<usize>,
    /// The children of the root so far, followed by those of the body of each open module.
    children: Vec<GreenElement>,
    open_modules: Vec<OpenModule<'a>>,
    /// `None` for the header of an open module.
    fragments: Vec<Option<Arc<Fragment>>>,
    errors: Vec<SyntaxError>,
    /// The parser's work on all fragments so far, as `nesting` counts it.
    reads: usize,
}

struct OpenModule<'a> {
    header: &'a str,
    start: usize,
    /// The index of the header among the sections.
    index: usize,
    /// Where its body starts in [`Builder::children`].
    first_child: usize,
}

impl Builder<'_> {
    fn build(mut self, sections: Vec<Section>) -> Result<Assembly, Failure> {
        for (index, Section { span, role, .. }) in sections.iter().enumerate() {
            let (start, text) = (span.start, &self.text[span.clone()]);
            let fragment = match role {
                Role::ModuleHeader => {
                    self.open_modules.push(OpenModule { header: text, start, index, first_child: self.children.len() });
                    None
                }
                Role::ModuleEnd => Some(self.close_module(text, start)?),
                Role::Statements | Role::Cut => Some(self.add_statements(text, start, *role)?),
            };
            self.fragments.push(fragment);
        }
        while !self.open_modules.is_empty() {
            self.close_module("", self.text.len())?;
        }
        let fragments = self.fragments.into_iter().flatten().collect();
        Ok(Assembly { green: GreenNode::new(ROOT.into(), self.children), errors: self.errors, sections, fragments })
    }

    fn add_statements(&mut self, text: &str, start: usize, role: Role) -> Result<Arc<Fragment>, Failure> {
        // What is not closed would only take the `end` of a module around it.
        let is_in_module = !self.open_modules.is_empty() && role != Role::Cut;
        let fragment = self.fragment(text, start, is_in_module)?;
        if role == Role::Cut && fragment.errors.is_empty() {
            return Err(Failure::WrongSplit);
        }
        self.add(&fragment.green, &fragment.errors, |offset| start + offset);
        Ok(fragment)
    }

    /// Close the innermost module with the section `end`, which is at `end_start`.
    fn close_module(&mut self, end: &str, end_start: usize) -> Result<Arc<Fragment>, Failure> {
        let OpenModule { header, start, index, first_child } = self.open_modules.pop().ok_or(Failure::WrongSplit)?;
        let is_in_module = !self.open_modules.is_empty();
        let fragment = self.fragment(&[header, end].concat(), start, is_in_module)?;
        let body = self.children.split_off(first_child);
        let green = with_body(&fragment.green, header.len(), body).ok_or(Failure::WrongSplit)?;
        let place = |offset| if offset < header.len() { start + offset } else { end_start + offset - header.len() };
        self.add(&green, &fragment.errors, place);
        self.fragments[index] = Some(fragment.clone());
        Ok(fragment)
    }

    /// `place` gives the offset in the file for one in the fragment.
    fn add(&mut self, root: &GreenNode, errors: &[SyntaxError], place: impl Fn(usize) -> usize) {
        self.children.extend(root.children().map(|child| child.to_owned()));
        for SyntaxError { span, message } in errors {
            self.errors.push(SyntaxError { span: place(span.start)..place(span.end), message: message.clone() });
        }
    }

    /// The fragment for a text at `start`. It is parsed only if the earlier text did not have it.
    fn fragment(&mut self, text: &str, start: usize, is_in_module: bool) -> Result<Arc<Fragment>, Failure> {
        let (earlier, fragments) = (self.earlier, self.earlier_fragments);
        let is_same =
            |index: &usize| *fragments[*index].text == *text && fragments[*index].is_in_module == is_in_module;
        self.previous = earlier.counterparts(self.text, start, self.previous).find(is_same);
        let same = self.previous.map(|index| &fragments[index]);
        let survey = match same {
            Some(same) => Cow::Borrowed(&same.survey),
            None => Cow::Owned(nesting::survey(text).map_err(|offset| Failure::TooDeep(start + offset))?),
        };
        self.reads += survey.reads;
        if self.reads > nesting::total_read_limit(self.text) {
            return Err(Failure::TooDeep(start));
        }
        if let Some(same) = same {
            return Ok(same.clone());
        }
        let edited = earlier.counterparts(self.text, start, None).next().map(|index| &*fragments[index]);
        Ok(Arc::new(Fragment::parse(text, is_in_module, survey.into_owned(), edited)))
    }
}

/// The tree of an empty module, with `body` after the line break that ends at `offset`. `None` if that line break is
/// not in the body of a module.
fn with_body(root: &GreenNode, offset: usize, body: Vec<GreenElement>) -> Option<GreenNode> {
    let line_break = SyntaxNode::new_root(root.clone()).token_at_offset(offset.try_into().ok()?).left_biased()?;
    let block = line_break.parent()?;
    if block.kind() != BLOCK || block.parent()?.kind() != MODULE_DEF {
        return None;
    }
    let index = line_break.index() + 1;
    Some(block.replace_with(block.green().splice_children(index..index, body)))
}
