//! WAV channel masks, which FLAC and CAF borrow.

use super::{Layout, Role, Role::*, builtin};

const BITS: [Role; 18] =
    [L, R, C, Lfe, Lrs, Rrs, Lc, Rc, Cs, Lss, Rss, Top, Ltf, Ctf, Rtf, Ltr, Ctr, Rtr];
const LFE_BIT: u32 = 0x8;

/// The masks of each layout in its own order: the one that is written, then others that are read.
/// A twin without LFE has the same masks without that bit.
#[rustfmt::skip]
const MASKS: [(&str, &[u32]); 17] = [
    ("mono", &[0x4]), ("stereo", &[0x3]), ("2.1", &[0xB]), ("3.1", &[0xF]), ("quad", &[0x33]),
    ("5.1", &[0x3F, 0x60F]), ("6.1", &[0x70F]), ("7.1", &[0x63F]), ("9.1", &[0x6FF]),
    ("3.1.2", &[0x500F]), ("5.1.2", &[0x560F, 0x503F]), ("5.1.4", &[0x2D60F, 0x2D03F]),
    ("7.1.2", &[0x563F, 0x63F]), ("7.1.4", &[0x2D63F]), ("7.1.6", &[0x2D63F]),
    ("9.1.4", &[0x2D6FF]), ("9.1.6", &[0x2D6FF]),
];

/// Each layout with each of its masks, of those that have this many channels.
fn known(channels: usize) -> impl Iterator<Item = (&'static Layout, u32)> {
    let twins = MASKS.iter().flat_map(|&(name, masks)| {
        [(name.to_owned(), masks, 0), (name.replacen(".1", ".0", 1), masks, LFE_BIT)]
    });
    let layouts =
        twins.filter_map(|(name, masks, without)| Some((builtin::find(&name)?, masks, without)));
    layouts.filter(move |(layout, ..)| layout.channels.len() == channels).flat_map(
        |(layout, masks, without)| masks.iter().map(move |mask| (layout, mask & !without)),
    )
}

/// The mask of a layout, or 0 wherever a mask would lie.
pub fn for_layout(layout: &Layout) -> u32 {
    let Some(roles) = layout.standard_roles() else { return 0 };
    let named =
        known(roles.len()).find(|(other, _)| other.labelled_roles().as_ref() == Some(&roles));
    // The front heights of 2+5+0 are just what the bits say, though the mask also serves 5.1.2.
    named
        .map(|(_, mask)| mask)
        .or((roles == [L, R, C, Lfe, Ls, Rs, Ltf, Rtf]).then_some(0x503F))
        .unwrap_or(0)
}

/// The speaker of each bit that is set.
pub fn roles(mask: u32) -> Vec<Role> {
    (0..BITS.len()).filter(|bit| mask >> bit & 1 == 1).map(|bit| BITS[bit]).collect()
}

/// The layout that a mask gives to this many channels, if it accounts for all of them.
pub fn layout(mask: u32, channels: usize) -> Option<Layout> {
    let named = known(channels).find(|&(_, own)| own == mask).map(|(layout, _)| layout.clone());
    named.or_else(|| {
        let roles = roles(mask);
        Layout::from_roles(&roles).filter(|_| roles.len() == channels && mask >> BITS.len() == 0)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn masks_are_the_customary_ones() {
        let written = |name| for_layout(builtin::find(name).unwrap());
        let names = [
            "5.0",
            "0+5+0",
            "7.1",
            "5.1.2",
            "5.1.4",
            "7.1.2",
            "7.0.4",
            "9.1.6",
            "4+7+0",
            "22.2",
            "3.0.1-irr",
            "7.0.4-paper",
        ];
        assert_eq!(
            names.map(written),
            [0x37, 0x3F, 0x63F, 0x560F, 0x2D60F, 0x563F, 0x2D637, 0x2D6FF, 0, 0, 0, 0]
        );
        let read =
            |mask, channels| layout(mask, channels).map(|layout| layout.name).unwrap_or_default();
        assert_eq!(
            [read(0x60F, 6), read(0x63F, 10), read(0x2D03F, 10), read(0x3F, 8), read(0, 6)],
            ["5.1", "7.1.2", "5.1.4", "", ""]
        );
        assert_eq!(read(0xFF, 8), "L+R+C+LFE+Ls+Rs+Lc+Rc");
    }
}
