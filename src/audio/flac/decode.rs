//! Decodes FLAC frames with rusty_flac.

use super::frame_header::FrameHeader;
use super::split::{Packet, Splitter};
use super::stream_info::StreamInfo;
use crate::audio::bytes::Stream;
use crate::audio::loss::{Losses, timecode};
use crate::audio::read::{Codec, CodedSpan, Payload, Signature, Storage, Supply};
use crate::dsp::{self, Coding, Pcm, Planes, Sample};
use crate::error::{Error, Result};
use fast_md5::Md5;
use rusty_flac::FrameDecoder;
use std::borrow::Cow;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

impl Codec for StreamInfo {
    fn block_frames(&self) -> usize {
        self.block_frames
    }

    fn supply(&self, stream: Stream, _: Storage) -> Box<dyn Supply> {
        let splitter = Splitter::new(self.clone(), stream);
        Box::new(FlacSupply {
            info: Arc::new(self.clone()),
            splitter,
            held: VecDeque::new(),
            length: None,
        })
    }

    fn signature(&self) -> Option<Box<dyn Signature>> {
        Some(Box::new(Md5Signature { expected: self.md5?, digest: Md5::new(), bits: self.bits }))
    }
}

struct FlacSupply {
    info: Arc<StreamInfo>,
    splitter: Splitter,
    /// Spans overlap, so a packet is kept until one starts after it.
    held: VecDeque<Arc<Packet>>,
    length: Option<u64>,
}

impl Supply for FlacSupply {
    fn take(&mut self, frames: Range<u64>, losses: &mut Losses) -> Result<Payload> {
        while self.length.is_none()
            && self.held.back().is_none_or(|last| last.frames.end < frames.end)
        {
            match self.splitter.next(losses)? {
                Some(packet) => self.held.push_back(Arc::new(packet)),
                None => self.length = Some(self.splitter.position()),
            }
        }
        self.held.retain(|packet| packet.frames.end > frames.start);
        let packets = self.held.iter().filter(|packet| packet.frames.start < frames.end);
        Ok(Payload::Coded(Box::new(Packets {
            info: self.info.clone(),
            packets: packets.cloned().collect(),
        })))
    }

    fn length(&self) -> Option<u64> {
        self.length
    }
}

struct Packets {
    info: Arc<StreamInfo>,
    packets: Vec<Arc<Packet>>,
}

impl CodedSpan for Packets {
    /// The samples are little-endian, at the top of their bytes.
    fn decode(&self, frames: Range<u64>, pcm: &mut Vec<u8>, losses: &mut Losses) -> Result<()> {
        if self.info.bits <= f32::MANTISSA_DIGITS {
            self.decode_by_way_of::<f32>(frames, pcm, losses)
        } else {
            self.decode_by_way_of::<f64>(frames, pcm, losses)
        }
    }
}

impl Packets {
    /// `T` holds every sample exactly.
    fn decode_by_way_of<T: Sample>(
        &self,
        frames: Range<u64>,
        pcm: &mut Vec<u8>,
        losses: &mut Losses,
    ) -> Result<()> {
        let info = &self.info;
        let frame_bytes = info.sample_bytes() * info.channels;
        let offset = |frame: u64| (frame - frames.start) as usize * frame_bytes;
        pcm.resize(offset(frames.end), 0);
        let mut filled_to = frames.start;
        let mut decoder = decoder(&info.raw)?;
        let (mut decoded, mut piece) = (vec![Vec::new(); info.channels], Planes::<T>::default());
        for packet in &self.packets {
            let Range { start, end } = packet.frames;
            decoded.iter_mut().for_each(Vec::clear);
            let outcome = decoder.decode_frame(&packet.bytes, &mut decoded);
            if !outcome.is_ok_and(|(length, _)| length as u64 == end - start) {
                let place = timecode(start, info.rate);
                let what = format!("{} frames cannot be decoded at {place}", end - start);
                losses.report(Some(start), what)?;
                continue;
            }
            let (from, to) = (start.max(frames.start), end.min(frames.end));
            pcm[offset(filled_to)..offset(from)].fill(0);
            filled_to = to;
            let sink = &mut pcm[offset(from)..offset(to)];
            interleave(info, &decoded, (from - start) as usize, &mut piece, sink);
        }
        pcm[offset(filled_to)..].fill(0);
        Ok(())
    }
}

/// Fills `sink` with the frames from `first` on, in pieces that stay in the first cache.
fn interleave<T: Sample>(
    info: &StreamInfo,
    decoded: &[Vec<i32>],
    first: usize,
    piece: &mut Planes<T>,
    sink: &mut [u8],
) {
    const PIECE_FRAMES: usize = 512;
    let (level, width) = (dsp::instruction_set(), info.sample_bytes());
    let (frame_bytes, to_the_top) = (width * info.channels, 8 * width as u32 - info.bits);
    for (index, bytes) in sink.chunks_mut(PIECE_FRAMES * frame_bytes).enumerate() {
        piece.reshape(info.channels, 0..(bytes.len() / frame_bytes) as i64);
        for (channel, samples) in decoded.iter().enumerate() {
            let samples = &samples[first + index * PIECE_FRAMES..];
            for (slot, sample) in piece.plane_mut(channel).iter_mut().zip(samples) {
                *slot = T::of(f64::from(sample << to_the_top));
            }
        }
        dsp::pack(level, Pcm::little_endian(Coding::Signed, width), piece, 0..info.channels, bytes);
    }
}

fn decoder(stream_info: &[u8]) -> Result<FrameDecoder> {
    rusty_flac::StreamInfo::parse(stream_info).and_then(FrameDecoder::new).map_err(Error::input)
}

/// One frame from another container, as planes at the top of 32 bits. `None` if it is damaged.
pub fn decode_alone(info: &StreamInfo, channels: usize, bytes: &[u8]) -> Option<Vec<Vec<i32>>> {
    let header = FrameHeader::parse(bytes).filter(|_| super::crc::crc16(0, bytes) == 0)?;
    let belongs = header.assignment.channels() == channels
        && header.length <= info.block_frames
        && header.bits.is_none_or(|bits| bits == info.bits);
    if !belongs || header.needs_33_bits(info.bits) {
        return None;
    }
    let mut planes = vec![Vec::new(); channels];
    decoder(&info.with_channels(channels)).ok()?.decode_frame(bytes, &mut planes).ok()?;
    planes.iter_mut().flatten().for_each(|sample| *sample <<= 32 - info.bits);
    Some(planes)
}

struct Md5Signature {
    expected: [u8; 16],
    digest: Md5,
    bits: u32,
}

impl Signature for Md5Signature {
    fn name(&self) -> &'static str {
        "MD5"
    }

    fn add(&mut self, pcm: &[u8]) {
        self.digest.update(&as_signed(pcm, self.bits.div_ceil(8) as usize, self.bits));
    }

    fn matches(self: Box<Self>) -> bool {
        self.digest.finalize() == self.expected
    }
}

/// The samples as the MD5 signature takes them: at the bottom of their bytes.
fn as_signed(pcm: &[u8], width: usize, bits: u32) -> Cow<'_, [u8]> {
    if bits as usize == 8 * width {
        return pcm.into();
    }
    let lowered = |sample: &[u8]| {
        let mut word = [0; 4];
        word[4 - width..].copy_from_slice(sample);
        (i32::from_le_bytes(word) >> (32 - bits)).to_le_bytes().into_iter().take(width)
    };
    pcm.chunks_exact(width).flat_map(lowered).collect()
}
