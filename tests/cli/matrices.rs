//! Matrices: the classic methods, control of the optimiser, and files in and out.

use crate::fixtures::{Wav, directions, dot, unit};
use crate::support::*;
use serde_json::{Value, json};
use std::f64::consts::FRAC_1_SQRT_2 as H;
use usat_render::Format;

#[test]
fn the_classic_methods_have_their_closed_forms() {
    let s = Scratch::new();
    assert_alike(
        &s.matrix("--from 5.1 --to stereo --method itu"),
        &[vec![1.0, 0.0, H, 0.0, H, 0.0], vec![0.0, 1.0, H, 0.0, 0.0, H]],
        1e-15,
    );
    assert_alike(
        &s.matrix("--from 5.0 --to mono --method itu"),
        &[vec![H, H, 1.0, 0.5, 0.5]],
        1e-15,
    );
    assert_eq!(
        s.matrix("--from 7.0.4 --to 5.0 --method itu")[3],
        [0.0, 0.0, 0.0, 1.0, 0.0, 1.0, 0.0, 0.0, 0.0, H, 0.0]
    );
    let side = s.matrix("--from 7.0 --to 5.0 --method remap");
    assert_near(
        side[0][5] / side[3][5],
        20f64.to_radians().sin() / 60f64.to_radians().sin(),
        1e-12,
    );
    let [x, y, _] = unit(30.0, 0.0);
    assert_alike(
        &s.matrix("--from stereo --to fuma1 --method direct"),
        &[vec![H, H], vec![x, x], vec![y, -y], vec![0.0, 0.0]],
        1e-15,
    );
    for (pair, method) in [
        ("foa --to 5.1", "remap"),
        ("5.1 --to quad", "allrad"),
        ("5.1 --to quad", "direct"),
        ("5.1 --to 3.0.1-irr", "itu"),
        ("foa --to 2oa", "itu"),
    ] {
        s.fails(&format!("matrix --from {pair} --method {method}"), 2, "does not apply");
    }
}

#[test]
fn itu_drops_no_speaker_of_any_standard_layout() {
    let mut design = usat_render::Design::default();
    design.method = usat_render::Method::Itu;
    let standard: Vec<Format> = Format::built_in()
        .into_iter()
        .filter(|format| !directions(format).is_empty() && !format.name().contains('-'))
        .collect();
    for (from, to) in standard.iter().flat_map(|from| standard.iter().map(move |to| (from, to))) {
        let gains = design.matrix(from, to).unwrap().gains().remove(0);
        for (input, _) in
            directions(from).iter().enumerate().filter(|(_, direction)| direction.is_some())
        {
            assert!(
                (0.12..2.01).contains(&gains.iter().map(|row| row[input].powi(2)).sum::<f64>()),
                "{} to {}, channel {input}",
                from.name(),
                to.name()
            );
        }
    }
}

#[test]
fn every_export_that_can_be_read_renders_the_same() {
    let s = Scratch::new();
    s.noise("in.wav", &Wav::float(9, 0), 500);
    let expected = s.render("in.wav --from fuma2 --to 5.1");
    for name in ["m.json", "m.csv", "m.iem.json", "m.ambdec"] {
        s.ok(&format!("matrix --from fuma2 --to 5.1 -o {name}"));
        assert_alike(&s.render(&format!("in.wav --from fuma2 --matrix {name}")), &expected, 1e-6);
    }
    assert_eq!(s.render("in.wav --matrix m.json"), expected);
    assert_eq!(s.json("info out.wav")["format"]["name"], "5.1");
    assert_eq!(s.render("in.wav --matrix m.csv --to 5.1 --out-order film")[5], expected[3]);
    s.fails("matrix --from fuma2 --to 5.1 -o m.csv", 1, "already exists");
    s.fails("in.wav --from 7.0.2 --matrix m.json x.wav", 1, "the matrix takes fuma2");
    s.fails("in.wav --matrix m.csv --to 7.1 x.wav", 1, "6 rows");

    let iem: Value = serde_json::from_str(&s.text("m.iem.json")).unwrap();
    assert_eq!(
        (&iem["Decoder"]["ExpectedInputNormalization"], &iem["Decoder"]["Routing"]),
        (&json!("sn3d"), &json!([1, 2, 3, 5, 6]))
    );
    assert_eq!(
        iem["LoudspeakerLayout"]["Loudspeakers"][3],
        json!({"Azimuth": 110.0, "Elevation": 0.0, "Radius": 1.0, "IsImaginary": false, "Channel": 5, "Gain": 1.0})
    );
}

#[test]
fn the_table_and_the_pan_string_show_the_gains() {
    let s = Scratch::new();
    s.ok("matrix --from 3.0 --to stereo --method itu")
        .says("       L      R      C\nL    0.0      .   -3.0");
    assert_eq!(
        s.ok("matrix --from 3.0 --to 2.1 --method itu --export pan").out,
        "pan=0xb|c0=1.000000000*c0+0.707106781*c2|c1=1.000000000*c1+0.707106781*c2|c2=0*c0\n"
    );
    s.ok("matrix --from foa --to 2oa --export pan").says("pan=9C|");
}

#[test]
fn a_saved_matrix_follows_the_labels_of_the_input() {
    let s = Scratch::new();
    s.noise("in.wav", &Wav::float(6, 0x3F), 100);
    s.ok("matrix --from 5.1 --to stereo -o m.json");
    s.ok("in.wav --to 5.1 --out-order film film.wav");
    s.ok("film.wav --matrix m.json a.wav").says("drops these input channels: LFE");
    assert_alike(&s.read("a.wav"), &s.render("in.wav --to stereo"), 1e-7);
}

