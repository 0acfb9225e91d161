//! Seeded property tests, through the library.

use crate::fixtures::movie::{self, Track};
use crate::fixtures::{SIGNALS, Wav, adm, adm::Adm, awkward_signal};
use crate::support::*;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use usat_render::{
    Cache, Container, Dither, Format, Matrix, Options, SampleFormat, Settings, Solution, inspect,
    render,
};

fn check<S: Strategy>(cases: u32, strategy: S, test: impl Fn(S::Value)) {
    let config =
        Config { cases, failure_persistence: None, max_shrink_iters: 50, ..Config::default() };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let result = runner.run(&strategy, |value| {
        test(value);
        Ok(())
    });
    result.unwrap();
}

fn options(to: &Format) -> Options {
    let mut options = Options::new(to.clone());
    (options.force, options.design.cache) = (true, Cache::in_memory());
    options
}

#[test]
fn what_is_written_is_read_back_with_its_layout() {
    use SampleFormat::*;
    let s = Scratch::new();
    let kinds = [Container::Wav, Container::Caf, Container::Amb, Container::Flac]
        .into_iter()
        .flat_map(|container| [S16, S24, S32, F32, F64].map(|format| (container, format)));
    for (container, sample_format) in
        kinds.filter(|&(container, format)| container != Container::Flac || format <= S24)
    {
        let fits = |format: &Format| match container {
            Container::Flac => format.labels().len() <= 8,
            Container::Amb => format.name().starts_with("fuma"),
            _ => true,
        };
        let formats: Vec<Format> = Format::built_in().into_iter().filter(fits).collect();
        check(
            12,
            (
                select(formats),
                prop_oneof![0..20usize, 4000..9000usize],
                select(vec![8000, 44_100, 192_000]),
            ),
            |(format, frames, rate)| {
                let (bits, float) = [(16, false), (24, false), (32, false), (32, true), (64, true)]
                    [sample_format as usize];
                s.noise(
                    "in.wav",
                    &Wav { rate, float, ..Wav::int(bits, format.labels().len(), 0) },
                    frames,
                );
                let mut there = options(&format);
                (there.from, there.container) = (Some(format.clone()), Some(container));
                assert_eq!(
                    render(s.path("in.wav"), s.path("stored"), &there).unwrap().sample_format,
                    sample_format
                );
                let info = inspect(s.path("stored")).unwrap();
                assert_eq!(
                    (serde_json::json!(info.format), info.frames, info.sample_rate),
                    (serde_json::json!(format), frames as u64, rate)
                );
                render(s.path("stored"), s.path("back.wav"), &options(&format)).unwrap();
                assert!(s.chunk("back.wav", b"data") == s.chunk("in.wav", b"data"));
            },
        );
    }
}

type Edit = (Index, u8, u8);

/// Overwrites, deletes, repeats or cuts, within the first `reach` bytes.
fn mutated(original: &[u8], edits: &[Edit], reach: usize) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for (place, kind, value) in edits {
        let at = place.index(bytes.len().min(reach));
        match kind % 16 {
            0 => bytes.truncate(at + 1),
            1 if at > 0 => drop(bytes.remove(at)),
            2 => drop(bytes.splice(at..at, *b"99999")),
            3 | 4 => bytes[at..]
                .iter_mut()
                .take(4 * usize::from(kind % 16 - 2))
                .for_each(|byte| *byte = 0xFF),
            5 | 6 => bytes[at] = 0,
            7..=10 => bytes[at] = b"0123456789-.,e\n["[usize::from(value % 16)],
            _ => bytes[at] = *value,
        }
    }
    bytes
}

fn edits() -> impl Strategy<Value = Vec<Edit>> {
    proptest::collection::vec(any::<Edit>(), 1..4)
}

