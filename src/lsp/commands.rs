//! The commands. This one table drives dispatch, the server's capabilities and `schemas/commands.json`.

use std::sync::{Arc, LazyLock, OnceLock};

use futures::future::{BoxFuture, FutureExt};
use lsp_types::{ExecuteCommandParams, MessageType};
use schemars::{JsonSchema, Schema};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::{Server, evaluate, language, lists, sessions, views};
use crate::error::{Error, Result};
use crate::standalone_schema::schema_of;

pub static COMMANDS: LazyLock<Vec<Command>> = LazyLock::new(|| {
    let own = [
        Command::new(
            "jlive.eval",
            "Evaluate",
            "Evaluate a selection, the top-level expression at a position, or `code`.",
            evaluate::block,
        ),
        Command::new(
            "jlive.evalCell",
            "Evaluate cell",
            "Evaluate the cell at a position. Cells start at `##` or `# %%` lines.",
            evaluate::cell,
        ),
        Command::new(
            "jlive.evalFile",
            "Evaluate file",
            "Evaluate all of a document. Saves keep it current from then on.",
            evaluate::file,
        ),
        Command::new(
            "jlive.load",
            "Load package",
            "Load a package by name, or the one that a file belongs to.",
            evaluate::load,
        ),
        Command::new(
            "jlive.locate",
            "Locate",
            "The module, block and cell at a position, and where the next ones start.",
            evaluate::locate,
        ),
        Command::new(
            "jlive.clearResults",
            "Clear results",
            "Remove the results of a document, or of all.",
            evaluate::clear,
        ),
        Command::new(
            "jlive.listLastSave",
            "List what the last save did",
            "The places that the last save's report counts.",
            lists::last_save,
        ),
        Command::new(
            "jlive.listStale",
            "List stale code",
            "The places where the session differs from the saved text.",
            lists::stale,
        ),
        Command::new(
            "jlive.interrupt",
            "Interrupt",
            "Stop the running code, and drop what is queued.",
            sessions::interrupt,
        ),
        Command::new(
            "jlive.restart",
            "Restart session",
            "End the session and start another. Its state is lost.",
            sessions::restart,
        ),
        Command::new("jlive.status", "Session status", "The state of the session.", sessions::status),
        Command::new("jlive.sessions", "List sessions", "The running sessions of this user.", sessions::list),
        Command::new("jlive.attach", "Choose session", "Use another running session, or a new one.", sessions::attach),
        Command::new("jlive.variables", "List variables", "The globals of a module.", sessions::variables),
        Command::new(
            "jlive.showLog",
            "Show session log",
            "Open the file that has the session's output and results.",
            sessions::show_log,
        ),
    ];
    own.into_iter().chain(language::commands()).chain(views::commands()).collect()
});

type Handler = Box<dyn Fn(Arc<Server>, Value) -> BoxFuture<'static, Result<Value>> + Send + Sync>;

pub struct Command {
    pub name: &'static str,
    pub title: &'static str,
    pub description: &'static str,
    pub argument_schema: fn() -> Schema,
    pub answer_schema: fn() -> Schema,
    /// The names of the argument's fields.
    fields: OnceLock<Vec<String>>,
    handler: Handler,
}

impl Command {
    /// The handler runs up to its first `await` before any later message is read.
    pub(super) fn new<A, R, F>(
        name: &'static str,
        title: &'static str,
        description: &'static str,
        handler: impl Fn(Arc<Server>, A) -> F + Send + Sync + 'static,
    ) -> Command
    where
        A: DeserializeOwned + JsonSchema,
        R: Serialize + JsonSchema,
        F: Future<Output = Result<R>> + Send + 'static,
    {
        let handler: Handler = Box::new(move |server, argument| {
            let invalid = |error| {
                Error::Invalid(format!("the argument of {name} is wrong: {error}; schemas/commands.json describes it"))
            };
            let running =
                serde_path_to_error::deserialize(argument).map_err(invalid).map(|argument| handler(server, argument));
            async { serde_json::to_value(running?.await?).map_err(|error| Error::Internal(error.to_string())) }.boxed()
        });
        Command {
            name,
            title,
            description,
            argument_schema: schema_of::<A>,
            answer_schema: schema_of::<R>,
            fields: OnceLock::new(),
            handler,
        }
    }

    /// A misspelt field must not make a command act on its default place.
    fn check(&self, mut arguments: Vec<Value>) -> Result<Value> {
        let fields = self.fields.get_or_init(|| {
            let schema = (self.argument_schema)();
            schema
                .get("properties")
                .and_then(Value::as_object)
                .map(|fields| fields.keys().cloned().collect())
                .unwrap_or_default()
        });
        let argument = arguments.pop().filter(|last| !last.is_null() && *last != json!([])).unwrap_or(json!({}));
        let problem = match argument.as_object().filter(|_| arguments.is_empty()) {
            None => "takes one object as its argument".to_owned(),
            Some(given) => match given.keys().find(|key| !fields.contains(key) && *key != "uri") {
                Some(unknown) => format!("has no argument `{unknown}`"),
                None => return Ok(argument),
            },
        };
        Err(Error::Invalid(format!("{} {problem}; its fields are {}", self.name, fields.join(", "))))
    }
}

pub(super) async fn execute(server: &Arc<Server>, params: ExecuteCommandParams) -> Result<Value> {
    let outcome = async {
        let command = find(&params.command)?;
        (command.handler)(server.clone(), command.check(params.arguments)?).await
    };
    outcome.await.inspect_err(|error| {
        // The end of a session has been shown already.
        if server.abilities().is_plain() && !matches!(error, Error::Ended(_)) {
            server.client.show(MessageType::ERROR, error.to_string());
        }
    })
}

fn find(name: &str) -> Result<&'static Command> {
    COMMANDS.iter().find(|command| command.name == name).ok_or_else(|| {
        let nearest = COMMANDS.iter().map(|command| command.name).min_by_key(|known| strsim::levenshtein(known, name));
        Error::Invalid(format!("there is no command `{name}`; the nearest is `{}`", nearest.unwrap_or_default()))
    })
}
