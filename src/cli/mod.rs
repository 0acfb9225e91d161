//! Parses arguments, prints, and draws progress.

mod args;
mod convert;
mod describe;
mod matrices;
mod resolve;
mod terminal;

use args::{Cli, Command};
use clap::{CommandFactory, Parser};
use std::ffi::OsString;
pub use terminal::tell;

/// Why the command did not succeed.
pub enum Failure {
    Library(usat_render::Error),
    /// The user has already been told.
    Reported,
}

impl From<usat_render::Error> for Failure {
    fn from(error: usat_render::Error) -> Self {
        Self::Library(error)
    }
}

type Outcome = Result<(), Failure>;

pub fn run() -> Outcome {
    let cli = Cli::parse_from(arguments());
    terminal::clean_up_on_signals();
    match cli.command {
        None => convert::render(&cli.files, &cli.render),
        Some(Command::Batch(args)) => convert::batch(&args),
        Some(Command::Matrix(args)) => matrices::matrix(&args),
        Some(Command::Report(args)) => matrices::report(&args),
        Some(Command::Info { files, json }) => describe::info(&files, json),
        Some(Command::Layouts { name, json }) => describe::layouts(name.as_deref(), json),
        Some(Command::Cache { action, json }) => describe::cache(action, json),
        Some(Command::Completions { shell }) => describe::completions(shell),
        Some(Command::Man) => describe::manual(),
    }
}

/// `--dither` may stand alone before a file name, so its value is joined to it where it has one.
fn arguments() -> Vec<OsString> {
    let mut arguments: Vec<OsString> = Vec::new();
    for argument in std::env::args_os() {
        match (arguments.last_mut(), argument.to_str()) {
            (Some(flag), Some(value))
                if flag == "--dither"
                    && !value.starts_with('-')
                    && !value.contains(['.', '/', '\\']) =>
            {
                flag.push(format!("={value}"))
            }
            _ => arguments.push(argument),
        }
    }
    arguments
}

/// Ends the process as clap does for any other wrong usage.
fn wrong_usage(message: &str) -> ! {
    Cli::command().error(clap::error::ErrorKind::MissingRequiredArgument, message).exit()
}
