//! How time and memory grow with the length of a file and the number of files.

use crate::fixtures::{self, Wav};
use crate::harness::{Bench, FFMPEG, same_samples, verdict};
use crate::renders::pan_and_remix;

pub fn length(bench: &Bench) {
    let job = "usat-render in.wav --to 5.1 ours.wav";
    let [(short, short_memory), (long, long_memory)] = [120, 1200].map(|seconds| {
        bench.input("in.wav", &Wav::int(24, 12, 0x2D63F), seconds);
        (bench.time(job, "ours.wav"), bench.peak_memory(job, "ours.wav"))
    });
    println!(
        "| 20 minutes of 7.1.4 to 5.1 | {long:.3} s | 2 minutes, {short:.3} s | {:.1} times as long | | 10 | {long_memory} against {short_memory} |",
        long / short
    );
}

pub fn batch(bench: &Bench) {
    bench.input("one.wav", &Wav::int(24, 6, 0x3F), 1);
    std::fs::create_dir(bench.path("in")).unwrap();
    let job = "usat-render batch in --to stereo --out-dir out --quiet";
    let [(few, few_memory), (many, many_memory)] = [0..1000, 1000..10_000].map(|numbers| {
        for number in numbers {
            std::fs::copy(bench.path("one.wav"), bench.path(&format!("in/{number}.wav"))).unwrap();
        }
        (bench.time(job, "out"), bench.peak_memory(job, "out"))
    });
    let (pan, _) = pan_and_remix(bench, "--from 5.1 --to stereo");
    std::fs::write(bench.path("loop.sh"), format!("mkdir peer; for n in $(seq 0 999); do {FFMPEG} -i in/$n.wav -af '{pan}' -c:a pcm_s24le peer/$n.wav; done")).unwrap();
    let peer = bench.time("sh loop.sh", "peer");
    assert!(same_samples(
        &fixtures::read(bench.path("out/999.wav")),
        &fixtures::read(bench.path("peer/999.wav"))
    ));
    let verdict = verdict(peer / few >= 20.0);
    println!(
        "| 1,000 one-second files, 5.1 to stereo | {few:.3} s | a loop over ffmpeg, {peer:.1} s | {:.1} | | 20{verdict} | {few_memory} |",
        peer / few
    );
    println!(
        "| 10,000 of them | {many:.3} s | 1,000, {few:.3} s | {:.1} times as long | | 10 | {many_memory} |",
        many / few
    );
}
