//! Writes a profile as a view: its caveats, its hot lines, and its tree of calls.

use super::caveats::Caveat;
use super::flame_graph::FlameGraph;
use super::lines::{HotLine, NOTABLE_SHARE};
use super::links::Links;
use super::measure::{Cost, Measure, percent};
use super::stacks::{Overhead, Owner};
use super::tree::{Label, Node};
use crate::features::evaluation::{Code, Evaluation};
use crate::features::views::page::{Language, Page};
use crate::markdown;

/// Deeper calls are indented no further, or their rows would start beyond the edge of the window.
const INDENTATION_LIMIT: usize = 20;

/// The most rows in the view. After that, only the lines of the user's own code are added to the tree.
const ROW_LIMIT: usize = 300;

/// A call that leaves this part of its cost to one callee only passes the work on.
const PASSED_ON: f64 = 0.95;

pub struct Contents<'a> {
    pub measure: Measure,
    pub evaluation: &'a Evaluation,
    pub caveats: &'a [Caveat],
    pub lines: &'a [HotLine],
    pub tree: &'a Node<'a>,
    pub flame_graph: Option<&'a FlameGraph>,
    pub links: Links,
}

impl Contents<'_> {
    pub fn page(&self, code: &Code) -> Page {
        let mut page = Page::about(Language::Markdown, code, self.measure.title());
        self.write_summary(&mut page);
        self.write_caveats(&mut page);
        self.write_lines(&mut page);
        if let Some(flame_graph) = self.flame_graph {
            page.write("\n## Calls\n");
            self.write_callees(&mut page, self.tree, 0, false);
            page.write(&format!("\nThe [flame graph](<{}>) has all calls.", flame_graph.uri));
        }
        self.links.write_addresses(&mut page);
        page
    }

    fn write_summary(&self, page: &mut Page) {
        let whole = self.tree.cost;
        let mut summary =
            format!("It ran for {:.2} s: {}", self.evaluation.elapsed_ms / 1e3, self.measure.describe(whole));
        for overhead in Overhead::ALL {
            let share = overhead_in(self.tree, overhead).share_of(whole);
            if share >= NOTABLE_SHARE {
                summary += &format!(", {} {}", percent(share), overhead.name());
            }
        }
        page.write(&format!("\n{summary}."));
    }

    fn write_caveats(&self, page: &mut Page) {
        for caveat in self.caveats {
            page.write(&format!("\n**{}**\n{}", caveat.problem(), caveat.advice()));
        }
    }

    fn write_lines(&self, page: &mut Page) {
        let notable: Vec<&HotLine> = self.lines.iter().filter(|line| line.is_notable()).collect();
        if notable.is_empty() {
            return;
        }
        page.write("\n## Hot lines\n");
        for HotLine { place, function, summary, .. } in notable {
            page.write_at(
                &format!("- {summary} in {} at {}", markdown::code(function), self.links.short_link(place)),
                Some(place),
            );
        }
    }

    /// Of a chain of calls within libraries, only the first and those where the cost divides or ends get a row.
    fn write_callees(&self, page: &mut Page, node: &Node, depth: usize, is_in_library: bool) {
        for (label, child) in node.children() {
            if child.cost.share_of(self.tree.cost) < NOTABLE_SHARE {
                break;
            }
            let is_library = matches!(label, Label::Call(call) if call.owner == Owner::Library);
            let is_hidden = is_library && (page.next_row() >= ROW_LIMIT || (is_in_library && only_passes_on(child)));
            if is_hidden {
                self.write_callees(page, child, depth, true);
            } else {
                self.write_row(page, label, child, depth);
                self.write_callees(page, child, depth + 1, is_library);
            }
        }
    }

    fn write_row(&self, page: &mut Page, label: Label, node: &Node, depth: usize) {
        let indentation = "  ".repeat(depth.min(INDENTATION_LIMIT));
        let mut row = format!("{indentation}- {} ", percent(node.cost.share_of(self.tree.cost)));
        let call = match label {
            Label::Call(call) => call,
            Label::Overhead(overhead) => return page.write(&format!("{row}**{}**", overhead.name())),
        };
        row += &markdown::code(call.function);
        let remarks = node.remarks();
        if !remarks.is_empty() {
            row += &format!(" (**{}**)", remarks.join(", "));
        }
        let place = call.place();
        if let Some(place) = &place {
            row += &format!(" at {}", self.links.short_link(place));
        }
        page.write_at(&row, place.as_ref());
    }
}

fn only_passes_on(node: &Node) -> bool {
    let takes_all = |(label, child): &(Label, &Node)| {
        matches!(label, Label::Call(_)) && child.cost.share_of(node.cost) >= PASSED_ON
    };
    !node.dispatches && node.children().first().is_some_and(takes_all)
}

fn overhead_in(node: &Node, overhead: Overhead) -> Cost {
    let cost = |(label, child): (Label, &Node)| {
        if label == Label::Overhead(overhead) { child.cost } else { overhead_in(child, overhead) }
    };
    node.children().into_iter().map(cost).sum()
}
