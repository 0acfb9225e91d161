//! The SEEKTABLE block (RFC 9639, section 8.5), whose size must be fixed before the audio is written.

use super::encode::BLOCK_FRAMES;

/// About ten seconds at 48 kHz, which is what the `flac` tool takes.
const BLOCKS_BETWEEN_POINTS: u64 = 128;
const POINTS_FOR_UNKNOWN_LENGTH: u64 = 128;
const MOST_POINTS: u64 = 16_384;
/// The frame number of a point that stands for nothing.
const PLACEHOLDER: u64 = u64::MAX;

pub struct SeekTable {
    capacity: usize,
    /// The blocks from one point to the next.
    stride: u64,
    /// For each point, its bytes from the first block.
    offsets: Vec<u64>,
    blocks: u64,
    bytes: u64,
}

impl SeekTable {
    pub fn new(frames: Option<u64>) -> Self {
        let points = match frames {
            Some(frames) => frames.div_ceil(BLOCKS_BETWEEN_POINTS * BLOCK_FRAMES as u64),
            None => POINTS_FOR_UNKNOWN_LENGTH,
        };
        Self {
            capacity: points.clamp(1, MOST_POINTS) as usize,
            stride: BLOCKS_BETWEEN_POINTS,
            offsets: Vec::new(),
            blocks: 0,
            bytes: 0,
        }
    }

    /// Takes note of the next block. When the table is full, every other point gives way.
    pub fn add(&mut self, block_bytes: usize) {
        if self.blocks.is_multiple_of(self.stride) {
            self.offsets.push(self.bytes);
        }
        if self.offsets.len() > self.capacity {
            self.offsets = self.offsets.iter().step_by(2).copied().collect();
            self.stride *= 2;
        }
        self.blocks += 1;
        self.bytes += block_bytes as u64;
    }

    /// Each point is its first frame, its offset, and the length of its block.
    pub fn to_bytes(&self, frames: u64) -> Vec<u8> {
        let mut out = Vec::new();
        for index in 0..self.capacity {
            let frame = index as u64 * self.stride * BLOCK_FRAMES as u64;
            let (frame, offset, length) = match self.offsets.get(index) {
                Some(&offset) => (frame, offset, (frames - frame).min(BLOCK_FRAMES as u64)),
                None => (PLACEHOLDER, 0, 0),
            };
            out.extend([frame.to_be_bytes(), offset.to_be_bytes()].as_flattened());
            out.extend((length as u16).to_be_bytes());
        }
        out
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::bytes::Fields;

    #[test]
    fn a_stream_of_unknown_length_gets_true_points_all_along() {
        let (mut table, blocks) = (SeekTable::new(None), 100_000);
        let size = table.to_bytes(0).len();
        (0..blocks).for_each(|_| table.add(7));
        let bytes = table.to_bytes(blocks * 4096);
        assert_eq!(bytes.len(), size);
        let points = bytes.chunks(18).map(|point| [0, 8].map(|at| Fields::big(point).u64(at)));
        let real: Vec<_> = points.filter(|&[frame, _]| frame != PLACEHOLDER).collect();
        assert!(real.iter().all(|[frame, offset]| frame / 4096 * 7 == *offset));
        assert!(real.len() >= 64 && real[real.len() - 1][0] > blocks * 4096 * 63 / 64);
    }
}
