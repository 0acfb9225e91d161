//! Text files as people save them: any common encoding, any line ending, loosely typed.

pub mod csv;
mod typed_toml;
pub mod xml;

use crate::error::{Error, Result, ensure};
use crate::limits;
use std::io::Read;
use std::path::Path;
pub use typed_toml::{line_of, parse_toml};

/// Reads a text file into UTF-8 with `\n` line ends. The caller names the file in errors.
pub fn read(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(limits::TEXT_BYTES + 1).read_to_end(&mut bytes))
        .map_err(Error::input)?;
    ensure!(
        bytes.len() as u64 <= limits::TEXT_BYTES,
        "larger than the limit of {} MiB for a text file",
        limits::TEXT_BYTES >> 20
    );
    let text = decode(&bytes).replace("\r\n", "\n").replace('\r', "\n");
    ensure!(!text.contains('\0'), "not a text file");
    Ok(text.trim_end_matches('\u{1a}').to_owned())
}

/// Decodes UTF-8 or UTF-16. Anything else is taken as Latin-1, which can affect only names.
pub fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
        String::from_utf16_lossy(&units)
    };
    let text = match bytes {
        [0xFF, 0xFE, ..] | [1..=127, 0, 1..=127, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=127, 0, 1..=127, ..] => utf16(u16::from_be_bytes),
        _ => narrow(bytes),
    };
    text.trim_start_matches('\u{feff}').to_owned()
}

fn narrow(bytes: &[u8]) -> String {
    let pieces = bytes.utf8_chunks();
    pieces
        .flat_map(|piece| {
            piece.valid().chars().chain(piece.invalid().iter().map(|&byte| char::from(byte)))
        })
        .collect()
}

/// The text of a binary field that ends at its first zero byte.
pub fn field(bytes: &[u8]) -> String {
    narrow(&bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())])
}

/// A name from a file, made safe to print: bounded, and free of control characters.
pub fn printable(name: &str) -> String {
    let visible = name.trim().chars().map(|c| if c.is_control() { '?' } else { c });
    visible.take(limits::NAME_CHARS).collect()
}

/// A finite number, also with a decimal comma or a typographic minus.
pub fn number(word: &str) -> Option<f64> {
    let plain = word.trim().replace(',', ".").replace(['\u{2212}', '\u{2013}'], "-");
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

/// The file's extension in lower case, or an empty string.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Parses JSON with every key in lower case, so that look-ups ignore letter case.
pub fn parse_json(text: &str) -> Result<serde_json::Value> {
    use serde_json::Value;
    fn lower(value: Value) -> Value {
        match value {
            Value::Object(map) => {
                map.into_iter().map(|(k, v)| (k.to_lowercase(), lower(v))).collect()
            }
            Value::Array(items) => items.into_iter().map(lower).collect(),
            // Some writers give a channel number as 3.0.
            Value::Number(number) => match number.as_f64() {
                Some(float) if float.fract() == 0.0 && float.abs() < 1e15 => (float as i64).into(),
                _ => Value::Number(number),
            },
            other => other,
        }
    }
    serde_json::from_str(text).map(lower).map_err(|e| Error::input(format!("not valid JSON: {e}")))
}

/// Refuses a stored file whose format version this release does not know.
pub fn check_version(found: Option<u32>, what: &str) -> Result<()> {
    let version = found.unwrap_or(1);
    ensure!(
        version == 1,
        "{what} version {version} is unknown; this release reads version 1, so upgrade usat-render"
    );
    Ok(())
}

/// Looks a word up in a table of choices, in any letter case.
pub fn choose<T: Copy>(word: &str, what: &str, choices: &[(&str, T)]) -> Result<T> {
    let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(word.trim()));
    found.map(|&(_, choice)| choice).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|&(name, _)| name).collect();
        Error::usage(format!(
            "unknown {what} '{}'; choose from {}",
            printable(word),
            names.join(", ")
        ))
    })
}

/// Gives a fieldless enum the names that the command line and JSON use for it.
macro_rules! named_choices {
    ($type:ty, $what:literal, { $($name:literal => $variant:ident),+ $(,)? }) => {
        impl std::str::FromStr for $type {
            type Err = $crate::error::Error;
            fn from_str(word: &str) -> $crate::error::Result<Self> {
                $crate::text::choose(word, $what, &[$(($name, Self::$variant)),+])
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(match self { $(Self::$variant => $name),+ })
            }
        }

        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
                to.collect_str(self)
            }
        }
    };
}
pub(crate) use named_choices;

/// Writes a path into JSON even if it is not valid Unicode.
pub fn serialize_path<S: serde::Serializer>(path: &Path, to: S) -> Result<S::Ok, S::Error> {
    to.collect_str(&path.display())
}

/// As [`serialize_path`], for a list.
pub fn serialize_paths<S: serde::Serializer>(
    paths: &[std::path::PathBuf],
    to: S,
) -> Result<S::Ok, S::Error> {
    to.collect_seq(paths.iter().map(|path| path.to_string_lossy()))
}
