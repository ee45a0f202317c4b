//! Implements `jlive view`, which prints one view, such as a call's typed code or a report on compile times.

use std::process::ExitCode;
use std::sync::Arc;

use super::one_shot::SessionChoice;
use crate::console::{log, print};
use crate::error::{Error, Result};
use crate::features::evaluation::{self, Code, Outcome};
use crate::features::views::code::Options;
use crate::features::views::named::View;
use crate::features::views::page::Page;
use crate::features::views::reports::package_cache;
use crate::files::{self, current_folder};
use crate::project::Turn;
use crate::session::{Observer, Stream};
use crate::settings::JuliaSettings;

#[derive(clap::Args)]
pub struct Arguments {
    kind: View,
    /// A call such as 'abs2(::Float64)', which is not run; code for macroexpand, the reports and the profiles; or a
    /// package's name. `-` reads it from standard input
    #[arg(value_name = "CALL", allow_hyphen_values = true)]
    subject: String,
    /// Code to evaluate first, such as 'using Example' or 'include("script.jl")'
    #[arg(long, value_name = "CODE")]
    setup: Option<String>,
    /// The module that the call is in, which must be loaded [default: Main]
    #[arg(long)]
    module: Option<String>,
    #[command(flatten)]
    options: Options,
    /// Expand macros by one step only
    #[arg(long)]
    once: bool,
    /// How many allocations are all recorded before sampling begins [default: 50000]
    #[arg(long, value_name = "COUNT")]
    exact: Option<u32>,
    #[command(flatten)]
    choice: SessionChoice,
}

/// Keeps the output of the user's code out of the view.
struct ToStandardError;

impl Observer for ToStandardError {
    fn output(&self, _: Stream, text: &str) {
        log(text);
    }
}

pub async fn run(arguments: Arguments) -> Result<ExitCode> {
    let text = if arguments.subject == "-" {
        files::read_text(std::io::stdin(), "standard input")?
    } else {
        arguments.subject.clone()
    };
    let page = if arguments.kind == View::PackageCache {
        package_cache::inspect(&JuliaSettings::default(), &current_folder()?, text.trim()).await?
    } else {
        let code = Code::loose(&text, arguments.module.as_deref());
        arguments.choice.with_turn(false, async |turn: &_| make(turn, &arguments, code).await).await?
    };
    print(&page.text);
    Ok(ExitCode::SUCCESS)
}

async fn make(turn: &Turn, arguments: &Arguments, code: Code) -> Result<Page> {
    let observer = Arc::new(ToStandardError);
    if let Some(setup) = &arguments.setup {
        // The `nothing` keeps Julia from rendering a value that nobody would see.
        let setup = Code::loose(&format!("{setup}\nnothing"), None);
        let evaluation = evaluation::evaluate(turn, &setup, observer.clone()).await?;
        if evaluation.status == Outcome::Interrupted {
            return Err(Error::Interrupted);
        }
        if let Some(exception) = evaluation.error {
            return Err(Error::Invalid(format!("the code of --setup failed:\n{exception}")));
        }
    }
    arguments.kind.make(turn, code, arguments.options, arguments.once, arguments.exact, observer).await
}
