//! Takes the editor's breakpoints, and hands them to the agent once there is one.

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::Deserialize;
use serde_json::{Value, json};

use super::adapter::{Adapter, BreakpointEntry, BreakpointSet};
use super::client::path_from;
use crate::error::{Error, Result};
use crate::features::debugging::{Breakpoint, BreakpointFile, Options, Order};
use crate::files::real_path;

pub const UNCAUGHT: &str = "uncaught";

/// Helix freezes until it has its answer. What is not known by then follows in an event.
const BINDING_WAIT: Duration = Duration::from_millis(500);

#[derive(Deserialize)]
pub struct SetBreakpoints {
    source: Source,
    breakpoints: Option<Vec<OnLine>>,
}

#[derive(Deserialize)]
struct Source {
    path: Option<String>,
}

#[derive(Deserialize)]
struct OnLine {
    line: u32,
    #[serde(flatten)]
    options: Options,
}

#[derive(Deserialize)]
pub struct SetFunctionBreakpoints {
    breakpoints: Vec<OnFunction>,
}

#[derive(Deserialize)]
struct OnFunction {
    name: String,
    #[serde(flatten)]
    options: Options,
}

#[derive(Deserialize)]
pub struct SetExceptionBreakpoints {
    filters: Vec<String>,
}

impl Adapter {
    pub async fn set_breakpoints(&self, arguments: SetBreakpoints) -> Result<Value> {
        let given = arguments.source.path.filter(|path| !path.is_empty());
        let shown_path = path_from(&given.ok_or_else(|| Error::invalid("a breakpoint needs a file; save the buffer"))?);
        let file = BreakpointFile::read(&shown_path);
        let mut wanted = Vec::new();
        for OnLine { line, options } in arguments.breakpoints.unwrap_or_default() {
            let line = self.client.own_line(line);
            wanted.push((line, file.as_ref().map_err(Error::clone).and_then(|file| file.breakpoint(line, &options))));
        }
        let text = file.map(|file| file.text().to_owned()).unwrap_or_default();
        self.replace_breakpoints(
            real_path(&shown_path),
            BreakpointSet { shown_path, text, entries: Vec::new() },
            wanted,
        )
        .await
    }

    pub async fn set_function_breakpoints(&self, arguments: SetFunctionBreakpoints) -> Result<Value> {
        let wanted =
            arguments.breakpoints.iter().map(|given| (0, Breakpoint::on_function(&given.name, &given.options)));
        self.replace_breakpoints(PathBuf::new(), BreakpointSet::default(), wanted.collect()).await
    }

    pub async fn set_exception_breakpoints(&self, arguments: SetExceptionBreakpoints) -> Result<Value> {
        if let Some(unknown) = arguments.filters.iter().find(|filter| *filter != UNCAUGHT) {
            return Err(Error::Invalid(format!("there is no filter `{unknown}`; the only one is `{UNCAUGHT}`")));
        }
        let stops = !arguments.filters.is_empty();
        self.state.lock().stops_on_errors = stops;
        if *self.is_attached.borrow() {
            let _ = tokio::time::timeout(BINDING_WAIT, self.order(Order::Errors { stops })).await;
        }
        Ok(json!({}))
    }

    /// Hand the agent all that the editor has set before there was a session.
    pub fn send_configuration(&self) {
        let state = self.state.lock();
        let mut orders: Vec<Order> = state.breakpoints.iter().map(|(path, set)| order_for(path, set)).collect();
        orders.push(Order::Errors { stops: state.stops_on_errors });
        drop(state);
        for order in orders {
            drop(self.order(order));
        }
    }

    /// `wanted` has each breakpoint that the editor has asked for, with its line.
    async fn replace_breakpoints(
        &self,
        path: PathBuf,
        mut set: BreakpointSet,
        wanted: Vec<(u32, Result<Breakpoint>)>,
    ) -> Result<Value> {
        let (order, ids) = {
            let mut state = self.state.lock();
            let mut old = state.breakpoints.remove(&path).unwrap_or_default().entries;
            for (line, breakpoint) in wanted {
                let id = take_id(&mut old, &breakpoint).unwrap_or_else(|| state.new_id());
                set.entries.push(new_entry(id, line, breakpoint));
            }
            let order = order_for(&path, &set);
            let ids: Vec<u64> = set.entries.iter().map(|entry| entry.id).collect();
            state.breakpoints.insert(path.clone(), set);
            (order, ids)
        };
        if *self.is_attached.borrow()
            && let Ok(outcome) = tokio::time::timeout(BINDING_WAIT, self.order(order)).await
        {
            outcome?;
        }
        let mut state = self.state.lock();
        let set = state.breakpoints.entry(path).or_default();
        let mut answers = Vec::new();
        for id in ids {
            answers.push(match set.entries.iter_mut().find(|entry| entry.id == id) {
                Some(entry) => {
                    entry.is_announced = true;
                    entry.to_json(&self.client, &set.shown_path)
                }
                // A later request has removed it already.
                None => json!({"id": id, "verified": false}),
            });
        }
        Ok(json!({"breakpoints": answers}))
    }
}

/// Editors send all breakpoints of a file again when one changes. The others keep their ids, and so their counts of hits.
fn take_id(old: &mut Vec<BreakpointEntry>, new: &Result<Breakpoint>) -> Option<u64> {
    let new = new.as_ref().ok()?;
    let is_same = |entry: &BreakpointEntry| {
        let mut moved = entry.breakpoint.clone();
        if let Some(moved) = &mut moved {
            (moved.id, moved.line) = (new.id, entry.line);
        }
        moved.as_ref() == Some(new)
    };
    let index = old.iter().position(is_same)?;
    Some(old.remove(index).id)
}

fn new_entry(id: u64, line: u32, breakpoint: Result<Breakpoint>) -> BreakpointEntry {
    let (line, breakpoint, problem) = match breakpoint {
        Ok(mut breakpoint) => {
            breakpoint.id = id;
            (breakpoint.line, Some(breakpoint), "the breakpoint binds once Julia has heard of it".to_owned())
        }
        Err(error) => (line, None, error.to_string()),
    };
    BreakpointEntry { id, line, breakpoint, problem: Some(problem), is_announced: false }
}

fn order_for(path: &Path, set: &BreakpointSet) -> Order {
    let breakpoints = set.entries.iter().filter_map(|entry| entry.breakpoint.clone()).collect();
    Order::Breakpoints { path: path.to_owned(), text: set.text.clone(), breakpoints }
}