#[test]
fn an_iem_decoder_gets_its_weights_normalisation_and_routing() {
    let s = Scratch::new();
    let decoder = json!({"Decoder": {"ExpectedInputNormalization": "n3d", "Weights": "inPhase", "WeightsAlreadyApplied": false, "Routing": [3, 1], "Matrix": [[1, 1, 0, 0], [1, 0, 0, 2]]}});
    s.put("d.json", decoder.to_string());
    let first = 3f64.sqrt() / 3.0;
    assert_alike(
        &s.matrix("--matrix d.json --from ambix1"),
        &[vec![1.0, 0.0, 0.0, 2.0 * first], vec![0.0; 4], vec![1.0, first, 0.0, 0.0]],
        1e-12,
    );
    s.ok("matrix --matrix d.json --from ambix2").says("drops these input channels: ACN2 ACN4");
    s.put("t.json", json!({"TransformationMatrix": {"Matrix": [[0, 1], [-1, 0]]}}).to_string());
    assert_eq!(s.matrix("--matrix t.json"), [[0.0, 1.0], [-1.0, 0.0]]);
}

#[test]
fn a_problem_file_reaches_its_closed_form_optimum() {
    let s = Scratch::new();
    // With a right angle between the speakers, the velocity is on the source by the tangent law.
    let problem = json!({"directions": [[30, 0]], "speakers": [[0, 0], [90, 0]], "encoding": [[2]], "initial": [[0.1], [0.3]], "cost": {"pressure": 1, "transverse_velocity": 1}});
    s.put("p.json", problem.to_string());
    let [x, y, _] = unit(30.0, 0.0);
    assert_alike(
        &s.matrix("--problem p.json"),
        &[vec![0.5 * x / (x + y)], vec![0.5 * y / (x + y)]],
        1e-6,
    );
    assert!(s.json("matrix --problem p.json")["cost"].as_f64().unwrap() < 1e-12);
    s.put("p.json", problem.to_string().replace("[[2]]", "[[2],[1]]"));
    s.fails("matrix --problem p.json", 1, "p.json: encoding has 2 rows for 1 directions");
}

#[test]
fn presets_costs_and_each_setting_steer_the_optimiser() {
    let s = Scratch::new();
    let figure = |options: &str, name: &str| {
        s.json(&format!("report --from 2oa --to 5.0.2 {options}"))["studies"][0]["methods"][0][name]
            .as_f64()
            .unwrap()
    };
    assert!(figure("--cost transverse_intensity=30", "error_deg") < figure("", "error_deg") - 1.0);
    assert!(s.matrix("--from 5.0 --to 5.0 --preset coherent")[0][3] != 0.0);
    let with = |settings: &str, pair: &str| {
        s.put("s.toml", format!("version = 1\n{settings}"));
        s.matrix(&format!("{pair} --settings s.toml"))
    };
    // Two test directions can be met exactly.
    let pair = "--from foa --to quad";
    let exact = with(
        "preset = \"incoherent\"\n[[cloud]]\nshape = \"points\"\npoints = [[45, 0], [-135, 0]]",
        pair,
    );
    let [x, y, _] = unit(45.0, 0.0);
    assert_near(exact[0][0] + y * exact[0][1] + x * exact[0][3], 1.0, 0.01);
    let lopsided = with("[[zone]]\nazimuth = [10, 170]\nweight = 20", pair);
    assert!((lopsided[0][0] - lopsided[1][0]).abs() > 0.005);
    let largest =
        |gains: Vec<Vec<f64>>| gains.concat().into_iter().map(f64::abs).fold(0.0, f64::max);
    assert!(largest(s.matrix("--from 5.0 --to 3.0.1-irr --preset incoherent")) > 0.8);
    assert!(
        largest(with("preset = \"incoherent\"\ngain_limit_db = -3", "--from 5.0 --to 3.0.1-irr"))
            < 0.72
    );
    s.put("start.csv", "-1,-1,0,-1\n-1,1,0,-1\n-1,-1,0,1\n-1,1,0,1");
    assert!(
        with("initial = \"start.csv\"\n[cost]\nin_phase_quad = 0", pair)
            .iter()
            .all(|row| row[0] < 0.0)
    );
    s.put("s.toml", "version = 2");
    s.fails(
        "matrix --from foa --to quad --settings s.toml",
        1,
        "s.toml: settings file version 2 is unknown",
    );
}

#[test]
fn a_microphone_array_given_as_a_table_is_decoded() {
    let s = Scratch::new();
    let cardioids = |azimuth: f64| {
        [0.0, 120.0, -120.0].map(|axis| 0.5 + 0.5 * dot(unit(axis, 0.0), unit(azimuth, 0.0)))
    };
    let rows: String = (0..36)
        .map(|i| {
            format!(
                "[[direction]]\nazimuth = {}\ngains = {:?}\n",
                10 * i,
                cardioids(f64::from(10 * i))
            )
        })
        .collect();
    s.put("array.toml", format!("channels = [\"A\", \"B\", \"C\"]\n{rows}"));
    let gains = s.matrix("--from array.toml --to quad");
    for (speaker, azimuth) in [45.0, -45.0, 135.0, -135.0].into_iter().enumerate() {
        let energies: Vec<f64> = gains
            .iter()
            .map(|row| dot([row[0], row[1], row[2]], cardioids(azimuth)).powi(2))
            .collect();
        assert_near(energies.iter().sum(), 1.0, 0.05);
        assert!(energies[speaker] > 0.6);
    }
    assert!(s.matrix("--from array.toml --to foa")[0].iter().all(|&gain| gain > 0.3));
}
