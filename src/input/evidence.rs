//! What the channels of an input mean, and how we know.

use crate::audio::LabelSource;
use crate::error::Warning;
use crate::objects::Programme;
use crate::spatial::Format;
use nalgebra::DMatrix;
use std::fmt;
use std::sync::Arc;

/// Where the knowledge came from. Its text is the `layout_source` of a summary.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Evidence {
    Caller,
    OwnChunk,
    Adm,
    Scene,
    IxmlTracks,
    FileNames,
    Container(LabelSource),
    MatrixFile,
    /// The weakest, which serves for one or two channels only.
    ChannelCount,
    Nothing,
}

impl fmt::Display for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            // Programs compare `layout_source` with this released value.
            Self::Caller => "--from",
            Self::OwnChunk => "the usat-render chunk",
            Self::Adm => "the ADM metadata",
            Self::Scene => "the scene file",
            Self::IxmlTracks => "the iXML track list",
            Self::FileNames => "the file names",
            Self::Container(source) => return source.fmt(f),
            Self::MatrixFile => "the matrix file",
            Self::ChannelCount => "the channel count",
            Self::Nothing => "nothing",
        })
    }
}

#[derive(Clone)]
pub enum Content {
    Channels(Format),
    Objects(Arc<Programme>),
    Unknown,
}

impl Content {
    /// The format, if it is plain channels.
    pub fn format(&self) -> Option<&Format> {
        if let Self::Channels(format) = self { Some(format) } else { None }
    }

    pub fn name(&self) -> String {
        match self {
            Self::Channels(format) => format.name(),
            Self::Objects(programme) => programme.description(),
            Self::Unknown => "unlabelled channels".to_owned(),
        }
    }
}

pub struct Identity {
    pub content: Content,
    pub evidence: Evidence,
    /// Whether the evidence names each channel, as a mask that any tool may stamp does not.
    pub names_channels: bool,
    /// Whether the order of the channels is taken on trust.
    pub order_assumed: bool,
    /// From the stored channels to those of the format, where the two differ.
    pub adaptor: Option<DMatrix<f64>>,
    pub warnings: Vec<Warning>,
}

impl Identity {
    pub fn new(content: Content, evidence: Evidence) -> Self {
        Self {
            content,
            evidence,
            names_channels: true,
            order_assumed: false,
            adaptor: None,
            warnings: Vec::new(),
        }
    }

    pub fn channels(format: impl Into<Format>, evidence: Evidence) -> Self {
        Self::new(Content::Channels(format.into()), evidence)
    }
}
