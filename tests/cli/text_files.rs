//! Text files as people save them, and the layout files of other tools.

use crate::support::*;
use serde_json::json;

pub const EAR: &str = "speakers:\n- {channel: 3, names: [M-110, Rs], position: {az: -100, el: 5, r: 2}}\n- {channel: 0, names: M+030, position: {az: 25, el: 0, r: 3}, gain_linear: 0.5}\n- {channel: 1, names: LFE1}\n";

fn variants(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let marked = format!("\u{feff}{text}");
    let spaced = format!("Studio B, as measured\n\n{}\n\n", text.replace('\n', " \n\n"));
    let mut all = vec![
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
    ];
    all.extend(
        [marked, text.replace('\n', "\r\n"), text.replace('\n', "\r"), text.to_uppercase(), spaced]
            .map(String::into_bytes),
    );
    all
}

#[test]
fn layouts_settings_and_csv_give_one_result_however_they_are_saved() {
    let s = Scratch::new();
    let layout = "[[speaker]]\nlabel = \"A\"\nazimuth = 22.5\n[[speaker]]\nlabel = \"B\"\nazimuth = -40\nelevation = 7.5\n[[speaker]]\nlabel = \"SUB\"\nlfe = true\n";
    for (name, text, local, arguments) in [
        ("f.toml", layout, layout.replace(".5", ",5;"), "--from 5.1 --to f.toml"),
        (
            "f.toml",
            "preset = \"coherent\"\n[cost]\nenergy = 0.5\n",
            "preset = \"coherent\"\n[cost]\nenergy = 0,5\n".to_owned(),
            "--from 5.1 --to quad --settings f.toml",
        ),
        ("f.csv", "0.5,-1e-1,0\n0,1,0.25\n", "0,5;-0,1;0\n0;1;0,25\n".to_owned(), "--matrix f.csv"),
    ] {
        s.put(name, text);
        let expected = s.matrix(arguments);
        for variant in variants(text).into_iter().chain(variants(&local)) {
            s.put(name, &variant);
            assert_eq!(s.matrix(arguments), expected, "{}", String::from_utf8_lossy(&variant));
        }
    }
}

#[test]
fn a_slip_of_the_hand_names_its_line() {
    let s = Scratch::new();
    for (text, words) in [
        (
            "[[speaker]]\nazimuth = 30\n\n[[speaker]]\nazimut = 10\n",
            "f.toml: line 5 (azimut = 10): unknown field",
        ),
        (
            "[[speaker]]\nazimuth = 30\n[[speaker]]\nazimuth = 0\nelevation = 120\n",
            "f.toml: line 3: speaker '2' has elevation 120",
        ),
        ("[[speaker]]\nazimuth = 1.000,5\n", "line 2"),
        ("[[speaker]]\nazimuth = nan\n", "azimuth NaN"),
        ("[[speaker]]\nlabel = \"L\"\n", "needs an azimuth"),
        ("[[speaker]]\nazimuth = 1\ndistance = 2\n[[speaker]]\nazimuth = 9\n", "give all or none"),
        ("version = 2\n", "version 2 is unknown"),
    ] {
        s.put("f.toml", text);
        s.fails("layouts f.toml", 1, words);
    }
    s.put("f.toml", "[[zone]]\nazimuth = [-22,5, 22,5]\nweight = 2\n");
    s.fails(
        "matrix --from foa --to quad --settings f.toml",
        1,
        "line 1: [-22.0, 5.0, 22.0, 5.0] is not a pair",
    );
}

#[test]
fn layouts_of_other_tools_keep_their_channel_numbers() {
    let s = Scratch::new();
    s.put("ear.yaml", EAR);
    assert_eq!(
        s.json("layouts ear.yaml")["speakers"],
        json!([
            {"label": "M+030", "azimuth": 25.0, "elevation": 0.0, "distance": 3.0, "gain": 0.5},
            {"label": "LFE1", "lfe": true},
            {"label": "unused3", "silent": true},
            {"label": "M-110", "azimuth": -100.0, "elevation": 5.0, "distance": 2.0},
        ])
    );
    let speaker = |channel: u32, azimuth: u32, imaginary: bool| json!({"Azimuth": azimuth, "Elevation": 0, "Radius": 1, "IsImaginary": imaginary, "Channel": channel, "Gain": 1});
    s.put("iem.json", json!({"LoudspeakerLayout": {"Loudspeakers": [speaker(3, 330, false), speaker(9, 180, true), speaker(1, 30, false)]}}).to_string());
    assert_eq!(s.matrix("--from stereo --to iem.json"), [[1.0, 0.0], [0.0, 0.0], [0.0, 1.0]]);
}

#[test]
fn ambdec_columns_follow_the_version() {
    let s = Scratch::new();
    for (channels, row) in [
        ("/version 3\n/dec/chan_mask b", "1 2 3"),
        ("/version 2\n/dec/hor_order 1\n/dec/ver_order 0", "1 3 2"),
    ] {
        s.put("d.ambdec", format!("{channels}\n/dec/freq_bands 1\n/dec/coeff_scale fuma\n/speakers/{{\nadd_spkr LF 2 45 0 # front\n/}}\n/matrix/{{\norder_gain 1 0.5 0 0\nadd_row {row}\n/}}\n/end\n"));
        assert_alike(
            &s.matrix("--matrix d.ambdec --from ambix1"),
            &[vec![0.5f64.sqrt(), 1.0, 0.0, 1.5]],
            1e-12,
        );
        s.ok("layouts d.ambdec").says("LF       azimuth   45.0");
    }
}
