//! Core Audio Format, with basic and extended AmbiX.

mod ambix;
pub mod channel_layout;
mod read;
mod write;

pub use read::Caf;
