//! Binaural output against ffmpeg's filters, and its design against the trial in the shared data.

use crate::fixtures::{Wav, db, difference, rms};
use crate::harness::{Bench, FFMPEG, Peer, verdict};
use std::path::{Path, PathBuf};

const SECONDS: usize = 300;

pub fn all(bench: &Bench) {
    let Some(shared) = std::env::var_os("USAT_TEST_DATA").map(PathBuf::from) else {
        return eprintln!("USAT_TEST_DATA is not set, so headphones are left out");
    };
    std::fs::copy(shared.join("heads/thk_ku100_L2702.sofa"), bench.path("head.sofa")).unwrap();
    bench.input("in.wav", &Wav::int(24, 12, 0x2D63F), SECONDS);
    let sofalizer = "sofalizer=sofa=head.sofa:normalize=0:lfegain=-20:gain=12";
    bench.compare(
        "7.1.4 to binaural",
        "in.wav --to binaural --hrtf head.sofa --gain -12",
        "wav",
        &[Peer("sofalizer", format!("{FFMPEG} -i in.wav -af {sofalizer} -c:a pcm_s24le peer.wav"))],
        // It has its own angles, and lowers the sum by 3 dB for each channel.
        Some(|ours, theirs| (db(rms(&ours.concat()) / rms(&theirs.concat())) - 12.0).abs() < 3.0),
        4.0,
    );
    ambisonics(bench);
    design(bench, &shared);
}

/// ffmpeg gets our filters, and leaves their lead in.
fn ambisonics(bench: &Bench) {
    bench.input("in.wav", &Wav::int(24, 16, 0), SECONDS);
    let formats = "--from ambix3 --to binaural --hrtf head.sofa";
    bench.run(&format!("usat-render matrix {formats} -o filters.wav"));
    let map = "FL|FR|FC|BL|BR|BC|SL|SR|TFL|TFC|TFR|TBL|TBC|TBR|WL|WR";
    let graph = format!(
        "[0]channelmap=channel_layout=hexadecagonal[a];[a][1]headphone=map={map}:hrir=multich:gain=36"
    );
    let agree = |ours: &[Vec<f64>], theirs: &[Vec<f64>]| {
        let cut = |channels: &[Vec<f64>], lead: usize| {
            channels.iter().map(|own| own[lead..lead + 400_000].to_vec()).collect::<Vec<_>>()
        };
        db(difference(&cut(ours, 0), &cut(theirs, 64))) < -80.0
    };
    let peer = Peer(
        "headphone",
        format!(
            "{FFMPEG} -i in.wav -i filters.wav -filter_complex {graph} -c:a pcm_s24le peer.wav"
        ),
    );
    bench.compare(
        "ambix3 to binaural",
        &format!("in.wav {formats} --gain -12"),
        "wav",
        &[peer],
        Some(agree),
        4.0,
    );
}

/// Both design on all of one head's directions.
fn design(bench: &Bench, shared: &Path) {
    let (tools, head) = (shared.join("tools"), shared.join("heads/hutubs_pp91.sofa"));
    let script = format!(
        "import sys\nsys.path.insert(0, {tools:?})\nimport binaural_trial, ears\nbinaural_trial.optimised(ears.read_sofa({head:?}), 3)\n"
    );
    std::fs::write(bench.path("trial.py"), script).unwrap();
    std::fs::copy(head, bench.path("small.sofa")).unwrap();
    let ours = bench.time("usat-render matrix --from ambix3 --to binaural --hrtf small.sofa --rate 44100 --no-cache -o m.json", "m.json");
    let theirs = bench.time("python -B trial.py", "nothing");
    println!(
        "| A cold design at third order | {ours:.3} s | the trial, {theirs:.1} s | {:.1} | | 5{} | |",
        theirs / ours,
        verdict(theirs >= 5.0 * ours)
    );
}
