//! Our files in other tools' hands, and theirs in ours.

use crate::fixtures::adm::{Adm, polar};
use crate::fixtures::{Wav, db, noise, rms};
use crate::support::*;

fn probe(s: &Scratch, name: &str, entries: &str) -> String {
    s.shell(&format!("ffprobe -v error -show_entries {entries} -of csv=p=0 {name}"))
        .ends(0)
        .out
        .trim()
        .to_owned()
}

#[test]
#[ignore = "needs ffmpeg, sox and flac"]
fn ffmpeg_sox_and_flac_read_every_container() {
    let s = Scratch::new();
    s.noise("in.wav", &Wav { extra: crate::metadata::chunks(), ..Wav::int(16, 4, 0) }, 600_001);
    for (to, name, layout) in [
        ("5.1", "a.wav", "6,5.1"),
        ("5.1", "a.flac", "6,5.1"),
        ("stereo", "b.flac", "2,stereo"),
        ("7.1", "a.caf", "8,7.1"),
        ("ambix2", "b.caf", "9,"),
        ("fuma1", "a.amb", "4,"),
    ] {
        for format in ["s16", "s24", "s32", "f32", "f64"]
            .into_iter()
            .take(if name.ends_with("flac") { 2 } else { 5 })
        {
            let options = format!("in.wav --from foa --to {to} --dither none");
            s.ok(&format!("{options} --sample-format {format} {name} --force"));
            assert!(
                probe(&s, name, "stream=channels,channel_layout").starts_with(layout),
                "{name}"
            );
            s.shell(&format!("ffmpeg -v error -y -i {name} -map_metadata -1 -fflags +bitexact -c:a pcm_f32le theirs.wav; sox {name} -n")).ends(0);
            assert_alike(
                &s.read("theirs.wav"),
                &s.render(&format!("{options} --sample-format f32")),
                if format == "s16" { 1.6e-5 } else { 2e-7 },
            );
            if name.ends_with("flac") {
                s.shell(&format!("flac -t -w {name}")).ends(0);
            }
        }
    }
    for name in ["a.wav", "a.flac"] {
        assert_eq!(probe(&s, name, "format_tags=time_reference"), "3456000000");
    }
}

