//! Lists, sets and evaluates among the variables of a frame.

use std::collections::HashMap;

use serde::Deserialize;
use serde_json::{Value, json};

use super::adapter::{Adapter, Container, ContainerKind};
use crate::error::{Error, Result};
use crate::features::debugging::{EvaluateInFrame, ListChildrenInFrame, ListLocals, Variable};
use crate::features::evaluation::{self, Code, Outcome};

/// How many parts of a value an editor gets that asks for no page, and the most that any gets.
const PAGE_SIZE: u64 = 100;
const PAGE_LIMIT: u64 = 10_000;

const UNRECORDED: &str = "This call's variables were not recorded, since it began without probes, or has gone past \
                          its last one. A breakpoint in it gives it probes from its next call on.";

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Scopes {
    frame_id: u64,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Variables {
    variables_reference: u64,
    filter: Option<String>,
    start: Option<u32>,
    count: Option<u64>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct SetVariable {
    variables_reference: u64,
    name: String,
    value: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Evaluate {
    expression: String,
    frame_id: Option<u64>,
    context: Option<String>,
}

impl Adapter {
    pub fn scopes(&self, arguments: Scopes) -> Result<Value> {
        let (_, level) = self.frame(arguments.frame_id)?;
        let frame = Some(level.id);
        let locals =
            self.add_container(frame, if level.has_locals { ContainerKind::Locals } else { ContainerKind::Unrecorded });
        let globals = self.add_container(frame, ContainerKind::Parts { expression: None, start: 0, is_indexed: false });
        Ok(json!({"scopes": [
            {"name": "Locals", "presentationHint": "locals", "variablesReference": locals, "expensive": false},
            {"name": "Globals", "variablesReference": globals, "expensive": level.module != ["Main"]},
        ]}))
    }

    pub async fn variables(&self, arguments: Variables) -> Result<Value> {
        let Container { frame, kind, .. } = self.container(arguments.variables_reference)?;
        let session = self.session()?;
        let mut rest = None;
        let variables = match (kind, frame) {
            (ContainerKind::Locals, Some(frame)) => {
                session.request(&ListLocals { frame }, Some(self.client.clone())).await?
            }
            (ContainerKind::Parts { is_indexed: true, .. }, _) if arguments.filter.as_deref() == Some("named") => {
                Vec::new()
            }
            (ContainerKind::Parts { expression, start, is_indexed }, _) => {
                let asked = arguments.count.filter(|count| *count > 0);
                let start = start + u64::from(arguments.start.unwrap_or(0));
                let count = asked.unwrap_or(PAGE_SIZE).min(PAGE_LIMIT);
                let request = ListChildrenInFrame { frame, expression, start, count };
                let page = session.request(&request, Some(self.client.clone())).await?;
                if asked.is_none() && start + count < page.total {
                    let kind =
                        ContainerKind::Parts { expression: request.expression, start: start + count, is_indexed };
                    let value = format!("{} more", page.total - start - count);
                    rest = Some(
                        json!({"name": "…", "value": value, "variablesReference": self.add_container(frame, kind)}),
                    );
                }
                page.children
            }
            _ => {
                return Ok(
                    json!({"variables": [{"name": "(not recorded)", "value": UNRECORDED, "variablesReference": 0}]}),
                );
            }
        };
        if let Some(container) = self.state.lock().containers.get_mut(&arguments.variables_reference) {
            let named =
                variables.iter().map(|variable| (variable.child.name.clone(), variable.child.expression.clone()));
            container.expressions.extend(named);
        }
        let listed = variables.iter().map(|variable| {
            let mut described = self.describe(frame, variable, "value");
            described["name"] = json!(variable.child.name);
            if !variable.child.expression.is_empty() {
                described["evaluateName"] = json!(variable.child.expression);
            }
            described
        });
        Ok(json!({"variables": listed.chain(rest).collect::<Vec<_>>()}))
    }

    pub async fn set_variable(&self, arguments: SetVariable) -> Result<Value> {
        let SetVariable { variables_reference, name, value } = arguments;
        if !self.container(variables_reference)?.expressions.contains_key(&name) {
            self.variables(Variables { variables_reference, filter: None, start: None, count: None }).await?;
        }
        let Container { frame, expressions, .. } = self.container(variables_reference)?;
        let Some(target) = expressions.get(&name).filter(|expression| !expression.is_empty()) else {
            return Err(Error::Invalid(format!("`{name}` is not among these variables, or has no value to replace")));
        };
        // The line break ends a comment in the value.
        self.evaluate_in(frame, format!("{target} = ({value}\n)"), false).await?;
        let variable = self.evaluate_in(frame, target.clone(), false).await?;
        Ok(self.describe(frame, &variable, "value"))
    }

    pub async fn evaluate(&self, arguments: Evaluate) -> Result<Value> {
        let Evaluate { expression, frame_id: frame, context } = arguments;
        if let Some(frame) = frame {
            self.frame(frame)?;
        }
        let is_typed = context.as_deref() == Some("repl");
        if !self.session()?.is_paused() {
            if is_typed || context.is_none() {
                return self.evaluate_at_top_level(&expression).await;
            }
            if !self.session()?.is_idle() {
                return Err(Error::invalid("Julia is running; pause it first"));
            }
        }
        let in_full = is_typed || context.as_deref() == Some("clipboard");
        let variable = self.evaluate_in(frame, expression, in_full).await?;
        Ok(self.describe(frame, &variable, "result"))
    }

    /// What is typed into the console of a session that is not paused can reach breakpoints.
    async fn evaluate_at_top_level(&self, text: &str) -> Result<Value> {
        let turn = self.project()?.enqueue().wait().await?;
        let evaluation = evaluation::evaluate(&turn, &Code::loose(text, None), self.client.clone()).await?;
        match (evaluation.status, evaluation.error) {
            (_, Some(exception)) => Err(Error::Invalid(exception.to_string())),
            (Outcome::Interrupted, _) => Err(Error::Interrupted),
            _ => Ok(json!({"result": evaluation.value.unwrap_or_default(), "variablesReference": 0})),
        }
    }

    async fn evaluate_in(&self, frame: Option<u64>, expression: String, in_full: bool) -> Result<Variable> {
        self.session()?.request(&EvaluateInFrame { frame, expression, in_full }, Some(self.client.clone())).await
    }

    /// The fields that all descriptions of a value share. They differ in the `key` of its text.
    fn describe(&self, frame: Option<u64>, variable: &Variable, key: &str) -> Value {
        let Variable { child, length } = variable;
        let mut described = json!({key: child.preview, "type": child.r#type, "variablesReference": 0});
        if !child.expandable {
            return described;
        }
        // The editor then asks for pages. It counts with 32 bits.
        let indexed = length.filter(|length| *length > PAGE_SIZE).map(|length| length.min(i32::MAX as u64));
        if let Some(length) = indexed {
            described["indexedVariables"] = json!(length);
        }
        let kind = ContainerKind::Parts {
            expression: Some(child.expression.clone()),
            start: 0,
            is_indexed: indexed.is_some(),
        };
        described["variablesReference"] = json!(self.add_container(frame, kind));
        described
    }

    fn add_container(&self, frame: Option<u64>, kind: ContainerKind) -> u64 {
        let mut state = self.state.lock();
        let reference = state.new_id();
        state.containers.insert(reference, Container { frame, kind, expressions: HashMap::new() });
        reference
    }

    fn container(&self, reference: u64) -> Result<Container> {
        let found = self.state.lock().containers.get(&reference).cloned();
        found.ok_or_else(|| {
            Error::invalid("these variables belong to a frame that has gone on; ask for its scopes again")
        })
    }
}
