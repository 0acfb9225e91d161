//! Makes the audio files in this folder: `cargo run --release --example make-test-audio`.
//!
//! Two synthetic stems are written, and the rest is made from them, by the classic methods or as they are.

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

fn read_stem(path: &Path) -> hound::Result<Vec<i16>> {
    hound::WavReader::open(path)?.samples().collect()
}

/// The audio of the Atmos master, as CAF: a 5.1 bed with the chime in its centre, then the pulses.
fn master_audio(folder: &Path) -> hound::Result<Vec<u8>> {
    const TRACKS: u32 = 7;
    const LITTLE_ENDIAN: u32 = 2;
    let (chime, pulses) =
        (read_stem(&folder.join("chime.wav"))?, read_stem(&folder.join("pulses.wav"))?);
    // The data chunk opens with a count of edits.
    let mut data = vec![0; 4];
    for (frame, &pulse) in pulses.iter().enumerate() {
        let centre = chime.get(frame).map_or(0, |sample| sample / 2);
        data.extend([0, 0, centre, 0, 0, 0, pulse].map(i16::to_le_bytes).concat());
    }
    // Flags, bytes and frames in a packet, channels, bits.
    let fields = [LITTLE_ENDIAN, 2 * TRACKS, 1, TRACKS, 16].map(u32::to_be_bytes).concat();
    let description = [&f64::from(RATE).to_be_bytes()[..], b"lpcm", &fields].concat();
    let chunk =
        |name: &[u8], body: &[u8]| [name, &(body.len() as u64).to_be_bytes(), body].concat();
    Ok([b"caff\0\x01\0\0".to_vec(), chunk(b"desc", &description), chunk(b"data", &data)].concat())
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
    std::fs::write(folder.join("master.atmos.audio"), master_audio(&folder)?)?;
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
