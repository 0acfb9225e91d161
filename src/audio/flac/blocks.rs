//! The metadata blocks at the start of a FLAC file.

use super::encode::{BLOCK_FRAMES, Progress};
use crate::audio::bytes::{Budget, Fields, Source};
use crate::audio::file::Header;
use crate::audio::{Metadata, OutputSpec, OwnChunk, riff_chunks};
use crate::dsp::{Coding, Pcm};
use crate::error::{Error, Result, ensure};
use crate::text;

const STREAMINFO: u8 = 0;
const PADDING: u8 = 1;
const APPLICATION: u8 = 2;
const SEEKTABLE: u8 = 3;
const VORBIS_COMMENT: u8 = 4;
const PICTURE: u8 = 6;

const MASK_TAG: &str = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK";
const OWN_TAG: &str = "USAT_FORMAT";
const TIME_TAG: &str = "TIME_REFERENCE";
/// What one to eight channels mean without a mask tag.
const DEFAULT_MASKS: [u32; 8] = [0x4, 0x3, 0x7, 0x33, 0x37, 0x3F, 0x70F, 0x63F];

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
    fn parse(raw: Vec<u8>) -> Self {
        let fields = Fields::big(&raw);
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

    pub fn sample_bytes(&self) -> usize {
        self.bits.div_ceil(8) as usize
    }
}

pub fn parse(source: &mut Source, marker_offset: u64) -> Result<Header> {
    let mut at = marker_offset + 4;
    let mut budget = Budget::default();
    let mut metadata = Metadata::default();
    let mut info = None;
    loop {
        budget.count_chunk()?;
        let head = source.read(at, 4)?;
        let (kind, size) = (Fields::big(&head).id(0)[0], Fields::big(&head).unsigned(1, 3));
        let body = budget.read(source, at + 4, size)?;
        ensure!(head.len() == 4 && body.len() as u64 == size, "the file is cut in its metadata");
        match (kind & 0x7F, body.split_at_checked(4)) {
            (STREAMINFO, _) if size == 34 => info = Some(StreamInfo::parse(body)),
            (PADDING | SEEKTABLE, _) => {}
            (VORBIS_COMMENT, _) => read_comments(Fields::little(&body), &mut metadata),
            (PICTURE, _) => metadata.pictures.push(body),
            // Ours, and those of `flac --keep-foreign-metadata`.
            (APPLICATION, Some((b"usat" | b"riff", chunks))) => {
                for (id, body) in riff_chunks::chunks_in(Fields::little(chunks))
                    .filter(|(id, _)| ![b"RIFF", b"fmt ", b"data", b"JUNK"].contains(&id))
                {
                    riff_chunks::absorb(&mut metadata, id, body);
                }
            }
            _ => metadata.leave_behind("a FLAC cue sheet or application block".to_owned()),
        }
        at += 4 + size;
        if kind & 0x80 != 0 {
            break;
        }
    }
    let info = info
        .filter(|info| info.block_frames >= 16 && info.bits >= 4)
        .ok_or_else(|| Error::input("has no valid STREAMINFO block"))?;
    let mut header = Header::new(
        "FLAC",
        info.channels as u64,
        f64::from(info.rate),
        Pcm::little_endian(Coding::Signed, info.sample_bytes()),
        info.bits,
    )?;
    header.labels.own = metadata.take_tag(OWN_TAG).map(|json| OwnChunk::parse(&json));
    header.labels.mask = Some(match metadata.take_tag(MASK_TAG) {
        Some(mask) => (
            u32::from_str_radix(mask.trim().to_lowercase().trim_start_matches("0x"), 16)
                .unwrap_or(0),
            "the channel mask tag",
        ),
        None => (DEFAULT_MASKS[info.channels - 1], "FLAC's default for the channel count"),
    });
    if let Some(frames) = metadata.take_tag(TIME_TAG).and_then(|frames| frames.trim().parse().ok())
    {
        metadata.set_time_reference(frames);
    }
    if marker_offset > 0 {
        metadata.leave_behind("ID3 tags".to_owned());
    }
    Ok(Header { frames: info.frames, audio_offset: at, flac: Some(info), metadata, ..header })
}

fn read_comments(block: Fields, metadata: &mut Metadata) {
    let mut at = 4 + block.slice(4, block.u32(0) as usize).len() + 4;
    for _ in 0..(block.u32(at - 4) as usize).min(block.bytes.len() / 4) {
        let comment = block.slice(at + 4, block.u32(at) as usize);
        if let Some((name, value)) = text::field(comment).split_once('=') {
            metadata.add_tag(name, value);
        }
        at += 4 + comment.len();
    }
}

/// Everything before the first frame. Its length does not depend on `frames` or `progress`.
pub fn header(spec: &OutputSpec, frames: u64, progress: &Progress) -> Result<Vec<u8>> {
    // A length that does not fit is written as unknown.
    let frames = if frames >> 36 == 0 { frames } else { 0 };
    let packed = u64::from(spec.rate) << 44
        | (spec.channels() as u64 - 1) << 41
        | u64::from(spec.sample_format.bits() - 1) << 36
        | frames;
    let [smallest, largest] = progress.frame_size_range().map(u32::to_be_bytes);
    let info = [
        (BLOCK_FRAMES as u16).to_be_bytes().repeat(2).as_slice(),
        &smallest[1..],
        &largest[1..],
        &packed.to_be_bytes(),
        &progress.md5(),
    ]
    .concat();

    let mut comments = vec![format!("{OWN_TAG}={}", spec.own.to_json().trim_end())];
    comments.extend(spec.whole_format().map(|_| format!("{MASK_TAG}=0x{:04X}", spec.mask())));
    comments.extend(spec.metadata.time_reference().map(|frames| format!("{TIME_TAG}={frames}")));
    let legal = |name: &str| name.replace(|c: char| !(' '..='}').contains(&c) || c == '=', "_");
    comments
        .extend(spec.metadata.tags.iter().map(|(name, value)| format!("{}={value}", legal(name))));
    let counted = |text: &str| [&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat();
    let mut comment_block =
        [counted("usat-render"), (comments.len() as u32).to_le_bytes().to_vec()].concat();
    comment_block.extend(comments.iter().flat_map(|comment| counted(comment)));

    let mut blocks = vec![(STREAMINFO, info), (VORBIS_COMMENT, comment_block)];
    let chunks = riff_chunks::production_chunks(&spec.metadata);
    blocks.extend(
        (!chunks.is_empty()).then(|| (APPLICATION, [b"usat".as_slice(), &chunks].concat())),
    );
    blocks.extend(spec.metadata.pictures.iter().map(|picture| (PICTURE, picture.clone())));
    let mut out = b"fLaC".to_vec();
    for (number, (kind, body)) in (1..).zip(&blocks) {
        ensure!(body.len() < 1 << 24, "the tags are larger than the 16 MiB that FLAC holds");
        out.push(kind | u8::from(number == blocks.len()) << 7);
        out.extend(&(body.len() as u32).to_be_bytes()[1..]);
        out.extend(body);
    }
    Ok(out)
}
