//! The WAV family as it is found: RIFF, RIFX, RF64, BW64 and Wave64.

use super::bytes::{Budget, Fields, Source, chunk_name, is_appended_tag, is_chunk_name};
use super::file::Header;
use super::{OwnChunk, riff_chunks};
use crate::dsp::{Coding, Pcm};
use crate::error::{Error, Result, ensure};
use crate::spatial::{Ambisonics, Convention};

/// The bytes of a sub-format GUID after its format tag.
pub const PCM_GUID_TAIL: [u8; 12] = [0, 0, 0x10, 0, 0x80, 0, 0, 0xAA, 0, 0x38, 0x9B, 0x71];
pub const AMB_GUID_TAIL: [u8; 12] = [0x21, 0x07, 0xD3, 0x11, 0x86, 0x44, 0xC8, 0xC1, 0xCA, 0, 0, 0];
pub const EXTENSIBLE: u16 = 0xFFFE;
pub const UNKNOWN_SIZE: u64 = 0xFFFF_FFFF;

/// Chunks that hold nothing, or nothing that outlives the file's own audio.
const FILLERS: [&[u8; 4]; 9] =
    [b"JUNK", b"junk", b"PAD ", b"FLLR", b"Fake", b"fact", b"PEAK", b"levl", b"ds64"];

struct Walk<'a> {
    source: &'a mut Source,
    big_endian: bool,
    wave64: bool,
}

struct Chunk {
    id: [u8; 4],
    offset: u64,
    size: u64,
}

impl Walk<'_> {
    /// The chunk that begins at `at`, if something with a printable name does.
    fn chunk_at(&mut self, at: u64) -> Result<Option<Chunk>> {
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

    fn fits(&self, chunk: &Chunk) -> bool {
        self.source.length().is_none_or(|length| chunk.offset.saturating_add(chunk.size) <= length)
    }

    fn whole_chunk_at(&mut self, at: u64) -> Result<bool> {
        Ok(self.chunk_at(at)?.is_some_and(|chunk| self.fits(&chunk)))
    }

    /// Where the next chunk begins. The pad byte after an odd size may be missing.
    fn after(&mut self, end: u64, odd: bool) -> Result<u64> {
        if self.wave64 {
            return Ok(end.checked_next_multiple_of(8).unwrap_or(end));
        }
        let unpadded = odd
            && self.whole_chunk_at(end)?
            && (self.source.length().is_none() || !self.whole_chunk_at(end + 1)?);
        Ok(end.saturating_add(u64::from(odd && !unpadded)))
    }

    /// The true size of the audio, or `None` if it simply runs to the end.
    fn audio_size(
        &mut self,
        data: &Chunk,
        riff_size: u64,
        long_size: Option<u64>,
    ) -> Result<Option<u64>> {
        let present = self.source.length().map(|length| length.saturating_sub(data.offset));
        let size =
            long_size.filter(|_| data.size == UNKNOWN_SIZE || data.size == 0).unwrap_or(data.size);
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
        let wraps = present
            .filter(|_| long_size.is_none())
            .map_or(0, |present| present.saturating_sub(size) >> 32);
        let unwrapped = size.saturating_add(wraps << 32);
        Ok((!placeholder).then_some(unwrapped))
    }

    /// Whether what follows the last chunk is too much, and too lively, to be padding or a tag.
    fn is_stray_audio(&mut self, at: u64) -> Result<bool> {
        let rest = self.source.read(at, 1 << 16)?;
        Ok(!is_appended_tag(&rest)
            && rest.len() >= 8
            && (rest.len() == 1 << 16 || rest.iter().any(|&byte| byte != 0)))
    }
}

