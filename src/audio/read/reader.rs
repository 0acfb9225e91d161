//! Reading audio from many threads.
//!
//! A [`Reader`] does the little that must happen in order and hands out [`Excerpt`]s. Any thread
//! then loads one. A [`Verifier`] sees the loaded excerpts in order again.

use super::bytes::{Fields, FileReader, Source, Stream, is_appended_tag, is_chunk_name};
use super::file::{AudioFile, timecode};
use super::flac;
use crate::dsp::Span;
use crate::error::{Error, InFile, Result};
use md5::{Digest, Md5};
use std::collections::VecDeque;
use std::fs::File;
use std::io::Read;
use std::sync::Arc;

/// Something that a salvaged file lacks.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Loss {
    /// Where it is, if that is known.
    pub frame: u64,
    pub what: String,
}

impl Loss {
    /// Notes the loss when salvaging, and otherwise fails with it.
    pub fn report(losses: Option<&mut Vec<Self>>, frame: u64, what: String) -> Result<()> {
        losses.ok_or_else(|| Error::damaged(&what))?.push(Self { frame, what });
        Ok(())
    }
}

/// The right to one span of a file.
pub struct Excerpt {
    /// Within the file.
    frames: std::ops::Range<u64>,
    content: Content,
}

enum Content {
    OnDisk(Arc<File>),
    Pcm(Vec<u8>),
    Flac(Vec<Arc<flac::Packet>>),
}

enum Feed {
    OnDisk(Arc<File>),
    /// `held` starts at frame `first`.
    Pipe {
        stream: Stream,
        held: Vec<u8>,
        first: u64,
    },
    Flac {
        splitter: Box<flac::Splitter>,
        held: VecDeque<Arc<flac::Packet>>,
    },
}

pub struct Reader<'a> {
    file: &'a AudioFile,
    feed: Feed,
    /// The true length, once it is certain.
    frames: Option<u64>,
    /// `None` unless salvaging.
    pub losses: Option<Vec<Loss>>,
}

impl<'a> Reader<'a> {
    pub fn new(file: &'a AudioFile, salvage: bool) -> Self {
        let header = &file.header;
        let mut source = file.source();
        let feed = match (&header.flac, &*source) {
            (Some(info), _) => Feed::Flac {
                splitter: Box::new(flac::Splitter::new(
                    info.clone(),
                    source.stream_from(header.audio_offset),
                )),
                held: VecDeque::new(),
            },
            (None, Source::File { file, .. }) => Feed::OnDisk(file.clone()),
            (None, Source::Pipe { .. }) => Feed::Pipe {
                stream: source.stream_from(header.audio_offset),
                held: Vec::new(),
                first: 0,
            },
        };
        let frames = header.frames.filter(|_| matches!(feed, Feed::OnDisk(_)));
        Self { file, feed, frames, losses: salvage.then(Vec::new) }
    }

    /// The length. It is known at the latest when a span past the end has been taken.
    pub fn frames(&self) -> Option<u64> {
        self.frames
    }

    /// Neither end of `span` may be before that of the span taken last.
    pub fn take(&mut self, span: Span) -> Result<Excerpt> {
        self.advance(span.start.max(0) as u64, span.end.max(0) as u64).in_file(&self.file.path)
    }

