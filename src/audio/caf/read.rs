//! Core Audio Format, with basic and extended AmbiX.

use super::bytes::{Budget, Fields, Source, chunk_name};
use super::file::Header;
use super::{OutputSpec, OwnChunk};
use crate::dsp::{Coding, Pcm};
use crate::error::{Error, Result, ensure};
use crate::spatial::{Ambisonics, Convention};
use crate::{limits, text};
use nalgebra::DMatrix;

const AMBIX_UUID: [u8; 16] = 0x1ad3_18c3_00e5_5576_be2d_0dca_2460_bc89_u128.to_be_bytes();
const FLOAT_FLAG: u32 = 1;
const LITTLE_ENDIAN_FLAG: u32 = 2;
/// Channel layout tags, which stand in the upper 16 bits.
const USE_BITMAP: u32 = 1;
const DISCRETE: u32 = 147;

pub fn parse(source: &mut Source) -> Result<Header> {
    let description = source.read(8, 44)?;
    ensure!(
        description.len() == 44 && description.starts_with(b"desc"),
        "has no desc chunk; it may be cut short"
    );
    let mut header = parse_description(Fields::big(&description[12..]))?;
    // Basic AmbiX is marked by nothing but its channel count.
    header.labels.ambisonics = Ambisonics::with_channels(Convention::Sn3d, header.channels)
        .filter(|set| set.order() > 0)
        .map(|set| (set, "the AmbiX rule for unmarked CAF"));
    let mut at: u64 = 8;
    let mut budget = Budget::default();
    let mut found_audio = false;
    while let head = source.read(at, 12)?
        && head.len() == 12
    {
        budget.count_chunk()?;
        let (id, size) = (Fields::big(&head).id(0), Fields::big(&head).u64(4));
        let mut body = || budget.read(source, at + 12, size);
        match &id {
            b"data" => {
                // The audio follows an edit count. A size of −1 means "to the end".
                header.place_audio(
                    at + 16,
                    (size != u64::MAX).then(|| size.saturating_sub(4)),
                    source,
                );
                found_audio = true;
                if source.length().is_none() {
                    break;
                }
            }
            b"chan" if header.labels.adaptor.is_none() => {
                read_channel_layout(Fields::big(&body()?), &mut header)
            }
            b"usat" => header.labels.own = Some(OwnChunk::parse(&text::field(&body()?))),
            b"uuid" => match body()?.strip_prefix(&AMBIX_UUID) {
                Some(adaptor) => read_adaptor(Fields::big(adaptor), &mut header)?,
                None => header.metadata.leave_behind("a uuid chunk".to_owned()),
            },
            b"info" => {
                let body = body()?;
                let mut words = Fields::big(&body)
                    .slice(4, usize::MAX)
                    .split(|&byte| byte == 0)
                    .map(text::field);
                while let Some((name, value)) = words.next().zip(words.next()) {
                    header.metadata.add_tag(&name, &value);
                }
            }
            b"desc" | b"free" | b"peak" | b"chan" => {}
            _ => header.metadata.leave_behind(format!("the {} chunk", chunk_name(id))),
        }
        at = (at + 12).saturating_add(size);
    }
    ensure!(found_audio, "has no data chunk; it may be cut short");
    Ok(header)
}

fn parse_description(fields: Fields) -> Result<Header> {
    let (flags, frame_bytes, channels) = (fields.u32(12), fields.u32(16), fields.u32(24));
    let coding = match &fields.id(8) {
        b"lpcm" if flags & FLOAT_FLAG != 0 => Coding::Float,
        b"lpcm" => Coding::Signed,
        b"ulaw" => Coding::MuLaw,
        b"alaw" => Coding::ALaw,
        other => {
            return Err(Error::input(format!(
                "'{}' is a compressed coding; convert the file to PCM first",
                chunk_name(*other)
            )));
        }
    };
    let pcm = Pcm {
        coding,
        bytes: frame_bytes.checked_div(channels).unwrap_or(0) as usize,
        big_endian: flags & LITTLE_ENDIAN_FLAG == 0,
    };
    let header = Header::new(
        "CAF",
        u64::from(channels),
        f64::from_bits(fields.u64(0)),
        pcm,
        fields.u32(28),
    )?;
    ensure!(
        header.frame_bytes() == frame_bytes as usize,
        "the desc chunk contradicts itself: {channels} channels in frames of {frame_bytes} bytes"
    );
    Ok(header)
}

