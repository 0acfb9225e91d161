//! The one place where containers are listed.

use super::Container;
use super::header::ReadContainer;
use super::write::{Capabilities, WriteContainer};
use super::{aiff, caf, flac, wav};
use crate::error::{Error, Result};
use crate::text;
use std::path::Path;

/// A file is read by the first of these that recognises its content.
pub const READERS: [&dyn ReadContainer; 4] = [&wav::Wav, &aiff::Aiff, &caf::Caf, &flac::Flac];

const WRITERS: [(Container, &dyn WriteContainer); 4] = [
    (Container::Wav, &wav::Wav),
    (Container::Flac, &flac::Flac),
    (Container::Amb, &wav::Amb),
    (Container::Caf, &caf::Caf),
];

impl Container {
    pub(crate) fn writer(self) -> &'static dyn WriteContainer {
        let listed = WRITERS.into_iter().find(|(container, _)| *container == self);
        listed.expect("every container is listed").1
    }

    /// What it can hold.
    pub(crate) fn capabilities(self) -> &'static Capabilities {
        self.writer().capabilities()
    }

    /// The container that a file name asks for. A name with no extension gets WAV.
    pub(crate) fn for_path(path: &Path) -> Result<Self> {
        let extension = text::extension(path);
        if extension.is_empty() {
            return Ok(Self::Wav);
        }
        for (container, writer) in WRITERS {
            if writer.capabilities().extensions.contains(&extension.as_str()) {
                return Ok(container);
            }
        }
        let usual = WRITERS.map(|(_, writer)| format!(".{}", writer.capabilities().extensions[0]));
        let error = format!("cannot write .{extension}; name the output {}", text::either(&usual));
        Err(Error::usage(error).in_file(path))
    }
}
