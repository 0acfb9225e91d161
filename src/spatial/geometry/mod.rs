//! Points on the sphere round the listener, and panning between them.

mod direction;
pub mod grid;
mod hull;
mod vbap;

pub use direction::{Direction, mirror_twins};
pub use vbap::Vbap;
