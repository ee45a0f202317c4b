//! Implements `jlive eval`, which evaluates code from the command line and prints its value or its error.

use std::process::ExitCode;
use std::sync::Arc;

use super::one_shot::{Console, SessionChoice};
use crate::console::log;
use crate::error::{Error, Result};
use crate::features::evaluation::{self, Code, Outcome};
use crate::files;

#[derive(clap::Args)]
pub struct Arguments {
    /// Julia code, or `-` to read it from standard input
    #[arg(allow_hyphen_values = true)]
    code: String,
    /// The module to evaluate in, which must be loaded [default: Main]
    #[arg(long)]
    module: Option<String>,
    #[command(flatten)]
    choice: SessionChoice,
}

pub async fn run(arguments: Arguments) -> Result<ExitCode> {
    let text =
        if arguments.code == "-" { files::read_text(std::io::stdin(), "standard input")? } else { arguments.code };
    let code = Code::loose(&text, arguments.module.as_deref());
    let console = Arc::new(Console::default());
    let evaluating = async |turn: &_| evaluation::evaluate(turn, &code, console.clone()).await;
    let evaluation = arguments.choice.with_turn(false, evaluating).await?;
    if let Some(value) = &evaluation.value {
        console.print_line(value);
    }
    if let Some(exception) = &evaluation.error {
        log(&format!("{exception}\n"));
    }
    match evaluation.status {
        Outcome::Ok => Ok(ExitCode::SUCCESS),
        Outcome::Error => Ok(ExitCode::FAILURE),
        Outcome::Interrupted => Err(Error::Interrupted),
    }
}
