//! Generates `schemas/commands.json` and `schemas/extensions.json` from the types of the messages.

use lsp_types::notification::Notification;
use lsp_types::request::Request;
use schemars::JsonSchema;
use serde_json::{Map, Value, json};

use super::extensions::{
    Displayed, InputWanted, Message, OptIn, Output, ResultsChanged, StaleCount, StartDebugger, StatusChanged,
    StopDebugger, TestsChanged, Unstoppable, ViewShown,
};
use crate::features::views::profiles::FlameGraph;
use crate::ide::commands::COMMANDS;
use crate::standalone_schema::schema_of;

pub fn commands() -> Value {
    let mut commands = Map::new();
    for command in COMMANDS.iter() {
        let described = json!({
            "title": command.title,
            "description": command.description,
            "argument": (command.argument_schema)(),
            "answer": (command.answer_schema)(),
        });
        commands.insert(command.name.to_owned(), described);
    }
    json!({"commands": commands})
}

pub fn extensions() -> Value {
    fn notification<N: Notification + JsonSchema>() -> (String, Value) {
        (N::METHOD.to_owned(), json!(schema_of::<N>()))
    }
    fn request<R: Request<Result: JsonSchema> + JsonSchema>() -> (String, Value) {
        (R::METHOD.to_owned(), json!({"params": schema_of::<R>(), "result": schema_of::<R::Result>()}))
    }
    let notifications = [
        notification::<StatusChanged>(),
        notification::<Output>(),
        notification::<ResultsChanged>(),
        notification::<Displayed>(),
        notification::<ViewShown>(),
        notification::<FlameGraph>(),
        notification::<Message>(),
        notification::<StaleCount>(),
        notification::<Unstoppable>(),
        notification::<TestsChanged>(),
        notification::<StopDebugger>(),
    ];
    let requests = [request::<InputWanted>(), request::<StartDebugger>()];
    json!({
        "capability": schema_of::<OptIn>(),
        "notifications": Map::from_iter(notifications),
        "requests": Map::from_iter(requests),
    })
}
