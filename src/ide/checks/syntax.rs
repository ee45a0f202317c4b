//! Gives Julia's parser the last word on `syntax` diagnostics. An error that only jlive's parser finds is withdrawn, and
//! one that only Julia's finds, as in `(v. - m)`, is added.
//!
//! Julia cannot evaluate while it parses, so it gets a document in small batches of top-level expressions, and never
//! again one that it has accepted. Only if there is an error does it get the document as a whole, and then with a short
//! stand-in for each accepted expression. Of a notebook it gets the cell with the error, since cells are parsed apart.

use std::sync::Arc;

use dashmap::DashMap;
use futures::future::{BoxFuture, FutureExt};
use rustc_hash::FxHashSet;
use url::Url;
use xxhash_rust::xxh3::xxh3_64;

use super::check::{Check, CheckContext};
use crate::document::Span;
use crate::error::Error;
use crate::ide::frontend::{Diagnostic, Severity};
use crate::ide::stores::{Publisher, WithdrawnErrors};
use crate::project::Project;
use crate::reload::verdict::{JuliaError, JuliaParse, ParseCode};
use crate::syntax::{SyntaxError, Tree};
use crate::workspace::Snapshot;

/// Julia 1.10 and later parse about this many bytes in a millisecond.
const BATCH_BYTES: usize = 4 << 10;
/// A longer expression, such as a table of data, is taken to be right if jlive's parser accepts it.
const BLOCK_LIMIT: usize = 64 << 10;

pub struct JuliaSyntax {
    publisher: Arc<Publisher>,
    documents: DashMap<Url, Findings>,
}

/// What Julia has said of one document.
#[derive(Default)]
struct Findings {
    /// The hashes of the top-level expressions that it has accepted.
    accepted: FxHashSet<u64>,
    /// The last text that it has judged in full.
    judged: Option<Tree>,
    /// The errors in that text that jlive's parser lacks: at most one, or one for each cell of a notebook.
    added: Vec<Diagnostic>,
}

impl Check for JuliaSyntax {
    fn name(&self) -> &'static str {
        "syntax"
    }

    fn ask_julia<'a>(&'a self, CheckContext { workspace, project }: &'a CheckContext) -> BoxFuture<'a, ()> {
        async move {
            for uri in workspace.documents_of(project) {
                if !project.settings().language.syntax_errors {
                    self.forget_document(&uri);
                } else if let Some(snapshot) = workspace.snapshot(&uri) {
                    self.judge(project, &snapshot).await;
                }
            }
        }
        .boxed()
    }

    fn diagnose(&self, _: &CheckContext, snapshot: &Snapshot) -> Vec<Diagnostic> {
        match self.documents.get(&snapshot.uri) {
            Some(findings) if findings.is_about(snapshot) => findings.added.clone(),
            _ => Vec::new(),
        }
    }

    fn forget_document(&self, uri: &Url) {
        self.documents.remove(uri);
        self.publisher.set_withdrawn_errors(uri, WithdrawnErrors::default());
    }
}

impl JuliaSyntax {
    pub fn new(publisher: Arc<Publisher>) -> JuliaSyntax {
        JuliaSyntax { publisher, documents: DashMap::new() }
    }

