//! ADM masters. Every track holds a steady 0.5, so the output shows the gains.

use crate::fixtures::adm::{Adm, cartesian, clock, polar};
use crate::fixtures::{Wav, chunk};
use crate::support::*;

fn write(s: &Scratch, adm: &Adm, edit: impl FnOnce(String) -> String) {
    Wav { extra: adm.chunks(edit), ..Wav::float(adm.tracks, 0) }.write(
        s.path("in.wav"),
        19_200,
        |_, _| 0.5,
    );
}

fn one_object(inner: String) -> Adm {
    Adm::default().object("", &[(0.0, 0.4, inner)]).clone()
}

/// The gains of one steady object.
fn gains(s: &Scratch, inner: String, to: &str) -> Vec<f64> {
    write(s, &one_object(inner), |xml| xml);
    s.render(&format!("in.wav --to {to}")).iter().map(|channel| 2.0 * channel[100]).collect()
}

#[track_caller]
fn assert_gains(got: &[f64], expected: &[f64]) {
    assert_alike(&[got.to_vec()], &[expected.to_vec()], 1e-6);
}

#[test]
fn blocks_glide_jump_and_keep_the_objects_own_time() {
    let s = Scratch::new();
    let blocks = [
        (0.0, 0.05, polar(30.0, 0.0)),
        (0.05, 0.05, polar(-30.0, 0.0)),
        (
            0.1,
            0.05,
            polar(30.0, 0.0)
                + "<jumpPosition interpolationLength=\"0.01\">1</jumpPosition><gain>0.5</gain>",
        ),
        (
            0.15,
            0.05,
            polar(-30.0, 0.0) + "<jumpPosition>1</jumpPosition><gain gainUnit=\"dB\">-20</gain>",
        ),
        (0.25, 0.1, polar(30.0, 0.0)),
    ];
    write(
        &s,
        Adm::default()
            .object(&format!("start=\"{}\" duration=\"{}\"", clock(0.05), clock(0.3)), &blocks),
        |xml| xml,
    );
    let out = s.render("in.wav --to stereo");
    for frame in 0..19_200 {
        let along = |start: i32, length: f64| f64::from(frame - start) / length;
        let expected = match frame {
            2400..4800 | 14_400..16_800 => [1.0, 0.0],
            4800..7200 => [1.0 - along(4800, 2400.0), along(4800, 2400.0)],
            7200..7680 => [0.5 * along(7200, 480.0), 1.0 - along(7200, 480.0)],
            7680..9600 => [0.5, 0.0],
            9600..12_000 => [0.0, 0.1],
            _ => [0.0, 0.0],
        };
        assert_gains(&[2.0 * out[0][frame as usize], 2.0 * out[1][frame as usize]], &expected);
    }
}

#[test]
fn a_room_corner_is_the_corner_speaker() {
    let s = Scratch::new();
    for (position, to, channel) in [
        ([-1.0, 1.0, 0.0], "7.1.4", 0),
        ([1.0, -1.0, 0.0], "7.1.4", 5),
        ([1.0, -1.0, 0.0], "5.1", 5),
        ([-1.0, -1.0, 1.0], "5.1.4", 8),
        ([1.0, 1.0, 1.0], "4+5+0", 7),
    ] {
        assert_near(gains(&s, cartesian(position), to)[channel], 1.0, 1e-6);
    }
    let half = 0.5f64.sqrt();
    assert_gains(&gains(&s, cartesian([0.0; 3]), "7.0"), &[0.0, 0.0, 0.0, 0.0, 0.0, half, half]);
}

#[test]
fn lock_divergence_and_extent_shape_the_gains() {
    let s = Scratch::new();
    assert_gains(
        &gains(&s, polar(40.0, 10.0) + "<channelLock>1</channelLock>", "5.0"),
        &[1.0, 0.0, 0.0, 0.0, 0.0],
    );
    assert!(
        gains(&s, polar(50.0, 0.0) + "<channelLock maxDistance=\"0.1\">1</channelLock>", "5.0")[3]
            > 0.1
    );
    let (half, third) = (0.5f64.sqrt(), 3f64.sqrt().recip());
    assert_gains(
        &gains(
            &s,
            polar(0.0, 0.0) + "<objectDivergence azimuthRange=\"30\">0.5</objectDivergence>",
            "3.0",
        ),
        &[third; 3],
    );
    assert_gains(
        &gains(
            &s,
            cartesian([0.0, 1.0, 0.0])
                + "<objectDivergence positionRange=\"1\">1</objectDivergence>",
            "3.0",
        ),
        &[half, half, 0.0],
    );
    for (position, depth, sizes) in [
        (polar(0.0, 0.0), 0.0, [0.0, 20.0, 90.0, 360.0]),
        (cartesian([0.0, 1.0, 0.0]), 1.0, [0.0, 0.2, 0.5, 1.0]),
    ] {
        let spreads = sizes.map(|size| {
            gains(
                &s,
                format!(
                    "{position}<width>{size}</width><height>{size}</height><depth>{}</depth>",
                    depth * size
                ),
                "7.0.4",
            )
        });
        assert!(
            spreads.is_sorted_by(|narrow, wide| narrow[2] > wide[2] && narrow[5] <= wide[5]),
            "{spreads:?}"
        );
        assert!(spreads[1][7] > 0.0 && spreads[3][5] > 0.0);
        for spread in spreads {
            assert_near(spread.iter().map(|gain| gain * gain).sum(), 1.0, 1e-6);
            assert_near(spread[0], spread[1], 1e-6);
        }
    }
}

