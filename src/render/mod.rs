//! Resolves a request into a validated plan, then streams it: read, split, mix, resample, write.

mod batch;
mod chain;
mod identify;
mod info;
mod input;
mod levels;
mod mono_set;
mod object_mixer;
mod options;
mod pass;
mod pipeline;
mod plan;
mod recipe;
mod run;
mod summary;
mod walk;

pub use batch::{Batch, BatchItem, BatchOptions, Outcome};
pub use info::{Info, ProgrammeInfo, inspect};
pub use options::{Dither, Loudness, OnClip, Options, Progress};
pub use run::{render, render_with_progress};
pub use summary::{ChannelPeak, Summary};
