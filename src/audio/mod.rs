//! Containers, codecs and metadata.

mod aiff;
mod bytes;
mod caf;
mod file;
mod flac;
mod format;
mod ixml;
mod metadata;
mod own_chunk;
mod pending;
mod reader;
mod riff_chunks;
mod wav_read;
mod wav_write;
mod writer;

pub use file::{AudioFile, timecode};
pub use format::{Container, SampleFormat};
pub use metadata::{Changes, Metadata};
pub use own_chunk::OwnChunk;
pub use pending::{PendingFile, abandon_outputs, write_file};
pub use reader::{Excerpt, Loaded, Loss, Reader, Verifier};
pub use writer::{Encoded, OutputSpec, Writer};
