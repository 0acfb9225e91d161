//! WavPack, through the user's `wvunpack` and `wavpack`.
//!
//! A WavPack file keeps the header and the trailer of the file that it was made from. So its layout and
//! metadata are read and written as those of WAV, and only the length needs its own blocks.

mod blocks;
mod read;
mod tags;
mod write;

pub use read::WavPack;
