//! From bytes to text.

use crate::error::{Error, Result, ensure};
use crate::limits;
use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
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

/// Decodes UTF-8 or UTF-16. Anything else is taken as Windows-1252, which can affect only names.
fn decode(bytes: &[u8]) -> String {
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

/// As [`decode`], but a declaration at the start of the document decides.
pub fn decode_xml(bytes: &[u8]) -> String {
    match declared_encoding(bytes) {
        Some(encoding) => encoding.decode_without_bom_handling(bytes).0.into_owned(),
        None => decode(bytes),
    }
}

/// The legacy encoding that `<?xml … encoding="…"?>` names, if the bytes begin so.
pub(super) fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration =
        std::str::from_utf8(&declaration[..memchr::memchr(b'>', declaration)?]).ok()?;
    let (_, rest) = declaration.split_once("encoding")?;
    let label = rest.split(['"', '\'']).nth(1)?;
    // A declaration that could be read byte by byte is not UTF-16, whatever it says.
    Encoding::for_label(label.as_bytes()).filter(|encoding| encoding.output_encoding() != UTF_8)
}

/// An editor may have added UTF-8 to an older file, so only what is not UTF-8 is Windows-1252.
pub(super) fn narrow(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for piece in bytes.utf8_chunks() {
        text += piece.valid();
        text += &WINDOWS_1252.decode_without_bom_handling(piece.invalid()).0;
    }
    text
}

fn until_zero(bytes: &[u8]) -> &[u8] {
    &bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())]
}

/// The text of a binary field that ends at its first zero byte.
pub fn field(bytes: &[u8]) -> String {
    narrow(until_zero(bytes))
}

/// Such a field on its way to an output: UTF-8 if its encoding is clear, and otherwise as it was.
pub fn carried_field(bytes: &[u8]) -> Vec<u8> {
    let bytes = until_zero(bytes);
    if std::str::from_utf8(bytes).is_ok() {
        return bytes.to_vec();
    }
    let (text, _) = WINDOWS_1252.decode_without_bom_handling(bytes);
    if looks_western(&text) { text.as_bytes().to_vec() } else { bytes.to_vec() }
}

/// Other scripts, misread as Windows-1252, give rare signs and long runs of accented letters.
fn looks_western(text: &str) -> bool {
    const COMMON_SIGNS: &str = "‘’„“”–—…•€£©®™°§«»¡¿±µ½²³´·ºªœŒšŠžŽ\u{a0}";
    const LONGEST_RUN: usize = 3;
    let is_accented = |c: char| ('À'..='ÿ').contains(&c);
    let is_plausible = |run: &str| {
        run.chars().count() <= LONGEST_RUN
            && run.chars().filter(|&c| is_accented(c)).count() < LONGEST_RUN
            && run.chars().all(|c| is_accented(c) || COMMON_SIGNS.contains(c))
    };
    text.contains(|c: char| c.is_ascii_alphanumeric())
        && text.split(|c: char| c.is_ascii()).all(is_plausible)
}

#[cfg(test)]
mod tests {
    use super::*;
    use encoding_rs::{GBK, SHIFT_JIS, WINDOWS_1251};

    #[test]
    fn western_text_is_converted_and_other_scripts_keep_their_bytes() {
        for text in ["“Café” – 5 €", "Müller’s", "l’été", "Größe", "Informação"]
        {
            assert_eq!(carried_field(&WINDOWS_1252.encode(text).0), text.as_bytes());
        }
        for (encoding, text) in [
            (SHIFT_JIS, "テイク 1"),
            (SHIFT_JIS, "東京 take 2"),
            (SHIFT_JIS, "録音"),
            (WINDOWS_1251, "Дубль 3"),
            (GBK, "录音 4"),
        ] {
            let bytes = encoding.encode(text).0;
            assert_eq!(carried_field(&bytes), bytes.as_ref(), "{text}");
        }
    }
}
