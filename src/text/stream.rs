//! Text that is too long to hold, turned into UTF-8 as it is read.

use super::encoding::{declared_encoding, narrow};
use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use std::io::{self, BufRead, Read};

const STEP_BYTES: u64 = 1 << 16;

/// Decodes as whole texts are decoded: by a byte-order mark or an XML declaration, and otherwise as
/// UTF-8 with Windows-1252 for whatever is not.
pub struct Utf8Stream<R> {
    source: R,
    /// Chosen once the first bytes are in. `None` inside is the rule for unmarked text.
    decoder: Option<Option<Decoder>>,
    /// What has been read and not decoded: at most the start of one character.
    bytes: Vec<u8>,
    text: String,
    consumed: usize,
}

impl<R: Read> Utf8Stream<R> {
    pub fn new(source: R) -> Self {
        Self { source, decoder: None, bytes: Vec::new(), text: String::new(), consumed: 0 }
    }

    /// The next stretch of text. It is empty only at the end.
    #[inline(never)]
    pub fn next_text(&mut self) -> io::Result<&str> {
        let is_last =
            (&mut self.source).take(STEP_BYTES).read_to_end(&mut self.bytes)? < STEP_BYTES as usize;
        let is_first = self.decoder.is_none();
        self.text.clear();
        if let Some(decoder) = self.decoder.get_or_insert_with(|| decoder_for(&self.bytes)) {
            self.text.reserve(decoder.max_utf8_buffer_length(self.bytes.len()).unwrap_or(0));
            // With that much room, all of it is taken.
            let _ = decoder.decode_to_string(&self.bytes, &mut self.text, false);
            self.bytes.clear();
        } else if let Ok(text) = std::str::from_utf8(&self.bytes) {
            self.text += text;
            self.bytes.clear();
        } else {
            let cut = self.bytes.utf8_chunks().last().map_or(0, |piece| piece.invalid().len());
            let whole = self.bytes.len() - if is_last { 0 } else { cut };
            self.text = narrow(&self.bytes[..whole]);
            self.bytes.drain(..whole);
        }
        self.consumed =
            if is_first && self.text.starts_with('\u{feff}') { '\u{feff}'.len_utf8() } else { 0 };
        Ok(&self.text[self.consumed..])
    }
}

fn decoder_for(start: &[u8]) -> Option<Decoder> {
    let encoding = match (Encoding::for_bom(start), start) {
        (Some((encoding, _)), _) => encoding,
        (None, [1..=127, 0, 1..=127, 0, ..]) => UTF_16LE,
        (None, [0, 1..=127, 0, 1..=127, ..]) => UTF_16BE,
        (None, _) => declared_encoding(start)?,
    };
    (encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling())
}

impl<R: Read> BufRead for Utf8Stream<R> {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.consumed == self.text.len() {
            self.next_text()?;
        }
        Ok(&self.text.as_bytes()[self.consumed..])
    }

    fn consume(&mut self, count: usize) {
        self.consumed += count;
    }
}

impl<R: Read> Read for Utf8Stream<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_character_may_lie_across_two_steps() {
        let text = format!("<?xml version=\"1.0\"?>{}", "é€a".repeat(40_000));
        let utf16: Vec<u8> =
            format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [text.as_bytes(), &encoding_rs::WINDOWS_1252.encode(&text).0, &utf16] {
            assert!(io::read_to_string(Utf8Stream::new(bytes)).unwrap() == text);
        }
    }
}
