//! What goes wrong, and what a user should know: as text for people and as data for programs.
//!
//! The text names no flag. The command adds its advice from the [`Detail`].

mod detail;
mod escape;
mod failure;
mod warning;

pub use detail::{Detail, OptionName};
pub(crate) use escape::escaped;
pub use failure::{Error, ErrorKind, Result};
pub(crate) use failure::{InFile, ensure, ensure_usage};
pub use warning::Warning;
