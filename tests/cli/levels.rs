//! Loudness and true peak.

use crate::fixtures::{Wav, db, rms};
use crate::support::*;

/// A full-scale 997 Hz sine on one front channel reads −3.01 LUFS (ITU-R BS.1770).
fn tone_on(s: &Scratch, channels: usize, channel: usize) {
    Wav::float(channels, 0).write(s.path("in.wav"), 48_000, |own, frame| {
        if own == channel { 0.1 * sine(997.0, 48_000, frame) } else { 0.0 }
    });
}

#[test]
fn every_channel_has_its_bs1770_weight() {
    let s = Scratch::new();
    let side = 10.0 * 1.41f64.log10();
    for (format, channels, channel, weight_db) in [
        ("5.1", 6, 0, 0.0),
        ("5.1", 6, 4, side),
        ("9.1.6", 16, 4, 0.0),
        ("9.1.6", 16, 6, side),
        ("9.1.6", 16, 9, side),
        ("9.1.6", 16, 15, 0.0),
        ("22.2", 24, 18, 0.0),
        ("ambix2", 9, 0, 0.0),
        ("fuma1", 4, 0, 3.01),
    ] {
        tone_on(&s, channels, channel);
        let summary =
            s.json(&format!("in.wav --from {format} --to {format} --loudness -30 out.wav --force"));
        assert_near(summary["gain_db"].as_f64().unwrap(), -30.0 + 23.01 - weight_db, 0.02);
        assert_near(summary["loudness_lufs"].as_f64().unwrap(), -30.0, 1e-9);
        assert_near(db(rms(&s.read("out.wav")[channel])), -30.0 - weight_db, 0.02);
        assert_near(
            summary["peaks"][channel]["peak_dbfs"].as_f64().unwrap(),
            -26.99 - weight_db,
            0.02,
        );
    }
}

#[test]
fn match_restores_the_loudness_of_the_input() {
    let s = Scratch::new();
    tone_on(&s, 6, 4);
    let summary = s.json("in.wav --from 5.1 --to stereo --loudness match out.wav");
    assert_near(summary["input_loudness_lufs"].as_f64().unwrap(), -21.52, 0.02);
    assert_near(db(rms(&s.read("out.wav")[0])), -21.52, 0.02);
}

#[test]
fn the_true_peak_wins_and_the_summary_says_by_how_much() {
    let s = Scratch::new();
    // Its samples miss every crest by 3 dB.
    let fade = |frame: usize| (frame.min(48_000 - frame) as f64 / 2000.0).min(1.0);
    Wav::float(1, 4).write(s.path("in.wav"), 48_000, |_, frame| {
        0.1 * fade(frame)
            * sine(6000.0, 48_000, 2 * frame).mul_add(1.0, sine(6000.0, 48_000, 2 * frame + 2))
            / 2f64.sqrt()
    });
    let reached = s.json("in.wav --to mono --loudness -10 free.wav")["gain_db"].as_f64().unwrap();
    s.ok("in.wav --to mono --loudness -10 --true-peak -15 out.wav")
        .says(&format!("{:.1}", ((reached - 5.0) * 10.0).floor() / 10.0))
        .says("LU under the goal of -10.0 LUFS");
    assert_near(db(s.read("out.wav")[0].iter().copied().fold(0.0, f64::max)), -18.01, 0.02);
    assert_eq!(s.json("in.wav --to mono --true-peak -1 out.wav --force")["gain_db"], 0.0);
}

#[test]
fn silence_is_not_an_error() {
    let s = Scratch::new();
    // The LFE does not count.
    tone_on(&s, 6, 3);
    let summary = s.json("in.wav --from 5.1 --to 5.1 --loudness -23 --true-peak -1 out.wav");
    assert!(
        summary["gain_db"] == 0.0
            && summary["loudness_lufs"].is_null()
            && summary["peaks"][0]["peak_dbfs"].is_null()
    );
    s.noise("empty.wav", &Wav::int(24, 2, 3), 0);
    for output in ["a.wav", "a.flac"] {
        s.ok(&format!("empty.wav --to 5.1 --loudness match --true-peak -1 --rate 44100 {output}"))
            .says("no loudness");
        assert_eq!(s.json(&format!("{output} --to mono b.wav --force"))["frames"], 0);
    }
}
