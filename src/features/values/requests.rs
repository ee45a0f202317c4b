//! The requests for a page of a value's children or rows, with their limits, and their answers.

use std::sync::{Arc, LazyLock};

use regex::Regex;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::project::Turn;
use crate::session::{Observer, Request};

/// The children or rows, and the columns, of a page unless more or fewer are asked for.
const DEFAULT_COUNT: u64 = 100;
const COUNT_LIMIT: u64 = 10_000;
/// It equals `LONGEST` in agent/src/values/reading.jl.
const START_LIMIT: u64 = 1 << 53;

/// A page of an expression's value.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
pub struct PageOf {
    pub expression: String,
    /// The full name of a module, which must be loaded.
    pub module: Vec<String>,
    /// Counted from 0.
    pub start: u64,
    pub count: u64,
    /// Whether this continues an earlier request, so that a computed expression is not evaluated again.
    pub(super) reuses: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
pub struct ListChildren(pub PageOf);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct ListRows {
    #[serde(flatten)]
    pub page: PageOf,
    /// Counted from 0.
    pub column_start: u64,
    pub column_count: u64,
    pub sort_by: Option<String>,
    pub descending: bool,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Children {
    /// What gives this value again, for its other pages. The value of an expression such as `rand(10)` is kept for a
    /// while, under a made-up name.
    pub expression: String,
    /// The dotted name of the module for `expression`, and for those of the children.
    #[serde(default)]
    pub module: String,
    /// The expression as a heading, without made-up names.
    #[serde(default)]
    pub title: String,
    pub r#type: String,
    /// One line, such as `3-element Vector{Int64}`.
    pub summary: String,
    /// The number of all children.
    pub total: u64,
    pub expandable: bool,
    pub is_table: bool,
    pub children: Vec<Child>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Child {
    /// A field, a property or a key, or an index such as `[1, 2]`.
    pub name: String,
    pub r#type: String,
    /// One line of plain text.
    pub preview: String,
    /// What `jlive.inspect` and `jlive.table` take for it. This and `type` are empty if it is unassigned, or if reading
    /// it threw.
    pub expression: String,
    /// Whether it may have children.
    pub expandable: bool,
    /// Whether `jlive.table` is meant for it.
    pub is_table: bool,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Rows {
    /// What gives this table again, for its other pages. The value of an expression such as `rand(10)` is kept for a
    /// while, under a made-up name.
    pub expression: String,
    /// The dotted name of the module for `expression`.
    #[serde(default)]
    pub module: String,
    /// The expression as a heading, without made-up names.
    #[serde(default)]
    pub title: String,
    /// The number of all rows.
    pub total: u64,
    pub total_columns: u64,
    /// Those of this page.
    pub columns: Vec<Column>,
    /// Each cell is one line of plain text, of about 200 characters at most.
    pub rows: Vec<Vec<String>>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Column {
    pub name: String,
    pub r#type: String,
}

impl Request for ListChildren {
    const OP: &'static str = "children";
    type Reply = Children;
}

impl Request for ListRows {
    const OP: &'static str = "rows";
    type Reply = Rows;
}

impl PageOf {
    /// Its expression and module are filled in once they are known.
    pub fn new(start: Option<i64>, count: Option<i64>) -> Result<PageOf> {
        let start = checked("start", start, 0, START_LIMIT)?;
        let count = checked("count", count, DEFAULT_COUNT, COUNT_LIMIT)?;
        Ok(PageOf { expression: String::new(), module: Vec::new(), start, count, reuses: start > 0 })
    }

    /// The first page of another expression in the same module.
    pub fn of(&self, expression: &str) -> PageOf {
        PageOf { expression: expression.to_owned(), start: 0, count: DEFAULT_COUNT, ..self.clone() }
    }
}

impl ListChildren {
    pub async fn send(&self, turn: &Turn, observer: Arc<dyn Observer>) -> Result<Children> {
        let answer = turn.run(self, observer).await?;
        Ok(Children { module: self.0.module.join("."), title: title_of(&answer.expression), ..answer })
    }
}

impl ListRows {
    pub fn unsorted(page: PageOf) -> ListRows {
        ListRows { page, column_start: 0, column_count: DEFAULT_COUNT, sort_by: None, descending: false }
    }

    pub fn with_columns(mut self, start: Option<i64>, count: Option<i64>) -> Result<ListRows> {
        self.column_start = checked("columnStart", start, 0, START_LIMIT)?;
        self.column_count = checked("columnCount", count, DEFAULT_COUNT, COUNT_LIMIT)?;
        self.page.reuses |= self.column_start > 0;
        Ok(self)
    }

    pub fn sorted(mut self, sort_by: Option<String>, descending: bool) -> ListRows {
        self.page.reuses |= sort_by.is_some();
        ListRows { descending: descending && sort_by.is_some(), sort_by, ..self }
    }

    pub async fn send(&self, turn: &Turn, observer: Arc<dyn Observer>) -> Result<Rows> {
        let answer = turn.run(self, observer).await?;
        Ok(Rows { module: self.page.module.join("."), title: title_of(&answer.expression), ..answer })
    }
}

fn checked(field: &str, given: Option<i64>, default: u64, limit: u64) -> Result<u64> {
    let Some(given) = given else { return Ok(default) };
    match u64::try_from(given) {
        Ok(number) if number <= limit => Ok(number),
        _ => Err(Error::Invalid(format!("`{field}` is {given}; it must be from 0 to {limit}"))),
    }
}

/// `rand(10)[2]` for `var"rand(10) #1"[2]`.
fn title_of(expression: &str) -> String {
    static MADE_UP: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r#"var"([^"]*) #\d+""#).expect("the pattern is valid"));
    MADE_UP.replace(expression, "$1").into_owned()
}