    /// Bring the findings up to date with a document's text. This and the step below give up with `None` if Julia
    /// cannot be asked any more, or if the findings are dropped while it answers.
    async fn judge(&self, project: &Project, snapshot: &Snapshot) -> Option<()> {
        let (uri, tree) = (&snapshot.uri, snapshot.tree());
        if project.idle_session().is_none() || tree.is_too_much_for_julia() {
            return None;
        }
        if self.documents.entry(uri.clone()).or_default().is_about(snapshot) {
            return Some(());
        }

        let text = tree.text();
        let blocks = blocks_without_errors(tree);
        let accepted = self.accepted_blocks(project, snapshot, &blocks).await?;
        let mut is_valid = true;
        let mut withdrawn = WithdrawnErrors::default();
        let mut added = Vec::new();
        for part in tree.checked_spans() {
            let accepted = blocks_in(&accepted, &part);
            if errors_in(tree, &part).is_empty() && accepted.len() == blocks_in(&blocks, &part).len() {
                continue;
            }
            is_valid = false;
            let abridged = abridged(text, &part, accepted);
            let julia = parse(project, &abridged).await?;
            added.extend(self.compare_errors(project, snapshot, &part, &abridged, julia, &mut withdrawn));
        }

        let mut findings = self.documents.get_mut(uri)?;
        if is_valid {
            // Forget the code that is gone. In a text with an error it may only seem so, as below an unclosed `begin`.
            findings.accepted = blocks.into_iter().map(|block| hash(&text[block])).collect();
        }
        findings.judged = Some(tree.clone());
        findings.added = added;
        self.publisher.set_withdrawn_errors(uri, withdrawn);
        Some(())
    }

    /// Those of `blocks` that Julia accepts, now or earlier. An error in a batch leaves out all of that batch.
    async fn accepted_blocks(&self, project: &Project, snapshot: &Snapshot, blocks: &[Span]) -> Option<Vec<Span>> {
        let text = snapshot.tree().text();
        let batches = self.documents.get(&snapshot.uri)?.unknown_in_batches(text, blocks);
        for batch in batches {
            // A blank line keeps a string from becoming the docstring of what follows it.
            let julia = parse(project, &batch.join("\n\n")).await?;
            if julia.error.is_none() {
                self.documents.get_mut(&snapshot.uri)?.accepted.extend(batch.into_iter().map(hash));
            }
        }
        let findings = self.documents.get(&snapshot.uri)?;
        Some(blocks.iter().filter(|block| findings.accepts(&text[block.start..block.end])).cloned().collect())
    }

    /// Compare jlive's errors in a `part` of a document with what Julia says of its `abridged` text. Note the errors to
    /// withdraw, and return the one to add.
    fn compare_errors(
        &self,
        project: &Project,
        snapshot: &Snapshot,
        part: &Span,
        abridged: &str,
        julia: JuliaParse,
        withdrawn: &mut WithdrawnErrors,
    ) -> Option<Diagnostic> {
        let own = errors_in(snapshot.tree(), part);
        let before = self.publisher.withdrawn_errors(&snapshot.uri);
        for error in &own {
            if is_to_withdraw(snapshot, error, &julia, &before) {
                withdrawn.insert(snapshot, error);
            }
        }
        let error = julia.error.filter(|error| !is_shown(snapshot, &own, withdrawn, error))?;
        // The version explains the error if the code uses syntax that this Julia does not have yet.
        let message = format!("Julia {} cannot parse this: {}", project.session()?.info().julia_version, error.message);
        let range = snapshot.text.range(error_span(snapshot, abridged, &error));
        Some(Diagnostic::new(range, Severity::Error, "syntax", message))
    }
}

impl Findings {
    fn is_about(&self, snapshot: &Snapshot) -> bool {
        self.judged.as_ref().is_some_and(|judged| judged.text() == snapshot.tree().text())
    }

    fn accepts(&self, code: &str) -> bool {
        code.len() > BLOCK_LIMIT || self.accepted.contains(&hash(code))
    }

    /// The code of the blocks that Julia has not accepted yet.
    fn unknown_in_batches<'a>(&self, text: &'a str, blocks: &[Span]) -> Vec<Vec<&'a str>> {
        let mut batches: Vec<Vec<&str>> = Vec::new();
        let mut bytes = 0;
        for code in blocks.iter().map(|block| &text[block.clone()]).filter(|code| !self.accepts(code)) {
            bytes += code.len();
            match batches.last_mut() {
                Some(batch) if bytes <= BATCH_BYTES => batch.push(code),
                _ => {
                    batches.push(vec![code]);
                    bytes = code.len();
                }
            }
        }
        batches
    }
}

