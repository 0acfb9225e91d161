//! Keeps names from files and arguments from steering the terminal.

use std::fmt::Display;

/// With each control character spelled out, in a form that is also valid inside a JSON string.
pub fn one_line(text: impl Display) -> String {
    let spelled =
        |c: char| if c.is_control() { format!("\\u{:04x}", u32::from(c)) } else { c.into() };
    text.to_string().chars().map(spelled).collect()
}

/// The same, but lines stay lines.
pub fn lines(text: impl Display) -> String {
    text.to_string().split('\n').map(one_line).collect::<Vec<_>>().join("\n")
}
