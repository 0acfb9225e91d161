//! One matrix for each frequency band.

use crate::fixtures::{Wav, db, rms, unit};
use crate::support::*;
use serde_json::json;

#[test]
fn the_same_matrix_in_every_band_is_the_single_band_render() {
    let s = Scratch::new();
    for (pair, channels) in [("--from 3oa --to 5.1", 16), ("--from foa --to 7.1.4", 4)] {
        s.noise("in.wav", &Wav::float(channels, 0), 30_001);
        let single = s.render(&format!("in.wav {pair}"));
        let mut file = s.json(&format!("matrix {pair}"));
        // A trace of difference keeps the filters in the path.
        let band = |band: u32| {
            s.matrix(pair)
                .iter()
                .map(|row| row.iter().map(|gain| gain * (1.0 + 1e-9 * f64::from(band))).collect())
                .collect()
        };
        (file["matrix"], file["crossovers_hz"]) = (json!(null), json!([100, 400, 2000, 9000]));
        file["bands"] = json!((0..5).map(band).collect::<Vec<Vec<Vec<f64>>>>());
        s.put("m.json", file.to_string());
        assert_alike(&s.render("in.wav --matrix m.json"), &single, 1e-6);
    }
}

#[test]
fn each_band_gets_its_own_matrix_on_either_side_of_the_filters() {
    let s = Scratch::new();
    for (inputs, outputs) in [(1, 3), (3, 3)] {
        let band = |band: usize| {
            (0..outputs)
                .map(|row| (0..inputs).map(|input| f64::from(row == band && input == 0)).collect())
                .collect()
        };
        let discrete = |channels| json!({"kind": "discrete", "name": "", "channels": channels});
        let bands: Vec<Vec<Vec<f64>>> = (0..3).map(band).collect();
        s.put("m.json", json!({"format": "usat-matrix", "version": 1, "from": discrete(inputs), "to": discrete(outputs), "crossovers_hz": [300, 3000], "bands": bands}).to_string());
        let tones = [100.0, 1000.0, 9000.0];
        Wav::float(inputs, 0).write(s.path("in.wav"), 40_000, |_, frame| {
            tones.iter().map(|&hz| 0.3 * sine(hz, 48_000, frame)).sum()
        });
        for (channel, hz) in s.render("in.wav --matrix m.json").iter().zip(tones) {
            (1000..39_000)
                .for_each(|frame| assert_near(channel[frame], 0.3 * sine(hz, 48_000, frame), 1e-4));
        }
    }
}

#[test]
fn pressure_is_right_below_and_energy_above_with_no_notch_between() {
    let s = Scratch::new();
    for to in ["quad", "5.0", "7.0.4", "3.0.1-irr"] {
        for (azimuth, elevation) in [(0.0, 0.0), (70.0, 0.0), (-160.0, 0.0), (100.0, 40.0)] {
            let [x, y, z] = unit(azimuth, elevation);
            Wav::float(4, 0).write(s.path("in.wav"), 4800, |channel, frame| {
                if frame == 2400 { [1.0, y, z, x][channel] } else { 0.0 }
            });
            let responses = s.render(&format!("in.wav --from foa --to {to} --crossover 400"));
            // The filters have zero phase, so a cosine gives the whole response.
            let gains = |hz: f64| -> Vec<f64> {
                let cosine = |frame: usize| {
                    (std::f64::consts::TAU * hz * (frame as f64 - 2400.0) / 48_000.0).cos()
                };
                responses
                    .iter()
                    .map(|response| {
                        response.iter().enumerate().map(|(frame, x)| x * cosine(frame)).sum()
                    })
                    .collect()
            };
            let (pressure, energy) = (
                |hz| db(gains(hz).iter().sum()),
                |hz| db(rms(&gains(hz)) * (responses.len() as f64).sqrt()),
            );
            assert_near(pressure(100.0), 0.0, 1.0);
            assert_near(energy(3000.0), 0.0, 1.0);
            for hz in [250.0, 320.0, 400.0, 500.0, 640.0] {
                assert!(
                    pressure(hz) > -1.0 && energy(hz) > energy(100.0).min(energy(3000.0)) - 0.5,
                    "{to} at {hz} Hz"
                );
            }
        }
    }
}

#[test]
fn bands_go_through_matrix_files_settings_and_the_report() {
    let s = Scratch::new();
    s.noise("in.wav", &Wav::float(9, 0), 9000);
    let options = "--from 2oa --to 7.0 --crossover 400";
    let expected = s.render(&format!("in.wav {options}"));
    s.ok(&format!("matrix {options}")).says("below 400 Hz").says("above 400 Hz");
    for name in ["m.json", "m.ambdec"] {
        s.ok(&format!("matrix {options} -o {name}"));
        assert_alike(&s.render(&format!("in.wav --from 2oa --matrix {name}")), &expected, 1e-6);
    }
    s.fails(&format!("matrix {options} -o m.csv"), 2, "csv holds one band");
    s.put("s.toml", "[[band]]\n[[band]]\nenergy = 50\n");
    let (plain, tuned) = (
        s.json(&format!("matrix {options}")),
        s.json(&format!("matrix {options} --settings s.toml")),
    );
    assert!(plain["bands"][0] == tuned["bands"][0] && plain["bands"][1] != tuned["bands"][1]);
    let report = s.json(&format!("report {options}"));
    assert_eq!(
        [&report["studies"][0]["summation"], &report["studies"][1]["summation"]],
        ["pressure", "energy"]
    );
}

#[test]
fn between_speakers_every_band_keeps_to_the_neighbours_and_in_phase() {
    let s = Scratch::new();
    let bands: Vec<Vec<Vec<f64>>> = serde_json::from_value(
        s.json("matrix --from 7.0.4 --to 5.0 --crossover 300,3000")["bands"].take(),
    )
    .unwrap();
    assert_ne!(bands[0], bands[1]);
    for band in bands {
        assert!(band.concat().iter().all(|&gain| gain >= 0.0));
        assert!(band[2].iter().enumerate().all(|(input, &gain)| (gain > 0.0) == (input == 2)));
        assert_eq!(band[0][5], band[1][6]);
    }
}
