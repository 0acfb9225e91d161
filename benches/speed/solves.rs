//! Cold solves. `USAT_TEST_DATA` names the folder that holds the paper's problems.

use crate::harness::{Bench, verdict};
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

fn dome(bench: &Bench) {
    // A spiral has no symmetry to exploit, so this is the hard case.
    let speaker = |index: f64| {
        format!(
            "[[speaker]]\nazimuth = {}\nelevation = {}\n",
            137.5 * index % 360.0,
            (1.0 - (index + 0.5) / 60.0).asin().to_degrees()
        )
    };
    std::fs::write(
        bench.path("dome.toml"),
        (0..64).map(f64::from).map(speaker).collect::<String>(),
    )
    .unwrap();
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
