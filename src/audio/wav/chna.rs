//! The `chna` chunk of ITU-R BS.2088: two counts, then a row of 40 bytes for each track UID.

use crate::audio::bytes::Fields;
use crate::spatial::adm_common::TrackEntry;
use crate::text;

pub fn parse(body: &[u8]) -> Vec<TrackEntry> {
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

pub fn to_bytes(tracks: &[TrackEntry]) -> Vec<u8> {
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
