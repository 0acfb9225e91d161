//! Apple's channel layout structure, which CAF and AIFF share.

use crate::audio::bytes::Fields;
use crate::audio::header::{Header, LabelSource};
use crate::spatial::{Ambisonics, Convention};

/// Channel layout tags, which stand in the upper 16 bits.
pub const USE_BITMAP: u32 = 1;
pub const DISCRETE: u32 = 147;

/// Apple's channel layout, which AIFF also uses. One that is not known leaves the file unlabelled.
pub fn read(layout: Fields, header: &mut Header) {
    let mask = match layout.u32(0) >> 16 {
        USE_BITMAP => Some(layout.u32(4)),
        100 => Some(0x4),
        101 => Some(0x3),
        108 => Some(0x33),
        113 => Some(0x7),
        117 => Some(0x37),
        121 => Some(0x3F),
        _ => None,
    };
    let convention = [(107, Convention::Fuma), (190, Convention::Sn3d), (191, Convention::N3d)]
        .into_iter()
        .find(|&(tag, _)| tag == layout.u32(0) >> 16);
    header.labels.mask = mask.map(|mask| (mask, LabelSource::LayoutChunk));
    header.labels.ambisonics = convention
        .and_then(|(_, convention)| Ambisonics::with_channels(convention, header.channels))
        .map(|set| (set, LabelSource::LayoutChunk));
}