#[test]
fn beds_and_hoa_go_through_their_matrices_beside_the_objects() {
    let s = Scratch::new();
    let mut adm = Adm::default();
    adm.common(0x1_000f, &[1, 2, 3, 4, 0x0a, 0x0b, 0x1c, 0x1d])
        .common(0x4_0021, &[0x201, 0x202, 0x203, 0x204])
        .object("", &[(0.0, 1.0, polar(0.0, 0.0))]);
    s.noise("in.wav", &Wav { extra: adm.chunks(|xml| xml), ..Wav::float(13, 0) }, 3000);
    // A preset shapes only matrices, so it sends the speakers through one too.
    for lfe in ["keep", "fold:-3"] {
        let bed = s.matrix(&format!("--from 0+7+0 --to 5.1.2 --preset incoherent --lfe {lfe}"));
        let hoa = s.matrix("--from fuma1 --in-order W,Y,Z,X --to 5.1.2 --preset incoherent");
        let whole: Vec<Vec<f64>> = (0..8)
            .map(|row| [bed[row].clone(), hoa[row].clone(), vec![f64::from(row == 2)]].concat())
            .collect();
        assert_alike(
            &s.render(&format!("in.wav --to 5.1.2 --preset incoherent --lfe {lfe}")),
            &mixed(&whole, &s.read("in.wav")),
            1e-6,
        );
    }
    s.ok("info in.wav").says("APR_1001 'Main': 7.1 bed + fuma1 bed + 1 object");
}

#[test]
fn a_custom_cartesian_speaker_is_a_bed() {
    let s = Scratch::new();
    write(
        &s,
        &one_object(format!("<speakerLabel>RC_Lrs</speakerLabel>{}", cartesian([-1.0, -1.0, 0.0]))),
        |xml| xml.replace("\"Objects\"", "\"DirectSpeakers\""),
    );
    assert_eq!(
        s.render("in.wav --to 7.0").iter().map(|channel| channel[0]).collect::<Vec<_>>(),
        [0.0, 0.0, 0.0, 0.5, 0.0, 0.0, 0.0]
    );
}

#[test]
fn programmes_are_listed_and_chosen() {
    let s = Scratch::new();
    let second = "<audioProgramme audioProgrammeID=\"APR_100a\" audioProgrammeName=\"Deutsch\"><audioContentIDRef>ACO_100A</audioContentIDRef></audioProgramme>\
        <audioContent audioContentID=\"ACO_100a\"><audioObjectIDRef>AO_1002</audioObjectIDRef></audioContent></audioFormatExtended>";
    let adm = one_object(polar(30.0, 0.0)).object("", &[(0.0, 1.0, polar(-30.0, 0.0))]).clone();
    write(&s, &adm, |xml| {
        xml.replace("<audioObjectIDRef>AO_1002</audioObjectIDRef>", "")
            .replace("</audioFormatExtended>", second)
    });
    s.ok("info in.wav").says("'Main'").says("'Deutsch'");
    s.ok("in.wav --to stereo out.wav").says("first of 2 programmes").says("are not rendered: 2");
    for choice in ["apr_100a", "deutsch", "2"] {
        let out = s.render(&format!("in.wav --to stereo --programme {choice}"));
        assert_eq!([out[0][0], out[1][0]], [0.0, 0.5]);
    }
    s.fails("in.wav --to stereo --programme French x.wav", 1, "no programme 'French'");
}

#[test]
fn what_is_not_rendered_is_named_once_or_refused() {
    let s = Scratch::new();
    let inner = polar(0.0, 0.0) + "<screenRef>1</screenRef>";
    write(
        &s,
        one_object(inner.clone()).object("", &[(0.0, 0.1, inner.clone()), (0.1, 0.1, inner)]),
        |xml| xml,
    );
    let ran = s.ok("in.wav --to 5.1 out.wav --quiet");
    assert_eq!(["screenRef"].map(|name| ran.err.matches(name).count()), [1]);
    write(&s, Adm::default().common(0x2_0001, &[1, 2]), |xml| xml);
    s.fails("in.wav --to 5.1 x.wav", 1, "AP_00020001 is a Matrix pack");
    write(&s, Adm::default().common(0x5_0001, &[1, 2]), |xml| xml);
    s.ok("in.wav --to 5.1 x.wav").says("the input is binaural");
}

