//! Sets of mono files, named as studios name them.

use crate::fixtures::Wav;
use crate::support::*;

const SHORT: &str = "L,R,C,LFE,Ls,Rs";

/// Writes a stem for each label: `*` in the pattern is the label, and `#` its number.
fn stems(s: &Scratch, pattern: &str, labels: &str) -> Vec<String> {
    let mut names = Vec::new();
    for (number, label) in (1..).zip(labels.split(',')) {
        let name = pattern.replace('*', label).replace('#', &format!("{number:02}"));
        s.numbered(&name, &Wav::int(24, 1, 0), number);
        names.push(name.replace(' ', "␣"));
    }
    names
}

#[test]
fn a_render_info_and_a_batch_find_the_same_set_however_it_is_named() {
    for (pattern, labels, name, to) in [
        ("Mix *.wav", "Left,Right,Center,LFE,Left Surround,Right Surround", "Mix", "5.1"),
        ("Ep1_*_24fps.wav", SHORT, "Ep1_24fps", "5.1"),
        ("*-Reel 2.wav", SHORT, "Reel 2", "5.1"),
        ("Side C 5.1_#_*.wav", SHORT, "Side C 5.1", "5.1"),
        ("# Stem (*).wav", "FL,FR,FC,Sub,SL,SR", "Stem", "5.1"),
        ("Mix.*.wav", "L,R,C,Lf,Ls,Rs", "Mix", "5.1"),
        ("Mix*.wav", "Lf,Rf,C,Lfe,Lr,Rr", "Mix", "5.1"),
        ("Mix.*.wav", "Lt,Rt", "Mix", "stereo"),
        ("bed_*.wav", "l,r,c,lfe,lrs,rrs,lss,rss,lfh,rfh,lrh,rrh", "bed", "7.1.4"),
        ("*.wav", "front_left,front_right,rear_left,rear_right", "in", "quad"),
        ("hoa.*.wav", "ACN0,ACN1,ACN2,ACN3", "hoa", "ambix1"),
    ] {
        let s = Scratch::new();
        let mut names = stems(&s, &format!("in/{pattern}"), labels);
        let expected: Vec<usize> = (1..=names.len()).collect();
        let whole = format!("in/{}.wav", name.replace(' ', "␣"));
        names.sort();
        for input in [&names[0], &names[names.len() - 1], &names.join(" "), &whole] {
            s.assert_routes(&format!("{input} --to {to}"), &expected);
            s.assert_routes(&format!("{input} --from {to} --to {to}"), &expected);
        }
        s.assert_no_warning(&format!("{whole} --to {to} out.wav"));
        assert_eq!(s.json(&format!("info {}", names[1]))["format"]["name"], to, "{pattern}");
        s.ok(&format!("batch in --to {to} --out-dir all")).says("1 rendered");
        assert_eq!(s.read(&format!("all/{name}.wav")), s.read("out.wav"));
    }
}

#[test]
fn the_summary_says_which_file_became_which_channel() {
    let s = Scratch::new();
    stems(&s, "Mix_*.wav", "Left,Right");
    s.ok("Mix.wav --to mono out.wav").says("Mix_Left.wav = L").says("Mix_Right.wav = R");
    let second = &s.json("Mix.wav --to mono out.wav --force")["sources"][1];
    assert_eq!(*second, serde_json::json!({"file": "Mix_Right.wav", "channel": 1, "label": "R"}));
}

#[test]
fn a_neighbour_that_is_left_out_is_named() {
    for (stray, channels) in
        [("Mix_Umgebung.wav", 1), ("Mix_Ls.flac", 1), ("mix_Ls.wav", 1), ("Mix_Ls.wav", 2)]
    {
        let s = Scratch::new();
        stems(&s, "in/Mix_*.wav", "L,R,C");
        s.numbered(&format!("in/{stray}"), &Wav::int(24, channels, 0), 9);
        s.noise("in/Mix_notes.wav", &Wav::int(24, 1, 0), 999);
        let words = format!("left out, though named like the input: in/{stray};");
        s.ok("in/Mix_L.wav --to 3.0 out.wav").says(&words);
        s.ok("info in/Mix.wav").says(&words);
        s.ok("batch in --to 3.0 --out-dir all").says(&words);
    }
    let s = Scratch::new();
    stems(&s, "Mix_*.wav", "L,R,C");
    s.ok("Mix_L.wav Mix_R.wav --to stereo out.wav").says("like the input: Mix_C.wav");
}

#[test]
fn a_downmix_beside_its_source_is_a_set_of_its_own() {
    let s = Scratch::new();
    stems(&s, "in/Mix.*.wav", "L,R,C,LFE,Ls,Rs,Lt,Rt");
    s.assert_routes("in/Mix.wav --to 5.1", &[1, 2, 3, 4, 5, 6]);
    s.ok("in/Mix.wav --to 5.1 out.wav --force").says("in/Mix.Lt.wav, in/Mix.Rt.wav");
    s.assert_routes("in/Mix.Rt.wav --to stereo", &[7, 8]);
    s.ok("batch in --to stereo --out-dir all").says("all/Mix.LtRt.wav").says("2 rendered");
}

