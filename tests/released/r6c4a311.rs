//! Every public item, flag and JSON key of release 6c4a311. Never edit this file.

use serde_json::Value;
use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::str::FromStr;
use std::sync::Mutex;
use usat_render::{
    Batch, BatchItem, BatchOptions, Cache, CacheEntry, ChannelOrder, ChannelPeak, Container,
    Design, Dither, Error, ErrorKind, Export, Format, Info, Lfe, Loudness, Matrix, Method, OnClip,
    Options, Outcome, Preset, ProgrammeInfo, Progress, Report, Result, Rotation, SampleFormat,
    Settings, Solution, Summary, abandon_outputs, inspect, render, render_with_progress,
    write_file,
};

fn in_project(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

fn format(name: &str) -> Format {
    name.parse().unwrap()
}

fn design() -> Design {
    let mut design = Design::default();
    design.cache = Cache::in_memory();
    design
}

fn portable<T: Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
fn cloneable<T: Clone>() {}
fn copyable<T: Copy + PartialEq>() {}
fn shown<T: Display + serde::Serialize>() {}
fn serialised<T: serde::Serialize>() {}

/// Each choice is parsed from, displayed as and serialised to its name.
fn named<T>(choices: &[(T, &str)])
where
    T: Copy + Eq + Debug + Display + FromStr<Err = Error> + serde::Serialize,
{
    for (choice, name) in choices {
        assert_eq!(name.parse::<T>().unwrap(), *choice);
        assert_eq!(choice.to_string(), *name);
        assert_eq!(serde_json::json!(choice), *name);
    }
}

macro_rules! each {
    ($check:ident: $($type:ty),+) => { $($check::<$type>();)+ };
}

#[test]
fn types_keep_their_traits_and_choices_their_names() {
    each!(portable: Batch, BatchItem, BatchOptions, Cache, CacheEntry, ChannelOrder, ChannelPeak);
    each!(portable: Design, Error, Format, Info, Matrix, Options, Outcome, ProgrammeInfo);
    each!(portable: Progress, Report, Rotation, Settings, Solution, Summary);
    each!(cloneable: BatchItem, BatchOptions, Cache, CacheEntry, ChannelOrder, ChannelPeak, Design);
    each!(cloneable: Error, Format, Info, Matrix, Options, Outcome, ProgrammeInfo, Progress);
    each!(cloneable: Settings, Solution, Summary);
    each!(copyable: ErrorKind, Lfe, Loudness, Rotation);
    each!(shown: Format, Info, Report, Summary);
    each!(serialised: CacheEntry, ChannelPeak, ProgrammeInfo);

    use {Container as C, Export as E, Method as M, Preset as P, SampleFormat as S};
    named(&[(C::Wav, "wav"), (C::Flac, "flac"), (C::Amb, "amb"), (C::Caf, "caf")]);
    named(&[(S::S16, "s16"), (S::S24, "s24"), (S::S32, "s32"), (S::F32, "f32"), (S::F64, "f64")]);
    named(&[(Dither::Auto, "auto"), (Dither::Tpdf, "tpdf"), (Dither::None, "none")]);
    named(&[(OnClip::Lower, "lower"), (OnClip::Error, "error"), (OnClip::Clip, "clip")]);
    named(&[(M::Usat, "usat"), (M::Remap, "remap"), (M::Allrad, "allrad")]);
    named(&[(M::Direct, "direct"), (M::Itu, "itu")]);
    named(&[(P::Master, "master"), (P::Incoherent, "incoherent"), (P::Coherent, "coherent")]);
    named(&[(E::Table, "table"), (E::Csv, "csv"), (E::Json, "json"), (E::Iem, "iem")]);
    named(&[(E::Pan, "pan"), (E::Ambdec, "ambdec")]);
    assert!(S::S16.cmp(&S::F64).is_lt());
    assert_eq!(
        (Dither::default(), OnClip::default(), M::default(), P::default(), Lfe::default()),
        (Dither::Auto, OnClip::Lower, M::Usat, P::Master, Lfe::Keep)
    );
    assert_eq!(
        ["drop", "fold:-3"].map(|word| word.parse().ok()),
        [Lfe::Drop, Lfe::Fold(-3.0)].map(Some)
    );
    assert_eq!(
        ["-23", "match"].map(|word| word.parse().ok()),
        [Loudness::Lufs(-23.0), Loudness::Match].map(Some)
    );
    let list = ChannelOrder::List(vec!["R".into(), "L".into()]);
    assert_eq!(
        ["wav", "smpte", "film", "R,L"].map(|word| word.parse().ok()),
        [ChannelOrder::Wav, ChannelOrder::Smpte, ChannelOrder::Film, list].map(Some)
    );
    // Calling it would stop every other test from writing.
    let _: fn() = abandon_outputs;
}

#[test]
fn formats_designs_and_matrices() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let (from, to) = (format("ambix1"), Format::load(in_project("layouts/quad.toml"))?);
    assert!(Format::built_in().contains(&to) && to.name() == "quad");
    assert_eq!(format("3.0").in_order(&ChannelOrder::Film)?.labels(), ["L", "C", "R"]);

    let mut design = design();
    design.method = Method::Usat;
    design.settings = Settings::load(in_project("tests/stored/v1/settings.toml"))?;
    design.settings = Settings::default();
    design.settings.preset = Preset::Master;
    design.settings.set_cost("energy", 4.0)?;
    design.crossovers_hz = vec![400.0];
    design.lfe = Lfe::Keep;
    let mut rotation = Rotation::default();
    (rotation.yaw_deg, rotation.pitch_deg, rotation.roll_deg) = (10.0, 0.0, 0.0);
    (rotation.mirror_front_back, rotation.mirror_left_right, rotation.mirror_up_down) =
        (false, true, false);
    design.rotation = rotation;
    design.cache = Cache::at(folder.path());
    let matrix: Matrix = design.matrix(&from, &to)?;
    assert_eq!((matrix.from_format(), matrix.to_format()), (&from, &to));
    let (crossovers, notes): (&[f64], &[String]) = (matrix.crossovers_hz(), matrix.notes());
    assert!(crossovers == [400.0] && notes.is_empty() && matrix.to_string().contains("dB"));

    let file = folder.path().join("matrix.json");
    write_file(&file, &matrix.export(Export::Json)?, false, &[])?;
    let gains: Vec<Vec<Vec<f64>>> = Matrix::load(&file)?.fitted(Some(&from), None)?.gains();
    assert_eq!(gains, matrix.gains());

    let entries: Vec<CacheEntry> = design.cache.list()?;
    let (path, bytes, description): (&PathBuf, u64, &String) =
        (&entries[0].path, entries[0].bytes, &entries[0].description);
    assert!(path.is_file() && bytes > 0 && description.contains("quad"));
    assert_eq!((design.cache.path(), design.cache.clear()?), (Some(folder.path()), 2));
    assert_eq!(Cache::default().path(), Cache::default().path());

    let solution = Solution::of_problem_file(in_project("tests/stored/v1/problem.json"))?;
    assert!(solution.cost < 1e-9 && solution.matrix.gains().len() == 1);
    assert!(Report::new(&design, &from, &to)?.html().contains("<svg"));
    assert!(Report::of_matrix(&matrix)?.to_string().contains("allrad"));
    Ok(())
}

