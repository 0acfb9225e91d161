//! Something that a user should know about a result.

use super::{Detail, escaped};
use std::fmt;

/// Whatever was dropped, lowered, clipped or doubted. It displays as its text.
#[derive(Debug, Clone, PartialEq)]
pub struct Warning {
    message: String,
    detail: Detail,
}

impl Warning {
    pub(crate) fn new(detail: Detail, message: impl Into<String>) -> Self {
        Self { message: message.into(), detail }
    }

    /// What it is about, as data.
    pub fn detail(&self) -> &Detail {
        &self.detail
    }

    pub(crate) fn texts(warnings: &[Self]) -> Vec<String> {
        warnings.iter().map(ToString::to_string).collect()
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&escaped(&self.message))
    }
}
