//! Whatever the user's ffmpeg decodes, with a remedy for each way in which it would go wrong quietly.
//!
//! `signatures` decides what kind of file it is, so that ffmpeg never guesses that, and never sees a
//! playlist. `probe` asks what is in it, `open` makes the header, and `decode` runs the decoder.

mod decode;
mod extensions;
mod location;
mod open;
mod probe;
mod signatures;

pub use open::{Ffmpeg, TrackFacts, open};
