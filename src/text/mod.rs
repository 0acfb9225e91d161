//! Text files as people save them: any common encoding, any line ending, loosely typed.

pub mod csv;
mod encoding;
mod json;
mod paths;
mod typed_toml;
mod words;
pub mod xml;
pub mod yaml;

pub use encoding::{decode, field, read};
pub use json::{check_version, parse_json};
pub use paths::{extension, serialize_path, serialize_paths};
pub use typed_toml::{line_of, parse_toml};
pub(crate) use words::named_choices;
pub use words::{choose, either, needed_number, number, numbers, printable};