    fn advance(&mut self, start: u64, end: u64) -> Result<Excerpt> {
        let header = &self.file.header;
        let frame_bytes = header.frame_bytes();
        let content = match &mut self.feed {
            Feed::OnDisk(file) => Content::OnDisk(file.clone()),
            Feed::Flac { splitter, held } => {
                while self.frames.is_none()
                    && held.back().is_none_or(|packet| packet.frames.end < end)
                {
                    match splitter.next(self.losses.as_mut())? {
                        Some(packet) => held.push_back(Arc::new(packet)),
                        None => self.frames = Some(splitter.position()),
                    }
                }
                held.retain(|packet| packet.frames.end > start);
                Content::Flac(
                    held.iter().filter(|packet| packet.frames.start < end).cloned().collect(),
                )
            }
            Feed::Pipe { stream, held, first } => {
                if self.frames.is_none() {
                    let wanted = (end.min(header.frames.unwrap_or(end)) - *first)
                        * frame_bytes as u64
                        - held.len() as u64;
                    let got = stream.take(wanted).read_to_end(held).map_err(Error::input)? as u64;
                    let reached = *first + (held.len() / frame_bytes) as u64;
                    if got < wanted || Some(reached) == header.frames {
                        self.frames = Some(reached);
                        let padding = reached as usize % 2 * frame_bytes % 2;
                        if header.frames.is_some_and(|declared| reached < declared)
                            || held.len() % frame_bytes > padding
                        {
                            Loss::report(
                                self.losses.as_mut(),
                                reached,
                                format!("the audio is cut at {}", timecode(reached, header.rate)),
                            )?;
                        }
                        held.truncate(held.len() / frame_bytes * frame_bytes);
                        if let Some(count) = stray_bytes(stream).map_err(Error::input)? {
                            Loss::report(
                                self.losses.as_mut(),
                                reached,
                                format!(
                                    "{count} bytes follow the audio that the header declares, and are not rendered"
                                ),
                            )?;
                        }
                    }
                }
                let passed = (start - *first).min((held.len() / frame_bytes) as u64);
                held.drain(..passed as usize * frame_bytes);
                *first += passed;
                Content::Pcm(held.clone())
            }
        };
        let length = self.frames.unwrap_or(end);
        Ok(Excerpt { frames: start.min(length)..end.min(length), content })
    }
}

/// Reads a pipe to its end, so that its writer is not cut off, and gives the size of what was left
/// unless that is padding or begins as a tag or a chunk does.
fn stray_bytes(stream: &mut Stream) -> std::io::Result<Option<u64>> {
    let mut start = Vec::new();
    stream.take(4096).read_to_end(&mut start)?;
    let count = start.len() as u64 + std::io::copy(stream, &mut std::io::sink())?;
    let harmless = match start.iter().position(|&byte| byte != 0) {
        Some(first) => {
            let (little, big) = (Fields::little(&start[first..]), Fields::big(&start[first..]));
            // Audio may spell a name by chance, so the size must fit too: as RIFF, as AIFF and
            // CAF, or as Wave64 writes it.
            let fits = little.unsigned(4, 4).min(big.unsigned(4, 4)) <= count
                || (24..=count).contains(&little.u64(16));
            first < 8 && (is_appended_tag(little.bytes) || (is_chunk_name(little.id(0)) && fits))
        }
        None => count < 4096,
    };
    Ok((count >= 8 && (!harmless || count > crate::limits::ADM_BYTES)).then_some(count))
}

impl AudioFile {
    /// The length: the header's, or where that has none, counted. Counting uses up a pipe.
    pub fn count_frames(&self, salvage: bool) -> Result<u64> {
        self.header.frames.map_or_else(|| self.read_through(salvage, |_| Ok(())), Ok)
    }

    /// Whether nothing is missing, and the audio matches its signature if it has one.
    pub fn is_whole(&self) -> bool {
        let verify = |mut verifier: Verifier| {
            self.read_through(false, |excerpt| verifier.add(&mut excerpt.load(self, None, None)?))?;
            verifier.finish(None)
        };
        self.header.damage.is_empty()
            && Verifier::new(self).is_none_or(|verifier| verify(verifier).is_ok())
    }

    fn read_through(
        &self,
        salvage: bool,
        mut each: impl FnMut(Excerpt) -> Result<()>,
    ) -> Result<u64> {
        const STEP: i64 = 1 << 14;
        let mut reader = Reader::new(self, salvage);
        let mut start = 0;
        loop {
            each(reader.take(start..start + STEP)?)?;
            start += STEP;
            if let Some(frames) = reader.frames().filter(|&frames| frames <= start as u64) {
                return Ok(frames);
            }
        }
    }
}

