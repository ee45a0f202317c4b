//! The actions with which an editor that has no plugin inspects a value, and pages, sorts and expands what it gets.

use serde_json::{Value, json};
use url::Url;

use super::Ide;
use super::target::Target;
use crate::document::{Position, Text};
use crate::features::language::{Context, named_values};
use crate::features::values::documents::Destination;
use crate::features::values::{ListChildren, ListRows, PageOf};
use crate::workspace::Place;

/// A title, a command and its argument.
type Offer = (String, &'static str, Value);

/// Those for a selection, or for the name of a value that the session has.
pub fn in_source(names: &Context, place: &Place, target: &Target) -> Vec<Offer> {
    let is_selection = !place.span.is_empty();
    let uses = named_values::uses_at(names, place.span.start);
    let mut offers = Vec::new();
    if is_selection || uses.can_be_inspected {
        offers.push(("Inspect value".to_owned(), "jlive.inspect", json!(target)));
    }
    if is_selection || uses.may_be_table {
        offers.push(("Show as table".to_owned(), "jlive.table", json!(target)));
    }
    offers
}

/// `None` unless the document is a page of the inspector or of a table.
pub fn in_view(ide: &Ide, uri: &Url, position: Position) -> Option<Vec<Offer>> {
    let page = ide.views.store.get(uri)?.page;
    if page.steps.is_empty() {
        return None;
    }
    let row = position.line as usize;
    let line = page.row(row);
    let offset = Text::new(line, ide.workspace.encoding()).offset(Position::new(0, position.character));
    let steps = page.steps.iter().filter(|step| step.is_offered_at(row, line.get(..offset).unwrap_or(line)));
    let offer = |title: &String, destination: &Destination| match destination {
        Destination::Inspector(ListChildren(page)) => (title.clone(), "jlive.inspect", page_argument(uri, page)),
        Destination::Table(request) => (title.clone(), "jlive.table", table_argument(uri, request)),
    };
    Some(steps.map(|step| offer(&step.title, &step.leads_to)).collect())
}

fn page_argument(view: &Url, PageOf { expression, module, start, count, .. }: &PageOf) -> Value {
    json!({"uri": view, "expression": expression, "module": module.join("."), "start": start, "count": count})
}

fn table_argument(view: &Url, request: &ListRows) -> Value {
    let mut argument = page_argument(view, &request.page);
    argument["columnStart"] = json!(request.column_start);
    argument["columnCount"] = json!(request.column_count);
    if let Some(name) = &request.sort_by {
        argument["sortBy"] = json!(name);
        argument["descending"] = json!(request.descending);
    }
    argument
}
