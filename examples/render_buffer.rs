//! Decodes first-order ambisonics to 5.0 in memory: `cargo run --example render_buffer`.

use std::f32::consts::TAU;
use usat_render::{Cache, Design, Format, Processor};

const RATE: u32 = 48_000;
const BLOCK_FRAMES: usize = 256;

fn main() -> usat_render::Result<()> {
    let (from, to): (Format, Format) = ("ambix1".parse()?, "5.0".parse()?);
    let mut design = Design::default();
    design.crossovers_hz = vec![400.0];
    design.cache = Cache::in_memory();
    let mut processor = Processor::new(&design.matrix(&from, &to)?, RATE)?;

    // One second of a tone on the left: the channels are W, Y, Z and X.
    let tone = |frame: u32| 0.5 * (TAU * 1000.0 * frame as f32 / RATE as f32).sin();
    let input: Vec<f32> =
        (0..RATE).flat_map(|frame| [tone(frame), tone(frame), 0.0, 0.0]).collect();

    let channels = to.channel_count();
    let mut block = vec![0.0; BLOCK_FRAMES * channels];
    let mut output = Vec::new();
    for piece in input.chunks(BLOCK_FRAMES * from.channel_count()) {
        let frames = processor.process_interleaved(piece, &mut block)?;
        output.extend_from_slice(&block[..frames * channels]);
    }
    // The band filters look ahead, so the end is still inside, and the start is late.
    while processor.tail_frames() > 0 {
        let frames = processor.flush_interleaved(&mut block)?;
        output.extend_from_slice(&block[..frames * channels]);
    }
    output.drain(..processor.latency() * channels);

    println!("{} frames, after a latency of {}", output.len() / channels, processor.latency());
    for (channel, label) in to.labels().iter().enumerate() {
        let samples = output.iter().skip(channel).step_by(channels);
        println!(
            "{label:<3} peaks at {:.3}",
            samples.fold(0.0, |peak, sample| sample.abs().max(peak))
        );
    }
    Ok(())
}