/// `None` if Julia is busy or has ended, or if its agent is too old to know the request.
async fn parse(project: &Project, code: &str) -> Option<JuliaParse> {
    let answer = project.idle_session()?.request(&ParseCode { code }, None).await;
    if let Err(Error::Internal(error)) = &answer {
        tracing::warn!("Julia's parser failed: {error}");
    }
    answer.ok()
}

fn hash(code: &str) -> u64 {
    xxh3_64(code.as_bytes())
}

fn blocks_without_errors(tree: &Tree) -> Vec<Span> {
    let mut error_starts: Vec<usize> = tree.errors().iter().map(|error| error.span.start).collect();
    error_starts.sort_unstable();
    let mut blocks = tree.innermost_blocks();
    blocks.retain(|block| {
        let next_error = error_starts.get(error_starts.partition_point(|start| *start < block.start));
        next_error.is_none_or(|start| *start > block.end) && tree.is_checked(block.start)
    });
    blocks
}

/// Those of the sorted `blocks` that start in a part of the text.
fn blocks_in<'a>(blocks: &'a [Span], part: &Span) -> &'a [Span] {
    let count_before = |offset: usize| blocks.partition_point(|block| block.start < offset);
    &blocks[count_before(part.start)..count_before(part.end)]
}

fn errors_in(tree: &Tree, part: &Span) -> Vec<SyntaxError> {
    tree.errors().into_iter().filter(|error| part.start <= error.span.start && error.span.start <= part.end).collect()
}

/// A part of the text, with `x` in place of each of these blocks. All else stays on its line.
fn abridged(text: &str, part: &Span, blocks: &[Span]) -> String {
    let mut short: String = text[..part.start].matches('\n').collect();
    let mut copied = part.start;
    for block in blocks {
        short.push_str(&text[copied..block.start]);
        short.push('x');
        short.extend(text[block.clone()].matches('\n'));
        copied = block.end;
    }
    short + &text[copied..part.end]
}

/// If Julia accepts the text, all of jlive's errors are withdrawn. If not, Julia has read only as far as its first error, so
/// of the errors from there on, only those stay withdrawn that were so `before`.
fn is_to_withdraw(snapshot: &Snapshot, own: &SyntaxError, julia: &JuliaParse, before: &WithdrawnErrors) -> bool {
    let first_doubtful_line = match &julia.error {
        // Julia tells where the last statement before the error begins, but not where it ends.
        Some(error) => {
            let last_start = julia.statements.iter().filter_map(|statement| statement.line).max();
            error.line.min(last_start.unwrap_or(0) + 1)
        }
        None => u32::MAX,
    };
    line_of(snapshot, own.span.start) < first_doubtful_line || before.contains(snapshot, own)
}

/// Whether one of jlive's errors stands for Julia's. It may be further up: jlive marks the `(` that is never closed, and
/// Julia the place where it misses the `)`.
fn is_shown(snapshot: &Snapshot, errors: &[SyntaxError], withdrawn: &WithdrawnErrors, julia: &JuliaError) -> bool {
    errors.iter().any(|own| line_of(snapshot, own.span.start) <= julia.line && !withdrawn.contains(snapshot, own))
}

/// Where an error in the `abridged` text is in the document. It is cut off at the end of its first line.
fn error_span(snapshot: &Snapshot, abridged: &str, error: &JuliaError) -> Span {
    let text = snapshot.tree().text();
    let whole_line = snapshot.text.line_span(error.line.saturating_sub(1) as usize);
    let Some((start, end)) = error.span else { return whole_line };
    let line_start = text[..whole_line.start].rfind('\n').map_or(0, |newline| newline + 1);
    let column = abridged.bytes().take(start).rev().take_while(|byte| *byte != b'\n').count();
    // A missing token has no width, and a mark without width is easy to overlook.
    let length = end.saturating_sub(start).max(1);
    let start = (line_start + column).min(whole_line.end);
    text.floor_char_boundary(start)..text.ceil_char_boundary((start + length).min(whole_line.end))
}

/// Counted from 1, as Julia does.
fn line_of(snapshot: &Snapshot, offset: usize) -> u32 {
    snapshot.text.line_of(offset) as u32 + 1
}
