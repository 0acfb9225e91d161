//! From bytes to text.

use crate::error::{Error, Result, ensure};
use crate::limits;
use std::io::Read;
use std::path::Path;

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
