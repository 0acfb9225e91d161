//! Split-mono sets, and standard input and output.

use crate::fixtures::{Wav, noise};
use crate::support::*;

fn members(s: &Scratch, names: &[&str]) -> Vec<Vec<f64>> {
    let write = |(channel, name): (usize, &&str)| {
        Wav::int(24, 1, 0).write(s.path(name), 20_001, |_, frame| 0.2 * noise(channel, frame));
        s.read(name).remove(0)
    };
    names.iter().enumerate().map(write).collect()
}

#[test]
fn a_set_is_read_by_its_name_by_a_member_or_as_a_list() {
    let s = Scratch::new();
    let expected = members(
        &s,
        &["Mix.L.wav", "Mix.R.wav", "Mix.C.wav", "Mix.LFE.wav", "Mix.Ls.wav", "Mix.Rs.wav"],
    );
    for input in [
        "Mix.wav",
        "Mix.L.wav",
        "Mix.Ls.wav --from 5.1",
        "Mix.C.wav Mix.L.wav Mix.LFE.wav Mix.Ls.wav Mix.R.wav Mix.Rs.wav",
    ] {
        assert_eq!(s.render(&format!("{input} --to 5.1")), expected, "{input}");
    }
    assert_eq!(s.render("Mix.R.wav --from mono --to mono"), expected[1..2]);
    s.fails("Mix.wav --to 5.1 Mix.C.wav --force", 1, "never overwritten");
    std::fs::remove_file(s.path("Mix.Rs.wav")).unwrap();
    s.fails("Mix.wav --to 5.1 x.wav", 1, "a file may be missing");
}

#[test]
fn numbered_tracks_need_from_and_go_in_number_order() {
    let s = Scratch::new();
    let names: Vec<String> = (1..=12).map(|track| format!("Take_{track}.wav")).collect();
    let expected = members(&s, &names.iter().map(String::as_str).collect::<Vec<_>>());
    assert_eq!(s.render("Take.wav --from 7.1.4 --to 7.1.4"), expected);
    let mut by_wildcard = names.clone();
    by_wildcard.sort();
    assert_eq!(s.render(&format!("{} --from 7.1.4 --to 7.1.4", by_wildcard.join(" "))), expected);
    assert_eq!(s.render("Take_2.wav --to mono"), expected[1..2]);
    s.fails("Take_1.wav Take_2.wav Take_3.wav --to stereo x.wav", 1, "--from");
}

#[test]
fn members_that_differ_are_an_error() {
    let s = Scratch::new();
    members(&s, &["a.L.wav"]);
    for (wav, frames, words) in [
        (Wav::int(24, 1, 0), 20_000, "of one length"),
        (Wav { rate: 44_100, ..Wav::int(24, 1, 0) }, 20_001, "one rate"),
        (Wav::int(24, 2, 0), 20_001, "joined only when"),
    ] {
        s.noise("a.R.wav", &wav, frames);
        s.fails("a.L.wav a.R.wav --to stereo out.wav", 1, words).says("a.L.wav");
    }
}

#[test]
fn a_written_set_reads_back_without_from() {
    let s = Scratch::new();
    s.put(
        "room.toml",
        "[[speaker]]\nlabel = \"../up\"\nazimuth = 7\n[[speaker]]\nlabel = \"b\"\nazimuth = 99\n",
    );
    for (format, channels, name, member) in [
        ("7.1.4", 12, "a.flac", "a.Ltf.flac"),
        ("n3d3", 16, "b.wav", "b.ACN15.wav"),
        ("4+5+0", 10, "c.wav", "c.U-110.wav"),
        ("room.toml", 2, "d.wav", "d.---up.wav"),
    ] {
        s.noise("in.wav", &Wav::int(24, channels, 0), 9001);
        s.ok(&format!("in.wav --from {format} --to {format} --split {name}"));
        assert_eq!(s.render(&format!("{member} --to {format}")), s.read("in.wav"), "{format}");
    }
    assert_eq!(s.read("c.U-110.wav")[0].len(), 9001);
}

#[cfg(unix)]
#[test]
fn pipes_give_what_files_give() {
    let s = Scratch::new();
    s.noise("in.wav", &Wav::int(24, 6, 0x3F), 100_001);
    s.ok("in.wav --to 5.1 in.flac");
    for options in
        ["--to 3.0", "--to quad --crossover 500 --rate 44100", "--to stereo --loudness -24"]
    {
        let expected = s.render(&format!("in.wav {options}"));
        for input in ["in.wav", "in.flac"] {
            s.shell(&format!("cat {input} | usat-render - {options} - | cat > piped.wav")).ends(0);
            assert_eq!(s.read("piped.wav"), expected, "{input} {options}");
        }
    }
    s.shell("head -c 99999 in.wav | usat-render - --to 5.1 cut.wav")
        .ends(1)
        .says("standard input: the audio is cut");
    s.shell("cat in.wav | usat-render - --to 5.1 --gain 20 loud.wav")
        .ends(1)
        .says("a pipe cannot be rendered again");
    s.shell("usat-render - --to stereo in.wav --force < in.wav").ends(1).says("never overwritten");
    assert_eq!(s.files(), ["in.flac", "in.wav", "out.wav", "piped.wav"]);
}
