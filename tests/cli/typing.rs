//! The command line as people type it.

use crate::fixtures::Wav;
use crate::support::*;

#[test]
fn every_spelling_of_a_request_gives_the_same_file() {
    let s = Scratch::new();
    s.noise("in.wav", &Wav::int(24, 4, 0), 30_000);
    let base = "--from foa --to quad";
    for (plain, typed) in [
        ("--gain -3", "--gain -3dB"),
        ("--loudness -23 --true-peak -1", "--loudness -23LUFS --true-peak -1dBTP"),
        ("--rate 44100", "--rate 44.1k"),
        ("--rate 96000 --yaw -90", "--rate 96kHz --yaw -90deg"),
        ("--crossover 400,1200", "--crossover 400Hz,1.2k"),
    ] {
        assert_eq!(
            s.render(&format!("in.wav {base} {typed}")),
            s.render(&format!("in.wav {base} {plain}"))
        );
    }
    let expected = s.render(&format!("in.wav {base}"));
    for files in ["-i in.wav -o a.wav", "-o a.wav in.wav", "--input in.wav a.wav"] {
        s.ok(&format!("{files} {base} --force"));
        assert_eq!(s.read("a.wav"), expected);
    }
    s.fails("-i in.wav --to quad", 2, "give an input and an output");
    s.fails("in.wav --to quad --gain 3Hz x.wav", 2, "such as -3 or -3dB");
    s.fails("in.wav --to quad --rate 44.1001k1 x.wav", 2, "44.1k");
}

#[test]
fn ffmpegs_layout_names_have_ffmpegs_channels() {
    let s = Scratch::new();
    s.numbered("in.wav", &Wav::int(24, 6, 0), 1);
    s.assert_routes("in.wav --from 5.1(side) --to 5.1", &[1, 2, 3, 4, 5, 6]);
    for (name, channels) in [("quad(side)", 4), ("7.1(wide)", 8), ("hexagonal", 6), ("4.0", 4)] {
        assert_eq!(
            s.json(&format!("layouts {name}"))["speakers"].as_array().unwrap().len(),
            channels
        );
    }
}

#[test]
fn subcommands_are_found_after_options_and_slips_get_a_suggestion() {
    let s = Scratch::new();
    s.noise("in/a.wav", &Wav::int(16, 2, 3), 10);
    s.ok("help").says("Usage:");
    s.ok("help batch").says("--out-dir");
    s.ok("--json info in/a.wav").says("\"channels\":2");
    s.ok("--to mono --dither -q batch in -o all");
    assert_eq!(s.read("all/a.wav").len(), 1);
    s.fails("bacth in --to mono --out-dir x", 2, "did you mean 'batch'?");
    s.fails("layout", 2, "did you mean 'layouts'?");
    for (name, words) in [
        ("ambx3", "did you mean ambix3?"),
        ("5,1", "did you mean 5.1?"),
        ("atmos", "7.1.4"),
        ("B-format", "ambix1 or fuma1"),
        ("2", "stereo"),
    ] {
        s.fails(&format!("in/a.wav --to {name} x.wav"), 2, words);
    }
}

#[test]
fn a_name_that_contradicts_the_content_is_warned_about() {
    let s = Scratch::new();
    s.ok("report --from 3.0 --to stereo -o r.pdf").says("warning: r.pdf is written as HTML");
    s.ok("matrix --from 3.0 --to stereo --export json -o m.csv")
        .says("warning: m.csv is written as json");
    assert!(!s.ok("matrix --from 3.0 --to stereo --export iem -o m.json").err.contains("warning"));
}

#[test]
fn a_mistyped_first_setting_is_no_title() {
    let s = Scratch::new();
    for line in ["preset: \"coherent\"", "preset coherent", "gain_limit_db 3"] {
        s.put("s.toml", format!("{line}\n[cost]\nenergy = 5\n"));
        s.fails("matrix --from 3.0 --to stereo --settings s.toml", 1, "line 1");
    }
    s.put("s.toml", "My settings\n[cost]\nenergy = 5\n");
    s.ok("matrix --from 3.0 --to stereo --settings s.toml");
}
