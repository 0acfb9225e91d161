//! Knowing the layout of an input, and marking that of an output.

use crate::fixtures::{Wav, adm::Adm, chunk};
use crate::support::*;
use usat_render::Format;

fn ixml(functions: &str) -> Vec<u8> {
    let functions: Vec<String> = functions.split(' ').map(|own| format!("{own}-GENERIC")).collect();
    ixml_tracks("FUNCTION", &functions.iter().map(String::as_str).collect::<Vec<_>>())
}

#[test]
fn evidence_is_trusted_in_order_and_info_says_which() {
    let s = Scratch::new();
    s.noise("in.wav", &Wav::int(24, 4, 0x33), 10);
    s.ok("in.wav --to 3.0.1-irr own.wav").says("also stamp on first-order ambisonics");
    let evidence = [
        (Vec::new(), "quad (by the channel mask)"),
        (ixml("ACN0 ACN1 ACN2 ACN3"), "ambix1 (by the iXML track list)"),
        (
            Adm::default().common(0x4_0011, &[0x101, 0x102, 0x103, 0x104]).chunks(|xml| xml),
            "n3d1 (by the ADM metadata)",
        ),
    ];
    let mut extra = Vec::new();
    for (chunks, expected) in evidence {
        extra.extend(chunks);
        s.noise("in.wav", &Wav { extra: extra.clone(), ..Wav::int(24, 4, 0x33) }, 10);
        s.ok("info in.wav").says(expected);
    }
    extra.extend(chunk(b"usat", &s.chunk("own.wav", b"usat").unwrap()));
    let audio = s.read("own.wav");
    Wav { extra, ..Wav::int(24, 4, 0) }
        .write(s.path("in.wav"), 10, |channel, frame| audio[channel][frame]);
    s.ok("info in.wav").says("3.0.1-irr (by the usat-render chunk)");
    s.ok("in.wav --from fuma --to stereo out.wav")
        .says("fuma1 (by --from)")
        .says("overrides the usat-render chunk");
}

#[test]
fn an_unlabelled_file_is_never_guessed_above_two_channels() {
    let s = Scratch::new();
    s.noise("in.wav", &Wav::int(16, 4, 0), 10);
    s.fails("in.wav --to 5.1 out.wav", 1, "in.wav: nothing in it says")
        .says("--from can be 3.1, quad, 3.0.1-irr, ambix1, n3d1, fuma1");
    s.noise("in.wav", &Wav::int(16, 9, 0x3F), 10);
    s.fails("in.wav --to 5.1 out.wav", 1, "--from");
    s.noise("in.wav", &Wav::int(16, 2, 0), 10);
    s.ok("in.wav --to 5.1 out.wav").says("stereo (by the channel count)").says("1=L 2=R");
}

#[test]
fn every_built_in_format_comes_back_without_from() {
    let s = Scratch::new();
    for format in Format::built_in() {
        let name = format.name();
        s.noise("in.wav", &Wav::int(24, format.labels().len(), 0), 3);
        assert_eq!(
            s.render(&format!("in.wav --from {} --to {name}", name.to_uppercase())),
            s.read("in.wav")
        );
        assert_eq!(
            usat_render::inspect(s.path("out.wav")).unwrap().format.unwrap().labels(),
            format.labels()
        );
        // Without our chunk, what other tools read must not say anything else.
        s.edit("out.wav", |bytes| {
            let at = find(bytes, b"usat");
            bytes[at..at + 4].copy_from_slice(b"JUNK");
        });
        if usat_render::inspect(s.path("out.wav")).unwrap().format.is_some() {
            s.ok(&format!("out.wav --to {name} again.wav --force"));
            assert_eq!(s.read("again.wav"), s.read("in.wav"), "{name}");
        }
    }
}

#[test]
fn masks_are_written_only_where_they_are_true() {
    let s = Scratch::new();
    s.noise("in.wav", &Wav::int(24, 1, 4), 3);
    for (to, mask) in [
        ("5.1", 0x3F),
        ("7.1.4", 0x2D63F),
        ("4+7+0", 0),
        ("4+7+0 --out-order wav", 0x2D63F),
        ("5.1 --out-order film", 0),
        ("foa", 0),
        ("3.0.1-irr", 0),
    ] {
        s.render(&format!("in.wav --to {to}"));
        assert_eq!(word(&s.chunk("out.wav", b"fmt ").unwrap(), 20), mask, "{to}");
    }
    s.ok("in.wav --to 3.1 out.flac");
    assert!(s.text("out.flac").contains("WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0x000F"));
}

#[test]
fn channel_orders_apply_on_both_sides() {
    let s = Scratch::new();
    s.noise("in.wav", &Wav::int(24, 8, 0), 50);
    let input = s.read("in.wav");
    let picked = |channels: [usize; 8]| channels.map(|channel| input[channel].clone());
    s.ok("in.wav --from 7.1 --in-order film --to 7.1 out.wav")
        .says("1=L 2=C 3=R 4=Lss 5=Rss 6=Lrs 7=Rrs 8=LFE");
    assert_eq!(s.read("out.wav"), picked([0, 2, 1, 7, 5, 6, 3, 4]));
    assert_eq!(
        s.render("in.wav --from 7.1 --to 7.1 --out-order smpte"),
        picked([0, 1, 2, 3, 6, 7, 4, 5])
    );
    // Naming the format again does not undo the order that the file states.
    s.ok("out.wav --from 7.1 --to 7.1 back.wav");
    assert_eq!(s.read("back.wav"), input);
    assert_eq!(
        s.render("in.wav --from 7.1 --to 7.1 --out-order lfe,R,L,C,Lss,Rss,Lrs,Rrs"),
        picked([3, 1, 0, 2, 6, 7, 4, 5])
    );
    // Nuendo's Ls is the rear pair.
    s.noise("in.wav", &Wav { extra: ixml("L R C LFE Sl Sr Ls Rs"), ..Wav::int(24, 8, 0x63F) }, 50);
    assert_eq!(s.render("in.wav --to 7.1"), picked([0, 1, 2, 3, 6, 7, 4, 5]));
}

#[test]
fn layouts_lists_names_and_shows_angles() {
    let s = Scratch::new();
    s.ok("layouts").says("9+10+3").says("fuma3").says("7.0.4-paper");
    s.ok("layouts 3.0.1-IRR").says("4  T        azimuth    0.0  elevation  80.0");
    assert_eq!(s.json("layouts 22.2")["speakers"].as_array().unwrap().len(), 24);
}
