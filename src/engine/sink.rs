//! Where the samples go.

use crate::dsp::{Extremes, Planes};
use crate::error::Result;

/// What becomes of the samples.
pub trait Sink<T>: Sync {
    /// What each job passes on to [`Self::collect`].
    type Piece: Send;

    /// The frames that it needs on either side of its own.
    fn margin(&self) -> usize;

    /// Jobs are cut at multiples of this.
    fn block_frames(&self) -> usize;

    /// Whether its pieces hold audio, so that few of them may wait.
    fn collects_audio(&self) -> bool;

    /// Called on any thread, in any order. `bytes` is the thread's own scratch space.
    fn take(
        &self,
        planes: &Planes<T>,
        extremes: &[Extremes],
        bytes: &mut Vec<u8>,
    ) -> Result<Self::Piece>;

    /// Called in order of time.
    fn collect(&self, piece: Self::Piece) -> Result<()>;
}
