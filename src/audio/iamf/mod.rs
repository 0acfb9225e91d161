//! The Immersive Audio Model and Formats (AOM, version 1.1), with one element in lossless substreams.
//!
//! A file is a run of `obu`s: the `descriptors`, and then frames. `element` says which formats it has
//! and how their channels make substreams, and `loudness` measures what it must declare.

mod descriptors;
mod element;
mod loudness;
mod obu;
mod read;
mod write;

pub use read::Iamf;
pub use write::Substreams;
