//! The STREAMINFO block, which opens every stream.

use crate::audio::bytes::Fields;

pub const STREAMINFO_BYTES: usize = 34;

#[derive(Debug, Clone)]
pub struct StreamInfo {
    /// The block as it is stored, for the decoder.
    pub raw: Vec<u8>,
    /// The longest block.
    pub block_frames: usize,
    pub largest_frame_bytes: usize,
    pub rate: u32,
    pub channels: usize,
    pub bits: u32,
    pub frames: Option<u64>,
    pub md5: Option<[u8; 16]>,
}

impl StreamInfo {
    pub fn parse(raw: Vec<u8>) -> Self {
        let fields = Fields::big(&raw);
        // 20 bits of rate, 3 of channels − 1, 5 of bits − 1, and 36 of length, where 0 is unknown.
        let packed = fields.u64(10);
        Self {
            block_frames: usize::from(fields.u16(2)),
            largest_frame_bytes: fields.unsigned(7, 3) as usize,
            rate: (packed >> 44) as u32,
            channels: (packed >> 41 & 7) as usize + 1,
            bits: (packed >> 36 & 31) as u32 + 1,
            frames: Some(packed & ((1 << 36) - 1)).filter(|&frames| frames > 0),
            md5: fields.slice(18, 16).try_into().ok().filter(|md5| *md5 != [0; 16]),
            raw,
        }
    }

    /// Old encoders mark blocks of varying size here alone: the shortest differs from the longest.
    pub fn blocks_vary(&self) -> bool {
        self.raw[..2] != self.raw[2..4]
    }

    /// The stored block, for another number of channels.
    pub fn with_channels(&self, channels: usize) -> Vec<u8> {
        let mut raw = self.raw.clone();
        raw[12] = raw[12] & !0b1110 | (channels as u8 - 1) << 1;
        raw
    }

    pub fn sample_bytes(&self) -> usize {
        self.bits.div_ceil(8) as usize
    }
}