fn every_option() -> Options {
    let mut options = Options::default();
    options.from = Some(format("5.1"));
    options.to = Options::new(format("stereo")).to;
    (options.in_order, options.out_order) = (Some(ChannelOrder::Wav), Some(ChannelOrder::Wav));
    options.design = design();
    options.matrix = None::<Matrix>;
    options.programme = None::<String>;
    options.container = Some(Container::Wav);
    options.sample_format = Some(SampleFormat::S16);
    options.rate = Some(44_100u32);
    options.dither = Dither::Tpdf;
    options.gain_db = 0f64;
    options.loudness = Some(Loudness::Match);
    options.true_peak_dbtp = Some(-1f64);
    options.on_clip = OnClip::Error;
    (options.no_align, options.split, options.salvage, options.force) = (true, false, true, true);
    options.threads = 2usize;
    options
}

#[test]
fn renders_and_their_errors() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let (input, output) = (in_project("test-audio/mix-5.1.flac"), folder.path().join("out.wav"));
    let stages = Mutex::new(Vec::new());
    let watch = |progress: Progress| {
        let (stage, done, total): (&'static str, u64, Option<u64>) =
            (progress.stage, progress.done, progress.total);
        assert!(Some(done) <= total);
        stages.lock().unwrap().push(stage);
    };
    let s: Summary = render_with_progress(&[&input], &output, &every_option(), &watch)?;
    stages.lock().unwrap().dedup();
    assert_eq!(*stages.lock().unwrap(), ["measuring", "rendering"]);
    assert_eq!((s.inputs, s.outputs), (vec![input.clone()], vec![output.clone()]));
    assert_eq!([s.from, s.to, s.layout_source], ["5.1", "stereo", "--from"]);
    assert!(s.input_channels[3] == "LFE" && s.order_assumed && s.method.starts_with("usat"));
    assert_eq!((s.container, s.sample_format), (Container::Wav, SampleFormat::S16));
    assert!(s.sample_rate == 44_100u32 && s.frames > 0u64 && s.dithered && s.gain_db.is_finite());
    let peak: &ChannelPeak = &s.peaks[0];
    let levels: [Option<f64>; 5] =
        [s.peak_dbfs, peak.peak_dbfs, s.input_loudness_lufs, s.loudness_lufs, s.true_peak_dbtp];
    assert!(peak.label == "L" && levels.iter().all(Option::is_some));
    let [warnings, _, losses]: [Vec<String>; 3] = [s.warnings, s.dropped_metadata, s.losses];
    assert!(warnings[0].contains("LFE") && losses.is_empty());

    let mut options = Options::new(format("mono"));
    (options.design, options.gain_db, options.on_clip) = (design(), 60.0, OnClip::Error);
    let [cut, new] = ["cut.wav", "new.wav"].map(|name| folder.path().join(name));
    std::fs::write(&cut, &std::fs::read(&output).unwrap()[..9000]).unwrap();
    let kind = |from: &Path, to: &Path| render(from, to, &options).unwrap_err().kind();
    assert_eq!(kind(&input, Path::new("out.xyz")), ErrorKind::Usage);
    assert_eq!(kind(Path::new("missing.wav"), &new), ErrorKind::Input);
    assert_eq!(kind(&cut, &new), ErrorKind::Damaged);
    assert_eq!(kind(&input, &output), ErrorKind::Output);
    assert_eq!(kind(&input, &new), ErrorKind::Overload);
    let boxed: Box<dyn std::error::Error + Send + Sync> = inspect("missing").unwrap_err().into();
    assert!(boxed.to_string().starts_with("missing: "));
    Ok(())
}

