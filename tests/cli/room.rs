//! Objects in a room, and beds beside them.

use crate::fixtures::adm::{Adm, cartesian, polar, size};
use crate::fixtures::{Wav, db, noise};
use crate::support::*;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2};

const HOLD: usize = 48;
const SNAP: &str = "<channelLock>1</channelLock>";
const NO_BACK: &str =
    r#"<zone minX="-1" maxX="1" minY="-1" maxY="-0.41934" minZ="-0.499" maxZ="0.499"/>"#;
const NO_LEFT: &str = r#"<zone minX="-1" maxX="-0.75806" minY="-0.41934" maxY="0.83871" minZ="-0.499" maxZ="0.499"/>"#;
const NO_HEIGHT: &str = r#"<zone minX="-1" maxX="1" minY="-1" maxY="1" minZ="0.4995" maxZ="1"/>"#;
const BEHIND: &str =
    r#"<zone minAzimuth="100" maxAzimuth="-100" minElevation="-90" maxElevation="90"/>"#;

fn excluding(zones: &str) -> String {
    format!("<zoneExclusion>{zones}</zoneExclusion>")
}

/// One object that jumps to each block in turn, at a steady 0.25.
fn write(s: &Scratch, blocks: &[String]) {
    let timed = |(index, inner): (usize, &String)| {
        (0.001 * index as f64, 0.001, format!("{inner}<jumpPosition>1</jumpPosition>"))
    };
    let extra = Adm::default()
        .object("", &blocks.iter().enumerate().map(timed).collect::<Vec<_>>())
        .chunks(|xml| xml);
    Wav { extra, ..Wav::int(24, 1, 0) }.write(s.path("in.wav"), HOLD * blocks.len(), |_, _| 0.25);
}

/// For each block, the gain of each channel.
fn held(channels: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let frames = (HOLD / 2..channels[0].len()).step_by(HOLD);
    frames.map(|frame| channels.iter().map(|channel| 4.0 * channel[frame]).collect()).collect()
}

fn gains(s: &Scratch, blocks: &[String], to: &str) -> Vec<Vec<f64>> {
    write(s, blocks);
    held(&s.render(&format!("in.wav --to {to}")))
}

/// Seeded, and often on a wall, the ceiling or ear level.
fn random_place(index: usize) -> [f64; 3] {
    let [x, y, z] = [0, 1, 2].map(|axis| noise(axis, index));
    [(1.3 * x).clamp(-1.0, 1.0), (1.3 * y).clamp(-1.0, 1.0), (z + 0.4).clamp(0.0, 1.0)]
}

/// Every combination of size, zones, snap and divergence in turn.
fn random_object(index: usize) -> String {
    let share = |channel| (noise(channel, index) + 1.0) / 2.0;
    let zones = [NO_BACK, NO_LEFT, NO_HEIGHT, BEHIND][index / 16 % 4];
    let lock = if index.is_multiple_of(3) {
        "<channelLock maxDistance=\"0.6\">1</channelLock>"
    } else {
        SNAP
    };
    let divergence = format!(
        "<objectDivergence positionRange=\"{:.3}\">{:.3}</objectDivergence>",
        share(4),
        share(5)
    );
    let features = [size(share(3).powi(2)), excluding(zones), lock.to_owned(), divergence];
    let chosen = features.into_iter().enumerate().filter(|(bit, _)| index >> bit & 1 == 1);
    cartesian(random_place(index)) + &chosen.map(|(_, feature)| feature).collect::<String>()
}

