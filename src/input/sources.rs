//! Which stored channel became which channel of the format.

use super::{Identity, Input};
use serde::Serialize;
use std::path::PathBuf;

/// One stored channel of an input, and what it is taken for.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ChannelSource {
    /// The file that holds it.
    #[serde(serialize_with = "crate::text::serialize_path")]
    pub file: PathBuf,
    /// Its number in that file, counted from 1.
    pub channel: usize,
    /// Its label in the input's format; `None` if it is left out.
    pub label: Option<String>,
}

impl ChannelSource {
    /// Every stored channel. None where they are objects, or stand for others through a matrix.
    pub(crate) fn all(input: &Input, identity: &Identity) -> Vec<Self> {
        let (Some(format), None) = (identity.content.format(), &identity.adaptor) else {
            return Vec::new();
        };
        let mut sources = Vec::new();
        for part in &input.parts {
            let file = &part.file;
            sources.extend((1..=file.header.channels).map(|channel| Self {
                file: file.path.clone(),
                channel,
                label: None,
            }));
        }
        let taken = identity.taken.clone().unwrap_or_else(|| (0..sources.len()).collect());
        for (channel, label) in taken.into_iter().zip(format.labels()) {
            sources[channel].label.get_or_insert(label);
        }
        sources
    }

    /// Headings and lines for a summary: what each of several files became, and what is left out.
    pub(crate) fn describe(sources: &[Self]) -> Vec<(&'static str, String)> {
        let files: Vec<&[Self]> =
            sources.chunk_by(|a, b| a.file == b.file && a.channel < b.channel).collect();
        let mut lines = Vec::new();
        if files.len() > 1 {
            for (index, file) in files.iter().enumerate() {
                let labels: Vec<&str> =
                    file.iter().map(|own| own.label.as_deref().unwrap_or("-")).collect();
                let line = format!("{} = {}", file[0].file.display(), labels.join(" "));
                lines.push((if index == 0 { "files" } else { "" }, line));
            }
        }
        let left_out = (1..).zip(sources).filter(|(_, source)| source.label.is_none());
        let left_out: Vec<usize> = left_out.map(|(number, _)| number).collect();
        let run = |numbers: &[usize]| match numbers {
            [first, .., last] => format!("{first}-{last}"),
            _ => numbers[0].to_string(),
        };
        let runs: Vec<String> = left_out.chunk_by(|a, b| a + 1 == *b).map(run).collect();
        if !runs.is_empty() {
            let noun = if left_out.len() == 1 { "channel" } else { "channels" };
            lines.push(("left out", format!("{noun} {}", runs.join(", "))));
        }
        lines
    }
}
