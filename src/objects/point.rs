//! Where an object is, and what shape it has. A master has millions of these, so they are small.

use super::zones::ZoneSet;

/// X right, Y front and Z up, in a room of ±1. Ear level is at a Z of 0.
pub type Place = [f64; 3];

/// Where an object is, in either of the two systems of ITU-R BS.2076.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Position {
    /// By angle from the listener. The speakers stand at a distance of 1.
    Polar {
        azimuth_deg: f64,
        elevation_deg: f64,
        distance: f64,
    },
    Cartesian(Place),
}

/// Width and height are in degrees for a polar position, and otherwise in units of the room.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Extent {
    pub width: f32,
    pub height: f32,
    pub depth: f32,
}

/// Two copies of an object, on either side of it.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Divergence {
    /// How much goes to the copies, from 0 to 1.
    pub amount: f32,
    /// How far away they are, in the units of the width.
    pub range: f32,
}

impl Divergence {
    /// The offset and the share of the power of the object and each copy (ITU-R BS.2127).
    pub fn copies(self) -> impl Iterator<Item = (f64, f64)> {
        let (amount, range) = (f64::from(self.amount), f64::from(self.range));
        let all = [(0.0, 1.0 - amount), (-range, amount), (range, amount)];
        let sounding = all.into_iter().filter(|&(_, weight)| weight > 0.0);
        sounding.map(move |(offset, weight)| (offset, weight / (1.0 + amount)))
    }
}

/// An object's place and size.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Point {
    pub position: Position,
    pub extent: Extent,
    pub divergence: Divergence,
    /// Snap to the nearest speaker, if it is within this distance.
    pub lock_within: Option<f32>,
    /// The share of its power that is decorrelated.
    pub diffuse: f32,
    /// The speakers that it keeps out of.
    pub zones: ZoneSet,
}

impl Point {
    /// A point of no size.
    pub fn at(position: Position) -> Self {
        Self {
            position,
            extent: Extent::default(),
            divergence: Divergence::default(),
            lock_within: None,
            diffuse: 0.0,
            zones: ZoneSet::NONE,
        }
    }

    /// A point of no size, as far away as the speakers.
    pub fn towards(azimuth_deg: f64, elevation_deg: f64) -> Self {
        Self::at(Position::Polar { azimuth_deg, elevation_deg, distance: 1.0 })
    }

    /// Whether it is one point: it has no size and no copies.
    pub fn is_plain(&self) -> bool {
        self.extent == Extent::default() && self.divergence.amount == 0.0
    }
}
