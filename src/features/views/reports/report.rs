//! Evaluates code while the agent watches the compiler, and has a [`Report`] write what it saw as a page.

use std::marker::PhantomData;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::features::evaluation::{Code, EvaluatedUnit, units_of};
use crate::features::views::page::{Language, Page};
use crate::markdown;
use crate::project::Turn;
use crate::session::{Observer, Request};
use crate::syntax::Tree;

/// The most rows in one list of a report.
pub(super) const ROW_LIMIT: usize = 2000;

/// A kind of report. The type that implements this is one entry of the agent's answer, such as one compilation.
pub trait Report: DeserializeOwned {
    /// The agent's operation.
    const OP: &'static str;
    const NAME: &'static str;
    const LANGUAGE: Language;

    fn write(entries: Vec<Self>, page: &mut Page);
}

/// Evaluates code, and watches the compiler meanwhile.
#[derive(Serialize, JsonSchema)]
#[serde(bound = "")]
#[schemars(bound = "", rename = "Watch")]
pub struct Watch<'a, R> {
    #[serde(flatten)]
    code: &'a Code,
    units: Vec<EvaluatedUnit>,
    #[serde(skip)]
    entry: PhantomData<fn() -> R>,
}

#[derive(Deserialize, JsonSchema)]
pub struct Watched<R> {
    entries: Vec<R>,
    /// What the code threw. The entries are of what happened until then.
    error: Option<String>,
}

impl<R: Report> Request for Watch<'_, R> {
    const OP: &'static str = R::OP;
    type Reply = Watched<R>;
}

pub async fn report<R: Report>(turn: &Turn, code: &Code, observer: Arc<dyn Observer>) -> Result<Page> {
    let request = Watch::<R> { code, units: units_of(code, Tree::parse(&code.text)), entry: PhantomData };
    let Watched { entries, error } = turn.run(&request, observer).await?;
    let mut page = Page::about(R::LANGUAGE, code, R::NAME);
    if let Some(error) = error {
        let text = "The code threw, so this covers only what ran until then";
        page.write("");
        match R::LANGUAGE {
            Language::Markdown => page.write(&format!("**{text}:** {}", markdown::code(&error))),
            _ => page.remark(&format!("{text}: {error}")),
        }
    }
    R::write(entries, &mut page);
    Ok(page)
}

/// End a list of this many rows, if [`ROW_LIMIT`] has cut it short.
pub(super) fn note_left_out(rows: usize, page: &mut Page) {
    if rows > ROW_LIMIT {
        page.write(&format!("- and {} more", rows - ROW_LIMIT));
    }
}
