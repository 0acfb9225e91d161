//! Directions, layouts, ambisonics and panning.

pub mod adm_common;
pub mod ambdec;
pub mod ambisonics;
pub mod builtin;
mod direction;
mod foreign_layout;
mod format;
mod format_file;
pub mod grid;
mod hull;
mod layout;
pub mod mask;
mod order;
mod role;
mod rotation;
mod vbap;

pub use ambisonics::{Ambisonics, Convention};
pub use direction::{Direction, mirror_twins};
pub use foreign_layout::iem_layout;
pub use format::{Format, GainTable, Kind};
pub use format_file::StoredFormat;
pub use layout::{Channel, Feed, Layout};
pub use order::ChannelOrder;
pub use role::Role;
pub use rotation::Rotation;
pub use vbap::Vbap;

/// The amplitude ratio of a gain in decibels.
pub fn db_to_gain(db: f64) -> f64 {
    10f64.powf(db / 20.0)
}

/// An amplitude ratio in decibels.
pub fn gain_to_db(gain: f64) -> f64 {
    20.0 * gain.abs().log10()
}
