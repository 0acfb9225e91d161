//! The descriptive chunks of the WAV family, in both directions.

use super::bext::Bext;
use super::model::{Cue, Metadata, Words};
use crate::audio::bytes::{Fields, chunk_name};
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
    // A LIST begins with the name of what it holds.
    let list = || chunks_in(Fields { bytes: &body.bytes[4..], ..body });
    match (&id, &body.id(0)) {
        (b"bext", _) => match Bext::parse(body.bytes) {
            Some(bext) if !body.big_endian => metadata.bext = Some(bext),
            _ => metadata.leave_behind("the bext chunk".to_owned()),
        },
        (b"iXML" | b"ixml", _) => read_ixml(metadata, body.bytes),
        (b"id3 " | b"ID3 ", _) => metadata.id3 = Some(body.bytes.to_vec()),
        (b"cue ", _) => read_cue_points(metadata, body),
        (b"LIST" | b"list", b"INFO") => {
            list().for_each(|(id, value)| read_info(metadata, id, value))
        }
        (b"LIST" | b"list", b"adtl") => {
            list().for_each(|(id, entry)| read_cue_text(metadata, id, entry))
        }
        _ => metadata.leave_behind(format!("the {} chunk", chunk_name(id))),
    }
}

fn read_ixml(metadata: &mut Metadata, bytes: &[u8]) {
    // Recorders pad the chunk with zeros, to have room to edit it.
    let document = text::decode_xml(bytes);
    match xml::parse(document.trim_end_matches('\0').as_bytes(), |_, _| Ok(false)) {
        Ok(root) => metadata.ixml = Some(root),
        Err(error) => metadata.leave_behind(format!("iXML ({error})")),
    }
}

/// A count, then 24 bytes for each point: its ID, a position, three unused fields, another position.
fn read_cue_points(metadata: &mut Metadata, body: Fields) {
    for point in body.slice(4, usize::MAX).chunks_exact(24).take(body.u32(0) as usize) {
        let point = Fields { bytes: point, ..body };
        // Writers differ in which of the two positions they fill.
        let frame = if point.u32(20) > 0 { point.u32(20) } else { point.u32(4) };
        metadata.cues.entry(point.u32(0)).or_default().frame = u64::from(frame);
    }
}

fn read_info(metadata: &mut Metadata, id: [u8; 4], value: Fields) {
    let name = match INFO_NAMES.iter().find(|(own, _)| **own == id) {
        Some((_, name)) => (*name).to_owned(),
        None => format!("{INFO_PREFIX}{}", chunk_name(id)),
    };
    metadata.add_tag(&name, value.bytes);
}

/// Each entry begins with the ID of its cue point. That of a region goes on with a length.
fn read_cue_text(metadata: &mut Metadata, id: [u8; 4], entry: Fields) {
    if ![b"labl", b"note", b"ltxt"].contains(&&id) {
        return;
    }
    let cue = metadata.cues.entry(entry.u32(0)).or_default();
    let words = |at: usize| text::carried_field(entry.slice(at, usize::MAX));
    match &id {
        b"labl" => cue.label = words(4),
        b"note" => cue.note = words(4),
        _ => (cue.length, cue.region_text) = (u64::from(entry.u32(4)), words(20)),
    }
}

/// `bext`, iXML and cue points.
pub fn production_chunks(metadata: &Metadata) -> Vec<u8> {
    let mut out = Vec::new();
    if let Some(bext) = &metadata.bext {
        out.extend(chunk(b"bext", bext.bytes()));
    }
    if let Some(root) = &metadata.ixml {
        let mut document = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned();
        root.write(&mut document);
        // Some readers miss the pad byte after an odd size.
        document += &"\n"[..document.len() % 2];
        out.extend(chunk(b"iXML", document.as_bytes()));
    }
    if !metadata.cues.is_empty() {
        out.extend(cue_chunks(metadata));
    }
    out
}

fn cue_chunks(metadata: &Metadata) -> Vec<u8> {
    let mut points = (metadata.cues.len() as u32).to_le_bytes().to_vec();
    let mut texts = Vec::new();
    for (id, Cue { frame, length, label, note, region_text }) in &metadata.cues {
        let (id, frame) = (id.to_le_bytes(), (*frame as u32).to_le_bytes());
        points.extend([id, frame, *b"data", [0; 4], [0; 4], frame].as_flattened());
        for (name, words) in [(b"labl", label), (b"note", note)] {
            if !words.is_empty() {
                texts.extend(chunk(name, &[&id, words.as_slice(), &[0]].concat()));
            }
        }
        if *length > 0 || !region_text.is_empty() {
            let fields = [id, (*length as u32).to_le_bytes(), *b"rgn ", [0; 4], [0; 4]];
            texts.extend(chunk(b"ltxt", &[fields.as_flattened(), region_text.as_slice()].concat()));
        }
    }
    [chunk(b"cue ", &points), list(b"adtl", &texts)].concat()
}

/// A LIST of some chunks, or nothing if there are none.
fn list(kind: &[u8; 4], chunks: &[u8]) -> Vec<u8> {
    if chunks.is_empty() { Vec::new() } else { chunk(b"LIST", &[kind, chunks].concat()) }
}

/// The INFO chunk for a tag, if there is one.
pub fn info_id(name: &str) -> Option<[u8; 4]> {
    let known = INFO_NAMES.iter().find(|(_, own)| *own == name).map(|(id, _)| **id);
    known.or_else(|| name.strip_prefix(INFO_PREFIX)?.as_bytes().try_into().ok())
}

/// INFO and ID3 tags.
pub fn tag_chunks(metadata: &Metadata) -> Vec<u8> {
    let entry = |(name, value): &(String, Words)| {
        Some(chunk(&info_id(name)?, &[value.as_slice(), &[0]].concat()))
    };
    let entries: Vec<u8> = metadata.tags.iter().filter_map(entry).flatten().collect();
    let mut out = list(b"INFO", &entries);
    if let Some(tag) = &metadata.id3 {
        // Some readers miss the pad byte after an odd size.
        out.extend(chunk(b"id3 ", &[tag.as_slice(), &[0][..tag.len() % 2]].concat()));
    }
    out
}
