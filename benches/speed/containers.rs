//! Movies against ffmpeg, and files that a child decodes against that child alone.

use crate::fixtures::Wav;
use crate::harness::{Bench, FFMPEG, Peer, same_samples, scaling_row};
use crate::renders::pan_and_remix;

const SECONDS: usize = 300;

pub fn all(bench: &Bench) {
    movies(bench);
    children(bench);
}

fn movies(bench: &Bench) {
    let job = "in.mov --to 5.1";
    let make = |seconds: usize| {
        bench.input("in.wav", &Wav::int(24, 12, 0x2D63F), seconds);
        // With a picture between them, the chunks of audio are short.
        bench.run(&format!("{FFMPEG} -y -i in.wav -f lavfi -i color=s=64x64:d={seconds} -c:a pcm_s24le -c:v mpeg4 in.mov"));
    };
    make(SECONDS / 10);
    let short = bench.peak_memory(&format!("usat-render {job} ours.wav"), "ours.wav");
    make(SECONDS);
    let (pan, _) = pan_and_remix(bench, "--from 7.1.4 --to 5.1");
    let peer = Peer("ffmpeg", format!("{FFMPEG} -i in.mov -vn -af {pan} -c:a pcm_s24le peer.wav"));
    let work = format!("7.1.4 in MOV to 5.1 (a tenth of the length takes {short})");
    bench.compare(&work, job, "wav", &[peer], Some(same_samples), 4.0);
}

/// The child's own time is that of decoding to a file.
fn children(bench: &Bench) {
    bench.input("in.wav", &Wav::int(24, 6, 0x60F), SECONDS);
    bench.run(&format!(
        "wavpack -q -m in.wav -o in.wv && {FFMPEG} -i in.wav -strict -2 in.eac3 -strict -2 in.thd"
    ));
    for (name, child) in [
        ("in.wv", "wvunpack -q -m in.wv -o peer.wav".to_owned()),
        ("in.eac3", format!("{FFMPEG} -drc_scale 0 -i in.eac3 -c:a pcm_f32le peer.wav")),
        ("in.thd", format!("{FFMPEG} -i in.thd -c:a pcm_s32le peer.wav")),
    ] {
        let job = format!("usat-render {name} --to stereo ours.wav");
        let times = bench.race(&[(&job, "ours.wav"), (&child, "peer.wav")]);
        let (work, memory) =
            (format!("5.1 {} to stereo", &name[2..]), bench.peak_memory(&job, "ours.wav"));
        scaling_row(&work, "its decoder alone", &times, 1.2, &memory);
    }
}
