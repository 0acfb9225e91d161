//! Many inputs, mirrored into one folder, so that a run can be resumed or shared among machines.

mod plan;
mod recipe;
mod run;
mod walk;

pub use plan::{Batch, BatchItem, BatchOptions};
pub use run::Outcome;
