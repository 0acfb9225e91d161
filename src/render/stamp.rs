//! The mark by which a batch knows its own outputs.

use crate::error::Result;

/// A digest of the input, made while the input is read for the render.
pub trait Stamp: Sync {
    /// Text of the digest's length, which keeps its place in a header.
    fn placeholder(&self) -> String;

    /// Called before the audio is read.
    fn start(&self);

    /// The digest. It reads whatever the render did not, so it may also be called alone.
    fn finish(&self) -> Result<String>;
}
