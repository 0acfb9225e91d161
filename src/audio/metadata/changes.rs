//! What metadata has to follow in a conversion.

use crate::audio::{Container, SampleFormat};

/// The kinds of metadata that a container has a place for.
#[derive(Clone, Copy)]
pub struct MetadataRoom {
    /// The most that `bext`, iXML and cue points may take together; 0 if there is no place for them.
    pub production_bytes: usize,
    pub id3: bool,
    pub pictures: bool,
    pub tags: Tags,
}

/// The tags that it has a place for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tags {
    None,
    /// Those of the RIFF `INFO` list.
    Info,
    Any,
}

/// How an output differs from its input.
pub struct Changes<'a> {
    pub container: Container,
    pub room: MetadataRoom,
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
