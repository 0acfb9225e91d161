//! The library's one error type.

use std::fmt::Display;
use std::path::Path;

/// A failure, with a message that names the file, the offending value and what to do next.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The broad cause of an [`Error`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The request is wrong whatever the files hold: an unknown name, options that conflict.
    Usage,
    /// A file is missing, malformed, or does not fit the request.
    Input,
    /// Audio is missing or corrupt. Salvaging would render the rest.
    Damaged,
    /// The output exists, or cannot be written.
    Output,
    /// The result does not fit the integer sample format.
    Overload,
}

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self { kind, message: message.to_string() }
    }

    pub(crate) fn usage(message: impl Display) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    pub(crate) fn input(message: impl Display) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn output(message: impl Display) -> Self {
        Self::new(ErrorKind::Output, message)
    }

    pub(crate) fn damaged(what: impl Display) -> Self {
        Self::new(ErrorKind::Damaged, format!("{what}; --salvage renders what can be read"))
    }

    /// Puts the thing that failed in front of the message.
    pub(crate) fn about(self, subject: impl Display) -> Self {
        Self::new(self.kind, format!("{subject}: {}", self.message))
    }
}

/// Names the file in a failure.
pub(crate) trait InFile<T> {
    fn in_file(self, path: &Path) -> Result<T>;
}

impl<T> InFile<T> for Result<T> {
    fn in_file(self, path: &Path) -> Result<T> {
        self.map_err(|error| error.about(path.display()))
    }
}

impl<T> InFile<T> for std::io::Result<T> {
    fn in_file(self, path: &Path) -> Result<T> {
        self.map_err(Error::input).in_file(path)
    }
}

/// Returns an input error unless the condition holds.
macro_rules! ensure {
    ($holds:expr, $($message:tt)+) => {{
        let holds: bool = $holds;
        if !holds {
            return Err($crate::error::Error::input(format!($($message)+)));
        }
    }};
}

/// Returns a usage error unless the condition holds.
macro_rules! ensure_usage {
    ($holds:expr, $($message:tt)+) => {{
        let holds: bool = $holds;
        if !holds {
            return Err($crate::error::Error::usage(format!($($message)+)));
        }
    }};
}

pub(crate) use {ensure, ensure_usage};
