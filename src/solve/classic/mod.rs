//! The methods that USAT is measured against, and starts from.

mod fold_down;
mod panning;

pub use fold_down::itu;
pub use panning::{allrad, direct, levelling_gain, remap};
