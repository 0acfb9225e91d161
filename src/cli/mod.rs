//! Parses arguments, prints, and draws progress.

pub mod advice;
mod args;
mod batch;
mod convert;
mod describe;
mod failure;
mod matrices;
mod resolve;
mod terminal;

use args::{Cli, Command};
use clap::Parser;
pub use failure::Failure;
use failure::{CommandResult, wrong_usage};
use std::ffi::OsString;
pub use terminal::tell;

pub fn run() -> CommandResult {
    let cli = Cli::parse_from(arguments());
    terminal::clean_up_on_signals();
    match cli.command {
        None => convert::render(&cli.files, &cli.render),
        Some(Command::Batch(args)) => batch::run(&args),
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
