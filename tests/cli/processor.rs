//! Buffers in memory, against the render of a file.

use crate::fixtures::{Wav, noise};
use crate::support::*;
use usat_render::{
    Cache, Design, Detail, ErrorKind, Format, Options, Processor, ProcessorOptions, Speaker,
};

const FRAMES: usize = 20_011;

fn room() -> Format {
    let speakers = [
        Speaker::new("A", 35.0, 0.0).at_distance(1.5).with_gain(0.8),
        Speaker::new("B", -40.0, 10.0).at_distance(3.0),
        Speaker::new("C", 170.0, 0.0).at_distance(2.2),
        Speaker::silent("gap"),
        Speaker::lfe("Sub"),
    ];
    Format::from_speakers("room", speakers).unwrap()
}

fn sample(channel: usize, frame: usize) -> f32 {
    0.2 * noise(channel, frame) as f32
}

/// A processor, and the file that the same request renders.
fn beside_a_file(
    from: &str,
    to: Format,
    crossovers_hz: &[f64],
    rate: u32,
) -> (Processor, Vec<Vec<f64>>) {
    let (s, from) = (Scratch::new(), from.parse::<Format>().unwrap());
    Wav::float(from.channel_count(), 0).write(s.path("in.wav"), FRAMES, |c, f| sample(c, f).into());
    let mut options = Options::new(to.clone());
    options.design.cache = Cache::in_memory();
    options.design.crossovers_hz = crossovers_hz.to_vec();
    (options.from, options.rate, options.gain_db) = (Some(from.clone()), Some(rate), -1.5);
    usat_render::render(s.path("in.wav"), s.path("out.wav"), &options).unwrap();
    let mut own = ProcessorOptions::default();
    (own.rate, own.gain_db) = (Some(rate), -1.5);
    let matrix = options.design.matrix(&from, &to).unwrap();
    (Processor::with_options(&matrix, 48_000, &own).unwrap(), s.read("out.wav"))
}

/// Feeds blocks of these sizes in turn, and gives the interleaved output and the allocations.
fn run(processor: &mut Processor, sizes: &[usize], planar: bool) -> (Vec<f32>, u64) {
    let (inputs, outputs) = (processor.inputs(), processor.outputs());
    let (mut all, mut allocations, mut done) = (Vec::new(), 0, 0);
    for &size in sizes.iter().cycle() {
        let frames = done..FRAMES.min(done + size);
        let is_over = done == FRAMES;
        if is_over && processor.tail_frames() == 0 {
            break;
        }
        let room = if is_over { size } else { processor.output_frames(frames.len()) };
        let planes: Vec<Vec<f32>> =
            (0..inputs).map(|c| frames.clone().map(|f| sample(c, f)).collect()).collect();
        let woven: Vec<f32> =
            frames.clone().flat_map(|f| (0..inputs).map(move |c| sample(c, f))).collect();
        let (mut out_planes, mut out_woven) =
            (vec![vec![9.0; room]; outputs], vec![9.0; room * outputs]);
        let mut given = 0;
        allocations += allocation_counter::measure(|| {
            given = match (planar, is_over) {
                (true, false) => processor.process_planar(&planes, &mut out_planes),
                (true, true) => processor.flush_planar(&mut out_planes),
                (false, false) => processor.process_interleaved(&woven, &mut out_woven),
                (false, true) => processor.flush_interleaved(&mut out_woven),
            }
            .unwrap();
        })
        .count_total;
        let pick =
            |i: usize| if planar { out_planes[i % outputs][i / outputs] } else { out_woven[i] };
        all.extend((0..given * outputs).map(pick));
        done = frames.end;
    }
    (all, allocations)
}

#[test]
fn any_blocks_give_the_samples_of_a_file_render_without_allocating() {
    let named = |name: &str| name.parse::<Format>().unwrap();
    for (from, to, crossovers_hz, rate, is_late) in [
        ("7.1.4", named("5.1"), &[][..], 48_000, false),
        ("5.1", room(), &[], 48_000, false),
        ("ambix1", named("7.0"), &[400.0], 48_000, true),
        ("5.1", named("stereo"), &[], 96_000, true),
        ("5.1", named("stereo"), &[], 8000, true),
        ("ambix2", room(), &[300.0, 2000.0], 44_100, true),
    ] {
        let (mut processor, file) = beside_a_file(from, to, crossovers_hz, rate);
        assert_eq!(processor.latency() > 0, is_late);
        let mut expected = vec![0.0; processor.latency() * file.len()];
        expected
            .extend((0..file[0].len()).flat_map(|frame| file.iter().map(move |c| c[frame] as f32)));
        for (sizes, planar) in
            [(&[FRAMES][..], false), (&[1, 0, 7, 64], true), (&[1023, 5000, 2], false)]
        {
            let (got, allocations) = run(&mut processor, sizes, planar);
            assert!(got == expected, "{from} at {rate} Hz in blocks of {sizes:?}");
            assert_eq!(allocations, 0, "{from} at {rate} Hz in blocks of {sizes:?}");
            processor.reset();
        }
    }
}

#[test]
fn a_wrong_buffer_or_sample_is_refused_and_changes_nothing() {
    let matrix =
        Design::default().matrix(&"stereo".parse().unwrap(), &"3.0".parse().unwrap()).unwrap();
    assert_eq!(Processor::new(&matrix, 0).unwrap_err().kind(), ErrorKind::Usage);
    let (mut processor, mut output) = (Processor::new(&matrix, 48_000).unwrap(), [0.0; 6]);
    for input in [&[0.0; 3][..], &[0.0; 6]] {
        assert_eq!(
            processor.process_interleaved(input, &mut output).unwrap_err().kind(),
            ErrorKind::Usage
        );
    }
    assert!(processor.process_planar(&[&[0.0][..], &[]], &mut [[0.0]; 3]).is_err());
    assert!(processor.process_planar(&[[0.0]; 2], &mut [[0.0]; 2]).is_err());
    let error = processor.process_interleaved(&[0.0, 0.0, 0.0, f32::NAN], &mut output).unwrap_err();
    assert!(matches!(error.detail(), Some(Detail::Damage { frame: Some(1), .. })));
    assert_eq!(processor.process_interleaved(&[0.5, 0.25], &mut output).unwrap(), 1);
    assert_eq!(output[..3], [0.5, 0.25, 0.0]);
    assert_eq!(processor.flush_interleaved(&mut output).unwrap(), 0);
    assert!(processor.process_interleaved(&[0.5, 0.25], &mut output).is_err());
}
