//! What a file holds, and how we know.

use super::identify::{adm_document, candidates, identify};
use super::{Content, Input, InputRequest};
use crate::audio::timecode;
use crate::error::{Error, ErrorKind, InFile, Result, Warning};
use crate::spatial::Format;
use serde::Serialize;
use std::fmt;
use std::path::{Path, PathBuf};

/// One ADM programme, or the content of a scene.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ProgrammeInfo {
    /// Its ID, if it has one.
    pub id: Option<String>,
    /// Its name, if it has one.
    pub name: Option<String>,
    /// Its beds and objects in words, or why it cannot be rendered.
    pub content: String,
}

/// The result of [`inspect`]. It serialises to what `info --json` prints, and displays as `info`.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Info {
    /// The files that make up the input.
    #[serde(serialize_with = "crate::text::serialize_paths")]
    pub files: Vec<PathBuf>,
    /// The kind of file, such as `RF64`.
    pub container: String,
    /// How samples are stored, such as `24-bit`.
    pub samples: String,
    /// The number of stored channels.
    pub channels: usize,
    /// In Hz.
    pub sample_rate: u32,
    /// The length that can be read.
    pub frames: u64,
    /// The format, if the file is labelled and is not a mix of beds and objects.
    pub format: Option<Format>,
    /// What in the file gave the format or the programmes.
    pub layout_source: Option<String>,
    /// For an unlabelled file, the built-in formats with its number of channels.
    pub candidates: Vec<String>,
    /// The programmes of an ADM file or a scene.
    pub programmes: Vec<ProgrammeInfo>,
    /// The kinds of descriptive metadata.
    pub metadata: Vec<String>,
    /// Frames since midnight.
    pub time_reference: Option<u64>,
    /// Doubts, and whatever a render would leave out.
    pub warnings: Vec<String>,
    /// Faults that would stop a render. Those deep in the audio show only when it is rendered.
    pub faults: Vec<String>,
    /// The same as `warnings`, each with its [`Detail`](crate::Detail).
    #[serde(skip)]
    pub warning_details: Vec<Warning>,
    /// The same as `faults`, as the errors that a render would give.
    #[serde(skip)]
    pub fault_details: Vec<Error>,
}

/// Describes an audio file, a scene file or a split-mono set, from its headers.
pub fn inspect(path: impl AsRef<Path>) -> Result<Info> {
    let request = InputRequest::default();
    let input = Input::open(&[path.as_ref()], request)?;
    let first = &input.parts[0].file;
    let mut info = Info {
        files: input.paths().into_iter().map(Path::to_owned).collect(),
        container: if input.scene.is_some() { "scene" } else { first.header.container }.to_owned(),
        samples: first.header.sample_description(),
        channels: input.channels(),
        sample_rate: input.rate(),
        frames: 0,
        format: None,
        layout_source: None,
        candidates: Vec::new(),
        programmes: Vec::new(),
        metadata: first.header.metadata.contents(),
        time_reference: first.header.metadata.time_reference(),
        warnings: Vec::new(),
        faults: Vec::new(),
        warning_details: Vec::new(),
        fault_details: input.damage(),
    };
    if let Ok(Some(document)) = adm_document(first) {
        for (id, name) in document.programmes().into_iter().take(100) {
            let content = document
                .programme(Some(&id), info.channels, info.sample_rate)
                .map_or_else(|error| error.to_string(), |programme| programme.description());
            info.programmes.push(ProgrammeInfo { id: Some(id), name: Some(name), content });
        }
    }
    match identify(&input, request) {
        Ok(identity) => {
            info.warnings = Warning::texts(&identity.warnings);
            info.warning_details = identity.warnings;
            info.layout_source = (!matches!(identity.content, Content::Unknown))
                .then(|| identity.evidence.to_string());
            match identity.content {
                Content::Channels(format) => info.format = Some(format),
                Content::Objects(programme) if info.programmes.is_empty() => info
                    .programmes
                    .push(ProgrammeInfo { id: None, name: None, content: programme.description() }),
                Content::Objects(_) => {}
                Content::Unknown => info.candidates = candidates(info.channels),
            }
        }
        Err(error) => info.fault_details.push(error),
    }
    for part in &input.parts {
        match part.file.count_frames(false) {
            Ok(frames) => info.frames = info.frames.max(part.start + frames),
            Err(error) if error.kind() == ErrorKind::Damaged => info.fault_details.push(error),
            Err(error) => return Err(error).in_file(&input.name),
        }
    }
    info.faults = info.fault_details.iter().map(Error::to_string).collect();
    Ok(info)
}

impl fmt::Display for Info {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}",
            self.files.iter().map(|path| path.display().to_string()).collect::<Vec<_>>().join(", ")
        )?;
        let mut line = |name: &str, value: String| write!(f, "\n  {name:<10} {value}");
        line(
            "audio",
            format!(
                "{}, {} channels, {}, {} Hz",
                self.container, self.channels, self.samples, self.sample_rate
            ),
        )?;
        line(
            "length",
            format!(
                "{:.3} s, {} frames",
                self.frames as f64 / f64::from(self.sample_rate),
                self.frames
            ),
        )?;
        match (&self.format, &self.layout_source) {
            (Some(format), Some(source)) => {
                line("layout", format!("{} (by {source})", format.name()))?;
                line("channels", format.labels().join(" "))?;
            }
            (_, Some(source)) => line("layout", format!("beds and objects (by {source})"))?,
            _ if self.candidates.is_empty() => line("layout", "unknown".to_owned())?,
            _ => line("layout", format!("unknown; it could be {}", self.candidates.join(", ")))?,
        }
        for ProgrammeInfo { id, name, content } in &self.programmes {
            line(
                "programme",
                id.as_ref()
                    .zip(name.as_ref())
                    .map_or(content.clone(), |(id, name)| format!("{id} '{name}': {content}")),
            )?;
        }
        if !self.metadata.is_empty() {
            line("metadata", self.metadata.join(", "))?;
        }
        if let Some(frames) = self.time_reference {
            line("starts at", timecode(frames, self.sample_rate))?;
        }
        self.warnings.iter().try_for_each(|warning| line("warning", warning.clone()))?;
        self.faults.iter().try_for_each(|fault| line("fault", fault.clone()))
    }
}
