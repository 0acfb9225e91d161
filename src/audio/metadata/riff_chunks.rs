//! The descriptive chunks of the WAV family, in both directions.

use super::bytes::{Fields, chunk_name};
use super::metadata::{BEXT_FIXED_BYTES, Cue, Metadata};
use crate::spatial::adm_common::TrackEntry;
use crate::text::{self, xml};

/// INFO chunks, under the names that Vorbis comments use.
#[rustfmt::skip]
const INFO_NAMES: [(&[u8; 4], &str); 17] = [
    (b"INAM", "TITLE"), (b"IART", "ARTIST"), (b"IPRD", "ALBUM"), (b"ICRD", "DATE"),
    (b"IGNR", "GENRE"), (b"ICMT", "COMMENT"), (b"ICOP", "COPYRIGHT"), (b"IPRT", "TRACKNUMBER"),
    (b"ITRK", "TRACKNUMBER"), (b"IENG", "ENGINEER"), (b"ISFT", "ENCODER"), (b"ITCH", "ENCODED_BY"),
    (b"IKEY", "KEYWORDS"), (b"ISBJ", "SUBJECT"), (b"ILNG", "LANGUAGE"), (b"ISRC", "SOURCE"),
    (b"ICMT", "DESCRIPTION"),
];
/// The prefix of a tag that keeps an INFO chunk with no common name.
const INFO_PREFIX: &str = "RIFF_";

pub fn is_understood(id: &[u8; 4]) -> bool {
    [b"usat", b"chna", b"bext", b"iXML", b"ixml", b"cue ", b"LIST", b"list", b"id3 ", b"ID3 "]
        .contains(&id)
}

/// A chunk with its header and padding.
pub fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [id.as_slice(), &(body.len() as u32).to_le_bytes(), body, &[0][..body.len() % 2]].concat()
}

/// The chunks in a run of bytes.
pub fn chunks_in(mut run: Fields<'_>) -> impl Iterator<Item = ([u8; 4], Fields<'_>)> {
    std::iter::from_fn(move || {
        let (id, body) =
            ((run.bytes.len() >= 8).then(|| run.id(0))?, run.slice(8, run.u32(4) as usize));
        let end = 8 + body.len();
        let padded = body.len() % 2 == 1 && run.bytes.get(end) == Some(&0);
        run.bytes = &run.bytes[end + usize::from(padded)..];
        Some((id, Fields { bytes: body, ..run }))
    })
}

/// Takes what a descriptive chunk holds into `metadata`.
pub fn absorb(metadata: &mut Metadata, id: [u8; 4], body: Fields) {
    match (&id, &body.id(0)) {
        (b"bext", _) if body.bytes.len() >= BEXT_FIXED_BYTES && !body.big_endian => {
            metadata.bext = Some(body.bytes.to_vec())
        }
        (b"iXML" | b"ixml", _) => {
            match xml::parse(text::decode(body.bytes).trim_end_matches('\0').as_bytes(), |_, _| {
                Ok(false)
            }) {
                Ok(root) => metadata.ixml = Some(root),
                Err(error) => metadata.leave_behind(format!("iXML ({error})")),
            }
        }
        (b"id3 " | b"ID3 ", _) => metadata.id3 = Some(body.bytes.to_vec()),
        (b"cue ", _) => {
            for point in body.slice(4, usize::MAX).chunks_exact(24).take(body.u32(0) as usize) {
                let point = Fields { bytes: point, ..body };
                // Writers differ in which of the two positions they fill.
                metadata.cues.entry(point.u32(0)).or_default().frame = u64::from(
                    Some(point.u32(20)).filter(|&frame| frame > 0).unwrap_or(point.u32(4)),
                );
            }
        }
        (b"LIST" | b"list", b"INFO") => {
            for (id, value) in chunks_in(Fields { bytes: &body.bytes[4..], ..body }) {
                let known = INFO_NAMES
                    .iter()
                    .find(|(own, _)| **own == id)
                    .map(|(_, name)| (*name).to_owned());
                metadata.add_tag(
                    &known.unwrap_or_else(|| format!("{INFO_PREFIX}{}", chunk_name(id))),
                    &text::field(value.bytes),
                );
            }
        }
        (b"LIST" | b"list", b"adtl") => {
            for (id, entry) in chunks_in(Fields { bytes: &body.bytes[4..], ..body })
                .filter(|(id, _)| [b"labl", b"note", b"ltxt"].contains(&id))
            {
                let cue = metadata.cues.entry(entry.u32(0)).or_default();
                let words = |at: usize| text::field(entry.slice(at, usize::MAX));
                match &id {
                    b"labl" => cue.label = words(4),
                    b"note" => cue.note = words(4),
                    _ => (cue.length, cue.region_text) = (u64::from(entry.u32(4)), words(20)),
                }
            }
        }
        _ => metadata.leave_behind(format!("the {} chunk", chunk_name(id))),
    }
}

