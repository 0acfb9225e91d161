//! Writes one output from many threads.

use super::{Container, Metadata, OwnChunk, PendingFile, SampleFormat, caf, flac, wav_write};
use crate::error::{Error, InFile, Result, ensure_usage};
use crate::spatial::{Ambisonics, Convention, Format, mask};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

/// Everything about an output file but its samples.
#[derive(Debug, Clone)]
pub struct OutputSpec {
    /// `None` is standard output.
    pub path: Option<PathBuf>,
    pub container: Container,
    pub sample_format: SampleFormat,
    pub rate: u32,
    pub own: OwnChunk,
    pub metadata: Metadata,
}

impl OutputSpec {
    /// The channels of the rendered format that this file holds.
    pub fn channel_range(&self) -> std::ops::Range<usize> {
        self.own
            .member
            .map_or_else(|| 0..self.own.format.channel_count(), |member| member..member + 1)
    }

    pub fn name(&self) -> &Path {
        self.path.as_deref().unwrap_or(Path::new("standard output"))
    }

    /// Refuses what the container cannot hold.
    pub fn check(&self) -> Result<()> {
        let (name, format, channels) =
            (self.name().display(), self.own.format.name(), self.channels());
        ensure_usage!(
            self.path.is_some() || self.container == Container::Wav,
            "standard output is always WAV"
        );
        if self.container == Container::Flac {
            ensure_usage!(
                channels <= 8,
                "{name}: FLAC holds at most 8 channels, and {format} has {channels}; write WAV, or add --split"
            );
            ensure_usage!(
                self.sample_format <= SampleFormat::S24,
                "{name}: FLAC is written as s16 or s24, not {}; write WAV instead",
                self.sample_format
            );
            ensure_usage!(
                flac::holds_rate(self.rate),
                "{name}: FLAC cannot hold a rate of {} Hz; write WAV, or give --rate",
                self.rate
            );
        }
        let is_amb = self.whole_format().and_then(Format::ambisonics).is_some_and(|set| {
            Some(set) == Ambisonics::with_channels(Convention::Fuma, channels).as_ref()
        });
        ensure_usage!(
            self.container != Container::Amb || is_amb,
            "{name}: .amb holds only Furse-Malham channels, not {format}; use --to fuma1, fuma2 or fuma3, or write .caf or .wav"
        );
        Ok(())
    }

    pub(super) fn channels(&self) -> usize {
        self.channel_range().len()
    }

    pub(super) fn frame_bytes(&self) -> usize {
        self.channels() * self.sample_format.pcm().bytes
    }

    /// The format, unless this file is one member of a set.
    pub(super) fn whole_format(&self) -> Option<&Format> {
        self.own.member.is_none().then_some(&self.own.format)
    }

    pub(super) fn mask(&self) -> u32 {
        self.whole_format().and_then(Format::layout).map_or(0, mask::for_layout)
    }
}

/// A stretch of output that must be appended in order.
pub struct Encoded {
    pcm: Vec<u8>,
    flac: Vec<Vec<u8>>,
}

pub struct Writer<'a> {
    spec: &'a OutputSpec,
    frame_bytes: usize,
    file: Option<PendingFile>,
    header_bytes: u64,
    /// Whether the header on standard output gave a length.
    length_announced: bool,
    flac: Option<Mutex<flac::Progress>>,
}

impl<'a> Writer<'a> {
    /// `frames` is the length, if it is certain. It matters only where the header cannot be mended.
    pub fn create(spec: &'a OutputSpec, frames: Option<u64>, replace: bool) -> Result<Self> {
        let file = spec.path.as_ref().map(|path| PendingFile::create(path, replace)).transpose()?;
        let flac = (spec.container == Container::Flac).then(Mutex::default);
        let mut writer = Self {
            spec,
            frame_bytes: spec.frame_bytes(),
            file,
            header_bytes: 0,
            length_announced: frames.is_some(),
            flac,
        };
        let header = writer.header(frames)?;
        writer.header_bytes = header.len() as u64;
        if writer.file.is_none() {
            writer.write(&header, 0)?;
        }
        Ok(writer)
    }

    /// Output is cut at multiples of this many frames, but for its end.
    pub fn block_frames(spec: &OutputSpec) -> usize {
        if spec.container == Container::Flac { flac::BLOCK_FRAMES } else { 1 }
    }

    /// Whether audio must be written in order.
    pub fn appends(&self) -> bool {
        self.flac.is_some() || self.file.is_none()
    }

    /// Does all that can be done in any order. What it returns goes to [`Self::append`].
    pub fn put(&self, first_frame: u64, pcm: &[u8]) -> Result<Option<Encoded>> {
        if self.flac.is_some() {
            let flac = flac::encode(self.spec, first_frame, pcm);
            return Ok(Some(Encoded { pcm: pcm.to_vec(), flac }));
        }
        if self.file.is_none() {
            return Ok(Some(Encoded { pcm: pcm.to_vec(), flac: Vec::new() }));
        }
        self.write(pcm, self.header_bytes + first_frame * self.frame_bytes as u64).map(|()| None)
    }

    pub fn append(&self, encoded: &Encoded) -> Result<()> {
        let Some(progress) = &self.flac else { return self.write(&encoded.pcm, 0) };
        let offset = progress
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .record(&encoded.pcm, &encoded.flac);
        self.write(&encoded.flac.concat(), self.header_bytes + offset)
    }

    /// Completes the file, which is then ready to be committed.
    pub fn finish(self, frames: u64) -> Result<Option<PendingFile>> {
        let audio_bytes = frames * self.frame_bytes as u64;
        let is_riff = matches!(self.spec.container, Container::Wav | Container::Amb);
        if is_riff && audio_bytes % 2 == 1 && (self.file.is_some() || self.length_announced) {
            self.write(&[0], self.header_bytes + audio_bytes)?;
        }
        if self.file.is_some() {
            self.write(&self.header(Some(frames))?, 0)?;
        }
        Ok(self.file)
    }

    fn header(&self, frames: Option<u64>) -> Result<Vec<u8>> {
        match &self.flac {
            Some(progress) => flac::header(
                self.spec,
                frames.unwrap_or(0),
                &progress.lock().unwrap_or_else(PoisonError::into_inner),
            )
            .in_file(self.spec.name()),
            None if self.spec.container == Container::Caf => Ok(caf::header(self.spec, frames)),
            None => Ok(wav_write::header(self.spec, frames)),
        }
    }

    /// Standard output takes bytes in order, and ignores `offset`.
    fn write(&self, bytes: &[u8], offset: u64) -> Result<()> {
        let written = match &self.file {
            Some(file) => file.write_at(bytes, offset),
            None => io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
        };
        written
            .map_err(|error| Error::output(format!("cannot write: {error}")))
            .in_file(self.spec.name())
    }
}
