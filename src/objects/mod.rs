//! Scenes, ADM metadata, and the gains that they give over time.

pub mod adm;
mod gains;
mod programme;
mod scene;

pub use gains::Mixdown;
pub use programme::{Programme, Segment, Track};
pub use scene::Scene;
