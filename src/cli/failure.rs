//! How a command ends when it does not succeed.

use super::args::Cli;
use super::plain::one_line;
use clap::CommandFactory;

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

pub type CommandResult = Result<(), Failure>;

/// Ends the process as clap does for any other wrong usage.
pub fn wrong_usage(message: &str) -> ! {
    Cli::command().error(clap::error::ErrorKind::MissingRequiredArgument, one_line(message)).exit()
}