#[test]
fn inspections_and_batches() -> Result<()> {
    let input = in_project("test-audio/mix-5.1.flac");
    let info: Info = inspect(&input)?;
    assert!(
        info.files == [input.clone()] && info.container == "FLAC" && info.samples.contains("bit")
    );
    assert!((info.channels, info.sample_rate) == (6usize, 48_000u32) && info.frames > 0u64);
    assert!(info.format.is_some_and(|format| format.name() == "5.1"));
    let _: (Option<String>, Vec<String>, Option<u64>) =
        (info.layout_source, info.metadata, info.time_reference);
    let lists: [Vec<String>; 3] = [info.candidates, info.warnings, info.faults];
    assert!(lists.concat().is_empty());
    let scene: ProgrammeInfo = inspect(in_project("test-audio/scene.toml"))?.programmes.remove(0);
    assert!(scene.id.or(scene.name).is_none() && scene.content.contains("object"));

    let folder = tempfile::tempdir().unwrap();
    let mut batch_options = BatchOptions::new("elsewhere");
    batch_options.out_dir = folder.path().to_owned();
    batch_options.shard = Some((1u64, 1u64));
    let outcomes = Mutex::new(Vec::new());
    let finished = |item: &BatchItem, outcome: Outcome| {
        assert!(item.inputs.len() == 1 && item.output.starts_with(folder.path()));
        outcomes.lock().unwrap().push(match outcome {
            Outcome::Rendered(summary) => Box::<Summary>::clone(&summary).to,
            Outcome::Planned(from) => from,
            Outcome::Skipped => "skipped".to_owned(),
            Outcome::Failed(error) => format!("{:?}", error.kind()),
            _ => unreachable!(),
        });
    };
    for (path, dry_run) in
        [(&*input, true), (&input, false), (&input, false), ("a.wav".as_ref(), false)]
    {
        batch_options.dry_run = dry_run;
        let batch = Batch::plan(&[path], &every_option(), &batch_options)?;
        assert_eq!(batch.items().len(), 1);
        batch.run(&finished, &|progress| assert_eq!(progress.stage, "converting"));
    }
    assert_eq!(*outcomes.lock().unwrap(), ["5.1", "stereo", "skipped", "Input"]);
    Ok(())
}

