//! Generates `schemas/commands.json` and `schemas/extensions.json` from the types of the messages.

use lsp_types::notification::Notification;
use lsp_types::request::Request;
use schemars::JsonSchema;
use serde_json::{Map, Value, json};

use super::extensions::{
    Displayed, InputLine, InputWanted, Message, OptIn, Output, ResultsChanged, StaleCount, StatusChanged, TestsChanged,
    Unstoppable, ViewShown,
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
    ];
    let input = json!({"params": schema_of::<InputWanted>(), "result": schema_of::<Option<InputLine>>()});
    json!({
        "capability": schema_of::<OptIn>(),
        "notifications": Map::from_iter(notifications),
        "requests": {InputWanted::METHOD: input},
    })
}
