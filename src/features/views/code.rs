//! The compiler's views of one method for some argument types, such as `code_typed` and `code_llvm` print.
//!
//! A [`Query`] has the text from which the session works out those types. If several signatures fit, the user is asked.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::page::{Language, Lead, Page, Place};
use crate::error::{Error, Result};
use crate::semantic::{LocalScope, Viewed};
use crate::session::{Observer, Request, Session};
use crate::workspace;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Lowered,
    Typed,
    Warntype,
    Llvm,
    Native,
    Generated,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Kind::Lowered => "lowered code",
            Kind::Typed => "typed code",
            Kind::Warntype => "type instabilities",
            Kind::Llvm => "LLVM IR",
            Kind::Native => "native code",
            Kind::Generated => "generated body",
        }
    }

    fn language(self) -> Language {
        match self {
            Kind::Lowered | Kind::Typed | Kind::Warntype => Language::JuliaIr,
            Kind::Llvm => Language::Llvm,
            Kind::Native => Language::Asm,
            Kind::Generated => Language::Julia,
        }
    }
}

/// Each option that is left out has the default of Julia's own function. A view ignores those that it does not have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema, clap::Args)]
pub struct Options {
    /// Whether typed code, warntype and LLVM IR are optimized.
    #[arg(long, value_name = "BOOL")]
    pub optimize: Option<bool>,
    /// Whether comments say which source line each statement comes from.
    #[arg(long)]
    pub debuginfo: Option<DebugInfo>,
    /// The syntax of native code.
    #[arg(long)]
    pub syntax: Option<Syntax>,
    /// Infer with the call's literal arguments as constants, so that branches on them fold.
    #[arg(long)]
    #[serde(default)]
    pub constants: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum DebugInfo {
    Source,
    None,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Syntax {
    Intel,
    Att,
}

/// The text from which the session finds a signature.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, JsonSchema)]
pub struct Query {
    module: Vec<String>,
    /// Without a call, the view is of the method that `head` defines.
    call: Option<String>,
    /// The variables that the call reads from the method or the block around it.
    locals: Vec<String>,
    head: Option<String>,
    /// How many lines below the start of that method the call's statement starts.
    offset: usize,
    /// The top-level block around the call, with `var"marker#"(locals...)` in the call's place.
    block: Option<String>,
}

impl Query {
    pub fn of_call(call: &str, module: Vec<String>) -> Query {
        Query { module, call: Some(call.trim_start_matches('\u{feff}').to_owned()), ..Query::default() }
    }

    /// The call or method at a place in a document.
    pub fn at(workspace::Place { snapshot, span }: &workspace::Place, module: Vec<String>) -> Result<Query> {
        let tree = snapshot.tree();
        let call = match snapshot.model.viewed(span) {
            Some(Viewed::Method(head)) => {
                return Ok(Query { module, head: Some(tree.code_in(head)), ..Query::default() });
            }
            Some(Viewed::Call(call)) => call,
            // jlive sees no call in the selection, but Julia's parser has the last word.
            None if !span.is_empty() => return Ok(Query::of_call(&tree.code_in(span.clone()), module)),
            None => {
                let line = snapshot.text.line_of(span.start) + 1;
                let advice = format!(
                    "there is no call or method definition at this place on line {line}; put the cursor on one"
                );
                return Err(Error::Invalid(snapshot.tree().refusal().map_or(advice, str::to_owned)));
            }
        };
        let mut query = Query::of_call(&tree.code_in(call.span.clone()), module);
        match call.scope {
            Some(LocalScope::Method { head, line }) => {
                query.head = Some(tree.code_in(head));
                query.offset = line;
            }
            Some(LocalScope::Block(block)) => {
                let (before, after) =
                    (tree.code_in(block.start..call.span.start), tree.code_in(call.span.end..block.end));
                query.block = Some(format!("{before}var\"marker#\"({}){after}", call.locals.join(", ")));
            }
            None => {}
        }
        Ok(Query { locals: call.locals, ..query })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
pub struct ShowCode {
    pub kind: Kind,
    options: Options,
    /// The key of a signature that the session has found before. If it still has that, `query` is not used.
    known: Option<String>,
    query: Option<Arc<Query>>,
    /// The key of the specialization from which the query's locals take their types.
    caller: Option<String>,
    /// That of an earlier reply. If the code is still the same, it is not printed again.
    fingerprint: Option<String>,
}

impl Request for ShowCode {
    const OP: &'static str = "view";
    type Reply = Reply;
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(tag = "outcome", rename_all = "lowercase")]
pub enum Reply {
    Shown {
        title: String,
        key: String,
        fingerprint: Option<String>,
        place: Place,
        text: String,
        rows: Vec<Row>,
    },
    /// There are several signatures for the view, or with `caller` for the method around the call.
    Ambiguous {
        caller: bool,
        choices: Vec<Candidate>,
    },
    Unchanged,
}

#[derive(Debug, Deserialize, JsonSchema)]
pub struct Row {
    /// Counted from 0.
    row: usize,
    place: Place,
    /// The key of what it calls.
    callee: Option<String>,
}

#[derive(Debug, Deserialize, JsonSchema)]
pub struct Candidate {
    title: String,
    key: String,
    place: Place,
}

pub enum Outcome {
    /// The page, and the request that brings it up to date.
    Shown(Page, ShowCode),
    Ambiguous(Question),
    Unchanged,
}

/// Asks the user which of several views was meant.
pub struct Question {
    pub text: String,
    pub choices: Vec<Choice>,
}

pub struct Choice {
    pub label: String,
    pub request: ShowCode,
    place: Place,
}

impl ShowCode {
    pub fn new(kind: Kind, mut options: Options, query: Query) -> ShowCode {
        // Constants need a call to come from, and change nothing before inference.
        options.constants &= !matches!(kind, Kind::Lowered | Kind::Generated) && query.call.is_some();
        ShowCode { kind, options, known: None, query: Some(Arc::new(query)), caller: None, fingerprint: None }
    }

    /// Macros, generators and `show` methods may run for this, and their output goes to `observer`.
    pub async fn send(&self, session: &Arc<Session>, observer: Option<Arc<dyn Observer>>) -> Result<Outcome> {
        Ok(match session.request(self, observer).await? {
            Reply::Unchanged => Outcome::Unchanged,
            Reply::Ambiguous { caller, choices } => Outcome::Ambiguous(self.question(caller, choices)),
            Reply::Shown { title, key, fingerprint, place, text, rows } => {
                let mut page =
                    Page::new(self.kind.language(), &format!("{title}: {}{}", self.kind.name(), self.remarks()));
                page.leads.insert(0, Lead { place, opens: None });
                let first = page.next_row();
                page.leads.extend(rows.into_iter().map(|row| {
                    (first + row.row, Lead { place: row.place, opens: row.callee.map(|key| self.descent(key)) })
                }));
                page.write(&text);
                Outcome::Shown(page, ShowCode { known: Some(key), fingerprint, ..self.clone() })
            }
        })
    }

    /// The same view of a callee.
    fn descent(&self, key: String) -> ShowCode {
        let options = Options { constants: false, ..self.options };
        ShowCode { kind: self.kind, options, known: Some(key), query: None, caller: None, fingerprint: None }
    }

    fn question(&self, caller: bool, candidates: Vec<Candidate>) -> Question {
        let is_repeated = |title: &str| candidates.iter().filter(|other| other.title == title).count() > 1;
        let choice = |Candidate { title, key, place }: &Candidate| {
            let mut request = self.clone();
            if caller {
                request.caller = Some(key.clone());
            } else {
                request.known = Some(key.clone());
            }
            let label = if is_repeated(title) { format!("{title} at {}", place.label()) } else { title.clone() };
            Choice { label, request, place: place.clone() }
        };
        let text = if caller {
            "Which specialization should the call's variables take their types from?".to_owned()
        } else {
            format!("Show the {} of which signature?", self.kind.name())
        };
        Question { text, choices: candidates.iter().map(choice).collect() }
    }

    /// The options that differ from the defaults, for the first line.
    fn remarks(&self) -> String {
        let Options { optimize, debuginfo, syntax, constants } = self.options;
        let remarks = [
            optimize.map(|optimize| if optimize { "optimized" } else { "not optimized" }),
            debuginfo.map(|debuginfo| if debuginfo == DebugInfo::Source { "with lines" } else { "without lines" }),
            syntax.map(|syntax| if syntax == Syntax::Intel { "Intel syntax" } else { "AT&T syntax" }),
            constants.then_some("with constants"),
        ];
        remarks.into_iter().flatten().map(|remark| format!(", {remark}")).collect()
    }
}

impl Question {
    /// The error if nobody can or will choose.
    pub fn unanswered(&self) -> Error {
        let labels: String = self.choices.iter().map(|choice| format!("\n  {}", choice.label)).collect();
        Error::Invalid(format!("several signatures fit, and none was chosen; name one of them as the call:{labels}"))
    }

    /// The question as a view, for an editor that cannot ask it.
    pub fn page(self) -> Page {
        let mut page = Page::new(Language::JuliaIr, &self.text);
        page.remark("Go to definition on a line opens its view.");
        for Choice { label, request, place } in self.choices {
            page.leads.insert(page.next_row(), Lead { place, opens: Some(request) });
            page.write(&label.replace('\n', " "));
        }
        page
    }
}