/// Runs the command in `folder`, where `@` stands for the project, and gives what it prints.
fn run(folder: &Path, arguments: &str) -> String {
    let words = arguments.split(' ').map(|word| word.replace('@', env!("CARGO_MANIFEST_DIR")));
    let mut command = Command::new(env!("CARGO_BIN_EXE_usat-render"));
    command.args(words).current_dir(folder).env("USAT_CACHE_DIR", folder.join("cache"));
    let output = command.output().unwrap();
    assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

const FLAGS: &str = "\
@/test-audio/mix-5.1.flac --from 5.1 --to quad --in-order wav --out-order L,R,Rs,Ls a.wav --force
@/test-audio/mix-5.1.flac --to stereo --method itu --lfe fold:-3 --gain -6 --dither b.wav -q
@/test-audio/mix-5.1.flac --to mono --dither none --container caf --sample-format f32 c --quiet
@/test-audio/mix-5.1.flac --to mono --rate 44100 --loudness -23 --true-peak -1 --on-clip clip d.wav
@/test-audio/mix-5.1.flac --to stereo --no-align --split --salvage --programme 1 --jobs 1 e.wav
e.L.wav e.R.wav --to mono --no-cache --threads 2 f.flac
@/test-audio/scene-ambix2.wav --to quad --yaw -9 --pitch 9 --roll 9 --mirror x,up-down g.wav
matrix --from foa --to quad --preset coherent --cost energy=1 --crossover 400,900 -o h.json
matrix --from foa --to quad --crossover 400 --settings @/tests/stored/v1/settings.toml
matrix --from 5.1 --to stereo --export csv --output i.txt
matrix --matrix i.txt --format pan
matrix --problem @/tests/stored/v1/problem.json
report --matrix h.json -o j.html
report --from 5.1 --to stereo --output k.html
batch f.flac --to mono --out-dir out --shard 1/1 --dry-run
layouts
layouts 5.1
cache list
cache path
completions bash
man
--help
--version";

/// A command, a place in its JSON, and the keys that stand there.
const KEYS: [(&str, &str, &str); 16] = [
    (
        "f.flac --to mono l.wav --force",
        "",
        "inputs outputs from to layout_source input_channels order_assumed method container \
         sample_format sample_rate frames dithered gain_db peak_dbfs peaks input_loudness_lufs \
         loudness_lufs true_peak_dbtp warnings dropped_metadata losses",
    ),
    ("f.flac --to mono l.wav --force", "/peaks/0", "label peak_dbfs"),
    ("batch f.flac --to mono --out-dir out --dry-run", "", "input output status from"),
    ("batch f.flac --to mono --out-dir out", "", "input output status frames warnings"),
    (
        "info f.flac",
        "",
        "files container samples channels sample_rate frames format layout_source candidates \
         programmes metadata time_reference warnings faults",
    ),
    ("info @/test-audio/scene.toml", "/programmes/0", "id name content"),
    ("report --from foa --to quad", "", "version from to studies"),
    ("report --from foa --to quad", "/studies/0", "band summation decoder directions methods"),
    (
        "report --from foa --to quad",
        "/studies/0/methods/0",
        "method level_db width_deg error_deg percentiles below_horizon_db",
    ),
    (
        "matrix --from foa --to quad",
        "",
        "format version from to inputs outputs crossovers_hz matrix",
    ),
    ("matrix --matrix h.json", "/from", "kind name normalisation acn"),
    ("matrix --problem @/tests/stored/v1/problem.json", "", "matrix cost"),
    ("layouts 5.1", "/speakers/0", "label azimuth elevation"),
    ("cache list", "/0", "path bytes description"),
    ("cache path", "", "path"),
    ("cache clear", "", "removed"),
];

#[test]
fn flags_and_json_keys() {
    let folder = tempfile::tempdir().unwrap();
    for arguments in FLAGS.lines() {
        run(folder.path(), arguments);
    }
    for (arguments, place, keys) in KEYS {
        let printed = run(folder.path(), &format!("{arguments} --json"));
        let json: Value = serde_json::from_str(&printed).unwrap();
        for key in keys.split(' ') {
            assert!(json.pointer(place).unwrap().get(key).is_some(), "{arguments}: no {key}");
        }
    }
}
