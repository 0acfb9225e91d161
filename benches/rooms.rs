//! Default matrices on seeded random rooms, against the classic methods: `cargo bench --bench rooms`.

use serde_json::Value;
use std::error::Error;
use usat_render::{Cache, Design, Format, Report};

const ROOMS: u64 = 105;
const SOURCES: [&str; 6] = ["5.0", "5.0.2", "7.0.4", "ambix1", "ambix3", "ambix5"];

/// SplitMix64.
struct Random(u64);

impl Random {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        low + (high - low) * ((mixed ^ (mixed >> 31)) >> 11) as f64 / (1u64 << 53) as f64
    }
}

/// A bed and a height layer, each speaker up to 40% of the spacing out of place.
fn layered(count: usize, random: &mut Random) -> Vec<(f64, f64)> {
    let bed = ((count as f64 * random.between(0.5, 0.75)).round() as usize).clamp(3, count - 1);
    let mut speakers = Vec::new();
    for (size, lowest, highest) in [(bed, -10.0, 10.0), (count - bed, 25.0, 70.0)] {
        let first = random.between(0.0, 360.0);
        for index in 0..size {
            let azimuth = first + 360.0 * (index as f64 + random.between(-0.4, 0.4)) / size as f64;
            speakers.push((azimuth % 360.0, random.between(lowest, highest)));
        }
    }
    speakers
}

/// Anywhere above −20 degrees, whether or not that surrounds the listener.
fn scattered(count: usize, random: &mut Random) -> Vec<(f64, f64)> {
    (0..count)
        .map(|_| (random.between(-180.0, 180.0), random.between(-0.342, 1.0).asin().to_degrees()))
        .collect()
}

/// One ring, as unevenly spaced.
fn flat(count: usize, random: &mut Random) -> Vec<(f64, f64)> {
    (0..count)
        .map(|index| (360.0 * (index as f64 + random.between(-0.4, 0.4)) / count as f64, 0.0))
        .collect()
}

/// Whether USAT meets the aims for level, width, error and sound from below.
fn aims(report: &Value, level_share: f64) -> [bool; 4] {
    let [ours, theirs] = [0, 1].map(|method| &report["studies"][0]["methods"][method]);
    let figure = |entry: &Value, name: &str| entry[name].as_f64().unwrap_or(f64::NAN);
    let below = ours["below_horizon_db"].as_array().into_iter().flatten().filter_map(Value::as_f64);
    [
        figure(ours, "level_db") <= level_share * figure(theirs, "level_db"),
        figure(ours, "width_deg") <= figure(theirs, "width_deg"),
        figure(ours, "error_deg") <= figure(theirs, "error_deg") + 3.0,
        below.into_iter().all(|level| (-6.0..=2.0).contains(&level)),
    ]
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let mut design = Design::default();
    design.cache = Cache::in_memory();
    println!("{ROOMS} rooms of 4 to 24 speakers in each row.\n");
    println!(
        "| Rooms | From | Level | Width | Error | Below | All four |\n|---|---|---|---|---|---|---|"
    );
    type Generator = fn(usize, &mut Random) -> Vec<(f64, f64)>;
    for (kind, generate) in
        [("layered", layered as Generator), ("scattered", scattered), ("flat", flat)]
    {
        for source in SOURCES {
            let mut met = [0; 5];
            for seed in 0..ROOMS {
                let speakers = generate(4 + seed as usize % 21, &mut Random(seed));
                let path = folder.path().join("room.toml");
                std::fs::write(
                    &path,
                    speakers
                        .iter()
                        .map(|(az, el)| {
                            format!("[[speaker]]\nazimuth = {az:.1}\nelevation = {el:.1}\n")
                        })
                        .collect::<String>(),
                )?;
                let report = serde_json::to_value(Report::new(
                    &design,
                    &source.parse()?,
                    &Format::load(&path)?,
                )?)?;
                let aims = aims(&report, if source.starts_with("ambix") { 0.5 } else { 0.75 });
                for (count, holds) in
                    met.iter_mut().zip(aims.into_iter().chain([!aims.contains(&false)]))
                {
                    *count += u64::from(holds);
                }
            }
            println!(
                "| {kind} | {source} | {} |",
                met.map(|count| format!("{:.0}%", 100.0 * count as f64 / ROOMS as f64)).join(" | ")
            );
        }
    }
    Ok(())
}
