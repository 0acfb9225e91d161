//! Scene files: mono stems with gain, start time and position keyframes.

use super::point::Point;
use super::programme::{Programme, Step, Track, TrackKind};
use super::zones::{Zone, ZoneSet};
use crate::error::{Error, InFile, Result, ensure};
use crate::spatial::db_to_gain;
use crate::{limits, text};
use serde::Deserialize;
use std::path::{Path, PathBuf};
use toml::Spanned;

/// A path is panned at least this often, and gains ramp in between.
const STEP_DEG: f64 = 1.0;
const SHORTEST_STEP_FRAMES: f64 = 8.0;

/// Only the size of the text limits the number of keyframes.
const SCHEMA: text::Schema = text::Schema {
    keys: &[],
    choices: &[],
    channel_list: Some("stem"),
    bulk: text::Bulk { tables: usize::MAX, items: limits::OBJECT_STEPS },
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SceneFile {
    version: Option<u32>,
    #[serde(rename = "name")]
    _name: Option<String>,
    #[serde(default, alias = "stems")]
    stem: Vec<Spanned<Stem>>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stem {
    file: PathBuf,
    #[serde(default)]
    gain_db: f64,
    /// In seconds.
    #[serde(default)]
    start: f64,
    azimuth: Option<f64>,
    elevation: Option<f64>,
    #[serde(default, alias = "keyframe")]
    keyframes: Vec<Keyframe>,
    /// The names of what it keeps out of.
    #[serde(default)]
    zones: Vec<String>,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
struct Keyframe {
    /// In seconds from the start of the scene.
    time: f64,
    azimuth: f64,
    #[serde(default)]
    elevation: f64,
}

impl Keyframe {
    fn degrees_to(&self, next: &Self) -> f64 {
        (next.azimuth - self.azimuth).hypot(next.elevation - self.elevation)
    }
}

#[derive(Debug)]
pub struct Scene {
    stems: Vec<Stem>,
}

impl Stem {
    fn checked(mut self, scene: &Path) -> Result<Self> {
        self.file = scene.parent().unwrap_or(scene).join(&self.file);
        let fixed = self.azimuth.is_some() || self.elevation.is_some();
        ensure!(
            fixed == self.keyframes.is_empty(),
            "a stem needs either an azimuth or keyframes, and not both"
        );
        if fixed {
            let (azimuth, elevation) = (self.azimuth.unwrap_or(0.0), self.elevation.unwrap_or(0.0));
            self.keyframes.push(Keyframe { time: 0.0, azimuth, elevation });
        }
        ensure!(
            limits::GAIN_DB.contains(&self.gain_db),
            "gain_db = {} is outside ±{} dB",
            self.gain_db,
            limits::GAIN_DB.end()
        );
        for time in self.keyframes.iter().map(|key| key.time).chain([self.start]) {
            ensure!(
                (0.0..=limits::SCENE_SECONDS).contains(&time),
                "a time of {time} is outside the limits of 0 to {} seconds",
                limits::SCENE_SECONDS
            );
        }
        for Keyframe { azimuth, elevation, .. } in &self.keyframes {
            ensure!(
                azimuth.abs() <= 1e6 && elevation.abs() <= 90.0,
                "azimuth {azimuth}, elevation {elevation} is not a direction in degrees"
            );
        }
        ensure!(
            self.keyframes.is_sorted_by(|a, b| a.time < b.time),
            "the times of the keyframes must rise"
        );
        self.zones()?;
        Ok(self)
    }

    fn zones(&self) -> Result<Vec<Zone>> {
        let named: Vec<&[Zone]> =
            self.zones.iter().map(|name| Zone::named(name)).collect::<Result<_>>()?;
        Ok(named.concat())
    }

    /// How many steps lead from one keyframe to the next.
    fn step_count(from: &Keyframe, to: &Keyframe, rate: f64) -> usize {
        (from.degrees_to(to) / STEP_DEG)
            .min((to.time - from.time) * rate / SHORTEST_STEP_FRAMES)
            .ceil()
            .max(1.0) as usize
    }

    fn steps(&self, rate: f64, zones: ZoneSet) -> Vec<Step> {
        let step = |start: f64, end: f64, ramp: f64, key: Keyframe| {
            let point = Some(Point { zones, ..Point::towards(key.azimuth, key.elevation) });
            Step { start, end, ramp, gain: db_to_gain(self.gain_db), point }
        };
        let (first, last) = (self.keyframes[0], self.keyframes[self.keyframes.len() - 1]);
        let mut steps = vec![step(-1.0, first.time * rate, 0.0, first)];
        for (from, to) in self.keyframes.iter().zip(&self.keyframes[1..]) {
            let count = Self::step_count(from, to, rate);
            for number in 1..=count {
                let between = |a: f64, b: f64| {
                    if number == count { b } else { a + (b - a) * number as f64 / count as f64 }
                };
                let key = Keyframe {
                    time: between(from.time, to.time),
                    azimuth: between(from.azimuth, to.azimuth),
                    elevation: between(from.elevation, to.elevation),
                };
                let (start, end) = (steps[steps.len() - 1].end, key.time * rate);
                steps.push(step(start, end, end - start, key));
            }
        }
        steps.push(step(last.time * rate, f64::INFINITY, 0.0, last));
        steps
    }
}

impl Scene {
    pub fn load(path: &Path) -> Result<Self> {
        let read = || {
            let (file, source) = text::parse_toml::<SceneFile>(&text::read(path)?, &SCHEMA)?;
            text::check_version(file.version, "scene file")?;
            ensure!(
                (1..=limits::CHANNELS).contains(&file.stem.len()),
                "a scene needs 1 to {} [[stem]] entries, and this has {}",
                limits::CHANNELS,
                file.stem.len()
            );
            let stems = file.stem.into_iter().map(|stem| {
                let start = stem.span().start;
                stem.into_inner()
                    .checked(path)
                    .map_err(|error: Error| error.at_line(text::line_of(&source, start)))
            });
            Ok(Self { stems: stems.collect::<Result<_>>()? })
        };
        read().in_file(path)
    }

    /// Each stem's file, and its start in seconds.
    pub fn stems(&self) -> impl Iterator<Item = (&Path, f64)> {
        self.stems.iter().map(|stem| (stem.file.as_path(), stem.start))
    }

    /// One track for each stem, in order.
    pub fn programme(&self, rate: u32) -> Result<Programme> {
        let rate = f64::from(rate);
        let degrees: f64 = self
            .stems
            .iter()
            .flat_map(|stem| stem.keyframes.windows(2))
            .map(|pair| pair[0].degrees_to(&pair[1]))
            .sum();
        ensure!(
            degrees <= limits::OBJECT_STEPS as f64,
            "the stems move through more degrees than the limit of {}",
            limits::OBJECT_STEPS
        );
        let mut programme = Programme::default();
        for (input, stem) in self.stems.iter().enumerate() {
            let zones = programme.zones.add(&stem.zones()?)?;
            programme.tracks.push(Track::new(input, TrackKind::Object, stem.steps(rate, zones)));
        }
        Ok(programme)
    }
}
