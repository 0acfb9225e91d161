//! 24 bits in 32. The standard puts them at the top, and arecord at the bottom.

use crate::audio::bytes::ByteSource;
use crate::dsp::Coding;
use crate::error::Result;

/// Tells from the samples whether 24 bits stand at the top of 32, as they should, or at the bottom.
pub fn alignment(
    source: &mut ByteSource,
    offset: u64,
    size: Option<u64>,
    big_endian: bool,
) -> Result<Coding> {
    const STEP: u64 = 1 << 20;
    let (bottom, top) = if big_endian { (3, 0) } else { (0, 3) };
    let size = size.into_iter().chain(source.length()).min().unwrap_or(0);
    let mut uses_bottom = false;
    for done in (0..size).step_by(STEP as usize) {
        for sample in source.read(offset + done, STEP.min(size - done))?.as_chunks::<4>().0 {
            if !matches!(sample[top], 0 | 0xFF) {
                return Ok(Coding::Signed);
            }
            uses_bottom |= sample[bottom] != 0;
        }
    }
    Ok(if uses_bottom { Coding::Low24 } else { Coding::Signed })
}