/// `bext`, iXML and cue points.
pub fn production_chunks(metadata: &Metadata) -> Vec<u8> {
    let mut out = Vec::new();
    if let Some(bext) = &metadata.bext {
        out.extend(chunk(b"bext", bext));
    }
    if let Some(root) = &metadata.ixml {
        let mut document = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned();
        root.write(&mut document);
        // Some readers miss the pad byte after an odd size.
        document += &"\n"[..document.len() % 2];
        out.extend(chunk(b"iXML", document.as_bytes()));
    }
    if !metadata.cues.is_empty() {
        let mut points = (metadata.cues.len() as u32).to_le_bytes().to_vec();
        let mut texts = b"adtl".to_vec();
        for (id, Cue { frame, length, label, note, region_text }) in &metadata.cues {
            let (id, frame) = (id.to_le_bytes(), (*frame as u32).to_le_bytes());
            points.extend([id, frame, *b"data", [0; 4], [0; 4], frame].as_flattened());
            for (name, words) in [(b"labl", label), (b"note", note)]
                .into_iter()
                .filter(|(_, words)| !words.is_empty())
            {
                texts.extend(chunk(name, &[&id, words.as_bytes(), &[0]].concat()));
            }
            if *length > 0 || !region_text.is_empty() {
                texts.extend(chunk(
                    b"ltxt",
                    &[
                        [id, (*length as u32).to_le_bytes(), *b"rgn ", [0; 4], [0; 4]]
                            .as_flattened(),
                        region_text.as_bytes(),
                    ]
                    .concat(),
                ));
            }
        }
        out.extend(chunk(b"cue ", &points));
        out.extend(if texts.len() > 4 { chunk(b"LIST", &texts) } else { Vec::new() });
    }
    out
}

/// The INFO chunk for a tag, if there is one.
pub fn info_id(name: &str) -> Option<[u8; 4]> {
    let known = INFO_NAMES.iter().find(|(_, own)| *own == name).map(|(id, _)| **id);
    known.or_else(|| name.strip_prefix(INFO_PREFIX)?.as_bytes().try_into().ok())
}

/// INFO and ID3 tags.
pub fn tag_chunks(metadata: &Metadata) -> Vec<u8> {
    let entry = |(name, value): &(String, String)| {
        Some(chunk(&info_id(name)?, &[value.as_bytes(), &[0]].concat()))
    };
    let entries: Vec<u8> = metadata.tags.iter().filter_map(entry).flatten().collect();
    let info =
        (!entries.is_empty()).then(|| chunk(b"LIST", &[b"INFO".as_slice(), &entries].concat()));
    info.into_iter()
        .chain(
            metadata
                .id3
                .as_ref()
                .map(|tag| chunk(b"id3 ", &[tag.as_slice(), &[0][..tag.len() % 2]].concat())),
        )
        .flatten()
        .collect()
}

pub fn parse_chna(body: &[u8]) -> Vec<TrackEntry> {
    let entry = |row: &[u8]| {
        let words = |at: usize, count: usize| text::printable(&text::field(&row[at..at + count]));
        TrackEntry {
            track: Fields::little(row).u16(0),
            uid: words(2, 12),
            track_format: words(14, 14),
            pack_format: words(28, 11),
        }
    };
    // Rows with track 0 are room kept for later.
    Fields::little(body)
        .slice(4, usize::MAX)
        .chunks_exact(40)
        .map(entry)
        .filter(|entry| entry.track != 0)
        .collect()
}

pub fn chna(tracks: &[TrackEntry]) -> Vec<u8> {
    let row = |entry: &TrackEntry| {
        [
            &entry.track.to_le_bytes(),
            entry.uid.as_bytes(),
            entry.track_format.as_bytes(),
            entry.pack_format.as_bytes(),
            &[0],
        ]
        .concat()
    };
    (tracks.len() as u16)
        .to_le_bytes()
        .repeat(2)
        .into_iter()
        .chain(tracks.iter().flat_map(row))
        .collect()
}
