//! Encodes FLAC frames, each on its own, at about the effort of `flac -5`.

use super::bits::BitWriter;
use super::crc::crc16;
use super::frame_header::{Assignment, FrameHeader};
use super::subframe::{self, Subframe, Workspace};
use crate::audio::OutputSpec;
use crate::dsp::{self, Planes};
use fearless_simd::dispatch;
use std::sync::LazyLock;

pub const BLOCK_FRAMES: usize = 4096;

// The subframes of a stereo frame.
const LEFT: usize = 0;
const RIGHT: usize = 1;
const SIDE: usize = 2;
const MID: usize = 3;

/// The frames for little-endian samples that start at a multiple of [`BLOCK_FRAMES`].
pub fn encode(spec: &OutputSpec, first_frame: u64, pcm: &[u8]) -> Vec<Vec<u8>> {
    let (level, channels, frame_bytes) =
        (dsp::instruction_set(), spec.channels(), spec.frame_bytes());
    let (mut planes, mut workspace) = (Planes::default(), Workspace::default());
    // Stereo also tries its side and mid.
    let mut subframes: Vec<Subframe> =
        (0..if channels == 2 { 4 } else { channels }).map(|_| Subframe::default()).collect();
    let frame = |(block, number): (&[u8], u64)| {
        planes.reshape(channels, 0..(block.len() / frame_bytes) as i64);
        dsp::unpack(level, spec.sample_format.pcm(), block, &mut planes, 0..channels, 0);
        dispatch!(level, _ => frame(spec, number, &planes, &mut subframes, &mut workspace))
    };
    pcm.chunks(BLOCK_FRAMES * frame_bytes)
        .zip(first_frame / BLOCK_FRAMES as u64..)
        .map(frame)
        .collect()
}

/// One frame of some channels, each coded by itself, for another container.
pub fn encode_independent(spec: &OutputSpec, number: u64, planes: &Planes<f32>) -> Vec<u8> {
    let mut subframes: Vec<Subframe> =
        (0..planes.channels()).map(|_| Subframe::default()).collect();
    let workspace = &mut Workspace::default();
    dispatch!(dsp::instruction_set(), _ => frame(spec, number, planes, &mut subframes, workspace))
}

/// With more subframes than channels, it tries the side and the mid.
#[inline(always)]
fn frame(
    spec: &OutputSpec,
    number: u64,
    planes: &Planes<f32>,
    subframes: &mut [Subframe],
    workspace: &mut Workspace,
) -> Vec<u8> {
    static WINDOW: LazyLock<Vec<f64>> = LazyLock::new(|| subframe::window(BLOCK_FRAMES));
    let (bits, channels, length) = (spec.sample_format.bits(), planes.channels(), planes.frames());
    fill(subframes, planes, bits);
    let short_window = (length < BLOCK_FRAMES).then(|| subframe::window(length));
    let window = short_window.as_ref().unwrap_or(&WINDOW);
    for (index, subframe) in subframes.iter_mut().enumerate() {
        // A difference needs one more bit.
        let is_side = channels == 2 && index == SIDE;
        subframe.analyse(bits + u32::from(is_side), window, workspace);
    }
    let (assignment, chosen) = smallest(subframes, channels);
    let header = FrameHeader {
        counts_samples: false,
        number,
        length,
        assignment,
        bits: Some(bits),
        rate: Some(spec.rate),
    };
    let mut bytes = header.to_bytes(BLOCK_FRAMES);
    let start = bytes.len();
    // An estimate is short by at most one bit for each sample.
    let room: usize =
        chosen.iter().map(|&index| (subframes[index].size as usize + length) / 8 + 32).sum();
    bytes.resize(start + room, 0);
    let mut writer = BitWriter::new(&mut bytes[start..]);
    for &index in &chosen {
        subframes[index].write(&mut writer);
    }
    let end = start + writer.finish();
    bytes.truncate(end);
    bytes.extend(crc16(0, &bytes).to_be_bytes());
    bytes
}

/// Gives each subframe its samples as integers.
#[inline(always)]
fn fill(subframes: &mut [Subframe], planes: &Planes<f32>, bits: u32) {
    let (channels, full_scale) = (planes.channels(), f64::from(1 << (bits - 1)));
    for (index, subframe) in subframes.iter_mut().enumerate() {
        subframe.samples.resize(planes.frames(), 0);
        // The side and the mid start as copies of left and right.
        for (slot, &sample) in subframe.samples.iter_mut().zip(planes.plane(index % channels)) {
            *slot = subframe::whole(f64::from(sample) * full_scale);
        }
    }
    if channels == 2
        && let [_, _, side, mid] = subframes
    {
        for (left, right) in side.samples.iter_mut().zip(&mut mid.samples) {
            (*left, *right) = (*left - *right, (*left + *right) >> 1);
        }
    }
}

/// The assignment that takes the fewest bits, and its subframes in order.
fn smallest(subframes: &[Subframe], channels: usize) -> (Assignment, Vec<usize>) {
    let mut choices = vec![(Assignment::Independent(channels), (0..channels).collect())];
    if subframes.len() > channels {
        choices.extend([
            (Assignment::LeftSide, vec![LEFT, SIDE]),
            (Assignment::SideRight, vec![SIDE, RIGHT]),
            (Assignment::MidSide, vec![MID, SIDE]),
        ]);
    }
    choices
        .sort_by_key(|(_, chosen)| chosen.iter().map(|&index| subframes[index].size).sum::<u64>());
    choices.swap_remove(0)
}
