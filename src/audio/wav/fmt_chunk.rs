//! The `fmt ` chunk, plain and extensible.

use crate::audio::bytes::Fields;
use crate::audio::header::{Header, LabelSource};
use crate::audio::{Container, OutputSpec, SampleFormat};
use crate::dsp::{Coding, Pcm};
use crate::error::{Error, Result, ensure};
use crate::spatial::{Ambisonics, Convention};

// Format tags.
const PCM: u16 = 1;
const FLOAT: u16 = 3;
const A_LAW: u16 = 6;
const MU_LAW: u16 = 7;
const EXTENSIBLE: u16 = 0xFFFE;

/// The size of the extensible form, and of its extension.
pub const LONGEST: u64 = 40;
const EXTENSION_BYTES: u16 = 22;

/// The bytes of a sub-format GUID after its format tag.
const PCM_GUID_TAIL: [u8; 12] = [0, 0, 0x10, 0, 0x80, 0, 0, 0xAA, 0, 0x38, 0x9B, 0x71];
const AMB_GUID_TAIL: [u8; 12] = [0x21, 0x07, 0xD3, 0x11, 0x86, 0x44, 0xC8, 0xC1, 0xCA, 0, 0, 0];

pub fn parse(container: &'static str, fields: Fields) -> Result<Header> {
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
    // The GUID opens with the tag as 32 bits, in the byte order of the file.
    let tag = if extensible { fields.u16(24).max(fields.u16(26)) } else { fields.u16(0) };
    let coding = match tag {
        PCM if bytes == 1 => Coding::Unsigned,
        PCM => Coding::Signed,
        FLOAT => Coding::Float,
        A_LAW => Coding::ALaw,
        MU_LAW => Coding::MuLaw,
        _ => {
            return Err(Error::input(format!(
                "format tag {tag:#06x} is a compressed coding; convert the file to PCM first"
            )));
        }
    };
    let valid_bits =
        if extensible && fields.u16(18) > 0 { u32::from(fields.u16(18)) } else { bits };
    let pcm = Pcm { coding, bytes, big_endian: fields.big_endian };
    let mut header =
        Header::new(container, channels as u64, f64::from(fields.u32(4)), pcm, valid_bits)?;
    // arecord states 24 bits for samples that take four bytes.
    let agrees = bytes * channels == block
        && (bits.div_ceil(8) as usize == bytes
            || (coding == Coding::Signed && (bits, bytes) == (24, 4)));
    ensure!(
        agrees,
        "the fmt chunk contradicts itself: {channels} channels of {bits} bits in frames of {block} bytes"
    );
    header.labels.mask = extensible.then(|| (fields.u32(20), LabelSource::WavMask));
    if has_guid(AMB_GUID_TAIL) {
        header.labels.ambisonics = Ambisonics::with_channels(Convention::Fuma, channels)
            .map(|set| (set, LabelSource::AmbGuid));
    }
    Ok(header)
}

pub fn to_bytes(spec: &OutputSpec) -> Vec<u8> {
    let (channels, block, bits) =
        (spec.channels() as u16, spec.frame_bytes() as u16, spec.sample_format.bits() as u16);
    let tag: u16 = if spec.sample_format.integer_bits().is_some() { PCM } else { FLOAT };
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
                EXTENSION_BYTES.to_le_bytes().as_slice(),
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
