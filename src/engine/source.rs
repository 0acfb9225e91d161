//! Where the samples come from.

use crate::dsp::{Planes, Sample, Span};
use crate::error::Result;

/// One trip through some audio. Spans are taken in order, worked on in any, and retired in order.
pub trait Source: Sync {
    type Span: SourceSpan;

    /// The length that is expected, for progress and for the number of threads.
    fn expected_frames(&self) -> Option<u64>;

    /// The true length. It is known at the latest when a span past the end has been taken.
    fn frames(&self) -> Option<u64>;

    /// Taking spans is cheapest at multiples of this many frames.
    fn block_frames(&self) -> Option<usize>;

    /// The memory that each frame of a span takes while it is worked on.
    fn held_bytes_per_frame(&self) -> usize;

    /// Whether a span holds its audio until it is retired, so that few of them may wait.
    fn holds_until_retired(&self) -> bool;

    /// Neither end of `span` is before that of the span taken last.
    fn take(&self, span: Span) -> Result<Self::Span>;

    /// Sees each span once more, in order of time.
    fn retire(&self, span: Self::Span) -> Result<()>;
}

/// One span of a source, on the thread that works on it.
pub trait SourceSpan: Send {
    /// Does the heavy work, such as decoding.
    fn load(&mut self) -> Result<()>;

    /// Fills `tile`, which lies within the span, after the tile before. Outside the audio is silence.
    fn fill<T: Sample>(&mut self, tile: &mut Planes<T>) -> Result<()>;

    /// Gives back the memory that retiring will not need.
    fn unload(&mut self);
}
