//! One request, from files to files: plan it, measure if asked, write, and sum up.

mod designing;
mod file_sink;
mod levels;
mod limiting;
mod meter;
mod misreading;
mod options;
mod outputs;
mod overload;
mod plan;
mod routing;
mod run;
mod stamp;
mod summary;
mod trip;

pub use options::{Dither, Loudness, OnClip, Options};
pub use outputs::output_paths;
pub use plan::Plan;
pub use run::{execute, render, render_with_progress};
pub use stamp::Stamp;
pub use summary::{ChannelPeak, Summary};
