//! What is carried from input to output, rewritten, or dropped with a word.

use crate::fixtures::{Wav, chunk};
use crate::support::*;

const TIME_REFERENCE: u64 = 48_000 * 3600 * 20;

pub fn chunks() -> Vec<u8> {
    let mut bext = vec![0; 602];
    bext[..7].copy_from_slice(b"Reel 12");
    bext[338..346].copy_from_slice(&TIME_REFERENCE.to_le_bytes());
    bext[346] = 2;
    bext[412..414].copy_from_slice(&(-2300i16).to_le_bytes());
    let ixml = "<BWFXML><PROJECT>Salt &amp; Sea</PROJECT><LOUDNESS><LOUDNESS_VALUE>-23</LOUDNESS_VALUE></LOUDNESS><SPEED><FILE_SAMPLE_RATE>48000</FILE_SAMPLE_RATE>\
        <TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI>0</TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI><TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO>3456000000</TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO></SPEED>\
        <TRACK_LIST><TRACK><NAME>Boom</NAME></TRACK></TRACK_LIST></BWFXML>";
    let cue = [
        [1, 7, 1200].map(u32::to_le_bytes).concat(),
        b"data".to_vec(),
        [0, 0, 1200].map(u32::to_le_bytes).concat(),
    ]
    .concat();
    [
        chunk(b"bext", &bext),
        chunk(b"iXML", ixml.as_bytes()),
        chunk(b"cue ", &cue),
        chunk(b"LIST", &[b"adtl".to_vec(), chunk(b"labl", b"\x07\0\0\0Hit\0")].concat()),
        chunk(b"LIST", &[b"INFO".to_vec(), chunk(b"INAM", "Étude\0".as_bytes())].concat()),
        chunk(b"dbmd", &[1; 8]),
    ]
    .concat()
}

fn check(s: &Scratch, name: &str, scale: u64) {
    let bext = s.chunk(name, b"bext").unwrap();
    assert!(bext.starts_with(b"Reel 12"));
    assert_eq!(bext[338..346], (scale * TIME_REFERENCE).to_le_bytes());
    assert_eq!(bext[412..414], [0xFF, 0x7F]);
    assert_eq!(u64::from(word(&s.chunk(name, b"cue ").unwrap(), 24)), scale * 1200);
    let text = s.text(name);
    let stamp = scale * TIME_REFERENCE;
    for kept in [
        "Salt &amp; Sea",
        "Hit\0",
        "Étude",
        "<NAME>C</NAME>",
        &format!("_RATE>{}<", 48_000 * scale),
        &format!("_HI>{}<", stamp >> 32),
        &format!("_LO>{}<", stamp as u32),
    ] {
        assert!(text.contains(kept), "{kept}");
    }
    assert!(["LOUDNESS", "Boom", "dbmd"].iter().all(|stale| !text.contains(stale)));
}

#[test]
fn metadata_is_carried_rescaled_and_cleared_of_what_is_stale() {
    let s = Scratch::new();
    s.noise("in.wav", &Wav { extra: chunks(), ..Wav::int(24, 2, 3) }, 2000);
    s.ok("in.wav --to mono out.wav")
        .says("the dbmd chunk")
        .says("loudness figures in bext")
        .says("track list in iXML");
    check(&s, "out.wav", 1);
    s.ok("in.wav --to mono --rate 96000 fast.wav");
    check(&s, "fast.wav", 2);
}

#[test]
fn flac_holds_all_of_it_and_caf_says_what_it_cannot() {
    let s = Scratch::new();
    s.noise("in.wav", &Wav { extra: chunks(), ..Wav::int(24, 2, 3) }, 2000);
    s.ok("in.wav --to stereo a.flac");
    assert!(
        s.text("a.flac").contains("TITLE=Étude")
            && s.text("a.flac").contains("TIME_REFERENCE=3456000000")
    );
    s.ok("a.flac --to stereo --rate 96000 b.flac");
    s.ok("b.flac --to mono out.wav");
    check(&s, "out.wav", 2);
    s.ok("in.wav --to stereo a.caf").says("bext (caf has no place for it)");
    s.ok("a.caf --to stereo back.wav");
    assert!(s.text("back.wav").contains("Étude"));
}

#[test]
fn a_label_stays_text_in_ixml() {
    let s = Scratch::new();
    s.noise("in.wav", &Wav { extra: chunks(), ..Wav::int(24, 2, 3) }, 10);
    s.put("room.toml", "[[speaker]]\nlabel = \"</NAME><x>&\"\nazimuth = 0\n");
    s.ok("in.wav --to room.toml out.wav");
    assert!(s.text("out.wav").contains("<NAME>&lt;/NAME&gt;&lt;x&gt;&amp;</NAME>"));
}