#[test]
#[ignore = "needs ffmpeg, sox and flac"]
fn their_files_and_pipes_are_read_and_our_pan_string_does_our_job() {
    let s = Scratch::new();
    s.noise("in.wav", &Wav::int(24, 6, 0x3F), 50_001);
    let expected = s.render("in.wav --to stereo");
    for script in [
        "ffmpeg -v error -i in.wav -c:a pcm_s24le -f wav - | usat-render - --to stereo - | ffmpeg -v error -y -i - -c:a pcm_s24le out.wav",
        "sox in.wav -t raw - | sox -t s24 -r 48000 -c 6 - -t wav - | usat-render - --to stereo - | sox -t wav - out.wav",
        "flac -sc in.wav | flac -sdc - | usat-render - --to stereo out.wav",
        "ffmpeg -v error -i in.wav -f flac - | usat-render - --to stereo out.wav",
        "ffmpeg -v error -i in.wav -c:a pcm_s24be x.aiff; usat-render x.aiff --to stereo out.wav",
        "ffmpeg -v error -i in.wav -c:a pcm_s24le x.caf; usat-render x.caf --to stereo out.wav",
        "sox in.wav -e float x.aifc; usat-render x.aifc --from 5.1 --to stereo --sample-format s24 out.wav",
        "ffmpeg -v error -i in.wav -af \"$(usat-render matrix --from 5.1 --to stereo --export pan)\" -c:a pcm_s24le out.wav",
    ] {
        s.shell(&format!("rm out.wav; {script}")).ends(0);
        assert_alike(&s.read("out.wav"), &expected, 2.5e-7);
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn loudness_and_true_peak_agree_with_ffmpeg() {
    let s = Scratch::new();
    // It swells and pauses, so that both gates come into play.
    let envelope = |frame: usize| sine(0.13, 48_000, frame).max(0.0).powi(3);
    Wav::int(24, 8, 0x63F).write(s.path("in.wav"), 960_000, |channel, frame| {
        envelope(frame)
            * (0.1 * sine(90.0 * (channel * channel + 1) as f64, 48_000, frame)
                + 0.01 * noise(channel, frame))
    });
    for to in ["stereo", "5.1"] {
        let ours =
            s.json(&format!("in.wav --to {to} --loudness -23 --true-peak -1 out.wav --force"));
        let log = s.shell("ffmpeg -nostats -i out.wav -af ebur128=peak=true -f null -").ends(0).err;
        let last = |name: &str| {
            log.rsplit(name)
                .next()
                .unwrap()
                .split_whitespace()
                .next()
                .unwrap()
                .parse::<f64>()
                .unwrap()
        };
        assert_near(last("I:"), -23.0, 0.1001);
        assert_near(last("Peak:"), ours["true_peak_dbtp"].as_f64().unwrap(), 0.1);
    }
}

#[test]
#[ignore = "needs ear-render"]
fn the_ebu_renderer_takes_our_chna_at_its_word() {
    let s = Scratch::new();
    let systems =
        ["0+2+0", "0+5+0", "2+5+0", "4+5+0", "4+5+1", "3+7+0", "4+9+0", "9+10+3", "0+7+0", "4+7+0"];
    for (format, system) in systems.map(|name| (name, name)).into_iter().chain([
        ("7.1.4", "4+7+0"),
        ("5.0", "0+5+0"),
        ("mono", "0+5+0"),
    ]) {
        s.noise(
            "in.wav",
            &Wav::int(
                24,
                s.json(&format!("layouts {format}"))["speakers"].as_array().unwrap().len(),
                0,
            ),
            2000,
        );
        s.shell(&format!("usat-render in.wav --from {format} --to {format} ours.wav --force; ear-render -s {system} ours.wav theirs.wav")).ends(0);
        assert_alike(&s.read("theirs.wav"), &s.render(&format!("ours.wav --to {system}")), 3e-7);
    }
    // One scene in three conventions must decode alike.
    s.noise("in.wav", &Wav::int(24, 9, 0), 2000);
    let decoded = ["ambix2", "n3d2", "fuma2"].map(|format| {
        s.shell(&format!("usat-render in.wav --from ambix --to {format} ours.wav --force; ear-render -s 4+5+0 ours.wav theirs.wav")).ends(0);
        s.read("theirs.wav")
    });
    decoded[1..].iter().for_each(|other| assert_alike(other, &decoded[0], 1e-5));
}

#[test]
#[ignore = "needs ear-render"]
fn objects_have_the_timing_and_level_of_the_ebu_renderer() {
    let s = Scratch::new();
    let jump = "<jumpPosition interpolationLength=\"0.0123\">1</jumpPosition><gain>0.7</gain>";
    let blocks = [
        (0.0, 0.1003, polar(30.0, 0.0)),
        (0.1003, 0.1, polar(-110.0, 30.0)),
        (0.2003, 0.1, polar(0.0, 0.0) + jump),
        (0.35, 0.05, polar(110.0, 0.0)),
    ];
    let mut adm = Adm::default();
    adm.object("start=\"00:00:00.03125\" duration=\"00:00:00.5\"", &blocks);
    s.noise("in.wav", &Wav { extra: adm.chunks(|xml| xml), ..Wav::int(24, 1, 0) }, 30_000);
    s.shell("ear-render -s 4+5+0 in.wav theirs.wav").ends(0);
    assert!(db(rms(&s.read("theirs.wav")[9])) > -40.0);
    assert_alike(&s.render("in.wav --to 4+5+0"), &s.read("theirs.wav"), 1e-6);
}

#[test]
#[ignore = "needs Debian's ambdec package"]
fn every_preset_of_ambdec_is_read_and_written_back() {
    let s = Scratch::new();
    let presets: Vec<_> = std::fs::read_dir("/usr/share/ambdec/presets")
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|e| e == "ambdec"))
        .collect();
    assert!(presets.len() >= 60);
    for path in presets {
        std::fs::copy(&path, s.path("theirs.ambdec")).unwrap();
        s.ok("matrix --matrix theirs.ambdec -o ours.ambdec --force");
        let [theirs, ours] = ["theirs", "ours"].map(|name| {
            usat_render::Matrix::load(s.path(&format!("{name}.ambdec")))
                .unwrap()
                .fitted(Some(&"ambix3".parse().unwrap()), None)
                .unwrap()
        });
        assert_eq!(ours.crossovers_hz(), theirs.crossovers_hz());
        assert_alike(&ours.gains().concat(), &theirs.gains().concat(), 1e-8);
        // A source in front must come from the front, whatever the version and scaling.
        let (speakers, front) = (
            crate::fixtures::directions(theirs.to_format()),
            s.matrix("--from mono --to ambix3 --method direct"),
        );
        let feeds = mixed(theirs.gains().last().unwrap(), &front);
        let [x, y] = [0, 1].map(|axis| {
            feeds
                .iter()
                .zip(&speakers)
                .map(|(feed, speaker)| feed[0].powi(2) * speaker.unwrap()[axis])
                .sum::<f64>()
        });
        assert!(x > 5.0 * y.abs(), "{}", path.display());
    }
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs ffprobe, and writes 4.4 GB"]
fn past_4_gib_a_wrapped_input_is_read_and_the_output_is_whole_in_little_memory() {
    use std::os::unix::fs::FileExt;
    let s = Scratch::new();
    let (wav, frames) = (Wav::int(24, 6, 0x3F), 245_000_001);
    let header = wav.header(frames);
    // Sparse, with one last frame that is not silent.
    let file = std::fs::File::create(s.path("in.wav")).unwrap();
    file.write_all_at(&header, 0).unwrap();
    file.write_all_at(&[0x11; 18], (header.len() + 18 * (frames - 1)) as u64).unwrap();
    s.shell("ulimit -v 262144; usat-render in.wav --to 5.1 out.wav").ends(0);
    assert_eq!(probe(&s, "out.wav", "stream=duration_ts"), frames.to_string());
    assert_eq!(
        s.shell("head -c 4 out.wav; tail -c 19 out.wav").out,
        format!("RF64\0{}", "\x11".repeat(18))
    );
    assert_eq!(s.json("info out.wav")["frames"], frames);
}

#[test]
#[ignore = "needs flac and USAT_TEST_DATA"]
fn our_flac_passes_the_reference_decoder_and_is_about_as_small() {
    let s = Scratch::new();
    for kind in 0..crate::fixtures::SIGNALS {
        Wav::int(24, 2, 3).write(s.path("in.wav"), 20_011, |channel, frame| {
            crate::fixtures::awkward_signal(kind, channel, frame)
        });
        s.shell(
            "usat-render in.wav --to stereo out.flac --force; flac -sdf -w out.flac -o back.wav",
        )
        .ends(0);
        assert!(s.read("back.wav") == s.read("in.wav"), "{kind}");
    }
    for (name, format) in [
        ("wavinfo/zoom-h4n-STE-000.wav", "stereo"),
        ("wavinfo/A101_1_1.WAV", "mono"),
        ("flac-test-files/14 - wasted bits.flac", "stereo"),
        ("flac-test-files/43 - 8 channels (7.1).flac", "7.1"),
    ] {
        s.put("in", std::fs::read(shared(&format!("corpus/{name}"))).unwrap());
        s.shell(&format!("usat-render in --to {format} ours.flac --force; flac -sf -5 ours.flac -o theirs.flac; metaflac --remove-all --dont-use-padding ours.flac theirs.flac")).ends(0);
        let ratio = s.bytes("ours.flac").len() as f64 / s.bytes("theirs.flac").len() as f64;
        assert!(ratio <= 1.02, "{name}: {ratio}");
    }
}
