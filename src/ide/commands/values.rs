//! The arguments and the handlers of the commands that inspect a value, or show it as a table.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::Result;
use crate::features::values::{Children, ListChildren, ListRows, PageOf, Rows};
use crate::ide::Ide;
use crate::ide::target::{self, Target};
use crate::ide::values::{self, Asked};

#[derive(Deserialize, JsonSchema)]
pub struct ValueArgument {
    #[serde(flatten)]
    target: Target,
    /// An expression in place of a document's selection, or of the name at its cursor. One that is more than a name
    /// with fields and literal indices is evaluated for its first page only.
    expression: Option<String>,
    /// The dotted name of the module for `expression`. The default is `Main`.
    module: Option<String>,
    /// The first child or row, counted from 0. Past the end, the page is empty.
    start: Option<i64>,
    /// How many children or rows. The default is 100, and the most is 10,000.
    count: Option<i64>,
}

pub async fn inspect(ide: Arc<Ide>, argument: ValueArgument) -> Result<Children> {
    let request = ListChildren(PageOf::new(argument.start, argument.count)?);
    values::inspect(&ide, asked(&ide, argument)?, request).await
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct TableArgument {
    #[serde(flatten)]
    value: ValueArgument,
    /// The first column, counted from 0.
    column_start: Option<i64>,
    /// How many columns. The default is 100, and the most is 10,000. A page has at most 100,000 cells.
    column_count: Option<i64>,
    /// The name of a column. Blank cells, such as `missing` and `NaN`, come last in both directions.
    sort_by: Option<String>,
    /// With `sortBy`, the largest comes first.
    #[serde(default)]
    descending: bool,
}

pub async fn table(ide: Arc<Ide>, argument: TableArgument) -> Result<Rows> {
    let request = ListRows::unsorted(PageOf::new(argument.value.start, argument.value.count)?)
        .with_columns(argument.column_start, argument.column_count)?
        .sorted(argument.sort_by, argument.descending);
    values::table(&ide, asked(&ide, argument.value)?, request).await
}

fn asked(ide: &Arc<Ide>, ValueArgument { target, expression, module, .. }: ValueArgument) -> Result<Asked> {
    let (project, subject) = target::subject(ide, &target, "expression", expression, module)?;
    // A view is in no workspace folder, but knows whose session it came from.
    let view = target.uri.as_ref().and_then(|uri| ide.views.store.get(uri));
    Ok(Asked { project: view.map_or(project, |view| view.project), subject, origin: target.uri })
}
