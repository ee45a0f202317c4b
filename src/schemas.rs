//! Generates the JSON Schema files in `schemas/` from the types of the settings and the messages. A test fails when the
//! files differ from this.

use schemars::JsonSchema;
use serde_json::{Map, Value, json};

use crate::features::debugging;
use crate::features::evaluation::{ChangeEnvironment, Evaluate, RunPkgMode, ShowHelp};
use crate::features::language::macro_uses::GlobalUses;
use crate::features::language::queries;
use crate::features::testing::{Report, RunTests};
use crate::features::values::{ListChildren, ListRows};
use crate::features::verification::{DescribeSetup, ListFacts};
use crate::features::views::analysis::{AskCall, AskFacts, AskState};
use crate::features::views::code::ShowCode;
use crate::features::views::expansion::Expand;
use crate::features::views::profiles::Record;
use crate::features::views::reports::{Cause, Compilation, Directive, Watch};
use crate::lsp;
use crate::mirror::TablesEvent;
use crate::project::{DescribeBacklog, ListMovedPackages, ListUnlisted, Subscribe};
use crate::reload::patch::{Apply, DefinedNames};
use crate::reload::record::LoadingEvent;
use crate::reload::verdict::ParseCode;
use crate::serve::{mcp, reply, scratch};
use crate::session::prompt::{OpenPrompt, WantPromptDisplays};
use crate::session::protocol::{Event, Failure, PROTOCOL_VERSION, Urgent};
use crate::session::{OpenOutput, Ping, Request, SessionInfo};
use crate::settings::Settings;
use crate::standalone_schema::schema_of;

/// Each file's name with its contents.
pub fn all() -> Vec<(&'static str, Value)> {
    vec![
        ("settings.json", json!(schema_of::<Settings>())),
        ("commands.json", lsp::schemas::commands()),
        ("extensions.json", lsp::schemas::extensions()),
        ("agent.json", agent()),
        ("reply.json", reply::schema()),
        ("mcp.json", mcp::schema()),
    ]
}

fn agent() -> Value {
    fn operation<R: Request<Reply: JsonSchema> + JsonSchema>() -> (String, Value) {
        (R::OP.to_owned(), json!({"request": schema_of::<R>(), "result": schema_of::<R::Reply>()}))
    }
    let operations = [
        operation::<OpenOutput>(),
        operation::<Subscribe>(),
        operation::<DescribeBacklog>(),
        operation::<ListUnlisted>(),
        operation::<Ping>(),
        operation::<OpenPrompt>(),
        operation::<WantPromptDisplays>(),
        operation::<Evaluate>(),
        operation::<ShowHelp>(),
        operation::<RunPkgMode>(),
        operation::<ChangeEnvironment>(),
        operation::<ListMovedPackages>(),
        operation::<DefinedNames>(),
        operation::<Apply>(),
        operation::<ParseCode>(),
        operation::<DescribeSetup>(),
        operation::<ListFacts>(),
        operation::<RunTests>(),
        operation::<ShowCode>(),
        operation::<Expand>(),
        operation::<AskState>(),
        operation::<AskFacts>(),
        operation::<AskCall>(),
        operation::<Watch<Cause>>(),
        operation::<Watch<Compilation>>(),
        operation::<Watch<Directive>>(),
        operation::<Record>(),
        operation::<queries::ExtendMirror>(),
        operation::<queries::Inspect>(),
        operation::<queries::Properties>(),
        operation::<queries::LocalFields>(),
        operation::<queries::Keys>(),
        operation::<queries::Methods>(),
        operation::<queries::MethodsWith>(),
        operation::<queries::Undefined>(),
        operation::<GlobalUses>(),
        operation::<ListChildren>(),
        operation::<ListRows>(),
        operation::<debugging::StopOnNextError>(),
        operation::<debugging::ListStack>(),
        operation::<debugging::ListLocals>(),
        operation::<debugging::ListNames>(),
        operation::<debugging::EvaluateInFrame>(),
        operation::<debugging::ListChildrenInFrame>(),
        operation::<debugging::HoverInFrame>(),
        operation::<scratch::OpenScratch>(),
        operation::<scratch::CloseScratch>(),
        operation::<scratch::CloneScratch>(),
    ];
    json!({
        "version": PROTOCOL_VERSION,
        "info": schema_of::<SessionInfo>(),
        "operations": Map::from_iter(operations),
        "urgent": schema_of::<Urgent>(),
        "debug": schema_of::<debugging::NumberedOrder>(),
        "failure": schema_of::<Failure>(),
        "events": {"runs": schema_of::<Event>(), "tables": schema_of::<TablesEvent>(), "sources": schema_of::<LoadingEvent>(), "report": schema_of::<Report>(), "debugger": schema_of::<debugging::DebuggerEvent>()},
    })
}
