//! Our rendering of ADM beside the EBU ADM Renderer's: `cargo bench --bench ear`.
//!
//! `ear-render` must be on the PATH. With `USAT_TEST_DATA`, its ADM files are compared too.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/fixtures/mod.rs"]
mod fixtures;

use fixtures::adm::{self, Adm};
use fixtures::{Wav, db, dot, rms, unit};
use std::path::Path;
use std::process::Command;
use usat_render::{Cache, Options};

const SOURCES: usize = 1000;
/// Each position is held for 10 ms.
const HOLD: usize = 480;

/// Our channels and theirs.
fn render_both(input: &Path, layout: &str, folder: &Path) -> [Vec<Vec<f64>>; 2] {
    let mut options = Options::new(layout.parse().unwrap());
    (options.force, options.design.cache) = (true, Cache::in_memory());
    usat_render::render(input, folder.join("ours.wav"), &options).unwrap();
    let theirs = Command::new("ear-render")
        .args(["-s", layout])
        .arg(input)
        .arg(folder.join("theirs.wav"))
        .output()
        .expect("ear-render is not on the PATH");
    assert!(theirs.status.success(), "{}", String::from_utf8_lossy(&theirs.stderr));
    ["ours.wav", "theirs.wav"].map(|name| fixtures::read(folder.join(name)))
}

/// The level in dB and the energy vector of one frame of a signal at 0.5.
fn heard(channels: &[Vec<f64>], frame: usize, speakers: &[Option<[f64; 3]>]) -> (f64, [f64; 3]) {
    let energies = || {
        channels
            .iter()
            .zip(speakers)
            .filter_map(|(channel, speaker)| Some(((2.0 * channel[frame]).powi(2), (*speaker)?)))
    };
    let total: f64 = energies().map(|(energy, _)| energy).sum();
    (
        db(total.sqrt()),
        [0, 1, 2].map(|axis| {
            energies().map(|(energy, speaker)| energy * speaker[axis]).sum::<f64>() / total
        }),
    )
}

fn angle(a: [f64; 3], b: [f64; 3]) -> f64 {
    (dot(a, b) / (dot(a, a) * dot(b, b)).sqrt().max(1e-12)).clamp(-1.0, 1.0).acos().to_degrees()
}

fn jump_to(kind: &str, (azimuth, elevation): (f64, f64)) -> String {
    let position = match kind {
        "points" => adm::polar(azimuth, elevation),
        _ => adm::polar(azimuth, elevation) + "<width>60</width>",
    };
    position + "<jumpPosition>1</jumpPosition>"
}

fn generated(folder: &Path) {
    println!(
        "| Objects | Layout | Ours: level, width, error | EAR: level, width, error | Mean angle between the energy vectors | Largest level difference |\n|---|---|---|---|---|---|"
    );
    for (kind, layout) in [
        ("points", "0+5+0"),
        ("points", "4+5+0"),
        ("points", "4+7+0"),
        ("points", "9+10+3"),
        ("60° wide", "4+7+0"),
    ] {
        let elevation = |index: f64| {
            if layout == "0+5+0" {
                0.0
            } else {
                ((index + 0.5) / SOURCES as f64).asin().to_degrees()
            }
        };
        let angles: Vec<(f64, f64)> = (0..SOURCES)
            .map(|index| (137.507_76 * index as f64 % 360.0 - 180.0, elevation(index as f64)))
            .collect();
        let block = |(index, &angles): (usize, &(f64, f64))| {
            (0.01 * index as f64, 0.01, jump_to(kind, angles))
        };
        let extra = Adm::default()
            .object("", &angles.iter().enumerate().map(block).collect::<Vec<_>>())
            .chunks(|xml| xml);
        Wav { extra, ..Wav::int(24, 1, 0) }
            .write(folder.join("in.wav"), SOURCES * HOLD, |_, _| 0.5);
        let speakers = fixtures::directions(&layout.parse().unwrap());
        let both = render_both(&folder.join("in.wav"), layout, folder);
        let [ours, theirs] = both.map(|channels| {
            (0..SOURCES)
                .map(|index| heard(&channels, index * HOLD + HOLD / 2, &speakers))
                .collect::<Vec<_>>()
        });
        let mean =
            |value: &dyn Fn(usize) -> f64| (0..SOURCES).map(value).sum::<f64>() / SOURCES as f64;
        let figures = |heard: &[(f64, [f64; 3])]| {
            let width =
                mean(&|i| 0.75 * dot(heard[i].1, heard[i].1).sqrt().min(1.0).acos().to_degrees());
            let error = mean(&|i| angle(heard[i].1, unit(angles[i].0, angles[i].1)));
            format!("{:.2} dB, {width:.1}°, {error:.1}°", mean(&|i| heard[i].0.powi(2)).sqrt())
        };
        let level = ours.iter().zip(&theirs).map(|(a, b)| (a.0 - b.0).abs()).fold(0.0, f64::max);
        println!(
            "| {kind} | {layout} | {} | {} | {:.1}° | {level:.2} dB |",
            figures(&ours),
            figures(&theirs),
            mean(&|i| angle(ours[i].1, theirs[i].1))
        );
    }
}

fn recorded(corpus: &Path, folder: &Path) {
    println!(
        "\n| File, to 4+5+0 | Frames: ours, EAR's | First and last sounding frame: ours, EAR's | Our level against EAR's |\n|---|---|---|---|"
    );
    for name in [
        "ear/test_bwf.wav",
        "ebu-adm-toolbox/hoa_routing.wav",
        "ebu-adm-toolbox/silent_before_after_ds.wav",
        "generated/ear-chna-only-2oa.wav",
    ] {
        let [ours, theirs] = render_both(&corpus.join(name), "4+5+0", folder);
        let sounding = |channels: &[Vec<f64>]| {
            let frames: Vec<usize> = (0..channels[0].len())
                .filter(|&frame| channels.iter().any(|channel| channel[frame].abs() > 1e-5))
                .collect();
            format!("{} to {}", frames[0], frames[frames.len() - 1])
        };
        let level = db(rms(&ours.concat()) / rms(&theirs.concat()));
        println!(
            "| {name} | {}, {} | {}, {} | {level:+.2} dB |",
            ours[0].len(),
            theirs[0].len(),
            sounding(&ours),
            sounding(&theirs)
        );
    }
}

fn main() {
    let folder = tempfile::tempdir().unwrap();
    generated(folder.path());
    match std::env::var_os("USAT_TEST_DATA") {
        Some(data) => recorded(&Path::new(&data).join("corpus"), folder.path()),
        None => eprintln!("USAT_TEST_DATA is not set, so the recorded files are left out"),
    }
}
