//! An opened input: what its header says, and where its audio is.

use super::bytes::{Fields, Source, Stream};
use super::{Metadata, OwnChunk, SampleFormat, aiff, caf, flac, wav_read};
use crate::dsp::{Coding, Pcm};
use crate::error::{Error, InFile, Result, ensure};
use crate::limits;
use crate::spatial::{Ambisonics, adm_common::TrackEntry};
use nalgebra::DMatrix;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Everything in a file that may tell its layout.
#[derive(Debug, Default)]
pub struct Labels {
    pub own: Option<Result<OwnChunk>>,
    pub chna: Vec<TrackEntry>,
    /// The offset and size of the ADM document.
    pub(super) axml: Option<(u64, u64)>,
    /// What the container itself says, and the name of that evidence.
    pub ambisonics: Option<(Ambisonics, &'static str)>,
    /// Extended AmbiX: from the first stored channels to the full set.
    pub adaptor: Option<DMatrix<f64>>,
    /// A WAV channel mask, and the name of where it came from.
    pub mask: Option<(u32, &'static str)>,
}

impl Labels {
    pub fn has_axml(&self) -> bool {
        self.axml.is_some()
    }
}

/// What a container's parser finds.
#[derive(Debug)]
pub struct Header {
    pub container: &'static str,
    pub channels: usize,
    pub rate: u32,
    /// For FLAC, how decoded samples are laid out.
    pub pcm: Pcm,
    pub valid_bits: u32,
    /// Unknown for some pipes and FLAC files.
    pub frames: Option<u64>,
    pub labels: Labels,
    pub metadata: Metadata,
    /// Faults that make the file an error, unless it is salvaged.
    pub damage: Vec<String>,
    pub(super) audio_offset: u64,
    pub(super) flac: Option<flac::StreamInfo>,
}

impl Header {
    pub(super) fn new(
        container: &'static str,
        channels: u64,
        rate: f64,
        pcm: Pcm,
        valid_bits: u32,
    ) -> Result<Self> {
        ensure!(
            (1..=limits::CHANNELS as u64).contains(&channels),
            "{channels} channels are outside the limits of 1 to {}",
            limits::CHANNELS
        );
        let rates = limits::SAMPLE_RATE;
        ensure!(
            rates.contains(&(rate as u32)),
            "a sample rate of {rate} Hz is outside the limits of {} to {} Hz",
            rates.start(),
            rates.end()
        );
        let usable = match pcm.coding {
            Coding::Signed | Coding::Low24 => (1..=4).contains(&pcm.bytes),
            Coding::Float => matches!(pcm.bytes, 4 | 8),
            Coding::Unsigned | Coding::MuLaw | Coding::ALaw => pcm.bytes == 1,
        };
        ensure!(usable, "samples of {} bytes are not supported in this coding", pcm.bytes);
        let stored_bits = 8 * pcm.bytes as u32;
        Ok(Self {
            container,
            channels: channels as usize,
            rate: rate.round() as u32,
            pcm,
            valid_bits: if (1..stored_bits).contains(&valid_bits) {
                valid_bits
            } else {
                stored_bits
            },
            frames: None,
            labels: Labels::default(),
            metadata: Metadata::default(),
            damage: Vec::new(),
            audio_offset: 0,
            flac: None,
        })
    }

    pub fn frame_bytes(&self) -> usize {
        self.channels * self.pcm.bytes
    }

    /// Sets the length from the size that the header declares and the size that is there.
    pub(super) fn place_audio(&mut self, offset: u64, declared: Option<u64>, source: &Source) {
        let frame = self.frame_bytes() as u64;
        let present = source.length().map(|length| length.saturating_sub(offset));
        let size = declared.into_iter().chain(present).min();
        (self.audio_offset, self.frames) = (offset, size.map(|size| size / frame));
        let Some(size) = size else { return };
        let end = timecode(size / frame, self.rate);
        if let Some(declared) = declared.filter(|declared| declared / frame > size / frame) {
            self.damage.push(format!(
                "the file is cut at {end}, and {} of its {} frames are missing",
                declared / frame - size / frame,
                declared / frame
            ));
        } else if size % frame > size / frame * frame % 2 {
            // One byte over an odd size is padding.
            self.damage.push(format!("the audio is cut in the middle of a frame at {end}"));
        }
    }

    /// The smallest output format that holds every sample.
    pub fn sample_format(&self) -> SampleFormat {
        match (self.pcm.coding, self.valid_bits) {
            (Coding::Float, _) if self.pcm.bytes == 8 => SampleFormat::F64,
            (Coding::Float, _) => SampleFormat::F32,
            (_, ..=16) => SampleFormat::S16,
            (_, ..=24) => SampleFormat::S24,
            _ => SampleFormat::S32,
        }
    }

    /// How samples are stored, in words.
    pub fn sample_description(&self) -> String {
        let bits = self.valid_bits;
        match self.pcm.coding {
            Coding::Float => format!("{bits}-bit float"),
            Coding::MuLaw => "µ-law".to_owned(),
            Coding::ALaw => "A-law".to_owned(),
            Coding::Low24 => "24-bit, low-aligned in 32".to_owned(),
            Coding::Signed | Coding::Unsigned => format!("{bits}-bit"),
        }
    }

    /// Reading is cheapest in multiples of this many frames.
    pub fn block_frames(&self) -> Option<usize> {
        self.flac.as_ref().map(|info| info.block_frames)
    }
}

/// An audio file or pipe, recognised by its content.
pub struct AudioFile {
    /// For messages.
    pub path: PathBuf,
    pub header: Header,
    source: Mutex<Source>,
}

impl AudioFile {
    /// `-` is standard input. With `rereadable`, a pipe is first copied to a temporary file.
    pub fn open(path: &Path, rereadable: bool) -> Result<Self> {
        let pipe = |rest: Stream| Source::Pipe { seen: Vec::new(), rest };
        let (path, mut source) = if path == Path::new("-") {
            (Path::new("standard input"), pipe(Box::new(std::io::stdin())))
        } else {
            let file = File::open(path).in_file(path)?;
            let kind = file.metadata().in_file(path)?;
            ensure!(
                !kind.is_dir(),
                "{} is a folder; `usat-render batch` converts folders",
                path.display()
            );
            (
                path,
                if kind.is_file() {
                    Source::file(file).in_file(path)?
                } else {
                    pipe(Box::new(file))
                },
            )
        };
        if rereadable {
            source.spool().in_file(path)?;
        }
        let header = parse(&mut source).in_file(path)?;
        // A pipe must be read up to its audio, past anything that the parser had no use for.
        source.read(header.audio_offset, 0).in_file(path)?;
        Ok(Self { path: path.to_owned(), header, source: Mutex::new(source) })
    }

    /// Whether a file begins as audio that can be opened does.
    pub fn looks_like_audio(path: &Path) -> bool {
        let source = File::open(path).and_then(Source::file);
        source.is_ok_and(|mut source| matches!(recognise(&mut source), Ok(Some(_))))
    }

    /// Whether the audio can be read once only.
    pub fn is_pipe(&self) -> bool {
        self.source().length().is_none()
    }

    /// The ADM document, to be streamed.
    pub fn axml(&self) -> Result<Option<Box<dyn BufRead>>> {
        let Some((offset, size)) = self.header.labels.axml else { return Ok(None) };
        ensure!(
            size <= limits::ADM_BYTES,
            "the axml chunk is larger than the limit of {} MiB",
            limits::ADM_BYTES >> 20
        );
        let mut source = self.source();
        Ok(Some(match source.length() {
            Some(_) => {
                Box::new(BufReader::with_capacity(1 << 16, source.stream_from(offset).take(size)))
            }
            None => Box::new(std::io::Cursor::new(source.read(offset, size)?)),
        }))
    }

    pub(super) fn source(&self) -> MutexGuard<'_, Source> {
        self.source.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

enum Family {
    Wave,
    Aiff,
    Caf,
    /// With the offset of its marker.
    Flac(u64),
}

fn recognise(source: &mut Source) -> Result<Option<Family>> {
    let start = source.read(0, 12)?;
    let start = Fields::big(&start);
    Ok(match (&start.id(0), &start.id(8)) {
        (b"RIFF" | b"RIFX" | b"RF64" | b"BW64", b"WAVE") | (b"riff", _) => Some(Family::Wave),
        (b"FORM", b"AIFF" | b"AIFC") => Some(Family::Aiff),
        (b"caff", _) => Some(Family::Caf),
        (b"fLaC", _) => Some(Family::Flac(0)),
        ([b'I', b'D', b'3', _], _) => {
            // Some taggers put ID3 before FLAC. Its size has seven bits in each byte.
            let after = 10
                + start
                    .slice(6, 4)
                    .iter()
                    .fold(0, |size, &byte| size << 7 | u64::from(byte & 0x7F));
            (source.read(after, 4)? == b"fLaC").then_some(Family::Flac(after))
        }
        _ => None,
    })
}

fn parse(source: &mut Source) -> Result<Header> {
    match recognise(source)? {
        Some(Family::Wave) => wav_read::parse(source),
        Some(Family::Aiff) => aiff::parse(source),
        Some(Family::Caf) => caf::parse(source),
        Some(Family::Flac(offset)) => flac::parse(source, offset),
        None if source.read(0, 1)?.is_empty() => Err(Error::input("it is empty")),
        None => Err(Error::input(
            "not a WAV, RF64, BW64, Wave64, AIFF, CAF or FLAC file; convert it to one of those first",
        )),
    }
}

/// A position as `h:mm:ss.mmm (frame n)`.
pub fn timecode(frame: u64, rate: u32) -> String {
    let milliseconds = u128::from(frame) * 1000 / u128::from(rate);
    let seconds = milliseconds / 1000;
    format!(
        "{}:{:02}:{:02}.{:03} (frame {frame})",
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60,
        milliseconds % 1000
    )
}
