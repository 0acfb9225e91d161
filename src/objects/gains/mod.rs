//! From where things are to the gains of the output channels.
//!
//! `mixdown` joins a programme to a target. Its `placer` sends a Cartesian object through a `room/`,
//! and a polar one, as a `spread` of directions, through the USAT panner and zone `exclusion`.

mod beds;
mod exclusion;
mod mixdown;
mod placer;
mod room;
mod spread;
mod trims;

pub use mixdown::Mixdown;
pub use room::direction_of;