#[test]
fn a_point_gets_the_product_of_its_sines_on_the_dolby_layouts() {
    let s = Scratch::new();
    let (x, y, z) = (-0.6, 0.3, 0.7);
    let pair = |share: f64| [(share * FRAC_PI_2).cos(), (share * FRAC_PI_2).sin()];
    let ([bed, top], [left, right], [front_left, centre]) =
        (pair(z), pair((x + 1.0) / 2.0), pair(x + 1.0));
    let ([middle, ahead], [behind, front], [side, wide]) =
        (pair(y), pair((y + 1.0) / 2.0), pair(y / 0.414_214));
    let row = |gain: f64| vec![gain * left, gain * right];
    let screen = |gain: f64| vec![gain * front_left, 0.0, gain * centre, 0.0];
    let seven = [screen(bed * ahead), row(0.0), row(bed * middle)].concat();
    for (to, expected) in [
        ("5.1.2", [screen(bed * front), row(bed * behind), row(top)].concat()),
        ("7.1.2", [seven.clone(), row(top)].concat()),
        ("7.1.4", [seven, row(top * front), row(top * behind)].concat()),
        (
            "9.1.6",
            [
                screen(0.0),
                row(0.0),
                row(bed * wide),
                row(bed * side),
                row(top * ahead),
                row(0.0),
                row(top * middle),
            ]
            .concat(),
        ),
    ] {
        assert_alike(&gains(&s, &[cartesian([x, y, z])], to), &[expected], 1e-5);
    }
    let top_front_left = gains(&s, &[cartesian([-1.0, 1.0, 1.0])], "7.1.2");
    assert_eq!(top_front_left[0], [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0]);
}

#[test]
fn gains_are_continuous_along_any_path_at_any_size() {
    let s = Scratch::new();
    let place = |step: usize| {
        let time = step as f64 / 4000.0;
        [(7.0 * time).sin(), (5.0 * time).cos(), (6.0 * time - 1.0).sin()]
            .map(|at| at * (1.0 - 0.6 * time))
    };
    for extent in [0.0, 0.1, 0.3, 0.8] {
        write(
            &s,
            &(0..4000).map(|step| cartesian(place(step)) + &size(extent)).collect::<Vec<_>>(),
        );
        for to in ["5.1.2", "7.1.4", "9.1.6", "ambix2"] {
            let all = held(&s.render(&format!("in.wav --to {to}")));
            assert_alike(&all[1..], &all[..all.len() - 1], 0.02);
        }
    }
}

#[test]
fn the_level_holds_in_an_irregular_room_and_in_ambisonics() {
    let s = Scratch::new();
    s.put(
        "odd.toml",
        room(&[(20.0, 0.0), (-50.0, 5.0), (100.0, -10.0), (-160.0, 0.0), (70.0, 50.0)]),
    );
    write(&s, &(0..320).map(random_object).collect::<Vec<_>>());
    for to in ["3.0.1-irr", "odd.toml", "7.1.4-paper"] {
        for gains in held(&s.render(&format!("in.wav --to {to}"))) {
            assert_near(db(gains.iter().map(|gain| gain * gain).sum::<f64>().sqrt()), 0.0, 0.01);
        }
    }
    held(&s.render("in.wav --to ambix3")).iter().for_each(|gains| assert_near(gains[0], 1.0, 1e-5));
    // On a wall it is one plane wave, and inside the room it keeps its side.
    let [wall, inside] = [[-1.0, -0.4, 0.0], [-0.5, 0.0, 0.0]]
        .map(|place| gains(&s, &[cartesian(place)], "ambix1").remove(0));
    assert_near(wall[1].hypot(wall[3]), 1.0, 1e-5);
    assert!(wall[3] < 0.0 && inside[1] > 0.5 && inside[2] == 0.0, "{wall:?} {inside:?}");
    let snapped = gains(&s, &[cartesian([-0.9, 0.1, 0.0]) + SNAP], "odd.toml");
    assert_eq!(snapped[0], [0.0, 0.0, 1.0, 0.0, 0.0]);
}

#[test]
fn polar_objects_and_scenes_keep_out_of_their_zones() {
    let s = Scratch::new();
    let objects =
        [polar(135.0, 0.0) + &excluding(NO_BACK), polar(-135.0, 45.0) + &excluding(BEHIND)];
    let alone =
        |speaker: usize| (0..11).map(|channel| f64::from(channel == speaker)).collect::<Vec<_>>();
    assert_alike(&gains(&s, &objects, "7.0.4"), &[alone(5), alone(8)], 1e-6);
    assert!(gains(&s, &objects, "ambix1")[1][3] > -1e-6);
    s.numbered("a.wav", &Wav::int(24, 1, 4), 1);
    s.put("a.toml", "[[stem]]\nfile = \"a.wav\"\nazimuth = 135\nelevation = 45\nzones = [\"no height\", \"no back\"]\n");
    s.assert_routes("a.toml --to 7.0.4", &[0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0]);
}

