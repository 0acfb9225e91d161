//! A loudness and a ceiling, both met.

use crate::fixtures::{Wav, db, noise};
use crate::support::*;

const SECONDS: usize = 6;

/// A quiet bed, with a burst in the first channel at each odd second.
fn film(s: &Scratch, wav: &Wav, burst: impl Fn(usize) -> f64) {
    let rate = wav.rate as usize;
    wav.write(s.path("in.wav"), SECONDS * rate, |channel, frame| {
        let is_loud = channel == 0 && (rate..rate + rate / 100).contains(&(frame % (2 * rate)));
        0.02 * noise(channel, frame) + if is_loud { burst(frame) } else { 0.0 }
    });
}

#[test]
fn all_channels_share_one_gain_which_is_static_away_from_peaks() {
    let s = Scratch::new();
    film(&s, &Wav::float(2, 3), |frame| 0.5 * sine(1000.0, 48_000, frame));
    let job = "in.wav --to stereo --gain 10 --true-peak -1 --limit";
    let summary = s.json(&format!("{job} out.wav"));
    let (input, out) = (s.read("in.wav"), s.read("out.wav"));
    let gain = |channel: usize, frame: usize| db(out[channel][frame] / input[channel][frame]);
    let mut least: f64 = 10.0;
    for frame in 0..out[0].len() {
        assert_near(gain(0, frame), gain(1, frame), 1e-4);
        least = least.min(gain(0, frame));
        if !(47_000..58_000).contains(&(frame % 96_000)) {
            assert_near(gain(0, frame), 10.0, 1e-5);
        }
    }
    assert_near(summary["limited_db"].as_f64().unwrap(), 10.0 - least, 0.05);
    assert!(out[0].iter().all(|&sample| db(sample) <= -1.0));
    assert_eq!(summary["warnings"], serde_json::json!([]));
    assert_eq!(s.render(&format!("{job} --threads 1")), out);
    s.ok("in.wav --to stereo --gain 14 --true-peak -1 --limit deep.wav")
        .says("limiter   at most 9.")
        .says("may be heard");
}

#[test]
fn with_nothing_to_limit_it_changes_nothing() {
    let s = Scratch::new();
    film(&s, &Wav::int(24, 2, 3), |_| 0.0);
    let job = "in.wav --to stereo --loudness -23 --true-peak -1";
    assert_eq!(s.render(&format!("{job} --limit")), s.render(job));
    assert_eq!(s.json(&format!("{job} --limit x.wav"))["limited_db"], 0.0);
    s.fails("in.wav --to stereo --limit y.wav", 2, "--true-peak");
    s.ok("in.wav --to stereo --loudness -3 --true-peak -20 --limit z.wav").says("not the goal");
}

#[test]
#[ignore = "needs ffmpeg"]
fn by_ffmpegs_meter_both_are_met() {
    let s = Scratch::new();
    let bursts: [fn(usize) -> f64; 4] = [
        |frame| 0.7 * noise(9, frame),
        |frame| [0.7, 0.7, -0.7, -0.7][frame % 4],
        |frame| 0.8 * sine(60.0, 48_000, frame),
        |frame| 0.7 * noise(9, frame).signum(),
    ];
    for (rate, options) in [
        (48_000, "--to 5.1"),
        (44_100, "--to stereo --sample-format s16"),
        (96_000, "--to 5.1"),
        (96_000, "--to stereo --rate 48000"),
    ] {
        for (kind, burst) in bursts.into_iter().enumerate() {
            film(&s, &Wav { rate, ..Wav::int(24, 6, 0x3F) }, burst);
            s.ok(&format!(
                "in.wav {options} --loudness -16 --true-peak -2 --limit out.wav --force"
            ));
            let printed = s.shell("ffmpeg -v error -i out.wav -af ebur128=peak=true:metadata=1,ametadata=print:file=- -f null -").ends(0).out;
            let values = |key: &'static str| {
                printed
                    .lines()
                    .filter(move |line| line.contains(key))
                    .map(|line| line.split_once('=').unwrap().1.parse::<f64>().unwrap())
            };
            assert_near(values("r128.I=").next_back().unwrap(), -16.0, 0.2);
            let peak = db(values("true_peaks_ch").fold(0.0, f64::max));
            assert!(
                (-3.0..=-2.0).contains(&peak),
                "{rate} Hz {options}, burst {kind}: {peak} dBTP"
            );
        }
    }
}
