//! WAV headers. All metadata goes before the audio, so a pipe carries it too.

use super::riff_chunks::{self, chunk};
use super::wav_read::{AMB_GUID_TAIL, EXTENSIBLE, PCM_GUID_TAIL, UNKNOWN_SIZE};
use super::{Container, OutputSpec, SampleFormat};
use crate::spatial::adm_common;

/// Everything before the audio. Its length does not depend on `frames`, which a pipe may not know.
pub fn header(spec: &OutputSpec, frames: Option<u64>) -> Vec<u8> {
    let mut chunks = chunk(b"fmt ", &format(spec));
    if spec.sample_format.integer_bits().is_none() {
        chunks.extend(chunk(b"fact", &short(frames)));
    }
    chunks.extend(chunk(b"usat", spec.own.to_json().as_bytes()));
    if let Some(tracks) = spec
        .whole_format()
        .and_then(adm_common::track_entries)
        .filter(|_| spec.container == Container::Wav)
    {
        chunks.extend(chunk(b"chna", &riff_chunks::chna(&tracks)));
    }
    chunks.extend(riff_chunks::production_chunks(&spec.metadata));
    chunks.extend(riff_chunks::tag_chunks(&spec.metadata));

    // Room for `ds64` is kept as JUNK until the file needs it.
    let mut ds64 = [0; 28];
    let audio_size = frames.map(|frames| frames.saturating_mul(spec.frame_bytes() as u64));
    let riff_size = audio_size
        .map(|size| size.saturating_add((4 + 8 + ds64.len() + chunks.len() + 8) as u64 + size % 2));
    let long = riff_size.is_some_and(|size| size >= UNKNOWN_SIZE);
    for (slot, value) in
        ds64.chunks_exact_mut(8).zip([riff_size, audio_size, frames]).filter(|_| long)
    {
        slot.copy_from_slice(&value.unwrap_or(0).to_le_bytes());
    }
    let (magic, reserve) = if long { (b"RF64", b"ds64") } else { (b"RIFF", b"JUNK") };
    [
        magic.as_slice(),
        &short(riff_size),
        b"WAVE",
        &chunk(reserve, &ds64),
        &chunks,
        b"data",
        &short(audio_size.filter(|_| !long)),
    ]
    .concat()
}

/// A 32-bit size, or the mark for one that is unknown or too large.
fn short(size: Option<u64>) -> [u8; 4] {
    (size.unwrap_or(UNKNOWN_SIZE).min(UNKNOWN_SIZE) as u32).to_le_bytes()
}

fn format(spec: &OutputSpec) -> Vec<u8> {
    let (channels, block, bits) =
        (spec.channels() as u16, spec.frame_bytes() as u16, spec.sample_format.bits() as u16);
    let tag: u16 = if spec.sample_format.integer_bits().is_some() { 1 } else { 3 };
    // The plain form implies mono or stereo, and old readers know no other.
    let plain = spec.sample_format == SampleFormat::S16
        && matches!((channels, spec.mask()), (1, _) | (2, 0x3));
    let mut body = [
        (if plain { tag } else { EXTENSIBLE }).to_le_bytes().as_slice(),
        &channels.to_le_bytes(),
        &spec.rate.to_le_bytes(),
        &spec.rate.saturating_mul(u32::from(block)).to_le_bytes(),
        &block.to_le_bytes(),
        &bits.to_le_bytes(),
    ]
    .concat();
    if !plain {
        let guid_tail =
            if spec.container == Container::Amb { AMB_GUID_TAIL } else { PCM_GUID_TAIL };
        body.extend(
            [
                22u16.to_le_bytes().as_slice(),
                &bits.to_le_bytes(),
                &spec.mask().to_le_bytes(),
                &u32::from(tag).to_le_bytes(),
                &guid_tail,
            ]
            .concat(),
        );
    }
    body
}
