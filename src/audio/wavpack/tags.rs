//! The APEv2 tag that may end a WavPack file.

use crate::audio::Metadata;
use crate::audio::bytes::{Budget, ByteSource, Fields};
use crate::error::Result;
use crate::text;

const FOOTER_BYTES: u64 = 32;
const ID3V1_BYTES: u64 = 128;

/// Adds its texts to `metadata`, and gives the offset of the end of the blocks.
pub fn read(source: &mut ByteSource, metadata: &mut Metadata) -> Result<u64> {
    let mut end = source.length().unwrap_or(0);
    if end >= ID3V1_BYTES && source.read(end - ID3V1_BYTES, 3)? == b"TAG" {
        end -= ID3V1_BYTES;
    }
    // A mark, a version, the size of the items and this footer, and their count.
    let footer = source.read(end.saturating_sub(FOOTER_BYTES), FOOTER_BYTES)?;
    let size = Fields::little(&footer).unsigned(12, 4);
    if !footer.starts_with(b"APETAGEX") || !(FOOTER_BYTES..=end).contains(&size) {
        return Ok(end);
    }
    let items = Budget::default().read(source, end - size, size - FOOTER_BYTES)?;
    let mut rest = Fields::little(&items);
    for _ in 0..(Fields::little(&footer).u32(16) as usize).min(crate::limits::CHUNKS) {
        // A size, flags, a name that ends in zero, and the value.
        let Some(name_bytes) = memchr::memchr(0, rest.slice(8, 256)) else { break };
        let (name, value) = (
            text::field(rest.slice(8, name_bytes)),
            rest.slice(9 + name_bytes, rest.u32(0) as usize),
        );
        if rest.u32(4) & 0b110 == 0 {
            metadata.add_tag(&name, value);
        } else {
            metadata.leave_behind(format!("the {} tag", text::printable(&name)));
        }
        rest = Fields::little(rest.slice(9 + name_bytes + value.len(), usize::MAX));
    }
    Ok(end - size)
}