#[test]
fn mutated_audio_files_give_a_result_or_an_error_that_names_them() {
    let s = Scratch::new();
    s.noise("plain.wav", &Wav { extra: crate::metadata::chunks(), ..Wav::int(16, 2, 3) }, 5000);
    let blocks = [
        (0.0, 0.01, adm::polar(10.0, 0.0) + "<width>20</width>"),
        (0.01, 0.01, adm::cartesian([0.5, 1.0, 0.0])),
    ];
    s.noise(
        "adm.wav",
        &Wav {
            extra: Adm::default().common(0x1_0002, &[1, 2]).object("", &blocks).chunks(|xml| xml),
            ..Wav::int(16, 3, 0)
        },
        1000,
    );
    let mut samples: Vec<Vec<u8>> =
        crate::containers::oddities().into_iter().map(|(_, bytes)| bytes).collect();
    for name in ["own.flac", "own.caf", "own.wav"] {
        s.ok(&format!("plain.wav --to stereo {name}"));
        samples.extend(vec![s.bytes(name); 4]);
    }
    samples.extend(vec![s.bytes("adm.wav"); 6]);
    let mut options = options(&"quad".parse().unwrap());
    options.dither = Dither::None;
    check(
        4000,
        (0..samples.len(), edits(), select(vec![64, 3500]), any::<bool>()),
        |(sample, edits, reach, salvage)| {
            s.put("mutant", mutated(&samples[sample], &edits, reach));
            let mut options = options.clone();
            options.salvage = salvage;
            let results = [
                inspect(s.path("mutant")).map(drop),
                render(s.path("mutant"), s.path("out.wav"), &options).map(drop),
            ];
            results
                .into_iter()
                .filter_map(Result::err)
                .for_each(|error| assert!(error.to_string().contains("mutant"), "{error}"));
        },
    );
}

#[test]
fn mutated_movies_and_iamf_give_a_result_or_an_error_that_names_them() {
    let s = Scratch::new();
    let mut edited = Track::sound(2, 3000, &movie::chan(&[1, 2]), crate::fixtures::noise);
    edited.edits = vec![(3, -1), (10, 500)];
    let mut samples =
        vec![crate::movies::stems(), movie::movie(&[edited, Track::timecode(5, 25, 1)], 700)];
    s.noise("plain.wav", &Wav::int(16, 2, 3), 5000);
    for options in ["--to 5.1", "--to ambix1 --container iamf-lpcm"] {
        s.ok(&format!("plain.wav {options} own.iamf --force"));
        samples.push(s.bytes("own.iamf"));
    }
    mutate_containers(&s, &samples, 4000);
}

#[test]
#[ignore = "needs ffmpeg, ffmpeg-current and wavpack"]
fn mutated_files_for_other_programs_give_a_result_or_an_error_that_names_them() {
    let s = Scratch::new();
    s.noise("plain.wav", &Wav::int(16, 2, 3), 5000);
    s.shell("wavpack -q -w Title=T plain.wav -o a; mv a.wv a; ffmpeg-current -v error -i plain.wav -c:a pcm_s16le -movflags empty_moov -f mp4 b \
        -c:a eac3 -movflags faststart -f mp4 c -f opus d").ends(0);
    mutate_containers(&s, &["a", "b"].map(|name| s.bytes(name)), 1500);
    mutate_containers(&s, &["c", "d"].map(|name| s.bytes(name)), 60);
}

fn mutate_containers(s: &Scratch, samples: &[Vec<u8>], cases: u32) {
    let mut options = options(&"quad".parse().unwrap());
    options.salvage = true;
    check(
        cases,
        (0..samples.len(), edits(), select(vec![200, 900, 4000])),
        |(sample, edits, reach)| {
            s.put("mutant", mutated(&samples[sample], &edits, reach));
            // An edit list may rightly ask for minutes of silence.
            let result = inspect(s.path("mutant")).and_then(|info| match info.frames {
                ..100_000 => render(s.path("mutant"), s.path("out.wav"), &options).map(drop),
                _ => Ok(()),
            });
            if let Err(error) = result {
                assert!(error.to_string().contains("mutant"), "{error}");
            }
        },
    );
}

