//! Decodes FLAC frames with Symphonia.

use super::{Packet, StreamInfo};
use crate::audio::{Loss, timecode};
use crate::error::{Error, Result};
use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;
use symphonia::core::audio::{Audio, GenericAudioBufferRef};
use symphonia::core::codecs::audio::{
    AudioCodecParameters, AudioDecoder, AudioDecoderOptions, well_known::CODEC_ID_FLAC,
};
use symphonia::core::packet::PacketRef;
use symphonia::core::units::{Duration, Timestamp};
use symphonia::default::codecs::FlacDecoder;

/// Fills `pcm` with `frames` as left-aligned little-endian samples. What no packet holds is silent.
pub fn decode(
    info: &StreamInfo,
    packets: &[Arc<Packet>],
    frames: Range<u64>,
    pcm: &mut Vec<u8>,
    mut losses: Option<&mut Vec<Loss>>,
) -> Result<()> {
    let (width, frame_bytes) = (info.sample_bytes(), info.sample_bytes() * info.channels);
    pcm.clear();
    pcm.resize((frames.end - frames.start) as usize * frame_bytes, 0);
    let mut parameters = AudioCodecParameters::new();
    parameters.for_codec(CODEC_ID_FLAC).with_extra_data(info.raw.clone().into());
    let mut decoder =
        FlacDecoder::try_new(&parameters, &AudioDecoderOptions::default()).map_err(Error::input)?;
    for packet in packets {
        let Range { start, end } = packet.frames;
        let decoded = decoder.decode_ref(&PacketRef::new(
            0,
            Timestamp::new(0),
            Duration::new(0),
            &packet.bytes,
        ));
        let Ok(GenericAudioBufferRef::S32(audio)) = decoded else {
            Loss::report(
                losses.as_deref_mut(),
                start,
                format!(
                    "{} frames cannot be decoded at {}",
                    end - start,
                    timecode(start, info.rate)
                ),
            )?;
            continue;
        };
        let (from, to) = (start.max(frames.start), end.min(frames.end));
        let sink = &mut pcm[(from - frames.start) as usize * frame_bytes..]
            [..(to - from) as usize * frame_bytes];
        for (channel, plane) in audio.iter_planes().enumerate() {
            let interleave =
                [interleave::<1>, interleave::<2>, interleave::<3>, interleave::<4>][width - 1];
            interleave(
                plane.get((from - start) as usize..).unwrap_or_default(),
                sink,
                channel * width,
                frame_bytes,
            );
        }
    }
    Ok(())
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

/// The samples as the MD5 signature takes them: at the bottom of their bytes.
pub fn as_signed(pcm: &[u8], width: usize, bits: u32) -> Cow<'_, [u8]> {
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
