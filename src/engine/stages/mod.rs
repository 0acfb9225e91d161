//! The stages that there are. `build.rs` puts them into chains.

mod bands;
mod delay;
mod filters;
mod mix;
mod objects;
mod resample;

pub use bands::Bands;
pub use delay::Delay;
pub use filters::Convolve;
pub use mix::Mix;
pub use objects::ObjectMix;
pub use resample::Resample;