#[test]
fn mutated_text_files_give_a_result_or_an_error_that_names_them() {
    let s = Scratch::new();
    s.bring("tests/stored/v1");
    s.bring("test-audio");
    s.ok("matrix --from foa --to quad --crossover 400 -o decoder.ambdec");
    s.ok("matrix --from foa --to quad -o decoder.iem.json");
    s.ok("matrix --from foa --to quad -o decoder.csv");
    s.put("ear.yaml", crate::text_files::EAR);
    let stored = ["layout.toml", "table.toml", "settings.toml", "matrix.json", "problem.json"]
        .map(|name| format!("tests/stored/v1/{name}"));
    let names: Vec<String> = stored
        .into_iter()
        .chain(
            [
                "test-audio/scene.toml",
                "decoder.ambdec",
                "decoder.iem.json",
                "decoder.csv",
                "ear.yaml",
            ]
            .map(str::to_owned),
        )
        .collect();
    let stereo = options(&"stereo".parse().unwrap());
    check(3000, (select(names), edits()), |(name, edits)| {
        let path =
            s.path(&name).with_file_name(format!("mutant.{}", name.rsplit('.').next().unwrap()));
        std::fs::write(&path, mutated(&s.bytes(&name), &edits, usize::MAX)).unwrap();
        if let Ok(format) = Format::load(&path) {
            let gains = stereo.design.matrix(&format, &"stereo".parse().unwrap()).unwrap().gains();
            assert!(gains.concat().concat().iter().all(|gain| gain.is_finite()));
        }
        let results = [
            Format::load(&path).map(drop),
            Matrix::load(&path).map(drop),
            Settings::load(&path).map(drop),
            Solution::of_problem_file(&path).map(drop),
            inspect(&path).map(drop),
        ];
        results
            .into_iter()
            .filter_map(Result::err)
            .for_each(|error| assert!(error.to_string().contains("mutant"), "{error}"));
    });
}

#[test]
fn any_speakers_at_all_give_a_finite_matrix_that_loses_nothing() {
    let s = Scratch::new();
    // A coarse grid makes speakers coincide, line up and share planes.
    let speakers = || {
        proptest::collection::vec(
            (-4..4, -2..=2).prop_map(|(az, el)| (45.0 * f64::from(az), 45.0 * f64::from(el))),
            1..7,
        )
    };
    check(300, (speakers(), speakers()), |(from, to)| {
        let [from, to] = [from, to].map(|speakers| {
            s.put("room.toml", room(&speakers));
            Format::load(s.path("room.toml")).unwrap()
        });
        let gains = options(&to).design.matrix(&from, &to).unwrap().gains().remove(0);
        (0..gains[0].len()).for_each(|input| {
            assert!((0.39..1.13).contains(&gains.iter().map(|row| row[input].powi(2)).sum::<f64>()))
        });
    });
}

#[test]
fn flac_is_lossless_for_every_kind_of_signal() {
    let s = Scratch::new();
    let lengths = prop_oneof![1..70usize, 4090..4200usize, Just(8192), Just(4096 + 2048)];
    check(
        300,
        (proptest::collection::vec(0..SIGNALS, 1..4), lengths, select(vec![16, 24])),
        |(kinds, frames, bits)| {
            let format: Format = ["mono", "stereo", "3.0"][kinds.len() - 1].parse().unwrap();
            Wav::int(bits, kinds.len(), [4, 3, 7][kinds.len() - 1]).write(
                s.path("in.wav"),
                frames,
                |channel, frame| awkward_signal(kinds[channel], channel, frame),
            );
            render(s.path("in.wav"), s.path("out.flac"), &options(&format)).unwrap();
            render(s.path("out.flac"), s.path("back.wav"), &options(&format)).unwrap();
            assert!(s.read("back.wav") == s.read("in.wav"));
        },
    );
}
