//! Descriptive metadata, and what a conversion does to it.

use super::bytes::Fields;
use super::{Container, SampleFormat, ixml, riff_chunks};
use crate::text::xml::Element;
use std::collections::BTreeMap;

pub const BEXT_FIXED_BYTES: usize = 602;
const BEXT_TIME_REFERENCE: usize = 338;
const BEXT_VERSION: usize = 346;
const BEXT_LOUDNESS: std::ops::Range<usize> = 412..422;
/// What a loudness field of `bext` holds when it is not known.
const NOT_MEASURED: [u8; 2] = 0x7FFFu16.to_le_bytes();

/// A marker or, with a length, a region.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Cue {
    pub frame: u64,
    pub length: u64,
    pub label: String,
    pub note: String,
    pub region_text: String,
}

/// What a file says about its content, whatever the container.
#[derive(Debug, Clone, Default)]
pub struct Metadata {
    /// The chunk as it is stored, at least [`BEXT_FIXED_BYTES`] long.
    pub(super) bext: Option<Vec<u8>>,
    pub(super) ixml: Option<Element>,
    pub(super) cues: BTreeMap<u32, Cue>,
    /// Vorbis comment names, in upper case, and their values.
    pub(super) tags: Vec<(String, String)>,
    pub(super) id3: Option<Vec<u8>>,
    /// FLAC picture blocks.
    pub(super) pictures: Vec<Vec<u8>>,
    /// What the input holds that no output gets.
    left_behind: Vec<String>,
}

/// How an output differs from its input.
pub struct Changes<'a> {
    pub container: Container,
    pub sample_format: SampleFormat,
    pub from_rate: u32,
    pub to_rate: u32,
    pub labels: &'a [String],
    /// One line for the coding history.
    pub history: &'a str,
}

impl Changes<'_> {
    /// A position in frames at the new rate.
    pub(super) fn rescale(&self, frames: u64) -> u64 {
        let (from, to) = (u128::from(self.from_rate), u128::from(self.to_rate));
        u64::try_from((u128::from(frames) * to + from / 2) / from).unwrap_or(u64::MAX)
    }
}

impl Metadata {
    pub fn leave_behind(&mut self, what: String) {
        if !self.left_behind.contains(&what) && self.left_behind.len() < 100 {
            self.left_behind.push(what);
        }
    }

    pub(super) fn add_tag(&mut self, name: &str, value: &str) {
        if !value.is_empty() {
            self.tags.push((name.to_uppercase(), value.to_owned()));
        }
    }

    /// Removes every tag of a name, and returns the first one's value.
    pub(super) fn take_tag(&mut self, name: &str) -> Option<String> {
        self.tags
            .extract_if(.., |(own, _)| own == name)
            .collect::<Vec<_>>()
            .into_iter()
            .next()
            .map(|(_, value)| value)
    }

    /// Frames since midnight.
    pub fn time_reference(&self) -> Option<u64> {
        self.bext.as_ref().map(|bext| Fields::little(bext).u64(BEXT_TIME_REFERENCE))
    }

    pub(super) fn set_time_reference(&mut self, frames: u64) {
        self.bext.get_or_insert_with(|| vec![0; BEXT_FIXED_BYTES])[BEXT_TIME_REFERENCE..][..8]
            .copy_from_slice(&frames.to_le_bytes());
    }

    /// The function and the name of each channel in the iXML track list.
    pub fn track_labels(&self, channels: usize) -> Option<Vec<(String, String)>> {
        ixml::track_labels(self.ixml.as_ref()?, channels)
    }

    /// The names of what is there, for people.
    pub fn contents(&self) -> Vec<String> {
        let present = [
            (self.bext.is_some(), "bext"),
            (self.ixml.is_some(), "iXML"),
            (!self.cues.is_empty(), "cue points"),
            (!self.tags.is_empty(), "tags"),
            (self.id3.is_some(), "ID3 tags"),
            (!self.pictures.is_empty(), "pictures"),
        ];
        present.into_iter().filter(|(there, _)| *there).map(|(_, name)| name.to_owned()).collect()
    }

