//! Finding chunks and the true size of the audio, in files whose sizes cannot be trusted.

use crate::audio::bytes::{ByteSource, Fields, is_appended_tag, is_chunk_name};
use crate::error::Result;

/// What a 32-bit size holds where the writer could not know it, or it did not fit.
pub const UNKNOWN_SIZE: u64 = 0xFFFF_FFFF;

pub struct ChunkWalk<'a> {
    pub source: &'a mut ByteSource,
    pub big_endian: bool,
    /// Wave64 has GUIDs for names, and 64-bit sizes that count the header.
    pub wave64: bool,
}

pub struct Chunk {
    pub id: [u8; 4],
    /// Of the body.
    pub offset: u64,
    pub size: u64,
}

impl Chunk {
    pub fn end(&self) -> u64 {
        self.offset.saturating_add(self.size)
    }
}

impl ChunkWalk<'_> {
    /// The chunk that begins at `at`, if something with a printable name does.
    pub fn chunk_at(&mut self, at: u64) -> Result<Option<Chunk>> {
        let header_size = if self.wave64 { 24 } else { 8 };
        let bytes = self.source.read(at, header_size)?;
        let fields = Fields { bytes: &bytes, big_endian: self.big_endian };
        let size =
            if self.wave64 { fields.u64(16).saturating_sub(24) } else { fields.unsigned(4, 4) };
        let named = self.wave64 || is_chunk_name(fields.id(0));
        Ok((named && bytes.len() as u64 == header_size).then(|| Chunk {
            id: fields.id(0),
            offset: at + header_size,
            size,
        }))
    }

    pub fn fits(&self, chunk: &Chunk) -> bool {
        self.source.length().is_none_or(|length| chunk.end() <= length)
    }

    fn whole_chunk_at(&mut self, at: u64) -> Result<bool> {
        Ok(self.chunk_at(at)?.is_some_and(|chunk| self.fits(&chunk)))
    }

    /// Where the next chunk begins. The pad byte after an odd size may be missing.
    pub fn after(&mut self, end: u64, odd: bool) -> Result<u64> {
        if self.wave64 {
            return Ok(end.checked_next_multiple_of(8).unwrap_or(end));
        }
        let unpadded = odd
            && self.whole_chunk_at(end)?
            && (self.source.is_pipe() || !self.whole_chunk_at(end + 1)?);
        Ok(end.saturating_add(u64::from(odd && !unpadded)))
    }

    /// The true size of the audio, or `None` if it simply runs to the end. `long_size` is that
    /// of the `ds64` chunk.
    pub fn audio_size(
        &mut self,
        data: &Chunk,
        riff_size: u64,
        long_size: Option<u64>,
    ) -> Result<Option<u64>> {
        let present = self.source.length().map(|length| length.saturating_sub(data.offset));
        let size = match long_size {
            Some(size) if data.size == UNKNOWN_SIZE || data.size == 0 => size,
            _ => data.size,
        };
        let mut ends_well = |size: u64| -> Result<bool> {
            let Some(present) = present else { return Ok(false) };
            let next = self.after(data.offset.saturating_add(size), size % 2 == 1)?;
            Ok((size..=size.saturating_add(1)).contains(&present) || self.whole_chunk_at(next)?)
        };
        // What ffmpeg, flac and sox write on a pipe, where they cannot know.
        let placeholder = match size {
            UNKNOWN_SIZE => long_size != Some(size),
            0 => riff_size < data.offset || riff_size == UNKNOWN_SIZE || !ends_well(0)?,
            0x7FFF_E000..=0x7FFF_FFFF if long_size.is_none() => {
                let sox = 0x7FFF_F000 - 2048 < size && size <= 0x7FFF_F000;
                (sox || size >= 0x7FFF_FFFE) && !ends_well(size)?
            }
            _ => size >= i64::MAX as u64 - 24,
        };
        // A plain RIFF size wraps round at 4 GiB.
        let wraps = match (present, long_size) {
            (Some(present), None) => present.saturating_sub(size) >> 32,
            _ => 0,
        };
        let unwrapped = size.saturating_add(wraps << 32);
        Ok((!placeholder).then_some(unwrapped))
    }

    /// Whether what follows the last chunk is too much, and too lively, to be padding or a tag.
    pub fn is_stray_audio(&mut self, at: u64) -> Result<bool> {
        let rest = self.source.read(at, 1 << 16)?;
        Ok(!is_appended_tag(&rest)
            && rest.len() >= 8
            && (rest.len() == 1 << 16 || rest.iter().any(|&byte| byte != 0)))
    }
}
