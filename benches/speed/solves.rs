//! Cold solves. `USAT_TEST_DATA` names the folder that holds the paper's problems.

use crate::harness::{Bench, scaling_row, verdict};
use std::time::Instant;
use usat_render::{Cache, Design, Format};

/// Each problem, and about how many seconds the authors' code takes for it on such a machine.
const PROBLEMS: [(&str, f64); 4] = [
    ("1-ambix5-to-7.0.4", 68.0),
    ("2-7.0.4-to-ambix5", 47.0),
    ("3-5.0.2-to-3.0.1", 4.0),
    ("4-objects-to-5.0", 20.0),
];

fn row(work: &str, seconds: f64, limit: f64, note: &str) {
    println!(
        "| {work} | {seconds:.3} s | {note} | | | under {limit} s{} | |",
        verdict(seconds < limit)
    );
}

pub fn all(bench: &Bench) {
    reference_problems(bench);
    small_pairs();
    dome(bench);
    many_speakers(bench);
}

fn reference_problems(bench: &Bench) {
    match std::env::var_os("USAT_TEST_DATA") {
        Some(folder) => {
            for (name, theirs) in PROBLEMS {
                std::fs::copy(
                    std::path::Path::new(&folder).join(format!("reference/{name}.problem.json")),
                    bench.path("problem.json"),
                )
                .unwrap();
                let time = bench.time(
                    "usat-render matrix --problem problem.json -o solved.json",
                    "solved.json",
                );
                let verdict = verdict(theirs / time >= 500.0);
                println!(
                    "| Reference problem {name} | {time:.3} s | the authors' code, about {theirs} s | {:.0} | | 500{verdict} | |",
                    theirs / time
                );
            }
        }
        None => eprintln!("USAT_TEST_DATA is not set, so the reference problems are left out"),
    }
}

fn small_pairs() {
    let is_small = |format: &Format| {
        format.labels().len() <= if format.name().starts_with("ambix") { 36 } else { 17 }
    };
    let formats: Vec<Format> = Format::built_in()
        .into_iter()
        .filter(|format| is_small(format) && !format.name().starts_with(['n', 'f']))
        .collect();
    let mut times = Vec::new();
    for (from, to) in formats.iter().flat_map(|from| formats.iter().map(move |to| (from, to))) {
        let mut design = Design::default();
        design.cache = Cache::in_memory();
        let start = Instant::now();
        design.matrix(from, to).unwrap();
        times.push((start.elapsed().as_secs_f64(), format!("{} to {}", from.name(), to.name())));
    }
    let (slowest, pair) = times.iter().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    row(
        &format!("Slowest of {} pairs up to 16 speakers or fifth order", times.len()),
        *slowest,
        0.3,
        pair,
    );
}

fn write_room(bench: &Bench, name: &str, angles: impl Iterator<Item = (f64, f64)>) {
    let speaker = |(azimuth, elevation)| {
        format!("[[speaker]]\nazimuth = {azimuth}\nelevation = {elevation}\n")
    };
    std::fs::write(bench.path(name), angles.map(speaker).collect::<String>()).unwrap();
}

/// A dome that reaches a little below the horizon. It has no symmetry to exploit, so is the hard case.
fn spiral(count: u32) -> impl Iterator<Item = (f64, f64)> {
    (0..count).map(f64::from).map(move |index| {
        let height = 1.0 - (index + 0.5) / f64::from(count) * 16.0 / 15.0;
        (137.5 * index % 360.0, height.asin().to_degrees())
    })
}

fn many_speakers(bench: &Bench) {
    for count in [24, 240] {
        write_room(bench, &format!("dome{count}.toml"), spiral(count));
        let ring = (0..count).map(|index| (360.0 * f64::from(index) / f64::from(count), 0.0));
        write_room(bench, &format!("ring{count}.toml"), ring);
    }
    for (work, formats, limit) in [
        ("A matrix from a dome of 240 speakers to 7.1.4", "--from dome#.toml --to 7.1.4", 100.0),
        ("The panner for a ring of 240 speakers", "--from objects --to ring#.toml", 20.0),
    ] {
        let job = format!("usat-render matrix {formats} --no-cache -o solved.json");
        let [many, few] = ["240", "24"].map(|count| job.replace('#', count));
        let times = bench.race(&[(&many, "solved.json"), (&few, "solved.json")]);
        scaling_row(work, "24 speakers", &times, limit, "");
    }
}

fn dome(bench: &Bench) {
    write_room(bench, "dome.toml", spiral(64));
    row(
        "ambix7 to a 64-speaker dome",
        bench.time(
            "usat-render matrix --from ambix7 --to dome.toml --no-cache -o solved.json",
            "solved.json",
        ),
        5.0,
        "",
    );
}
