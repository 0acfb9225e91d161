//! Descriptive metadata, whatever the container.

use super::bext::Bext;
use super::ixml;
use crate::text::{self, xml::Element};
use std::collections::BTreeMap;

/// A file with thousands of unknown chunks must not flood the summary.
const MOST_LEFT_BEHIND: usize = 100;

/// UTF-8, unless the input's encoding could not be told: then its bytes, which WAV can carry.
pub type Words = Vec<u8>;

/// A marker or, with a length, a region.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Cue {
    pub frame: u64,
    pub length: u64,
    pub label: Words,
    pub note: Words,
    pub region_text: Words,
}

/// What a file says about its content, whatever the container.
#[derive(Debug, Clone, Default)]
pub struct Metadata {
    pub(in crate::audio) bext: Option<Bext>,
    pub(in crate::audio) ixml: Option<Element>,
    pub(in crate::audio) cues: BTreeMap<u32, Cue>,
    /// Vorbis comment names, in upper case, and their values.
    pub(in crate::audio) tags: Vec<(String, Words)>,
    pub(in crate::audio) id3: Option<Vec<u8>>,
    /// FLAC picture blocks.
    pub(in crate::audio) pictures: Vec<Vec<u8>>,
    /// What the input holds that no output gets.
    pub(in crate::audio) left_behind: Vec<String>,
}

impl Metadata {
    /// Notes something that the input holds and no output will.
    pub fn leave_behind(&mut self, what: String) {
        if !self.left_behind.contains(&what) && self.left_behind.len() < MOST_LEFT_BEHIND {
            self.left_behind.push(what);
        }
    }

    /// `value` ends at its first zero byte.
    pub(in crate::audio) fn add_tag(&mut self, name: &str, value: &[u8]) {
        let value = text::carried_field(value);
        if !value.is_empty() {
            self.tags.push((name.to_uppercase(), value));
        }
    }

    /// Removes every tag of a name, and returns the first one's value.
    pub(in crate::audio) fn take_tag(&mut self, name: &str) -> Option<String> {
        let first =
            self.tags.iter().find(|(own, _)| own == name).map(|(_, value)| text::field(value));
        self.tags.retain(|(own, _)| own != name);
        first
    }

    /// Frames since midnight.
    pub fn time_reference(&self) -> Option<u64> {
        self.bext.as_ref().map(Bext::time_reference)
    }

    pub fn set_time_reference(&mut self, frames: u64) {
        self.bext.get_or_insert_default().set_time_reference(frames);
    }

    /// The function and the name of each channel in the iXML track list.
    pub fn track_labels(&self, channels: usize) -> Option<Vec<(String, String)>> {
        ixml::track_labels(self.ixml.as_ref()?, channels)
    }

    /// The name of each channel in the description of `bext`.
    pub fn bext_track_names(&self, channels: usize) -> Option<Vec<String>> {
        Some(self.bext.as_ref()?.track_names()).filter(|names| names.len() == channels)
    }

    /// What the recorder was set to, in its own word, such as `fuma`.
    pub fn recording_mode(&self) -> Option<String> {
        self.bext.as_ref()?.recording_mode()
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
}
