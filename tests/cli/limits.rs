//! Each limit of `docs/limits.md` is refused at once, under a cap on memory.
#![cfg(target_os = "linux")]

use crate::fixtures::adm::Adm;
use crate::fixtures::{Wav, chunk};
use crate::support::*;

#[track_caller]
fn refused(s: &Scratch, arguments: &str, words: &str) {
    let ran = s.shell(&format!("ulimit -v 262144; usat-render {arguments}")).says(words);
    assert!(matches!(ran.code, Some(1 | 2)), "{}", ran.err);
}

#[test]
fn audio_files_and_options() {
    let s = Scratch::new();
    let stereo = Wav::int(16, 2, 3);
    let with = |extra: Vec<u8>| Wav { extra, ..stereo.clone() };
    let xml =
        |body: String| with(Adm::default().common(0x1_0002, &[1, 2]).chunks(|_| body.clone()));
    for (wav, options, words) in [
        (Wav::int(16, 257, 0), "", "257 channels are outside the limits of 1 to 256"),
        (Wav { rate: 1_536_001, ..stereo.clone() }, "", "1 to 1536000 Hz"),
        (Wav { rate: 5_000, ..stereo.clone() }, "--rate 768000", "a factor of 128"),
        (Wav { rate: 192_000, ..stereo.clone() }, "--rate 1000", "a factor of 128"),
        (Wav { rate: 96_000, ..stereo.clone() }, "--rate 96001", "too little in common"),
        (stereo.clone(), "--rate 768001", "1000 to 768000"),
        (stereo.clone(), "--gain 121", "-120 to 120"),
        (stereo.clone(), "--crossover 39", "40"),
        (Wav { rate: 7_999, ..stereo.clone() }, "--loudness -23", "8000 Hz or more"),
        (with(chunk(b"bext", &vec![0; 33 << 20])), "", "more metadata than the limit of 32 MiB"),
        (with(chunk(b"abcd", &[]).repeat(10_001)), "", "more chunks than the limit"),
        (xml("<a>".repeat(65)), "", "limit of 64"),
        (xml(format!("<a>{}</a>", "x".repeat(2 << 20))), "", "1048576 bytes"),
        (xml(format!("<audioObject>{}</audioObject>", "<b/>".repeat(200_001))), "", "200000"),
    ] {
        s.noise("in.wav", &wav, 1);
        refused(&s, &format!("in.wav --to mono out.wav {options}"), words);
    }
    refused(&s, "layouts ambix8", "ambix");
    refused(&s, &format!("{} --to mono out.wav", "in.wav ".repeat(257)), "1 to 256 files");
}

#[test]
fn text_files() {
    let s = Scratch::new();
    s.noise("a.wav", &Wav::int(16, 1, 4), 10);
    let filled = |unit: &str| unit.repeat((15 << 20) / unit.len());
    let scene = |keyframes: &str| {
        format!(
            "[[stem]]\nfile = \"a.wav\"\nkeyframes = [{{time = 0, azimuth = 0}}, {keyframes}]\n"
        )
    };
    let sweeps: String = (1..=11)
        .map(|time| format!("{{time = {time}, azimuth = {}}},", time % 2 * 1_000_000))
        .collect();
    let (layout, render) = ("layouts ?", "? --to quad out.wav");
    for (name, text, command, words) in [
        ("a.toml", room(&vec![(0.0, 0.0); 257]), layout, "limit of 256"),
        ("a.toml", filled("[[speaker]]\nazimuth = 1\n"), layout, "limit of"),
        ("a.toml", format!("speaker = [{}]", filled("{},")), layout, "limit of"),
        ("a.toml", "\n".repeat(17 << 20), layout, "limit of 16 MiB"),
        ("a.toml", "[[speaker]]\nazimuth = 0\ndistance = 201\n".to_owned(), layout, "0.01 to 200"),
        (
            "a.json",
            format!("{{\"GenericLayout\": {{\"Elements\": [{}{{}}]}}}}", filled("{},")),
            layout,
            "limit of",
        ),
        ("a.yaml", filled("- {channel: 0}\n"), layout, "limit of"),
        (
            "a.ambdec",
            format!("/version 3\n/speakers/{{\n{}", filled("add_spkr a 1 0 0\n")),
            layout,
            "limit of",
        ),
        ("a.csv", filled("1,"), "matrix --matrix ?", "limit of"),
        ("a.csv", filled("1\n"), "matrix --matrix ?", "limit of"),
        ("a.csv", "2000000\n".to_owned(), "matrix --matrix ?", "1000000"),
        (
            "a.toml",
            "[[cloud]]\nshape = \"sphere\"\ncount = 4000000000\n".to_owned(),
            "matrix --from foa --to quad --settings ?",
            "line 1: 4000000000 directions",
        ),
        ("a.toml", filled("[[stem]]\nfile = \"a.wav\"\n"), render, "limit of 256"),
        ("a.toml", scene(&sweeps), render, "10000000"),
        ("a.toml", scene("{time = 86401, azimuth = 9}"), render, "86400"),
    ] {
        s.put(name, text);
        refused(&s, &command.replace('?', name), words);
    }
}

#[test]
fn no_size_in_a_header_causes_a_matching_allocation() {
    let s = Scratch::new();
    for id in [b"fmt ", b"data", b"iXML", b"chna", b"axml", b"usat"] {
        s.noise(
            "in.wav",
            &Wav {
                extra: [b"iXML", b"chna", b"axml", b"usat"].map(|id| chunk(id, b"  ")).concat(),
                ..Wav::int(16, 2, 3)
            },
            10,
        );
        s.edit("in.wav", |bytes| {
            let at = find(bytes, id) + 4;
            bytes[at..at + 4].copy_from_slice(&0xF000_0000u32.to_le_bytes());
        });
        for input in ["in.wav", "- < in.wav"] {
            s.shell(&format!(
                "ulimit -v 262144; usat-render {input} --from stereo --to mono out.wav"
            ))
            .ends(1)
            .says("error: ");
        }
    }
}
