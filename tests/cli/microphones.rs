//! Microphone arrays and UHJ, against their closed forms.

use crate::fixtures::{Wav, dot, rms, unit};
use crate::support::*;
use std::f64::consts::TAU;

const TETRAHEDRON: [(f64, f64); 4] =
    [(45.0, 35.264), (-45.0, -35.264), (135.0, -35.264), (-135.0, 35.264)];
const OCTAHEDRON: [(f64, f64); 6] =
    [(0.0, 0.0), (90.0, 0.0), (180.0, 0.0), (-90.0, 0.0), (0.0, 90.0), (0.0, -90.0)];
const MIDDLE: std::ops::Range<usize> = 9600..14_400;

/// A plane wave of 800 Hz at capsules in free air.
fn record(
    s: &Scratch,
    wav: &Wav,
    capsules: &[(f64, f64)],
    radius: f64,
    omni_share: f64,
    source: [f64; 3],
) {
    wav.write(s.path("in.wav"), 24_000, |channel, frame| {
        let cosine = dot(unit(capsules[channel].0, capsules[channel].1), source);
        let time = frame as f64 / 48_000.0 + radius * cosine / 343.0;
        0.25 * (omni_share + (1.0 - omni_share) * cosine) * (TAU * 800.0 * time).cos()
    });
}

/// The complex gain of each channel against a cosine of 0.25.
fn gains(channels: &[Vec<f64>], hz: f64) -> Vec<Vec<f64>> {
    let gain = |samples: &Vec<f64>| {
        let (re, im) = spectrum_at(&samples[MIDDLE], hz, 48_000, 0);
        vec![re / 600.0, im / 600.0]
    };
    channels.iter().map(gain).collect()
}

fn plane_wave([x, y, z]: [f64; 3]) -> Vec<Vec<f64>> {
    [1.0, y, z, x].map(|gain| vec![gain, 0.0]).to_vec()
}

#[test]
fn a_tetrahedron_becomes_ambisonics_by_its_name_or_its_track_names() {
    let s = Scratch::new();
    let source = unit(70.0, 20.0);
    record(&s, &Wav::float(4, 0), &TETRAHEDRON, 0.014, 0.5, source);
    assert_alike(
        &gains(&s.render("in.wav --from ambeo --to ambix1"), 800.0),
        &plane_wave(source),
        0.1,
    );
    assert_alike(
        &gains(&s.render("in.wav --from ambeo --to ambix1 --yaw 40"), 800.0),
        &plane_wave(unit(110.0, 20.0)),
        0.1,
    );
    let swapped = [2, 0, 3, 1].map(|index| TETRAHEDRON[index]);
    let wav =
        Wav { extra: ixml_tracks("NAME", &["LBD", "LFU", "RBU", "RFD"]), ..Wav::float(4, 0x33) };
    record(&s, &wav, &swapped, 0.0147, 0.5, source);
    for from in ["", "--from h3-vr"] {
        assert_alike(
            &gains(&s.render(&format!("in.wav {from} --to ambix1")), 800.0),
            &plane_wave(source),
            0.1,
        );
    }
    for to in ["stereo", "binaural", "uhj", "7.1.4"] {
        let out = s.render(&format!("in.wav --to {to}"));
        assert!(rms(&out[0]) > 1.3 * rms(&out[1]), "{to}");
    }
}

#[test]
fn an_array_file_gives_its_geometry_and_pattern_or_names_its_fault() {
    let s = Scratch::new();
    let capsules = room(&OCTAHEDRON).replace("speaker", "capsule");
    s.put(
        "six.toml",
        format!(
            "version = 1\nradius = 0.02\nbody = \"open\"\npattern = \"hypercardioid\"\n{capsules}"
        ),
    );
    let source = unit(-120.0, -30.0);
    record(&s, &Wav::float(6, 0), &OCTAHEDRON, 0.02, 0.25, source);
    assert_alike(
        &gains(&s.render("in.wav --from six.toml --to ambix1"), 800.0),
        &plane_wave(source),
        0.12,
    );
    s.ok("matrix --from six.toml --to ambix1 -o m.json");
    assert_alike(
        &s.render("in.wav --matrix m.json"),
        &s.render("in.wav --from six.toml --to ambix1"),
        1e-6,
    );
    for (top, words) in [
        ("version = 2\nradius = 0.02\nbody = \"open\"", "version 2 is unknown"),
        ("radius = 42\nbody = \"rigid\"", "a radius of 42"),
        ("radius = 0.02", "open or rigid"),
        ("radius = 0.02\nbody = \"rigid\"\npattern = \"cardioid\"", "are omni"),
    ] {
        s.put("bad.toml", format!("{top}\n{capsules}"));
        s.fails("layouts bad.toml", 1, words);
    }
    s.fails("in.wav --from 5.1 --to em32 x.wav", 2, "cannot be a target");
}

#[test]
fn uhj_follows_its_equations_and_survives_decoding() {
    let s = Scratch::new();
    let (w, [x, y, _]) = (0.5f64.sqrt(), unit(50.0, 0.0));
    let (sum, real, imaginary) = (0.9397 * w + 0.1856 * x, 0.6555 * y, -0.342 * w + 0.5099 * x);
    let expected = [1.0, -1.0].map(|sign| vec![(sum + sign * real) / 2.0, sign * imaginary / 2.0]);
    for hz in [40.0, 1000.0, 18_000.0] {
        Wav::float(4, 0).write(s.path("in.wav"), 24_000, |channel, frame| {
            0.25 * [1.0, y, 0.0, x][channel] * (TAU * hz * frame as f64 / 48_000.0).cos()
        });
        s.ok("in.wav --from ambix1 --to uhj uhj.wav --force").says("lacks are dropped");
        assert_alike(&gains(&s.read("uhj.wav"), hz), &expected, 0.002);
        s.ok("uhj.wav --to ambix1 scene.wav --force").says("uhj (by the usat-render chunk)");
        assert_alike(&gains(&s.render("scene.wav --to uhj"), hz), &expected, 0.004);
    }
    let quad = s.render("uhj.wav --to quad");
    assert!(quad[1..].iter().all(|other| rms(other) < rms(&quad[0])));
}
