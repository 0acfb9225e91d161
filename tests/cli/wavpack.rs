//! WavPack in and out, against its own programs.

use crate::fixtures::Wav;
use crate::fixtures::adm::{self, Adm};
use crate::support::*;

#[test]
#[ignore = "needs wavpack"]
fn samples_layout_and_metadata_survive_a_round_trip() {
    let s = Scratch::new();
    s.put(
        "room.toml",
        room(&(0..100).map(|index| (3.6 * f64::from(index), 0.0)).collect::<Vec<_>>()),
    );
    for (format, wav, frames) in [
        ("ambix7", Wav::int(24, 64, 0), 30_001),
        ("room.toml", Wav::float(100, 0), 3000),
        ("7.1.4", Wav::int(32, 12, 0), 100),
        ("mono", Wav::int(24, 1, 0), 100_001),
        ("stereo", Wav::int(16, 2, 3), 1),
    ] {
        s.noise("in.wav", &Wav { extra: crate::metadata::chunks(), ..wav }, frames);
        let job = format!("in.wav --from {format} --to {format} --force");
        s.ok(&format!("{job} direct.wav"));
        s.ok(&format!("{job} out.wv"));
        s.shell("wvunpack -qy -m out.wv -o restored.wav && wvunpack -q -vv out.wv").ends(0);
        assert!(
            s.read("restored.wav") == s.read("in.wav")
                && s.render(&format!("out.wv --to {format}")) == s.read("in.wav")
        );
        let [packed, direct] = ["out.wv", "direct.wav"].map(|name| s.json(&format!("info {name}")));
        for key in [
            "format",
            "layout_source",
            "frames",
            "samples",
            "metadata",
            "time_reference",
            "warnings",
        ] {
            assert_eq!(packed[key], direct[key], "{format}");
        }
        assert_eq!(s.chunk("restored.wav", b"iXML"), s.chunk("direct.wav", b"iXML"));
    }
    s.noise("empty.wav", &Wav::int(16, 2, 3), 0);
    s.fails("empty.wav --to stereo x.wv", 1, "no audio");
}

#[test]
#[ignore = "needs wavpack"]
fn other_peoples_files_are_read_as_what_they_were_made_from() {
    let s = Scratch::new();
    s.noise("in.wav", &Wav::int(24, 6, 0x3F), 50_000);
    s.ok("in.wav --to 5.1 in.caf");
    for making in [
        "wavpack -qy -r in.wav -o a.wv",
        "wavpack -qy in.caf -o a.wv",
        "wavpack -qy -i - -o - < <(cat in.wav) > a.wv",
        "wavpack -qy -b3 -c -w Title=Rain in.wav -o a.wv",
    ] {
        s.shell(making).ends(0);
        s.assert_no_warning("a.wv --to 5.1 out.wav");
        assert!(s.read("out.wav") == s.read("in.wav"), "{making}");
    }
    assert!(s.text("out.wav").contains("Rain"));
    std::fs::remove_file(s.path("a.wvc")).unwrap();
    s.ok("a.wv --to 5.1 lossy.wav").says("lossy wavpack, by wvunpack").says("no .wvc");

    // A master's ADM usually follows its audio.
    let chunks = Adm::default().object("", &[(0.0, 1.0, adm::polar(-30.0, 0.0))]).chunks(|xml| xml);
    s.noise("master.wav", &Wav::int(16, 1, 0), 5000);
    s.edit("master.wav", |bytes| {
        bytes.extend(chunks);
        let size = bytes.len() as u32 - 8;
        bytes[4..8].copy_from_slice(&size.to_le_bytes());
    });
    s.shell("wavpack -q master.wav && mv master.wv ./@-master").ends(0);
    assert_eq!(s.render("@-master --to 5.1"), s.render("master.wav --to 5.1"));
}

#[test]
#[ignore = "needs wavpack"]
fn damage_is_an_error_and_a_batch_mends_it() {
    let s = Scratch::new();
    s.noise("in/a.wav", &Wav::int(16, 2, 3), 200_000);
    let batch = "batch in --to mono --gain 15 --container wavpack -o out";
    s.ok(batch).says("lowered");
    s.ok(batch).says("1 skipped");
    let whole = s.bytes("out/a.wv");
    s.edit("out/a.wv", |bytes| bytes[whole.len() / 2] ^= 1);
    s.fails("out/a.wv --to mono x.wav", 1, "wvunpack says");
    assert_eq!(s.render("out/a.wv --to mono --salvage")[0].len(), 200_000);
    s.ok(batch).says("1 rendered");
    s.put("out/a.wv", &whole[..whole.len() / 2]);
    s.fails("out/a.wv --to mono x.wav", 1, "cut at");
    s.ok(batch).says("1 rendered");
    assert_eq!(s.bytes("out/a.wv"), whole);
    s.ok("batch out --to stereo --loudness -23 -o again").says("again/a.wv");
}