#[test]
fn several_sets_in_one_folder_stay_apart() {
    let s = Scratch::new();
    for pattern in ["in/Take1_*.wav", "in/Take2_*.wav", "in/Mix_2.0_*.wav"] {
        stems(&s, pattern, "L,R");
    }
    stems(&s, "in/Mix_5.1_*.wav", SHORT);
    s.ok("batch in --to stereo --out-dir all").says("4 rendered");
    s.assert_no_warning("in/Take1_L.wav --to stereo out.wav");
}

#[test]
fn letters_give_the_order_and_the_caller_the_scaling() {
    let s = Scratch::new();
    stems(&s, "Take_*.wav", "W,X,Y,Z");
    s.assert_routes("Take_W.wav --from ambix1 --to ambix1", &[1, 3, 4, 2]);
    s.assert_routes(
        "Take_Z.wav Take_W.wav Take_X.wav Take_Y.wav --from fuma --to fuma1",
        &[1, 2, 3, 4],
    );
    s.fails("Take_W.wav --to ambix1 x.wav", 1, "--from can be ambix1, n3d1, fuma1");
}

#[test]
fn a_batch_reads_back_every_set_that_we_split() {
    let s = Scratch::new();
    s.put(
        "room.toml",
        "[[speaker]]\nlabel = \"door\"\nazimuth = 7\n[[speaker]]\nlabel = \"desk\"\nazimuth = 99\n",
    );
    for (format, channels) in [("fuma1", 4), ("fuma3", 16), ("room.toml", 2)] {
        s.numbered("in.wav", &Wav::int(24, channels, 0), 1);
        let folder = s.path(&format!("s{channels}/a.wav"));
        s.ok(&format!("in.wav --from {format} --to {format} --split {}", folder.display()));
        s.ok(&format!("batch s{channels} --to {format} --out-dir all --force")).says("1 rendered");
        assert_eq!(s.read("all/a.wav"), s.read("in.wav"));
    }
}

#[test]
fn clips_that_only_have_similar_names_are_just_files() {
    let s = Scratch::new();
    s.noise("in/Door_Left.wav", &Wav::int(16, 1, 0), 500);
    s.noise("in/Door_Right.wav", &Wav::int(16, 1, 0), 700);
    assert_eq!(s.json("info in/Door_Left.wav")["channels"], 1);
    s.ok("batch in --to stereo --out-dir all").says("2 rendered");
    s.fails("in/Door_Left.wav --to stereo out.wav", 1, "--from mono takes one file alone");
    // One short stem among its equals is a fault.
    stems(&s, "cut/Mix_*.wav", SHORT);
    s.noise("cut/Mix_C.wav", &Wav::int(24, 1, 0), 10);
    s.fails("batch cut --to stereo --out-dir all", 1, "of one length");
}

#[test]
fn members_of_different_renders_are_refused_and_foreseen() {
    let s = Scratch::new();
    s.numbered("in.wav", &Wav::int(24, 6, 0x3F), 1);
    s.ok("in.wav --to 5.1 --split Mix.wav");
    s.ok("in.wav --to stereo --split Mix.wav --force")
        .says("remain: Mix.C.wav, Mix.LFE.wav, Mix.Ls.wav, Mix.Rs.wav");
    s.fails("Mix.wav --to 5.1 out.wav", 1, "different renders");
    s.ok("Mix.wav --from 5.1 --to 5.1 out.wav")
        .says("warning: the files come from different renders");
}

#[test]
fn a_forgotten_output_name_never_costs_a_stem() {
    let s = Scratch::new();
    let labelled = stems(&s, "Mix.*.wav", SHORT);
    let numbered = stems(&s, "Take_#.wav", "a,b,c");
    for inputs in [
        labelled[..3].join(" "),
        labelled.join(" "),
        labelled[..2].join(" ") + " --from mono",
        numbered.join(" ") + " --from stereo",
    ] {
        for force in ["", "--force"] {
            let ran =
                s.fails(&format!("{inputs} --to stereo {force}"), 1, "the output name is missing");
            assert!(!ran.err.contains("--force"), "{}", ran.err);
        }
    }
    assert_eq!(s.read("Mix.C.wav")[0][0] * 64.0, 3.0);
}

#[test]
fn names_that_contradict_the_assumed_order_are_refused() {
    let s = Scratch::new();
    let names = stems(&s, "Mix_*.wav", "C,L,Rechts");
    s.fails(&format!("{} --from 3.0 --to 3.0 out.wav", names.join(" ")), 1, "--in-order");
    s.assert_routes(
        &format!("{} --from 3.0 --in-order C,L,R --to 3.0", names.join(" ")),
        &[2, 3, 1],
    );
}
