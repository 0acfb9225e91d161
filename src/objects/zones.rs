//! Zone exclusion: parts of the room whose speakers an object keeps out of.

use crate::error::{Result, ensure};
use crate::spatial::Direction;
use crate::{limits, text};

/// Each pair is the least and the most.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Zone {
    /// X, Y and Z.
    Cartesian([(f64, f64); 3]),
    /// The azimuth runs leftwards from the first angle to the second.
    Polar { azimuth_deg: (f64, f64), elevation_deg: (f64, f64) },
}

const ALL: (f64, f64) = (-1.0, 1.0);
const EAR_LEVEL: (f64, f64) = (-0.499, 0.499);

const fn at_ear_level(x: (f64, f64), y: (f64, f64)) -> Zone {
    Zone::Cartesian([x, y, EAR_LEVEL])
}

/// What Atmos calls `elevation: false`.
pub const NO_HEIGHT: &[Zone] =
    &[Zone::Cartesian([ALL, ALL, (0.4995, 1.0)]), Zone::Cartesian([ALL, ALL, (-1.0, -0.4995)])];

/// What each of Atmos's names excludes (ETSI TS 103 420, table B.19).
const NAMED: [(&str, &[Zone]); 7] = [
    ("all", &[]),
    ("no back", &[at_ear_level(ALL, (-1.0, -0.41934))]),
    (
        "no sides",
        &[
            at_ear_level((-1.0, -0.75806), (-0.41934, 0.83871)),
            at_ear_level((0.75806, 1.0), (-0.41934, 0.83871)),
        ],
    ),
    (
        "center back",
        &[
            at_ear_level((-1.0, -0.16129), (0.5, 1.0)),
            at_ear_level((0.16129, 1.0), (0.5, 1.0)),
            at_ear_level((-1.0, -0.51611), (-0.707, 0.49999)),
            at_ear_level((0.51611, 1.0), (-0.707, 0.49999)),
        ],
    ),
    ("screen only", &[at_ear_level(ALL, (-1.0, 0.83871))]),
    ("surround only", &[at_ear_level(ALL, (0.5, 1.0))]),
    ("no height", NO_HEIGHT),
];

impl Zone {
    pub fn named(name: &str) -> Result<&'static [Self]> {
        text::choose(name, "zone", &NAMED).map_err(|error| error.blaming_input())
    }

    /// ITU-R BS.2127 tests a speaker's nominal direction, on the unit sphere, against either kind.
    pub fn holds(&self, speaker: Direction) -> bool {
        const MARGIN: f64 = 1e-6;
        let within =
            |value: f64, (least, most): (f64, f64)| value > least - MARGIN && value < most + MARGIN;
        match *self {
            Self::Cartesian([x, y, z]) => {
                within(-speaker.y, x) && within(speaker.x, y) && within(speaker.z, z)
            }
            Self::Polar { azimuth_deg: (first, last), elevation_deg } => {
                let width =
                    if last - first >= 360.0 { 360.0 } else { (last - first).rem_euclid(360.0) };
                let past_first = (speaker.azimuth_deg() - first + MARGIN).rem_euclid(360.0);
                let is_at_a_pole = speaker.elevation_deg().abs() > 90.0 - MARGIN;
                within(speaker.elevation_deg(), elevation_deg)
                    && (is_at_a_pole || past_first < width + 2.0 * MARGIN)
            }
        }
    }
}

/// One of the combinations in a [`ZoneTable`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ZoneSet(u16);

impl ZoneSet {
    pub const NONE: Self = Self(0);

    /// Its place in [`ZoneTable::excluded`].
    pub fn index(self) -> usize {
        usize::from(self.0)
    }
}

/// The few combinations of zones that a programme uses, each held once.
#[derive(Debug, Clone)]
pub struct ZoneTable(Vec<Vec<Zone>>);

impl Default for ZoneTable {
    fn default() -> Self {
        Self(vec![Vec::new()])
    }
}

impl ZoneTable {
    pub fn add(&mut self, zones: &[Zone]) -> Result<ZoneSet> {
        if let Some(index) = self.0.iter().position(|known| known == zones) {
            return Ok(ZoneSet(index as u16));
        }
        ensure!(zones.len() <= limits::ZONES, "more zones than the limit of {}", limits::ZONES);
        ensure!(
            self.0.len() <= limits::ZONE_SETS,
            "more combinations of zones than the limit of {}",
            limits::ZONE_SETS
        );
        self.0.push(zones.to_vec());
        Ok(ZoneSet(self.0.len() as u16 - 1))
    }

    /// For each combination, whether each of `speakers` lies in one of its zones.
    pub fn excluded(&self, speakers: &[Direction]) -> Vec<Vec<bool>> {
        let of_set = |zones: &Vec<Zone>| {
            speakers.iter().map(|&speaker| zones.iter().any(|zone| zone.holds(speaker))).collect()
        };
        self.0.iter().map(of_set).collect()
    }
}
