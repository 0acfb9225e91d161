//! Objects in a room, panned axis by axis as ITU-R BS.2127 has it, and never by angle.

mod grid;
mod places;
mod size;
mod speakers;

pub use places::place_of;
pub use speakers::{Room, direction_of};
