//! Gains on input channels, and the channels that pass untouched.

use crate::fixtures::adm::{self, Adm};
use crate::fixtures::{Wav, db, rms};
use crate::support::*;

#[test]
fn a_trim_scales_columns_with_any_method() {
    let s = Scratch::new();
    s.noise("in.wav", &Wav::float(12, 0x2D63F), 500);
    let decibels = [1.0, 1.0, 4.0, -6.0, -3.0, -3.0, -3.0, -3.0, -2.0, -2.0, -2.0, -2.0];
    let trim = "--trim c=3dB,fronts=+1,LFE=-6,Surrounds=-3,heights=-2";
    for method in ["usat", "remap", "itu"] {
        let job = format!("--from 7.1.4 --to 5.1 --method {method}");
        let mut expected = s.matrix(&job);
        for row in &mut expected {
            row.iter_mut().zip(decibels).for_each(|(gain, db)| *gain *= 10f64.powf(db / 20.0));
        }
        assert_alike(&s.matrix(&format!("{job} {trim}")), &expected, 1e-12);
        s.ok(&format!("matrix {job} -o m.json --force"));
        for render in [job.as_str(), "--matrix m.json"] {
            assert_alike(
                &s.render(&format!("in.wav {render} {trim}")),
                &mixed(&expected, &s.read("in.wav")),
                1e-6,
            );
        }
    }
}

#[test]
fn a_report_measures_the_trimmed_matrices() {
    let report = Scratch::new().json("report --from 5.0 --to 5.0 --trim C=5");
    for method in report["studies"][0]["methods"].as_array().unwrap() {
        assert_near(method["channel_level_db"].as_f64().unwrap(), 5f64.sqrt(), 1e-6);
    }
}

#[test]
fn a_wrong_trim_says_what_would_be_right() {
    let s = Scratch::new();
    s.noise("in.wav", &Wav::float(6, 0x3F), 50);
    s.fails(
        "in.wav --to stereo --trim Ltf=3 out.wav",
        2,
        "L, R, C, LFE, Ls, Rs, fronts, surrounds, heights",
    );
    for wrong in ["C", "C=", "C=loud", "C=nan", "C=3,,L=1"] {
        s.fails(&format!("in.wav --to stereo --trim {wrong} out.wav"), 2, "C=3,surrounds=-3");
    }
}

#[test]
fn objects_are_trimmed_by_where_they_are() {
    let s = Scratch::new();
    let halfway = 10.0 * ((1.0 + 10f64.powf(0.3)) / 2.0).log10();
    for (place, expected_db) in [
        ([0.0, 1.0, 0.0], 3.0),
        ([-0.5, 1.0, 0.0], halfway),
        ([1.0, -1.0, 0.0], -3.0),
        ([0.0, 0.0, 1.0], -6.0),
    ] {
        let mut master = Adm::default();
        master.object("", &[(0.0, 1.0, adm::cartesian(place))]);
        s.noise("in.wav", &Wav { extra: master.chunks(|xml| xml), ..Wav::float(1, 0) }, 500);
        for job in ["--to stereo", "--to ambix1", "--to 5.1 --method itu"] {
            let [plain, trimmed] = ["", "--trim C=3,surrounds=-3,heights=-6"]
                .map(|trim| rms(&s.render(&format!("in.wav {job} {trim}")).concat()));
            assert_near(db(trimmed / plain), expected_db, 0.01);
        }
    }
}

#[test]
fn a_channel_alone_on_its_speaker_passes_bit_for_bit() {
    let s = Scratch::new();
    for (from, channels, to, untouched) in
        [("7.1", 8, "5.1", 2..4), ("7.1.4", 12, "5.1.2", 2..4), ("9.1.6", 16, "7.1.4", 2..4)]
    {
        s.noise("in.wav", &Wav::int(16, channels, 0), 500);
        let out = s.render(&format!("in.wav --from {from} --to {to}"));
        assert_eq!(out[untouched.clone()], s.read("in.wav")[untouched], "{from} to {to}");
    }
}
