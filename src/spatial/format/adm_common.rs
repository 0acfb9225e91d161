//! The ADM common definitions (ITU-R BS.2094) for speakers and ambisonics.

use super::{Convention, Format, Kind, builtin};

/// The label of channel format `AC_000100NN`, from NN = 01.
#[rustfmt::skip]
const SPEAKERS: [&str; 44] = [
    "M+030", "M-030", "M+000", "LFE", "M+110", "M-110", "M+022", "M-022",
    "M+180", "M+090", "M-090", "T+000", "U+030", "U+000", "U-030", "U+110",
    "U+180", "U-110", "U+090", "U-090", "B+000", "B+045", "B-045", "M+060",
    "M-060", "M+135", "M-135", "M+135", "M-135", "U+135", "U-135", "LFE1",
    "LFE2", "U+045", "U-045", "M+SC", "M-SC", "M+045", "M-045", "UH+180",
    "M+150", "M-150", "B+030", "B-030",
];

/// Layout name, the NN of pack `AP_000100NN`, and the NN of each channel in the layout's order.
/// The 7.1.2 pack is left out: the EBU renderer 2.1 lists other channels for it, and refuses a true one.
#[rustfmt::skip]
const PACKS: [(&str, u8, &[u8]); 13] = [
    ("mono", 0x01, &[3]),
    ("0+2+0", 0x02, &[1, 2]),
    ("5.0", 0x0c, &[1, 2, 3, 5, 6]),
    ("0+5+0", 0x03, &[1, 2, 3, 4, 5, 6]),
    ("2+5+0", 0x04, &[1, 2, 3, 4, 5, 6, 0x0d, 0x0f]),
    ("5.1.2", 0x13, &[1, 2, 3, 4, 5, 6, 0x13, 0x14]),
    ("4+5+0", 0x05, &[1, 2, 3, 4, 5, 6, 0x0d, 0x0f, 0x10, 0x12]),
    ("4+5+1", 0x10, &[1, 2, 3, 4, 5, 6, 0x0d, 0x0f, 0x10, 0x12, 0x15]),
    ("0+7+0", 0x0f, &[1, 2, 3, 4, 0x0a, 0x0b, 0x1c, 0x1d]),
    ("4+7+0", 0x17, &[1, 2, 3, 4, 0x0a, 0x0b, 0x1c, 0x1d, 0x22, 0x23, 0x1e, 0x1f]),
    ("4+9+0", 0x08, &[1, 2, 3, 4, 0x0a, 0x0b, 0x1c, 0x1d, 0x22, 0x23, 0x1e, 0x1f, 0x24, 0x25]),
    ("3+7+0", 0x07, &[3, 1, 2, 0x22, 0x23, 0x0a, 0x0b, 0x1c, 0x1d, 0x28, 0x20, 0x21]),
    ("9+10+3", 0x09, &[0x18, 0x19, 3, 0x20, 0x1c, 0x1d, 1, 2, 9, 0x21, 0x0a, 0x0b,
                       0x22, 0x23, 0x0e, 0x0c, 0x1e, 0x1f, 0x13, 0x14, 0x11, 0x15, 0x16, 0x17]),
];

/// One row of a `chna` chunk: which track of the file plays which part.
#[derive(Debug, Clone, PartialEq)]
pub struct TrackEntry {
    /// From 1.
    pub track: u16,
    pub uid: String,
    pub track_format: String,
    pub pack_format: String,
}

/// A channel format of the common definitions.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum CommonChannel {
    Speaker(&'static str),
    Harmonic(Convention, usize),
}

/// Looks up the eight hexadecimal digits of a channel format ID.
pub fn channel(number: u32) -> Option<CommonChannel> {
    let index = ((number & 0xff) as usize).checked_sub(1)?;
    match number >> 8 {
        0x0100 => SPEAKERS.get(index).copied().map(CommonChannel::Speaker),
        // BS.2094-2 numbers its Cartesian speakers as it does their polar twins.
        0x0108 => SPEAKERS.get(index).copied().map(CommonChannel::Speaker),
        0x0400 => Some(CommonChannel::Harmonic(Convention::Sn3d, index)),
        0x0401 => Some(CommonChannel::Harmonic(Convention::N3d, index)),
        0x0402 => Some(CommonChannel::Harmonic(Convention::Fuma, index)),
        _ => None,
    }
}

/// The azimuth and elevation in degrees that a label such as `U-045` stands for.
pub fn nominal_angles(label: &str) -> Option<(f64, f64)> {
    let label = label.to_uppercase();
    let (layer, azimuth) = label.split_at(label.find(['+', '-'])?);
    let elevations = [("M", 0.0), ("U", 30.0), ("UH", 45.0), ("T", 90.0), ("B", -30.0)];
    let (_, elevation) = elevations.into_iter().find(|(name, _)| *name == layer)?;
    let azimuth: i16 = azimuth.replace("SC", "15").parse().ok()?;
    Some((f64::from(azimuth), elevation))
}

/// The `chna` rows for a format, if the common definitions have a pack for it.
pub fn track_entries(format: &Format) -> Option<Vec<TrackEntry>> {
    let (pack, channels): (u32, Vec<u32>) = match format.kind() {
        Kind::Speakers(layout) => {
            let roles = layout.standard_roles()?;
            PACKS.iter().find_map(|&(name, pack, numbers)| {
                let places =
                    super::layout::permutation(&builtin::find(name)?.labelled_roles()?, &roles)?;
                Some((
                    0x1_0000 + u32::from(pack),
                    places.iter().map(|&i| 0x1_0000 + u32::from(numbers[i])).collect(),
                ))
            })?
        }
        Kind::Ambisonics(set) if set.is_full() && (1..=6).contains(&set.order()) => {
            let family =
                Convention::ALL.iter().position(|&convention| convention == set.convention)? as u32;
            (
                0x4_0000 + (family << 4) + set.order() as u32,
                set.acns.iter().map(|&acn| 0x4_0001 + (family << 8) + acn as u32).collect(),
            )
        }
        Kind::Binaural => (0x5_0001, vec![0x5_0001, 0x5_0002]),
        _ => return None,
    };
    let entry = |(track, channel): (u16, u32)| TrackEntry {
        track,
        uid: format!("ATU_{track:08x}"),
        track_format: format!("AT_{channel:08x}_01"),
        pack_format: format!("AP_{pack:08x}"),
    };
    Some((1..).zip(channels).map(entry).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spatial::Role;

    #[test]
    fn packs_list_the_channels_of_their_layouts() {
        for (name, _, numbers) in PACKS {
            let roles: Vec<_> = numbers
                .iter()
                .map(|&n| Role::from_label(SPEAKERS[usize::from(n) - 1]).unwrap())
                .collect();
            assert_eq!(builtin::find(name).unwrap().labelled_roles().unwrap(), roles, "{name}");
        }
    }
}
