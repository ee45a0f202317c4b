//! Writes a page of the inspector or of a table as a document, for an editor that has no tree and no grid. Each comes
//! with the steps that lead from it to other pages.

use std::ops::Range;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::{Children, ListChildren, ListRows, PageOf, Rows};
use crate::features::views::page::{Language, Page};

/// The most terminal columns that a cell, or a child's name or type, takes.
const WIDTH_LIMIT: usize = 40;
const GAP: &str = "  ";

/// A way from one document to another, which editors offer as a code action.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub title: String,
    pub leads_to: Destination,
    offered: Offered,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Destination {
    Inspector(ListChildren),
    Table(ListRows),
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Offered {
    Everywhere,
    OnRow(usize),
    /// These count terminal columns.
    InColumns(Range<usize>),
}

impl Step {
    /// Whether it is offered to a cursor in `row`, after the text `before`.
    pub fn is_offered_at(&self, row: usize, before: &str) -> bool {
        match &self.offered {
            Offered::Everywhere => true,
            Offered::OnRow(own) => *own == row,
            Offered::InColumns(columns) => columns.contains(&before.width()),
        }
    }

    fn everywhere(title: &str, leads_to: Destination) -> Step {
        Step { title: title.to_owned(), leads_to, offered: Offered::Everywhere }
    }
}

pub fn inspector(ListChildren(asked): &ListChildren, answer: &Children) -> Page {
    let here = PageOf { expression: answer.expression.clone(), ..asked.clone() };
    let mut heading = format!("{}: inspector", answer.title);
    if answer.total > answer.children.len() as u64 {
        heading += &format!(", {}", extent("children", here.start, answer.children.len(), answer.total));
    }
    let mut page = Page::new(Language::Julia, &heading);
    page.remark(&answer.summary);
    let names = Layout::of(answer.children.iter().map(|child| child.name.as_str()), false);
    let types = Layout::of(answer.children.iter().map(|child| child.r#type.as_str()), false);
    for child in &answer.children {
        let offered = Offered::OnRow(page.next_row());
        let name = clipped(&child.name);
        if child.expandable {
            let leads_to = Destination::Inspector(ListChildren(here.of(&child.expression)));
            page.steps.push(Step { title: format!("Expand {name}"), leads_to, offered: offered.clone() });
        }
        if child.is_table {
            let leads_to = Destination::Table(ListRows::unsorted(here.of(&child.expression)));
            page.steps.push(Step { title: format!("Show {name} as a table"), leads_to, offered });
        }
        let mark = if child.expandable { '▸' } else { ' ' };
        let (name, r#type) = (names.padded(&child.name), types.padded(&child.r#type));
        page.write(format!("{mark} {name}{GAP}{type}{GAP}{}", child.preview).trim_end());
    }
    for (title, start) in other_pages(here.start, here.count, answer.total) {
        let leads_to = Destination::Inspector(ListChildren(PageOf { start, ..here.clone() }));
        page.steps.push(Step::everywhere(&format!("{title} page"), leads_to));
    }
    if answer.is_table {
        let whole = ListRows::unsorted(here.of(&here.expression));
        page.steps.push(Step::everywhere("Show as table", Destination::Table(whole)));
    }
    page.steps.push(Step::everywhere("Refresh", Destination::Inspector(ListChildren(here))));
    page
}

pub fn table(asked: &ListRows, answer: &Rows) -> Page {
    let mut here = asked.clone();
    here.page.expression = answer.expression.clone();
    let mut page = Page::new(Language::Julia, &table_heading(&here, answer));
    let last_number = here.page.start + answer.rows.len() as u64;
    let gutter = last_number.to_string().len();
    let layouts: Vec<Layout> = (0..answer.columns.len()).map(|column| column_layout(answer, column)).collect();
    let mut write_row = |number: &str, cells: Vec<&str>| {
        let padded: Vec<String> = layouts.iter().zip(cells).map(|(layout, cell)| layout.padded(cell)).collect();
        page.write(format!("{number:>gutter$} │ {}", padded.join(GAP)).trim_end());
    };
    write_row("", answer.columns.iter().map(|column| column.name.as_str()).collect());
    write_row("", answer.columns.iter().map(|column| column.r#type.as_str()).collect());
    for (number, row) in (here.page.start + 1..).zip(&answer.rows) {
        write_row(&number.to_string(), row.iter().map(String::as_str).collect());
    }

    for (title, start) in other_pages(here.page.start, here.page.count, answer.total) {
        let other = ListRows { page: PageOf { start, ..here.page.clone() }, ..here.clone() };
        page.steps.push(Step::everywhere(&format!("{title} page"), Destination::Table(other)));
    }
    // The row numbers count as a part of the first column, and the rest of a line as a part of the last.
    let mut columns = 0..gutter + " │ ".width();
    for (index, (column, layout)) in answer.columns.iter().zip(&layouts).enumerate() {
        columns.end = if index + 1 == layouts.len() { usize::MAX } else { columns.end + layout.width + GAP.len() };
        page.steps.extend(sorting_steps(&here, &column.name, &columns));
        columns.start = columns.end;
    }
    if here.sort_by.is_some() {
        page.steps.push(Step::everywhere("Stop sorting", sorted_from_top(&here, None, false)));
    }
    for (title, column_start) in other_pages(here.column_start, here.column_count, answer.total_columns) {
        let other = ListRows { column_start, ..here.clone() };
        page.steps.push(Step::everywhere(&format!("{title} columns"), Destination::Table(other)));
    }
    let whole = ListChildren(here.page.of(&answer.expression));
    page.steps.push(Step::everywhere("Inspect value", Destination::Inspector(whole)));
    page.steps.push(Step::everywhere("Refresh", Destination::Table(here)));
    page
}

fn table_heading(here: &ListRows, answer: &Rows) -> String {
    let rows = extent("rows", here.page.start, answer.rows.len(), answer.total);
    let mut heading = format!("{}: table, {rows}", answer.title);
    if answer.total_columns > answer.columns.len() as u64 {
        heading += &format!(", {}", extent("columns", here.column_start, answer.columns.len(), answer.total_columns));
    }
    if let Some(name) = &here.sort_by {
        heading += &format!(", sorted by {name}{}", if here.descending { ", descending" } else { "" });
    }
    heading
}

/// As in `rows 101–200 of 1000`.
fn extent(what: &str, start: u64, shown: usize, total: u64) -> String {
    match (shown, total) {
        (_, 0) => format!("no {what}"),
        (0, _) => format!("none of its {total} {what}"),
        _ => format!("{what} {}–{} of {total}", start + 1, start + shown as u64),
    }
}

/// Where the pages around one start. Enter takes the first action, so the next page leads.
fn other_pages(start: u64, count: u64, total: u64) -> Vec<(&'static str, u64)> {
    let count = count.max(1);
    let last = total.saturating_sub(1) / count * count;
    let mut pages = Vec::new();
    if start + count < total {
        pages.push(("Next", start + count));
    }
    if start > 0 {
        pages.push(("Previous", start.saturating_sub(count).min(last)));
    }
    if start > count {
        pages.push(("First", 0));
    }
    if last > start + count {
        pages.push(("Last", last));
    }
    pages
}

fn sorting_steps(here: &ListRows, name: &str, columns: &Range<usize>) -> Vec<Step> {
    let mut steps = Vec::new();
    for (descending, direction) in [(false, "ascending"), (true, "descending")] {
        if here.sort_by.as_deref() != Some(name) || here.descending != descending {
            steps.push(Step {
                title: format!("Sort by {}, {direction}", clipped(name)),
                leads_to: sorted_from_top(here, Some(name), descending),
                offered: Offered::InColumns(columns.clone()),
            });
        }
    }
    steps
}

fn sorted_from_top(here: &ListRows, name: Option<&str>, descending: bool) -> Destination {
    let mut sorted = here.clone().sorted(name.map(str::to_owned), descending);
    sorted.page.start = 0;
    Destination::Table(sorted)
}

fn column_layout(answer: &Rows, column: usize) -> Layout {
    let cells = || answer.rows.iter().filter_map(|row| Some(row.get(column)?.as_str()));
    let is_numeric = cells().all(|cell| matches!(cell, "" | "missing" | "nothing") || cell.parse::<f64>().is_ok());
    let heading = &answer.columns[column];
    Layout::of(cells().chain([heading.name.as_str(), heading.r#type.as_str()]), is_numeric)
}

/// How the texts of one column are lined up.
struct Layout {
    width: usize,
    aligns_right: bool,
}

impl Layout {
    fn of<'a>(texts: impl Iterator<Item = &'a str>, aligns_right: bool) -> Layout {
        Layout { width: texts.map(|text| clipped(text).width()).max().unwrap_or(0), aligns_right }
    }

    /// Rust's own padding counts characters, of which some take two columns and some none.
    fn padded(&self, text: &str) -> String {
        let text = clipped(text);
        let padding = " ".repeat(self.width.saturating_sub(text.width()));
        if self.aligns_right { padding + &text } else { text + &padding }
    }
}

fn clipped(text: &str) -> String {
    if text.width() <= WIDTH_LIMIT {
        return text.to_owned();
    }
    let mut width = 0;
    let fits = |character: &char| {
        width += character.width().unwrap_or(0);
        width < WIDTH_LIMIT
    };
    text.chars().take_while(fits).chain(['…']).collect()
}
