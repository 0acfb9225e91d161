//! Scenes, ADM metadata, and the gains that they give over time.

pub mod adm;
mod mixdown;
mod programme;
mod room;
mod scene;
mod spread;

pub use mixdown::Mixdown;
pub use programme::{Programme, Segment, Track};
pub use scene::Scene;
