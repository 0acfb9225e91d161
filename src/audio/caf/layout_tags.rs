//! The layouts that Apple's channel layout tags stand for.

use crate::spatial::{Channel, Layout};

/// Each tag's channels, in our labels. `Ls` beside `Lrs` is the side.
#[rustfmt::skip]
const TAGS: &[(u32, &str)] = &[
    (100, "C"), (101, "L R"), (102, "L R"), (103, "Lt Rt"), (104, "M S"), (105, "L R"),
    (108, "L R Ls Rs"), (113, "L R C"), (114, "C L R"), (115, "L R C Cs"),
    (116, "C L R Cs"), (117, "L R C Ls Rs"), (118, "L R Ls Rs C"), (119, "L C R Ls Rs"),
    (120, "C L R Ls Rs"), (121, "L R C LFE Ls Rs"), (122, "L R Ls Rs C LFE"),
    (123, "L C R Ls Rs LFE"), (124, "C L R Ls Rs LFE"), (125, "L R C LFE Ls Rs Cs"),
    (126, "L R C LFE Ls Rs Lc Rc"), (127, "C Lc Rc L R Ls Rs LFE"),
    (128, "L R C LFE Ls Rs Lrs Rrs"), (129, "L R Ls Rs C LFE Lc Rc"),
    (130, "L R C LFE Ls Rs Lt Rt"), (131, "L R Cs"), (132, "L R Ls Rs"), (133, "L R LFE"),
    (134, "L R LFE Cs"), (135, "L R LFE Ls Rs"), (136, "L R C LFE"), (137, "L R C LFE Cs"),
    (138, "L R Ls Rs LFE"), (139, "L R Ls Rs C Cs"), (140, "L R Ls Rs C Lrs Rrs"),
    (141, "C L R Ls Rs Cs"), (142, "C L R Ls Rs Cs LFE"), (143, "C L R Ls Rs Lrs Rrs"),
    (144, "C L R Ls Rs Lrs Rrs Cs"), (148, "L R Ls Rs C Lc Rc"), (149, "C LFE"), (150, "L C R"),
    (151, "L C R Cs"), (152, "L C R LFE"), (153, "L R Cs LFE"), (154, "L C R Cs LFE"),
    (155, "L C R Ls Rs Cs"), (156, "L C R Ls Rs Lrs Rrs"), (157, "L C R Ls Rs LFE Cs"),
    (158, "L C R Ls Rs LFE T"), (159, "L C R Ls Rs LFE Ctf"), (160, "L C R Ls Rs LFE Lrs Rrs"),
    (161, "L C R Ls Rs LFE Lc Rc"), (162, "L C R Ls Rs LFE Lss Rss"),
    (163, "L C R Ls Rs LFE Lw Rw"), (164, "L C R Ls Rs LFE Ltf Rtf"), (165, "L C R Ls Rs LFE Cs T"),
    (166, "L C R Ls Rs LFE Cs Ctf"), (167, "L C R Ls Rs LFE T Ctf"), (168, "C L R LFE"),
    (169, "C L R Cs LFE"), (170, "Lc Rc L R Ls Rs"), (171, "C L R Lrs Rrs T"),
    (172, "C Cs L R Lrs Rrs"), (173, "Lc Rc L R Ls Rs LFE"), (174, "C L R Lrs Rrs T LFE"),
    (175, "C Cs L R Lrs Rrs LFE"), (176, "Lc C Rc L R Ls Rs"), (177, "Lc C Rc L R Ls Rs LFE"),
    (178, "Lc Rc L R Ls Rs Lrs Rrs"), (179, "Lc C Rc L R Ls Cs Rs"),
    (180, "Lc Rc L R Ls Rs Lrs Rrs LFE"), (181, "Lc C Rc L R Ls Cs Rs LFE"),
    (182, "C L R Ls Rs LFE Cs"), (183, "C L R Ls Rs Lrs Rrs LFE"), (184, "C L R Ls Rs LFE Ltf Rtf"),
    (185, "L R Lrs Rrs"), (186, "L R C Lrs Rrs"), (187, "L R C LFE Lrs Rrs"),
    (188, "L R C LFE Cs Ls Rs"), (189, "L R C LFE Lrs Rrs Ls Rs"),
    (192, "L R C LFE Ls Rs Lrs Rrs Ltf Rtf Ltr Rtr"),
    (193, "L R C LFE Ls Rs Lrs Rrs Lw Rw Ltf Rtf Ltm Rtm Ltr Rtr"),
    (194, "L R C LFE Ls Rs Ltm Rtm"), (195, "L R C LFE Ls Rs Ltf Rtf Ltr Rtr"),
    (196, "L R C LFE Ls Rs Lrs Rrs Ltm Rtm"), (197, "L R Cs C"), (198, "L R Ls Rs Cs C"),
    (199, "L R Ls Rs Cs C LFE"), (200, "L C R Ls Cs Rs LFE"), (201, "L R Ls Rs Lrs Rrs C LFE"),
    (202, "L R Lrs Rrs Ls Rs C LFE Ltf Rtf Ltr Rtr"),
    (203, "L R Lrs Rrs Ls Rs C LFE Ltf Rtf Ltm Rtm Ltr Rtr"),
    (204, "Lw Rw C LFE Lrs Rrs L R Cs LFE2 Lss Rss Ltf Rtf Ctf T Ltr Rtr Ltm Rtm TBC Cbf Lbf Rbf"),
    (205, "L R C LFE Ls Rs Ltf Rtf"), (206, "L R C LFE Lrs Rrs LFE2 Lss Rss Ltf Rtf TBC"),
    (207, "L R C LFE Ls Rs Ltf Rtf Ltr Rtr"), (208, "L R C LFE Ls Rs Ltf Rtf Ctf Ltr Rtr T"),
    (209, "L R C LFE Ls Rs Lrs Rrs Ltf Rtf Ctf Ltr Rtr T"),
    (210, "L R C LFE Lrs Rrs Lss Rss Ltf Rtf Ltr Rtr"),
    (211, "L R C LFE Lrs Rrs Lss Rss Ltf Rtf Ltr Rtr M+SC M-SC"), (212, "L C R Lrs Rrs"),
    (213, "L C R Lrs Rrs LFE"), (214, "L C R Ls Rs Cs LFE"), (215, "L C R Ls Rs Lrs Rrs LFE"),
    (216, "L R Lrs Rrs C"), (217, "L R Lrs Rrs C LFE"), (218, "L R Ls Rs C Cs LFE"),
    (219, "L R Lrs Rrs Ls Rs C LFE"),
];

