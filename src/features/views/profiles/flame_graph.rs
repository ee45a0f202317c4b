//! Lays a tree of calls out as a flame graph: a bar for each call, as wide as its share, below its caller.

use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use url::Url;
use xxhash_rust::xxh3::xxh3_64;

use super::measure::{Cost, Measure, percent};
use super::stacks::{Overhead, Owner};
use super::svg;
use super::tree::{Label, Node};
use crate::error::{Error, Result};
use crate::features::evaluation::Code;
use crate::features::views::page::Page;
use crate::files::{self, own_file_uri};
use crate::platform;

/// A narrower bar would be less than a pixel wide.
const SMALLEST_SHARE: f64 = 0.0005;

/// How many files are kept, and for how long.
const FILE_LIMIT: usize = 50;
const FILE_LIFE: Duration = Duration::from_secs(7 * 24 * 3600);

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct FlameGraph {
    pub title: String,
    /// Reasons not to trust it, a sentence each.
    pub caveats: Vec<String>,
    /// Each bar comes before those of its callees. The first is the whole profile.
    pub bars: Vec<Bar>,
    /// An SVG file that shows the same.
    pub uri: Url,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Bar {
    pub label: String,
    /// One line, with its place and its cost.
    pub detail: String,
    pub kind: BarKind,
    /// The row, counted from 0.
    pub depth: usize,
    /// Its left edge, from 0 to 1.
    pub start: f64,
    /// Its width, from 0 to 1.
    pub share: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uri: Option<Url>,
    /// Counted from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<i64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum BarKind {
    User,
    Library,
    /// Run-time dispatch itself, or a call that dispatches.
    Dispatch,
    Collection,
    Compilation,
}

impl FlameGraph {
    /// This writes its file. `None` if there is nothing to draw.
    pub(super) fn draw(tree: &Node, code: &Code, measure: Measure, caveats: Vec<String>) -> Result<Option<FlameGraph>> {
        if tree.cost.amount <= 0.0 {
            return Ok(None);
        }
        let mut layout = Layout { measure, whole: tree.cost, bars: Vec::new() };
        layout.add_whole();
        layout.add_callees(tree, 1, 0.0);
        let title = format!("{}: {}", Page::start_of(code), measure.title());
        let uri = write_file(&svg::draw(&title, &layout.bars))?;
        Ok(Some(FlameGraph { title, caveats, bars: layout.bars, uri }))
    }
}

struct Layout {
    measure: Measure,
    whole: Cost,
    bars: Vec<Bar>,
}

impl Layout {
    fn add_whole(&mut self) {
        self.bars.push(Bar {
            label: "all".to_owned(),
            detail: self.measure.describe(self.whole),
            kind: BarKind::Library,
            depth: 0,
            start: 0.0,
            share: 1.0,
            uri: None,
            line: None,
        });
    }

    fn add_callees(&mut self, node: &Node, depth: usize, mut start: f64) {
        for (label, child) in node.children() {
            let share = child.cost.share_of(self.whole);
            if share < SMALLEST_SHARE {
                break;
            }
            let (name, place) = match label {
                Label::Call(call) => (call.function, call.place()),
                Label::Overhead(overhead) => (overhead.name(), None),
            };
            let text = place.as_ref().map_or_else(|| name.to_owned(), |place| format!("{name} at {}", place.label()));
            let mut detail = format!("{text}: {}, {}", percent(share), self.measure.describe(child.cost));
            for remark in child.remarks() {
                detail += &format!(", {remark}");
            }
            let uri = place.as_ref().and_then(|place| place.uri());
            let line = place.map(|place| place.line);
            self.bars.push(Bar { label: text, detail, kind: kind_of(label, child), depth, start, share, uri, line });
            self.add_callees(child, depth + 1, start);
            start += share;
        }
    }
}

fn kind_of(label: Label, node: &Node) -> BarKind {
    match label {
        Label::Overhead(Overhead::Dispatch) => BarKind::Dispatch,
        Label::Overhead(Overhead::Collection) => BarKind::Collection,
        Label::Overhead(Overhead::Compilation) => BarKind::Compilation,
        Label::Call(_) if node.dispatches => BarKind::Dispatch,
        Label::Call(call) if call.owner == Owner::Library => BarKind::Library,
        Label::Call(_) => BarKind::User,
    }
}

fn write_file(svg: &str) -> Result<Url> {
    let folder = platform::cache_folder("flame-graphs")?;
    files::prune(&folder, FILE_LIMIT, FILE_LIFE);
    let path = folder.join(format!("{:08x}.svg", xxh3_64(svg.as_bytes()) as u32));
    files::write_whole(&path, svg.as_bytes()).map_err(Error::io(format!("write {}", path.display())))?;
    own_file_uri(&path)
}
