//! How time and memory grow with the length of a file and the number of files.

use crate::fixtures::{self, Wav};
use crate::harness::{Bench, FFMPEG, same_samples, scaling_row, verdict};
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
    let [many_job, few_job] = [10_000, 1000].map(|count| {
        std::fs::create_dir(bench.path(&format!("in{count}"))).unwrap();
        for number in 0..count {
            let path = bench.path(&format!("in{count}/{number}.wav"));
            std::fs::copy(bench.path("one.wav"), path).unwrap();
        }
        format!("usat-render batch in{count} --to stereo --out-dir out --quiet")
    });
    let times = bench.race(&[(&many_job, "out"), (&few_job, "out")]);
    let [many_memory, few_memory] = [many_job, few_job].map(|job| bench.peak_memory(&job, "out"));
    let few = times[1];
    let (pan, _) = pan_and_remix(bench, "--from 5.1 --to stereo");
    std::fs::write(bench.path("loop.sh"), format!("mkdir peer; for n in $(seq 0 999); do {FFMPEG} -i in1000/$n.wav -af '{pan}' -c:a pcm_s24le peer/$n.wav; done")).unwrap();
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
    scaling_row("10,000 of them", "1,000", &times, 10.5, &many_memory);
}