    /// The metadata of an output, and the names of what it does not get.
    pub fn converted(&self, changes: &Changes) -> (Self, Vec<String>) {
        let mut new = self.clone();
        new.keep_what_fits(changes.container);
        if let Some(frames) = new.time_reference() {
            new.set_time_reference(changes.rescale(frames));
        }
        if new.bext.as_mut().is_some_and(|bext| rewrite_bext(bext, changes)) {
            new.leave_behind("the loudness figures in bext".to_owned());
        }
        for what in new.ixml.as_mut().map(|root| ixml::rewrite(root, changes)).unwrap_or_default() {
            new.leave_behind(format!("{what} in iXML"));
        }
        for cue in new.cues.values_mut() {
            let start = changes.rescale(cue.frame);
            (cue.frame, cue.length) =
                (start, changes.rescale(cue.frame.saturating_add(cue.length)) - start);
        }
        if new.cues.values().any(|cue| cue.frame.max(cue.length) > u64::from(u32::MAX)) {
            new.cues.retain(|_, cue| cue.frame.max(cue.length) <= u64::from(u32::MAX));
            new.leave_behind("cue points past 2^32 frames".to_owned());
        }
        let left_behind = std::mem::take(&mut new.left_behind);
        (new, left_behind)
    }

    fn keep_what_fits(&mut self, container: Container) {
        let is_wav = matches!(container, Container::Wav | Container::Amb);
        let before = self.contents();
        // A FLAC metadata block holds 16 MiB at most.
        let too_large =
            container == Container::Flac && riff_chunks::production_chunks(self).len() >= 15 << 20;
        if container == Container::Caf || too_large {
            (self.bext, self.ixml) = (None, None);
            self.cues.clear();
        }
        self.id3.take_if(|_| !is_wav);
        self.pictures.retain(|_| container == Container::Flac);
        let after = self.contents();
        for what in before.into_iter().filter(|what| !after.contains(what)) {
            self.leave_behind(format!("{what} ({container} has no place for it)"));
        }
        let stale = |name: &str| {
            name.starts_with("REPLAYGAIN_") || name.starts_with("R128_") || name == "CUESHEET"
        };
        let unfit = |(name, _): &mut (String, String)| {
            stale(name) || (is_wav && riff_chunks::info_id(name).is_none())
        };
        for (name, _) in self.tags.extract_if(.., unfit).collect::<Vec<_>>() {
            self.leave_behind(format!("the {} tag", crate::text::printable(&name)));
        }
    }
}

/// Clears the loudness figures and adds a line of history. Returns whether there were figures.
fn rewrite_bext(bext: &mut Vec<u8>, changes: &Changes) -> bool {
    let has_fields = Fields::little(bext).u16(BEXT_VERSION) >= 2;
    let had_figures = has_fields
        && bext[BEXT_LOUDNESS].chunks(2).any(|field| field != NOT_MEASURED && field != [0, 0]);
    if has_fields {
        bext[BEXT_LOUDNESS].copy_from_slice(&NOT_MEASURED.repeat(BEXT_LOUDNESS.len() / 2));
    }
    let history = &bext[BEXT_FIXED_BYTES..];
    bext.truncate(BEXT_FIXED_BYTES + memchr::memchr(0, history).unwrap_or(history.len()));
    if bext.len() > BEXT_FIXED_BYTES && !bext.ends_with(b"\n") {
        bext.extend(b"\r\n");
    }
    // The history is ASCII, and commas separate its fields.
    let text = changes.history.replace(|c: char| !c.is_ascii() || c == ',', "_");
    bext.extend(
        format!("A=PCM,F={},W={},T={text}\r\n", changes.to_rate, changes.sample_format.bits())
            .as_bytes(),
    );
    bext.resize(bext.len().next_multiple_of(2), 0);
    had_figures
}