pub fn parse(source: &mut Source) -> Result<Header> {
    let start = source.read(0, 8)?;
    let magic = Fields::big(&start).id(0);
    let container = match &magic {
        b"RF64" => "RF64",
        b"BW64" => "BW64",
        b"RIFX" => "RIFX",
        b"riff" => "Wave64",
        _ => "WAV",
    };
    let mut walk = Walk { source, big_endian: &magic == b"RIFX", wave64: &magic == b"riff" };
    let riff_size = Fields { bytes: &start, big_endian: walk.big_endian }.unsigned(4, 4);
    let mut at = if walk.wave64 { 40 } else { 12 };
    let mut budget = Budget::default();
    let (mut format, mut audio, mut long_size, mut axml) = (None, None, None, None);
    let (mut kept, mut skipped, mut damage) = (Vec::new(), Vec::new(), Vec::new());
    let (mut last_was_audio, mut unseen) = (false, false);
    loop {
        let chunk =
            walk.chunk_at(at)?.filter(|chunk| !chunk.id.starts_with(b"TAG") || walk.fits(chunk));
        // A real chunk that is cut short still lies within the size that the file once had.
        let was_inside = |chunk: &Chunk| {
            riff_size == UNKNOWN_SIZE || chunk.offset.saturating_add(chunk.size) <= riff_size + 9
        };
        let Some(mut chunk) =
            chunk.filter(|chunk| !last_was_audio || walk.fits(chunk) || was_inside(chunk))
        else {
            if let Some((_, size)) = audio
                .as_mut()
                .filter(|_| last_was_audio && walk.is_stray_audio(at).unwrap_or(false))
            {
                let stray = walk.source.length().unwrap_or(at) - at;
                damage.push(format!("{stray} bytes follow the audio that the header declares, as if a recording had been cut off before its header was finished"));
                *size = None;
            }
            break;
        };
        budget.count_chunk()?;
        last_was_audio = &chunk.id == b"data";
        match &chunk.id {
            b"data" => {
                ensure!(
                    audio.is_none(),
                    "has two data chunks, and rendering one would lose the other"
                );
                let size = walk.audio_size(&chunk, riff_size, long_size)?;
                audio = Some((chunk.offset, size));
                chunk.size = size.unwrap_or(u64::MAX);
                let more_follows = riff_size != UNKNOWN_SIZE
                    && riff_size > chunk.offset.saturating_add(chunk.size);
                unseen = walk.source.length().is_none() && !walk.wave64 && more_follows;
                if walk.source.length().is_none() || !walk.fits(&chunk) {
                    break;
                }
            }
            _ if !walk.fits(&chunk) => {
                damage.push(format!("the file is cut in its {} chunk", chunk_name(chunk.id)));
                break;
            }
            b"fmt " => format = Some(walk.source.read(chunk.offset, chunk.size.min(40))?),
            b"ds64" => {
                long_size = Some(Fields::little(&walk.source.read(chunk.offset, 16)?).u64(8))
            }
            b"axml" => axml = Some((chunk.offset, chunk.size)),
            id if riff_chunks::is_understood(id) => {
                kept.push((chunk.id, budget.read(walk.source, chunk.offset, chunk.size)?))
            }
            id if FILLERS.contains(&id) => {}
            _ => skipped.push(chunk.id),
        }
        at = walk.after(chunk.offset.saturating_add(chunk.size), chunk.size % 2 == 1)?;
    }

    let missing = |name: &str| {
        Error::input(format!(
            "has no {name} chunk{}",
            damage
                .first()
                .map(|cause| format!(": {cause}"))
                .unwrap_or_else(|| "; it may be cut short".to_owned())
        ))
    };
    let format = format.ok_or_else(|| missing("fmt"))?;
    let (offset, size) = audio.ok_or_else(|| missing("data"))?;
    let big_endian = walk.big_endian;
    let mut header = parse_format(container, Fields { bytes: &format, big_endian })?;
    if header.pcm == (Pcm { coding: Coding::Signed, bytes: 4, big_endian })
        && header.valid_bits == 24
    {
        source.spool()?;
        header.pcm.coding = alignment(source, offset, size, big_endian)?;
    }
    header.damage = damage;
    header.place_audio(offset, size, source);
    header.labels.axml = axml;
    if unseen {
        header.metadata.leave_behind("the chunks that follow the audio on the pipe".to_owned());
    }
    for (id, body) in kept {
        match &id {
            b"usat" => header.labels.own = Some(OwnChunk::parse(&crate::text::field(&body))),
            b"chna" => header.labels.chna = riff_chunks::parse_chna(&body),
            _ => riff_chunks::absorb(&mut header.metadata, id, Fields { bytes: &body, big_endian }),
        }
    }
    skipped
        .into_iter()
        .for_each(|id| header.metadata.leave_behind(format!("the {} chunk", chunk_name(id))));
    Ok(header)
}

fn parse_format(container: &'static str, fields: Fields) -> Result<Header> {
    ensure!(
        fields.bytes.len() >= 16,
        "the fmt chunk has {} bytes, fewer than the 16 of any WAV file",
        fields.bytes.len()
    );
    let extensible = fields.u16(0) == EXTENSIBLE;
    let (channels, block, bits) =
        (usize::from(fields.u16(2)), usize::from(fields.u16(12)), u32::from(fields.u16(14)));
    let bytes = block.checked_div(channels).unwrap_or(0);
    // The last eight bytes of a GUID have no byte order.
    let has_guid = |tail: [u8; 12]| extensible && fields.slice(32, 8) == &tail[4..];
    ensure!(
        !extensible || has_guid(PCM_GUID_TAIL) || has_guid(AMB_GUID_TAIL),
        "the fmt chunk names a sub-format that is not PCM; convert the file to PCM first"
    );
    let tag = if extensible { fields.u16(24).max(fields.u16(26)) } else { fields.u16(0) };
    let coding = match tag {
        1 if bytes == 1 => Coding::Unsigned,
        1 => Coding::Signed,
        3 => Coding::Float,
        6 => Coding::ALaw,
        7 => Coding::MuLaw,
        _ => {
            return Err(Error::input(format!(
                "format tag {tag:#06x} is a compressed coding; convert the file to PCM first"
            )));
        }
    };
    let valid_bits =
        Some(u32::from(fields.u16(18))).filter(|&valid| extensible && valid > 0).unwrap_or(bits);
    let pcm = Pcm { coding, bytes, big_endian: fields.big_endian };
    let mut header =
        Header::new(container, channels as u64, f64::from(fields.u32(4)), pcm, valid_bits)?;
    let agrees = bytes * channels == block
        && (bits.div_ceil(8) as usize == bytes
            || (coding == Coding::Signed && (bits, bytes) == (24, 4)));
    ensure!(
        agrees,
        "the fmt chunk contradicts itself: {channels} channels of {bits} bits in frames of {block} bytes"
    );
    header.labels.mask = extensible.then(|| (fields.u32(20), "the channel mask"));
    if has_guid(AMB_GUID_TAIL) {
        header.labels.ambisonics =
            Ambisonics::with_channels(Convention::Fuma, channels).map(|set| (set, "the AMB GUID"));
    }
    Ok(header)
}

/// Tells from the samples whether 24 bits stand at the top of 32, as they should, or at the bottom.
fn alignment(
    source: &mut Source,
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