/// An excerpt whose samples can be had as interleaved bytes.
pub struct Loaded {
    /// The part of the span that lies within the file.
    pub frames: std::ops::Range<u64>,
    /// The frame at which `bytes` begins.
    first: u64,
    bytes: Vec<u8>,
    on_disk: Option<Arc<File>>,
}

impl Excerpt {
    /// Decodes the excerpt, if it is coded. `spare` is an earlier one's memory, to be used again.
    pub fn load(
        self,
        file: &AudioFile,
        spare: Option<Loaded>,
        losses: Option<&mut Vec<Loss>>,
    ) -> Result<Loaded> {
        let mut loaded = Loaded {
            first: self.frames.start,
            frames: self.frames,
            bytes: spare.map(|spare| spare.bytes).unwrap_or_default(),
            on_disk: None,
        };
        match (self.content, &file.header.flac) {
            (Content::OnDisk(handle), _) => {
                (loaded.on_disk, loaded.first) = (Some(handle), u64::MAX)
            }
            (Content::Pcm(bytes), _) => loaded.bytes = bytes,
            (Content::Flac(packets), Some(info)) => {
                flac::decode(info, &packets, loaded.frames.clone(), &mut loaded.bytes, losses)
                    .in_file(&file.path)?
            }
            (Content::Flac(_), None) => {}
        }
        Ok(loaded)
    }
}

impl Loaded {
    /// A file is read in pieces that stay in the processor's cache.
    const READ_BYTES: usize = 128 << 10;

    /// The bytes of some of `self.frames`.
    pub fn bytes(&mut self, file: &AudioFile, frames: std::ops::Range<u64>) -> Result<&[u8]> {
        let frame_bytes = file.header.frame_bytes();
        let count = (frames.end - frames.start) as usize;
        if let Some(handle) = &self.on_disk
            && (frames.start < self.first
                || frames.end > self.first + (self.bytes.len() / frame_bytes) as u64)
        {
            let ahead = ((Self::READ_BYTES / frame_bytes / count).max(1) * count)
                .min((self.frames.end - frames.start) as usize);
            self.bytes.resize(ahead * frame_bytes, 0);
            self.first = frames.start;
            let mut reader = FileReader {
                file: handle.clone(),
                offset: file.header.audio_offset + frames.start * frame_bytes as u64,
            };
            let failed = |error| {
                Error::input(format!(
                    "cannot read at {}: {error}",
                    timecode(frames.start, file.header.rate)
                ))
            };
            reader.read_exact(&mut self.bytes).map_err(failed).in_file(&file.path)?;
        }
        Ok(&self.bytes[(frames.start - self.first) as usize * frame_bytes..][..count * frame_bytes])
    }
}

/// Checks the decoded audio of a FLAC file against its MD5 signature.
pub struct Verifier<'a> {
    file: &'a AudioFile,
    expected: [u8; 16],
    digest: Md5,
    seen: u64,
}

impl<'a> Verifier<'a> {
    /// `None` for a file that has no signature.
    pub fn new(file: &'a AudioFile) -> Option<Self> {
        Some(Self { file, expected: file.header.flac.as_ref()?.md5?, digest: Md5::new(), seen: 0 })
    }

    /// Excerpts come in order, and may overlap.
    pub fn add(&mut self, loaded: &mut Loaded) -> Result<()> {
        let header = &self.file.header;
        if loaded.frames.end > self.seen {
            let new = self.seen..loaded.frames.end;
            self.seen = new.end;
            self.digest.update(flac::as_signed(
                loaded.bytes(self.file, new)?,
                header.pcm.bytes,
                header.valid_bits,
            ));
        }
        Ok(())
    }

    pub fn finish(self, losses: Option<&mut Vec<Loss>>) -> Result<()> {
        // A known loss explains the mismatch.
        if self.digest.finalize()[..] == self.expected
            || losses.as_ref().is_some_and(|losses| !losses.is_empty())
        {
            return Ok(());
        }
        Loss::report(
            losses,
            0,
            "the audio does not match its MD5 signature, so samples are wrong at an unknown place"
                .to_owned(),
        )
        .in_file(&self.file.path)
    }
}
