//! Decodes FLAC frames with Symphonia.

use super::frame_header::FrameHeader;
use super::split::{Packet, Splitter};
use super::stream_info::StreamInfo;
use crate::audio::bytes::Stream;
use crate::audio::loss::{Losses, timecode};
use crate::audio::read::{Codec, CodedSpan, Payload, Signature, Storage, Supply};
use crate::error::{Error, Result};
use md5::{Digest, Md5};
use std::borrow::Cow;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;
use symphonia::core::audio::{Audio, GenericAudioBufferRef};
use symphonia::core::codecs::audio::{
    AudioCodecParameters, AudioDecoder, AudioDecoderOptions, well_known::CODEC_ID_FLAC,
};
use symphonia::core::packet::PacketRef;
use symphonia::core::units::{Duration, Timestamp};
use symphonia::default::codecs::FlacDecoder;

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
        let info = &self.info;
        let (width, frame_bytes) = (info.sample_bytes(), info.sample_bytes() * info.channels);
        let offset = |frame: u64| (frame - frames.start) as usize * frame_bytes;
        pcm.clear();
        pcm.resize(offset(frames.end), 0);
        let mut decoder = decoder(info.raw.clone())?;
        let interleave =
            [interleave::<1>, interleave::<2>, interleave::<3>, interleave::<4>][width - 1];
        for packet in &self.packets {
            let Range { start, end } = packet.frames;
            let coded = PacketRef::new(0, Timestamp::new(0), Duration::new(0), &packet.bytes);
            let Ok(GenericAudioBufferRef::S32(audio)) = decoder.decode_ref(&coded) else {
                let place = timecode(start, info.rate);
                losses.report(
                    Some(start),
                    format!("{} frames cannot be decoded at {place}", end - start),
                )?;
                continue;
            };
            let (from, to) = (start.max(frames.start), end.min(frames.end));
            let sink = &mut pcm[offset(from)..offset(to)];
            for (channel, plane) in audio.iter_planes().enumerate() {
                let plane = plane.get((from - start) as usize..).unwrap_or_default();
                interleave(plane, sink, channel * width, frame_bytes);
            }
        }
        Ok(())
    }
}

fn decoder(stream_info: Vec<u8>) -> Result<FlacDecoder> {
    let mut parameters = AudioCodecParameters::new();
    parameters.for_codec(CODEC_ID_FLAC).with_extra_data(stream_info.into());
    FlacDecoder::try_new(&parameters, &AudioDecoderOptions::default()).map_err(Error::input)
}

/// One frame from another container, as planes at the top of 32 bits. `None` if it is damaged.
pub fn decode_alone(info: &StreamInfo, channels: usize, bytes: &[u8]) -> Option<Vec<Vec<i32>>> {
    let header = FrameHeader::parse(bytes).filter(|_| super::crc::crc16(0, bytes) == 0)?;
    if header.assignment.channels() != channels || header.length > info.block_frames {
        return None;
    }
    let mut decoder = decoder(info.with_channels(channels)).ok()?;
    match decoder.decode_ref(&PacketRef::new(0, Timestamp::new(0), Duration::new(0), bytes)) {
        Ok(GenericAudioBufferRef::S32(audio)) => {
            Some(audio.iter_planes().map(<[i32]>::to_vec).collect())
        }
        _ => None,
    }
}

/// Symphonia gives samples at the top of 32 bits.
fn interleave<const WIDTH: usize>(
    plane: &[i32],
    sink: &mut [u8],
    offset: usize,
    frame_bytes: usize,
) {
    for (frame, sample) in sink.chunks_exact_mut(frame_bytes).zip(plane) {
        frame[offset..offset + WIDTH].copy_from_slice(&sample.to_le_bytes()[4 - WIDTH..]);
    }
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
        self.digest.update(as_signed(pcm, self.bits.div_ceil(8) as usize, self.bits));
    }

    fn matches(&self) -> bool {
        self.digest.clone().finalize()[..] == self.expected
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