#[test]
fn broken_documents_name_the_id() {
    let s = Scratch::new();
    let adm = Adm::default()
        .object("", &[(0.0, 0.1, polar(0.0, 0.0)), (0.1, 0.1, polar(9.0, 0.0))])
        .clone();
    for (old, new, words) in [
        (
            "<audioObjectIDRef>AO_1001",
            "<audioObjectIDRef>AO_1009",
            "ACO_1001 refers to AO_1009, which is not defined",
        ),
        (
            "<audioTrackUIDRef>ATU_00000001",
            "<audioTrackUIDRef>ATU_00000009",
            "AO_1001 refers to ATU_00000009",
        ),
        ("FormatID=\"AC_00031001", "FormatID=\"AC_00031002", "refers to AC_00031001"),
        (
            "</audioObject>",
            "<audioObjectIDRef>AO_1001</audioObjectIDRef></audioObject>",
            "cycle: AO_1001 -> AO_1001",
        ),
        (
            "</audioPackFormat>",
            "<audioPackFormatIDRef>AP_00031001</audioPackFormatIDRef></audioPackFormat>",
            "AP_00031001 -> AP_00031001",
        ),
        (
            "rtime=\"00:00:00.10000",
            "rtime=\"00:00:00.09000",
            "AB_00031001_00000002 begins before AB_00031001_00000001 ends",
        ),
        (">9.0000<", ">nine<", "AB_00031001_00000002: azimuth 'nine' is not a number"),
        (">9.0000<", ">&big;<", "&big; is not expanded"),
        ("</ebuCoreMain>", "", "malformed XML"),
    ] {
        write(&s, &adm, |xml| xml.replace(old, new));
        s.fails("in.wav --to 5.1 x.wav", 1, words).says("in.wav: ");
    }
    s.noise(
        "in.wav",
        &Wav {
            extra: chunk(b"chna", b"\x01\0\x01\0\x01\0ATU_00000001AT_00031001_01AP_00031001\0"),
            ..Wav::int(16, 1, 0)
        },
        10,
    );
    s.ok("in.wav --to mono out.wav").says("no axml chunk").says("AT_00031001_01");
}

fn write_numbered(s: &Scratch, adm: &Adm, edit: impl FnOnce(String) -> String) {
    s.numbered("in.wav", &Wav { extra: adm.chunks(edit), ..Wav::int(24, adm.tracks, 0) }, 1);
}

#[test]
fn a_programme_plays_its_own_alternative_and_the_user_may_choose_another() {
    let s = Scratch::new();
    let mut adm = one_object(polar(30.0, 0.0));
    for _ in 0..3 {
        adm.object("", &[(0.0, 0.4, polar(0.0, 0.0))]);
    }
    let french = "<audioProgramme audioProgrammeID=\"APR_1002\" audioProgrammeName=\"French\"><audioContentIDRef>ACO_1002</audioContentIDRef></audioProgramme>\
        <audioContent audioContentID=\"ACO_1002\"><audioObjectIDRef>AO_1001</audioObjectIDRef><audioObjectIDRef>AO_1003</audioObjectIDRef></audioContent></audioFormatExtended>";
    let others = "\"AO_1002\" audioObjectName=\"English\"><audioComplementaryObjectIDRef>AO_1003</audioComplementaryObjectIDRef><audioComplementaryObjectIDRef>AO_1004</audioComplementaryObjectIDRef>";
    write_numbered(&s, &adm, |xml| {
        xml.replace("</audioFormatExtended>", french)
            .replace("\"AO_1002\" audioObjectName=\"o\" >", others)
            .replace("\"AO_1004\" audioObjectName=\"o\"", "\"AO_1004\" audioObjectName=\"Español\"")
    });
    for (options, dialogue) in [
        ("", 2),
        ("--programme French", 3),
        ("--alternative español", 4),
        ("--programme 2 --alternative AO_1002", 2),
    ] {
        s.assert_routes(&format!("in.wav --to 3.0 {options}"), &[1, 0, dialogue]);
    }
    s.ok("info in.wav").says("AO_1004 'Español' is not rendered").says("--alternative");
    s.fails("in.wav --to 3.0 --alternative Deutsch x.wav", 1, "AO_1002 'English'");
    s.fails("in.wav --to 3.0 --alternative English --alternative AO_1003 x.wav", 1, "choose one");
}

