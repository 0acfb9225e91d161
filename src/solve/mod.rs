//! From two formats to a matrix: the USAT problem, its optimiser, the classic methods, matrix
//! files and the cache.
//!
//! The method is that of Sagasti, Scaini and Arteaga, "Universal Spatial Audio Transcoder" (2024).

mod cache;
mod classic;
mod cloud;
mod coefficients;
mod cost;
mod design;
mod export;
mod fold_down;
mod import;
mod lbfgs;
mod lfe;
mod master;
mod matrix;
pub mod metrics;
mod panner;
mod problem;
mod problem_file;
mod settings;
mod space;
mod terms;
mod usat;

pub use cache::{Cache, CacheEntry};
pub use design::{Design, Method};
pub use export::Export;
pub use lfe::Lfe;
pub use matrix::Matrix;
pub use panner::Panner;
pub use problem_file::Solution;
pub use settings::{Preset, Settings};