/// A 7.1.2 bed, then an object at the place of each of its speakers. Track n sounds in block n.
fn bed_and_twins(s: &Scratch, positions: [String; 9]) {
    let labels = ["L", "R", "C", "Lss", "Rss", "Lrs", "Rrs", "Lts", "Rts"];
    let mut adm = Adm::default();
    adm.speakers(
        &labels
            .iter()
            .zip(&positions)
            .map(|(label, at)| format!("<speakerLabel>RC_{label}</speakerLabel>{at}"))
            .collect::<Vec<_>>(),
    );
    for position in positions {
        adm.object("", &[(0.0, 1.0, position)]);
    }
    let wav = Wav { extra: adm.chunks(|xml| xml), ..Wav::float(18, 0) };
    wav.write(s.path("in.wav"), 18 * HOLD, |track, frame| 0.25 * f64::from(frame / HOLD == track));
}

#[test]
fn a_bed_channel_and_an_object_at_its_place_have_the_same_gains() {
    let s = Scratch::new();
    let places = [
        [-1, 1, 0],
        [1, 1, 0],
        [0, 1, 0],
        [-1, 0, 0],
        [1, 0, 0],
        [-1, -1, 0],
        [1, -1, 0],
        [-1, 0, 1],
        [1, 0, 1],
    ];
    let angles =
        [(30, 0), (-30, 0), (0, 0), (90, 0), (-90, 0), (135, 0), (-135, 0), (90, 45), (-90, 45)];
    for positions in [
        places.map(|place| cartesian(place.map(f64::from))),
        angles.map(|(a, e)| polar(a.into(), e.into())),
    ] {
        bed_and_twins(&s, positions);
        for to in [
            "mono",
            "stereo",
            "5.1",
            "5.1.4",
            "7.1.2",
            "9.1.6",
            "22.2",
            "3.0.1-irr",
            "ambix3",
            "5.1 --method itu",
        ] {
            let all = held(&s.render(&format!("in.wav --to {to}")));
            assert_alike(&all[..9], &all[9..], 1e-6);
        }
        s.assert_no_warning("in.wav --to 7.1.2 out.wav");
        assert_eq!(held(&s.read("out.wav"))[7][8], 1.0);
    }
}

#[test]
fn itu_renders_to_7_1_4_and_folds_that_down() {
    let s = Scratch::new();
    write(&s, &(0..32).map(random_object).collect::<Vec<_>>());
    let wide = s.render("in.wav --to 7.1.4");
    for to in ["stereo", "5.1", "5.1.2"] {
        let fold = s.matrix(&format!("--from 7.1.4 --to {to} --method itu"));
        assert_alike(
            &s.render(&format!("in.wav --to {to} --method itu")),
            &mixed(&fold, &wide),
            1e-6,
        );
    }
    let rear = gains(&s, &[cartesian([-1.0, -1.0, 0.0])], "stereo --method itu");
    assert_alike(&rear, &[vec![FRAC_1_SQRT_2, 0.0]], 1e-6);
    s.fails("in.wav --to ambix1 --method itu x.wav", 2, "does not apply");
}

#[test]
#[ignore = "needs ear-render"]
fn every_combination_has_the_gains_of_the_ebu_renderer_on_every_system() {
    let s = Scratch::new();
    write(&s, &(0..256).map(random_object).collect::<Vec<_>>());
    for system in
        ["0+2+0", "0+5+0", "2+5+0", "4+5+0", "4+5+1", "3+7+0", "4+9+0", "9+10+3", "0+7+0", "4+7+0"]
    {
        s.shell(&format!("ear-render -s {system} in.wav theirs.wav")).ends(0);
        let (ours, theirs) =
            (held(&s.render(&format!("in.wav --to {system}"))), held(&s.read("theirs.wav")));
        let mut far = 0;
        for index in 0..ours.len() {
            let difference =
                crate::fixtures::difference(&ours[index..=index], &theirs[index..=index]);
            // With size, the standard has jumps of about 0.17. We smooth them, so differ by up to half that.
            assert!(
                difference < if index % 2 == 1 { 0.1 } else { 1e-4 },
                "{system}, {difference}: {}",
                random_object(index)
            );
            far += usize::from(difference > 0.05);
        }
        assert!(far <= 4, "{system}: {far}");
    }
}
