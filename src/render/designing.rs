//! Designs that take long enough to be worth watching.

use crate::engine::{Activity, Progress, Watcher};
use crate::error::Result;
use crate::matrix::Matrix;
use crate::solve::Design;
use crate::spatial::Format;

impl Design {
    /// As [`Self::matrix`], with reports of progress while something is optimised.
    pub fn matrix_with_progress(
        &self,
        from: &Format,
        to: &Format,
        progress: &(dyn Fn(Progress) + Sync),
    ) -> Result<Matrix> {
        self.watched_matrix(from, to, &steps_for(progress))
    }
}

/// Passes on the steps of an optimiser.
pub fn steps_for(watcher: Watcher) -> impl Fn(usize, usize) {
    move |done, total| watcher(Progress::new(Activity::Designing, done as u64, Some(total as u64)))
}
