//! Makes the audio files in this folder: `cargo run --release --example make-test-audio`.
//!
//! Two synthetic stems are written, and the rest is rendered from them by the classic methods.

use std::error::Error;
use std::f64::consts::TAU;
use std::path::Path;
use usat_render::{Method, Options, render};

const RATE: u32 = 48_000;

fn write_stem(path: &Path, seconds: f64, mut sample: impl FnMut(f64) -> f64) -> hound::Result<()> {
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: RATE,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let mut writer = hound::WavWriter::create(path, spec)?;
    for frame in 0..(seconds * f64::from(RATE)) as u32 {
        writer.write_sample((32767.0 * sample(f64::from(frame) / f64::from(RATE))) as i16)?;
    }
    writer.finalize()
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("test-audio");
    // Bursts of soft noise are easy to place by ear.
    let (mut state, mut smoothed) = (1u32, 0.0);
    write_stem(&folder.join("pulses.wav"), 1.0, |time| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        smoothed += 0.3 * (f64::from(state as i32) / 2f64.powi(31) - smoothed);
        0.4 * smoothed * (TAU * 4.0 * time).sin().powi(2)
    })?;
    write_stem(&folder.join("chime.wav"), 0.75, |time| {
        let partials: f64 = [660.0, 1650.0, 2770.0].iter().map(|hz| (TAU * hz * time).sin()).sum();
        0.12 * partials * (-9.0 * time).exp()
    })?;
    for (name, format, method) in [
        ("orbit-7.0.4.wav", "7.0.4", Method::Remap),
        ("scene-ambix2.wav", "ambix2", Method::Direct),
        ("mix-5.1.flac", "5.1", Method::Remap),
    ] {
        let mut options = Options::new(format.parse()?);
        options.design.method = method;
        options.force = true;
        println!("{}", render(folder.join("scene.toml"), folder.join(name), &options)?);
    }
    Ok(())
}
