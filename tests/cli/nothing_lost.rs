//! Old files, finished work and users' text all survive.

use crate::fixtures::{Wav, chunk};
use crate::support::*;

#[cfg(unix)]
#[test]
fn force_keeps_permissions_and_respects_a_read_only_file() {
    use std::os::unix::fs::PermissionsExt;
    let s = Scratch::new();
    s.noise("in.wav", &Wav::int(16, 2, 3), 10);
    let set_mode = |mode| {
        std::fs::set_permissions(s.path("out.wav"), PermissionsExt::from_mode(mode)).unwrap()
    };
    s.put("out.wav", "old");
    set_mode(0o444);
    s.fails("in.wav --to mono out.wav --force", 1, "out.wav: it is read-only");
    assert_eq!(s.text("out.wav"), "old");
    set_mode(0o640);
    s.ok("in.wav --to mono out.wav --force");
    assert_eq!(s.path("out.wav").metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs strace"]
fn a_replacement_is_flushed_first_and_needs_no_hard_links() {
    let s = Scratch::new();
    s.noise("in.wav", &Wav::int(16, 2, 3), 10);
    let render = "usat-render in.wav --to stereo out.wav --no-cache";
    let without = "-e inject=renameat2:error=EINVAL -e inject=link,linkat:error=EPERM";
    s.shell(&format!("strace -f -o calls.txt {without} {render}")).ends(0);
    assert!(s.text("calls.txt").contains("INJECTED"));
    assert_eq!(s.read("out.wav"), s.read("in.wav"));
    s.shell(&format!("strace -f -o calls.txt -e trace=fsync,/^rename {render} --force")).ends(0);
    let calls = s.bytes("calls.txt");
    assert!(find(&calls, b"fsync") < find(&calls, b"rename"));
}

#[test]
fn an_unreadable_namesake_fails_alone_and_a_dry_run_tries_the_folder() {
    let s = Scratch::new();
    s.noise("in/a.wav", &Wav::int(16, 2, 3), 10);
    s.put("in/a.mp3", "ID3 and so on");
    s.run("batch in --to mono --out-dir all")
        .ends(1)
        .says("a.mp3: not a")
        .says("1 rendered, 0 skipped, 1 failed");
    s.put("blocked", "a file where the folder should be");
    s.fails("batch in/a.wav --to mono --out-dir blocked/deep --dry-run", 1, "0 planned");
}

#[test]
fn an_input_that_is_cut_while_it_is_read_is_damage_like_any_other() {
    let s = Scratch::new();
    let mut options = usat_render::Options::new("stereo".parse().unwrap());
    (options.threads, options.design.cache) = (1, usat_render::Cache::in_memory());
    for salvage in [false, true] {
        s.noise("in.wav", &Wav::int(16, 2, 3), 1_000_000);
        let cut = |_| {
            std::fs::File::options()
                .write(true)
                .open(s.path("in.wav"))
                .unwrap()
                .set_len(3_000_000)
                .unwrap()
        };
        options.salvage = salvage;
        match usat_render::render_with_progress(
            &[&s.path("in.wav")],
            &s.path("out.wav"),
            &options,
            &cut,
        ) {
            Ok(summary) => {
                assert!(salvage && summary.losses[0].contains("is cut at 0:00:15.6"), "{summary:?}")
            }
            Err(error) => {
                assert!(!salvage && error.to_string().contains("is cut at 0:00:15.6"), "{error}")
            }
        }
    }
}

#[test]
fn a_flac_stream_whose_rate_changes_is_refused_with_the_place() {
    let s = Scratch::new();
    s.noise("slow.wav", &Wav { rate: 24_000, ..Wav::int(16, 3, 7) }, 40_960);
    let (fast, starts) = crate::faults::flac(&s);
    s.ok("slow.wav --to 3.0 slow.flac");
    let slow = s.bytes("slow.flac");
    s.put(
        "in.flac",
        [&fast[..starts[3]], &slow[find(&slow, &[0xFF, 0xF8, 0xC7, 0x28, 3])..]].concat(),
    );
    s.fails("in.flac --to mono out.wav", 1, "from 48000 Hz to 24000 Hz").says("frame 12288");
}

#[test]
fn legacy_text_is_read_by_its_code_page_or_kept_as_it_is() {
    let s = Scratch::new();
    let shift_jis = b"\x93\x8c\x8b\x9e\x82\xcc\x89\x4a";
    let info = [
        b"INFO".to_vec(),
        chunk(b"INAM", b"\x93Caf\xe9\x94 \x96 5 \x80\0"),
        chunk(b"IART", &[shift_jis, &b"\0"[..]].concat()),
    ];
    let ixml = [
        &b"<?xml version=\"1.0\" encoding=\"Shift_JIS\"?><BWFXML><PROJECT>"[..],
        shift_jis,
        b"</PROJECT></BWFXML>",
    ];
    let extra = [chunk(b"LIST", &info.concat()), chunk(b"iXML", &ixml.concat())].concat();
    s.noise("in.wav", &Wav { extra, ..Wav::int(16, 2, 3) }, 10);
    s.ok("in.wav --to mono out.wav");
    assert!(
        s.text("out.wav").contains("“Café” – 5 €")
            && s.text("out.wav").contains("<PROJECT>東京の雨")
    );
    find(&s.chunk("out.wav", b"LIST").unwrap(), shift_jis);
    s.put("room.toml", b"name = \"M\xfcller\x92s\"\n[[speaker]]\nazimuth = 0\n");
    s.ok("layouts room.toml").says("Müller’s");
}

#[cfg(unix)]
#[test]
fn control_characters_never_reach_the_terminal() {
    let s = Scratch::new();
    let evil = "\u{1b}]0;x\u{7}\u{9b}2J";
    s.noise(&format!("in/{evil}_L.wav"), &Wav::int(16, 1, 0), 10);
    s.noise(&format!("in/{evil}_R.wav"), &Wav::int(16, 1, 0), 10);
    s.put(&format!("in/bad{evil}.wav"), "no audio");
    s.put("room.toml", "\"k\\u001b[2J\" = 1\n[[speaker]]\nazimuth = 0\n");
    for arguments in [
        format!("in/{evil}_L.wav --to mono {evil}.wav"),
        format!("info in/{evil}_L.wav in/bad{evil}.wav"),
        format!("info in/{evil}_L.wav --json"),
        "batch in --to mono -o all --dry-run".to_owned(),
        "batch in --to mono -o all".to_owned(),
        "layouts room.toml".to_owned(),
        format!("a.wav b.wav --{evil}"),
        format!("a.wav b.wav --to {evil}"),
    ] {
        let ran = s.run(&arguments);
        let all = ran.out + &ran.err;
        assert!(
            all.contains("2J") && !all.contains(|c: char| c.is_control() && c != '\n'),
            "{all:?}"
        );
    }
}