/// The label of each channel; none for a tag that is not known.
pub fn labels(tag: u32) -> Vec<String> {
    let found = TAGS.iter().filter(|(own, _)| *own == tag);
    found.flat_map(|(_, labels)| labels.split(' ')).map(String::from).collect()
}

/// The tags for evenly spaced speakers, which are not at the customary angles.
pub fn regular_shape(tag: u32) -> Option<Layout> {
    /// The elevation of the corners of a cube, seen from its middle.
    const CORNER_DEG: f64 = 35.26;
    let ring = |azimuths: &[f64], elevation: f64| -> Vec<(f64, f64)> {
        azimuths.iter().map(|&azimuth| (azimuth, elevation)).collect()
    };
    let square = [45.0, -45.0, 135.0, -135.0];
    let (name, labels, angles) = match tag {
        109 => ("pentagon", "L R Ls Rs C", ring(&[72.0, -72.0, 144.0, -144.0, 0.0], 0.0)),
        110 => ("hexagon", "L R Ls Rs C Cs", ring(&[60.0, -60.0, 120.0, -120.0, 0.0, 180.0], 0.0)),
        111 => (
            "octagon",
            "L R Lrs Rrs C Cs Lss Rss",
            ring(&[square, [0.0, 180.0, 90.0, -90.0]].concat(), 0.0),
        ),
        112 => (
            "cube",
            "L R Ls Rs Ltf Rtf Ltr Rtr",
            [ring(&square, -CORNER_DEG), ring(&square, CORNER_DEG)].concat(),
        ),
        _ => return None,
    };
    let channels =
        labels.split(' ').zip(angles).map(|(label, angles)| Channel::at(label, Some(angles)));
    Layout::new(name, channels.collect()).ok()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spatial::names::spell;

    #[test]
    fn every_tag_spells_a_layout_but_that_with_a_downmix_beside_it() {
        for &(tag, _) in TAGS {
            assert_eq!(spell(&labels(tag)).is_some(), tag != 130, "{tag}");
        }
    }
}
