//! One top-level expression, with what its names mean.

use std::sync::{Arc, OnceLock};

use super::resolution::{Binding, Reference, Resolution};
use super::resolver::resolve;
use crate::document::Span;
use crate::syntax::SyntaxNode;
use crate::syntax::nodes::{self, span};

/// A statement's resolution is computed when it is first needed, and then kept while the text stays the same.
pub(super) type LazyResolution = Arc<OnceLock<Resolution>>;

/// A top-level expression of a file or of a module's body, with its docstring.
///
/// Its methods take and give offsets in the file, where its [`Resolution`] counts from the start of the statement.
#[derive(Clone)]
pub struct Statement<'a> {
    pub node: SyntaxNode,
    /// The text of the whole file.
    pub text: &'a str,
    pub(super) resolution: LazyResolution,
}

impl<'a> Statement<'a> {
    pub fn new(node: SyntaxNode, text: &'a str) -> Statement<'a> {
        Statement { node, text, resolution: LazyResolution::default() }
    }

    pub fn resolution(&self) -> &Resolution {
        self.resolution.get_or_init(|| resolve(&self.node, self.text))
    }

    pub fn span(&self) -> Span {
        span(&self.node)
    }

    /// The reference whose text holds an offset.
    pub fn reference_at(&self, offset: usize) -> Option<&Reference> {
        self.resolution().reference_at(offset.checked_sub(self.start())?)
    }

    /// The local that the name at an offset refers to, if it does.
    pub fn binding_at(&self, offset: usize) -> Option<&Binding> {
        self.resolution().binding_of(self.reference_at(offset)?)
    }

    /// The references within a part of this statement.
    pub fn references_in(&self, part: &SyntaxNode) -> &[Reference] {
        self.resolution().references_in(&self.relative(span(part)))
    }

    /// Where a span of the resolution lies in the file.
    pub fn absolute(&self, relative: &Span) -> Span {
        self.start() + relative.start..self.start() + relative.end
    }

    /// The node at a span of the resolution.
    pub fn node_at(&self, relative: &Span) -> Option<SyntaxNode> {
        nodes::covering(&self.node, &self.absolute(relative))
    }

    pub(super) fn relative(&self, absolute: Span) -> Span {
        absolute.start - self.start()..absolute.end - self.start()
    }

    fn start(&self) -> usize {
        span(&self.node).start
    }
}
