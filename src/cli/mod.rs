//! Parses the command line, starts the async runtime, and runs the chosen subcommand. Most have a file beside this one.

mod attach;
mod check;
mod doctor;
mod eval;
mod one_shot;
mod repl;
mod sessions;
mod test;
mod view;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use tracing::Level;

use crate::console::{log, print};
use crate::error::{Error, Result};
use crate::files::current_folder;
use crate::platform::Priority;
use crate::session::{cache, linger};
use crate::{dap, lsp, platform, serve, syntax};

/// A Julia language server backed by a live Julia session.
///
/// With no command, serve LSP on standard input and output.
#[derive(Parser)]
#[command(name = "jlive", version, after_help = AFTER_HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    /// Accepted for editors that pass it; standard input and output are the only transport.
    #[arg(long, global = true, hide = true)]
    stdio: bool,
}

const AFTER_HELP: &str = "Environment:
  JLIVE_JULIA  The Julia program, if it is not `julia` on PATH or juliaup's
  JLIVE_LOG    What is logged on standard error: error, warn (the default), info, debug or trace

Exit status: 0 on success, 1 if the Julia code or a check failed, 2 if the request could not be served.";

#[derive(Subcommand)]
enum Command {
    /// Serve LSP on standard input and output
    Lsp,
    /// Serve the Debug Adapter Protocol on standard input and output
    Dap,
    /// Evaluate code in this folder's running session, or else in a temporary one
    Eval(eval::Arguments),
    /// Print what the compiler makes of a call, or a report on latency
    View(view::Arguments),
    /// Print the syntax errors, and the undefined and unused names, without running any of the code
    Check(check::Arguments),
    /// Run the package's tests in this folder's running session, or else in a process of their own
    Test(test::Arguments),
    /// Get a Julia prompt on this folder's running session, with its variables
    Attach(attach::Arguments),
    /// Start an ordinary Julia REPL that editors on this folder attach to
    Repl(repl::Arguments),
    /// Serve the REPLy protocol to scripts and other editors
    Serve(serve::reply::Arguments),
    /// Serve MCP to a coding assistant, on standard input and output
    Mcp(serve::mcp::Arguments),
    /// List the running sessions, or stop one
    Sessions(sessions::Arguments),
    /// Check the set-up, and say how to mend it
    Doctor,
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Compile the agent into the cache. jlive runs this by itself.
    #[command(hide = true)]
    CompileAgent {
        #[arg(long)]
        low_priority: bool,
        julia_version: String,
        /// The Julia program and its options
        #[arg(last = true, required = true)]
        julia: Vec<OsString>,
    },
    /// Wait for as long as a session is to outlive its editor. The watchdog of a session runs this, also one of an
    /// older jlive.
    #[command(hide = true)]
    KeepSession { directory: PathBuf },
    /// Hold the terminal of a session's prompt. `jlive attach` runs this by itself.
    #[command(hide = true)]
    HostTerminal,
}

pub fn main() -> ExitCode {
    if let Some(status) = platform::run_as_helper() {
        return status;
    }
    let command = Arguments::parse().command.unwrap_or(Command::Lsp);
    let level = std::env::var("JLIVE_LOG").ok().and_then(|level| level.parse().ok()).unwrap_or(Level::WARN);
    tracing_subscriber::fmt().with_writer(std::io::stderr).with_max_level(level).init();
    match run_on_large_stack(command) {
        Ok(status) => status,
        Err(error) => {
            log(&format!("jlive: {error}\n"));
            // Shells report 130 for a program that Ctrl-C has ended.
            ExitCode::from(if error == Error::Interrupted { 130 } else { 2 })
        }
    }
}

/// The parser recurses as deeply as the code nests, which needs more stack than the main thread has.
fn run_on_large_stack(command: Command) -> Result<ExitCode> {
    let builder = std::thread::Builder::new().stack_size(syntax::STACK_BYTES);
    let thread = builder.spawn(|| run_in_runtime(command)).map_err(Error::io("start"))?;
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

fn run_in_runtime(command: Command) -> Result<ExitCode> {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    let runtime = builder.enable_all().thread_stack_size(syntax::STACK_BYTES).build().map_err(Error::io("start"))?;
    let outcome = runtime.block_on(run(command));
    // Dropping the runtime would wait for work in the background.
    runtime.shutdown_background();
    outcome
}

async fn run(command: Command) -> Result<ExitCode> {
    match command {
        Command::Lsp => Ok(lsp::serve_stdio().await),
        Command::Dap => dap::serve_stdio().await,
        Command::Eval(arguments) => eval::run(arguments).await,
        Command::View(arguments) => view::run(arguments).await,
        Command::Check(arguments) => check::run(arguments).await,
        Command::Test(arguments) => test::run(arguments).await,
        Command::Attach(arguments) => attach::run(arguments).await,
        Command::Repl(arguments) => repl::run(arguments),
        Command::Serve(arguments) => serve::reply::run(current_folder()?, arguments).await,
        Command::Mcp(arguments) => serve::mcp::run(current_folder()?, arguments).await,
        Command::Sessions(arguments) => sessions::run(&arguments).await,
        Command::Doctor => doctor::run().await,
        Command::CompileAgent { low_priority, julia_version, julia } => {
            let priority = if low_priority { Priority::Low } else { Priority::Usual };
            cache::compile(&julia, &julia_version, priority).await?;
            Ok(ExitCode::SUCCESS)
        }
        Command::KeepSession { directory } => {
            linger::keep(&directory).await;
            Ok(ExitCode::SUCCESS)
        }
        Command::HostTerminal => {
            platform::host_terminal().map_err(Error::io("hold a terminal"))?;
            Ok(ExitCode::SUCCESS)
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "jlive", &mut script);
            print(&String::from_utf8_lossy(&script));
            Ok(ExitCode::SUCCESS)
        }
    }
}
