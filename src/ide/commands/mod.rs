//! The commands that an editor can run, such as `jlive.eval`. Each takes one JSON object and answers with JSON.
//!
//! This one table drives dispatch, the server's capabilities and `schemas/commands.json`. A new command is a function
//! in one of the files beside this, and an entry in [`COMMANDS`].

mod command;
mod debugging;
mod environments;
mod evaluation;
mod profiles;
mod sessions;
mod testing;
mod values;
mod verification;
mod views;

use std::sync::{Arc, LazyLock};

use serde_json::Value;

use self::command::Command;
use super::Ide;
use super::frontend::Level;
use crate::error::{Error, Result};
use crate::features::views::code::Kind;
use crate::features::views::reports::{Cause, Compilation, Directive};

pub static COMMANDS: LazyLock<Vec<Command>> = LazyLock::new(|| {
    let mut commands = vec![
        Command::new(
            "jlive.eval",
            "Evaluate",
            "Evaluate a selection, the top-level expression at a position, or `code`.",
            evaluation::block,
        ),
        Command::new(
            "jlive.evalCell",
            "Evaluate cell",
            "Evaluate the cell at a position. Cells start at `##` or `# %%` lines.",
            evaluation::cell,
        ),
        Command::new(
            "jlive.evalFile",
            "Evaluate file",
            "Evaluate all of a document. Saves keep it current from then on.",
            evaluation::file,
        ),
        Command::new(
            "jlive.load",
            "Load package",
            "Load a package by name, or the one that a file belongs to.",
            evaluation::load,
        ),
        Command::new(
            "jlive.prepare",
            "Prepare the session",
            "Activate, instantiate or load as a code action has offered, and then evaluate.",
            evaluation::prepare,
        ),
        Command::new(
            "jlive.locate",
            "Locate",
            "The module, block and cell at a position, and where the next ones start.",
            evaluation::locate,
        ),
        Command::new(
            "jlive.clearResults",
            "Clear results",
            "Remove the results of a document, or of all.",
            evaluation::clear_results,
        ),
        Command::new(
            "jlive.listLastSave",
            "List what the last save did",
            "The places that the last save's report counts.",
            evaluation::list_last_save,
        ),
        Command::new(
            "jlive.listStale",
            "List stale code",
            "The places where the session differs from the saved text.",
            evaluation::list_stale,
        ),
        Command::new(
            "jlive.verify",
            "Verify the session",
            "Compare the packages under development with what a fresh process loads, and mark each difference as stale.",
            verification::verify,
        ),
        Command::new(
            "jlive.tests",
            "List tests",
            "The test sets and test items of a folder or a file, as a tree.",
            testing::list,
        ),
        Command::new(
            "jlive.test",
            "Run tests at the cursor",
            "Run the test set at a position, a file's tests, those with `ids`, the failed or the affected ones, or all.",
            testing::run,
        ),
        Command::new(
            "jlive.debug",
            "Debug this",
            "Evaluate under the debugger, which stops at breakpoints and on an error.",
            debugging::evaluate,
        ),
        Command::new(
            "jlive.debugTest",
            "Debug tests at the cursor",
            "Run tests in the session under the debugger, which stops at breakpoints and on an error.",
            debugging::test,
        ),
        Command::new(
            "jlive.debugTarget",
            "Prepare for a debugger",
            "Start the session if there is none, and give the arguments with which `jlive dap` finds it.",
            debugging::target,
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
        Command::new(
            "jlive.promptCommand",
            "Prepare a prompt",
            "Start the session if there is none, and say how a terminal gets a prompt on it.",
            sessions::prompt_command,
        ),
        Command::new("jlive.projects", "List projects", "The Julia projects of the folder.", environments::list),
        Command::new(
            "jlive.activate",
            "Activate project",
            "Make a project the active one, also after a restart. The session keeps its state.",
            environments::activate,
        ),
        Command::new("jlive.variables", "List variables", "The globals of a module.", sessions::variables),
        Command::new(
            "jlive.inspect",
            "Inspect value",
            "A page of the fields, properties, elements or entries of a value: the name at a position, a selection, or `expression`.",
            values::inspect,
        ),
        Command::new(
            "jlive.table",
            "Show as table",
            "A page of the rows of a vector, a matrix, a dictionary or a table: the name at a position, a selection, or `expression`.",
            values::table,
        ),
        Command::new(
            "jlive.showLog",
            "Show session log",
            "Open the file that has the session's output and results.",
            sessions::show_log,
        ),
        Command::new(
            "jlive.methodsWith",
            "List methods that take a type",
            "List the methods that take a type: the one at a position, that of the value there, or `type`.",
            views::methods_with,
        ),
    ];
    for (kind, name, title, description) in CODE_VIEWS {
        commands.push(Command::new(name, title, description, move |ide, argument| views::code(ide, kind, argument)));
    }
    commands.extend([
        Command::new(
            "jlive.macroexpand",
            "Expand macro",
            "The expansion of the macro call at a position, of a selection, or of `code`.",
            views::expand,
        ),
        Command::new(
            "jlive.invalidations",
            "Report invalidations",
            "Evaluate, and show which new methods invalidated which compiled code.",
            views::report::<Cause>,
        ),
        Command::new(
            "jlive.compileTimes",
            "Report compile times",
            "Evaluate, and show what was compiled and how long each method took.",
            views::report::<Compilation>,
        ),
        Command::new(
            "jlive.precompileDirectives",
            "Write precompile directives",
            "Evaluate, and show `precompile` statements for what was compiled.",
            views::report::<Directive>,
        ),
        Command::new(
            "jlive.packageCache",
            "Inspect package cache",
            "What a package's cache file holds, and whether it is stale.",
            views::package_cache,
        ),
        Command::new("jlive.profile", "Profile time", "Evaluate, and show where the time goes.", profiles::time),
        Command::new(
            "jlive.allocations",
            "Profile allocations",
            "Evaluate, and show where memory is allocated.",
            profiles::allocations,
        ),
        Command::new(
            "jlive.profileAgain",
            "Run the profile again",
            "Profile the code of the last profile once more.",
            profiles::again,
        ),
        Command::new(
            "jlive.flameGraph",
            "Open the flame graph",
            "Show the last profile as a flame graph. The answer is its SVG file.",
            profiles::flame_graph,
        ),
    ]);
    commands
});

/// Each code view's command, title and description.
pub const CODE_VIEWS: [(Kind, &str, &str, &str); 6] = [
    (Kind::Warntype, "jlive.codeWarntype", "Show type instabilities", "`code_warntype` for a call or a method."),
    (Kind::Typed, "jlive.codeTyped", "Show typed code", "`code_typed` for a call or a method."),
    (Kind::Lowered, "jlive.codeLowered", "Show lowered code", "`code_lowered` for a call or a method."),
    (Kind::Llvm, "jlive.codeLlvm", "Show LLVM IR", "`code_llvm` for a call or a method."),
    (Kind::Native, "jlive.codeNative", "Show native code", "`code_native` for a call or a method."),
    (
        Kind::Generated,
        "jlive.codeGenerated",
        "Show generated body",
        "The expression that a `@generated` method returns for some types.",
    ),
];

pub async fn execute(ide: &Arc<Ide>, name: &str, arguments: Vec<Value>) -> Result<Value> {
    let outcome = match find(name) {
        Ok(command) => command.run(ide.clone(), arguments).await,
        Err(error) => Err(error),
    };
    // An editor without a plugin discards the error of a command. The end of a session has been shown already.
    if let Err(error) = &outcome
        && ide.capabilities().is_plain
        && !matches!(error, Error::Ended(_))
    {
        ide.messages.show(Level::Error, error.to_string());
    }
    outcome
}

fn find(name: &str) -> Result<&'static Command> {
    if let Some(command) = COMMANDS.iter().find(|command| command.name == name) {
        return Ok(command);
    }
    let nearest = COMMANDS.iter().map(|command| command.name).min_by_key(|known| strsim::levenshtein(known, name));
    Err(Error::Invalid(format!("there is no command `{name}`; the nearest is `{}`", nearest.unwrap_or_default())))
}