#[test]
fn a_binaural_pair_beside_the_mix_is_left_out_and_named() {
    let s = Scratch::new();
    write_numbered(&s, Adm::default().common(0x5_0001, &[1, 2]).common(0x1_0002, &[1, 2]), |xml| {
        xml
    });
    s.assert_routes("in.wav --to stereo", &[3, 4]);
    s.ok("in.wav --to stereo a.wav").says("the binaural pair AP_00050001 is left out");
}

#[test]
fn an_lfe_is_known_by_a_low_pass_alone_or_by_any_label() {
    let s = Scratch::new();
    let speaker = |labels: &[&str], azimuth| {
        labels
            .iter()
            .map(|label| format!("<speakerLabel>{label}</speakerLabel>"))
            .collect::<String>()
            + &polar(azimuth, 0.0)
    };
    let mut adm = Adm::default();
    adm.speakers(&[
        speaker(&["M+030"], 30.0),
        speaker(&["M-030"], -30.0),
        speaker(&["M+000"], 0.0),
        speaker(&["Boom", "LFE1"], 45.0),
    ]);
    let centre = "\"AC_00011003\" typeDefinition=\"DirectSpeakers\">";
    let filters = "<frequency typeDefinition=\"lowPass\">150</frequency><frequency typeDefinition=\"highPass\">60</frequency>";
    write_numbered(&s, &adm, |xml| xml.replace(centre, &format!("{centre}{filters}")));
    s.assert_routes("in.wav --to 5.1", &[1, 2, 3, 4, 0, 0]);
}

#[test]
fn the_cartesian_common_packs_are_routed_exactly() {
    let s = Scratch::new();
    for (channels, to, expected) in [
        (&[1, 2, 3, 4, 5, 6][..], "5.1", &[1, 2, 3, 4, 5, 6][..]),
        (
            &[1, 2, 3, 4, 0xa, 0xb, 5, 6, 0xd, 0xf, 0x10, 0x12],
            "7.1.4",
            &[1, 2, 3, 4, 7, 8, 5, 6, 9, 10, 11, 12],
        ),
        (&[1, 2, 3, 4, 5, 6, 0x13, 0x14], "5.1.2", &[1, 2, 3, 4, 5, 6, 7, 8]),
    ] {
        let channels: Vec<u32> = channels.iter().map(|number| 0x800 + number).collect();
        write_numbered(&s, Adm::default().common(0x1_0803, &channels), |xml| xml);
        s.assert_routes(&format!("in.wav --to {to}"), expected);
    }
}

#[test]
fn the_document_is_read_in_its_own_encoding() {
    let s = Scratch::new();
    let chunks = one_object(polar(0.0, 0.0)).chunks(|xml| xml.replace("Main", "Été"));
    let (chna, xml) = chunks.split_at(find(&chunks, b"axml"));
    let xml = std::str::from_utf8(&xml[8..]).unwrap().trim_end_matches('\0');
    let latin1 = |text: String| text.chars().map(|c| c as u8).collect::<Vec<u8>>();
    for (bytes, name) in [
        (latin1(format!("<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?>{xml}")), "Été"),
        (latin1(format!("<?xml version=\"1.0\" encoding=\"windows-1251\"?>{xml}")), "Йtй"),
        (latin1(xml.to_owned()), "Été"),
        (format!("\u{feff}{xml}").encode_utf16().flat_map(u16::to_le_bytes).collect(), "Été"),
    ] {
        s.noise(
            "in.wav",
            &Wav { extra: [chna, &chunk(b"axml", &bytes)].concat(), ..Wav::int(16, 1, 0) },
            10,
        );
        s.ok("info in.wav").says(name);
    }
}

#[test]
fn the_document_is_read_once_with_progress_and_can_be_cancelled() {
    let s = Scratch::new();
    let blocks: Vec<_> =
        (0..2000).map(|index| (0.001 * f64::from(index), 0.001, polar(0.0, 0.0))).collect();
    write(&s, Adm::default().object("", &blocks), |xml| xml);
    let seen = std::sync::Mutex::new(Vec::new());
    usat_render::inspect_with_progress(&s.path("in.wav"), &|step| {
        seen.lock().unwrap().push((step.stage, step.done))
    })
    .unwrap();
    let seen = seen.into_inner().unwrap();
    assert!(seen.len() > 5 && seen.is_sorted(), "{seen:?}");
    assert_eq!(seen[seen.len() - 1], ("reading", s.chunk("in.wav", b"axml").unwrap().len() as u64));
    let options = usat_render::Options::new("stereo".parse().unwrap());
    let cancelled = usat_render::render_with_progress(
        &[&s.path("in.wav")],
        &s.path("out.wav"),
        &options,
        &|step| {
            assert_eq!(step.stage, "reading");
            options.cancel.cancel();
        },
    );
    assert_eq!(cancelled.unwrap_err().kind(), usat_render::ErrorKind::Cancelled);
}
