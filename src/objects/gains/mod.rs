//! From where things are to the gains of the output channels.

mod mixdown;
mod room;
mod spread;

pub use mixdown::Mixdown;
pub use room::Room;
