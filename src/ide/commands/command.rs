//! The type of an entry in the table of commands. It checks and decodes a JSON argument, and calls its handler.

use std::sync::{Arc, OnceLock};

use futures::future::{BoxFuture, FutureExt};
use schemars::{JsonSchema, Schema};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use url::Url;

use crate::error::{Error, Result};
use crate::ide::Ide;
use crate::standalone_schema::schema_of;

type Handler = Box<dyn Fn(Arc<Ide>, Value) -> BoxFuture<'static, Result<Value>> + Send + Sync>;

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

/// The argument of a command that needs no place.
#[derive(Deserialize, JsonSchema)]
pub struct InFolder {
    /// Any document of the workspace folder that is meant. The default is the folder that was worked in last.
    pub uri: Option<Url>,
}

impl Command {
    /// The handler runs up to its first `await` before any later message is read.
    pub fn new<Argument, Answer, Handling>(
        name: &'static str,
        title: &'static str,
        description: &'static str,
        handler: impl Fn(Arc<Ide>, Argument) -> Handling + Send + Sync + 'static,
    ) -> Command
    where
        Argument: DeserializeOwned + JsonSchema,
        Answer: Serialize + JsonSchema,
        Handling: Future<Output = Result<Answer>> + Send + 'static,
    {
        let handler: Handler = Box::new(move |ide, argument| {
            let handling = read_argument(name, argument).map(|argument| handler(ide, argument));
            async {
                let answer = handling?.await?;
                serde_json::to_value(answer).map_err(|error| Error::Internal(error.to_string()))
            }
            .boxed()
        });
        Command {
            name,
            title,
            description,
            argument_schema: schema_of::<Argument>,
            answer_schema: schema_of::<Answer>,
            fields: OnceLock::new(),
            handler,
        }
    }

    pub async fn run(&self, ide: Arc<Ide>, arguments: Vec<Value>) -> Result<Value> {
        let argument = self.single_argument(arguments)?;
        (self.handler)(ide, argument).await
    }

    /// Editors pass a list, and each command takes one object. Unknown fields are refused, because a misspelt one would
    /// make the command act on its default place.
    fn single_argument(&self, mut arguments: Vec<Value>) -> Result<Value> {
        let fields = self.fields();
        let refuse =
            |problem: &str| Error::Invalid(format!("{} {problem}; its fields are {}", self.name, fields.join(", ")));
        let argument = match arguments.pop() {
            None | Some(Value::Null) => json!({}),
            // Lua has one value for an empty list and an empty object.
            Some(Value::Array(items)) if items.is_empty() => json!({}),
            Some(argument) => argument,
        };
        let given = match argument.as_object() {
            Some(given) if arguments.is_empty() => given,
            _ => return Err(refuse("takes one object as its argument")),
        };
        if let Some(unknown) = given.keys().find(|key| !fields.contains(key) && *key != "uri") {
            return Err(refuse(&format!("has no argument `{unknown}`")));
        }
        Ok(argument)
    }

    fn fields(&self) -> &[String] {
        self.fields.get_or_init(|| match (self.argument_schema)().get("properties") {
            Some(Value::Object(properties)) => properties.keys().cloned().collect(),
            _ => Vec::new(),
        })
    }
}

fn read_argument<Argument: DeserializeOwned>(command: &str, argument: Value) -> Result<Argument> {
    serde_path_to_error::deserialize(argument).map_err(|error| {
        Error::Invalid(format!("the argument of {command} is wrong: {error}; schemas/commands.json describes it"))
    })
}