/// Apple's channel layout, which AIFF also uses. One that is not known leaves the file unlabelled.
pub fn read_channel_layout(layout: Fields, header: &mut Header) {
    const EVIDENCE: &str = "the channel layout chunk";
    let mask = match layout.u32(0) >> 16 {
        USE_BITMAP => Some(layout.u32(4)),
        100 => Some(0x4),
        101 => Some(0x3),
        108 => Some(0x33),
        113 => Some(0x7),
        117 => Some(0x37),
        121 => Some(0x3F),
        _ => None,
    };
    let convention = [(107, Convention::Fuma), (190, Convention::Sn3d), (191, Convention::N3d)]
        .into_iter()
        .find(|&(tag, _)| tag == layout.u32(0) >> 16);
    header.labels.mask = mask.map(|mask| (mask, EVIDENCE));
    header.labels.ambisonics = convention
        .and_then(|(_, convention)| Ambisonics::with_channels(convention, header.channels))
        .map(|set| (set, EVIDENCE));
}

fn read_adaptor(fields: Fields, header: &mut Header) -> Result<()> {
    let (rows, columns) = (fields.u32(0) as usize, fields.u32(4) as usize);
    let set = Ambisonics::with_channels(Convention::Sn3d, rows);
    let usable = set.is_some()
        && (1..=header.channels).contains(&columns)
        && fields.bytes.len() >= 8 + 4 * rows * columns;
    ensure!(
        usable,
        "an AmbiX adaptor matrix of {rows} by {columns} does not turn {} channels into an order up to {}",
        header.channels,
        limits::AMBISONIC_ORDER
    );
    let adaptor = DMatrix::from_fn(rows, columns, |row, column| {
        f64::from(f32::from_bits(fields.u32(8 + 4 * (row * columns + column))))
    });
    ensure!(
        adaptor.iter().all(|gain| gain.abs() <= 1e3),
        "the AmbiX adaptor matrix holds a gain that is not a sensible number"
    );
    header.labels.ambisonics = set.map(|set| (set, "the AmbiX adaptor matrix"));
    header.labels.adaptor = Some(adaptor);
    Ok(())
}

/// Everything before the audio. Its length does not depend on `frames`.
pub fn header(spec: &OutputSpec, frames: Option<u64>) -> Vec<u8> {
    let chunk = |id: &[u8; 4], body: &[u8]| {
        [id.as_slice(), &(body.len() as u64).to_be_bytes(), body].concat()
    };
    let words =
        |words: &[u32]| words.iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<u8>>();
    let channels = spec.channels() as u32;
    let flags = LITTLE_ENDIAN_FLAG
        | if spec.sample_format.integer_bits().is_none() { FLOAT_FLAG } else { 0 };
    let description = [
        f64::from(spec.rate).to_be_bytes().as_slice(),
        b"lpcm",
        &words(&[flags, spec.frame_bytes() as u32, 1, channels, spec.sample_format.bits()]),
    ]
    .concat();
    let mut out = [b"caff\0\x01\0\0".as_slice(), &chunk(b"desc", &description)].concat();
    // Anything but AmbiX is marked, or other readers would take it for AmbiX.
    if !spec
        .whole_format()
        .and_then(|format| format.ambisonics())
        .is_some_and(|set| *set == Ambisonics::full(Convention::Sn3d, set.order()))
    {
        let complete = spec.mask().count_ones() == channels;
        out.extend(chunk(
            b"chan",
            &words(&if complete {
                [USE_BITMAP << 16, spec.mask(), 0]
            } else {
                [DISCRETE << 16 | channels, 0, 0]
            }),
        ));
    }
    out.extend(chunk(b"usat", spec.own.to_json().as_bytes()));
    if !spec.metadata.tags.is_empty() {
        let pairs: String = spec
            .metadata
            .tags
            .iter()
            .map(|(name, value)| format!("{}\0{}\0", name.to_lowercase(), value.replace('\0', " ")))
            .collect();
        out.extend(chunk(
            b"info",
            &[&words(&[spec.metadata.tags.len() as u32]), pairs.as_bytes()].concat(),
        ));
    }
    let size = frames.map_or(u64::MAX, |frames| {
        frames.saturating_mul(spec.frame_bytes() as u64).saturating_add(4)
    });
    [&out, b"data".as_slice(), &size.to_be_bytes(), &[0; 4]].concat()
}
