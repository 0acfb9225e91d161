//! What is to be heard where and when, whichever kind of file it came from.

use crate::error::Warning;
use crate::spatial::Format;
use std::ops::Range;

/// Beds and objects, ready to be mixed down.
#[derive(Debug, Default)]
pub struct Programme {
    pub beds: Vec<Format>,
    pub tracks: Vec<Track>,
    /// What the source asks for that is not rendered.
    pub warnings: Vec<Warning>,
}

/// One use of an input channel. Outside its segments it is silent.
#[derive(Debug)]
pub struct Track {
    pub input: usize,
    /// In order of time, and not overlapping.
    pub segments: Vec<Segment>,
}

/// Times are in frames, and need not be whole.
#[derive(Debug, Clone, Copy)]
pub struct Segment {
    pub start: f64,
    pub end: f64,
    /// How long the gains take to move here from those of the segment before.
    pub ramp: f64,
    pub gain: f64,
    pub placement: Placement,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Placement {
    /// One channel of a bed.
    Bed {
        bed: usize,
        channel: usize,
    },
    /// One of the LFE channels of a bed that has nothing else.
    Lfe {
        index: usize,
        count: usize,
    },
    Point(Point),
}

/// Where an object is, in either of the two systems of ITU-R BS.2076.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Position {
    /// By angle from the listener. The speakers stand at a distance of 1.
    Polar { azimuth_deg: f64, elevation_deg: f64, distance: f64 },
    /// X right, Y front and Z up, in a room of ±1.
    Cartesian([f64; 3]),
}

/// Width and height are in degrees for a polar position, and otherwise in units of the room.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Extent {
    pub width: f64,
    pub height: f64,
    pub depth: f64,
}

/// Two copies of an object, on either side of it.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Divergence {
    /// How much goes to the copies, from 0 to 1.
    pub amount: f64,
    /// How far away they are, in the units of the width.
    pub range: f64,
}

/// An object's place and size.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Point {
    pub position: Position,
    pub extent: Extent,
    pub divergence: Divergence,
    /// Snap to the nearest speaker, if it is within this distance.
    pub lock_within: Option<f64>,
}

impl Point {
    /// A point of no size, as far away as the speakers.
    pub fn towards(azimuth_deg: f64, elevation_deg: f64) -> Self {
        Self {
            position: Position::Polar { azimuth_deg, elevation_deg, distance: 1.0 },
            extent: Extent::default(),
            divergence: Divergence::default(),
            lock_within: None,
        }
    }
}

impl Segment {
    /// The first whole frame at or after a time, forgiving the rounding of decimal seconds.
    pub fn frame_at(time: f64) -> i64 {
        (time - 1e-6).ceil() as i64
    }

    /// The whole frames in which it sounds.
    pub fn frames(&self) -> Range<i64> {
        Self::frame_at(self.start)..Self::frame_at(self.end)
    }
}

impl Track {
    /// The indices of the segments that reach into some frames.
    pub fn segments_within(&self, frames: Range<i64>) -> Range<usize> {
        let first = self.segments.partition_point(|segment| segment.frames().end <= frames.start);
        let later = self.segments[first..].iter();
        first..first + later.take_while(|segment| segment.frames().start < frames.end).count()
    }
}

impl Programme {
    /// The segments of every track.
    pub fn segments(&self) -> impl Iterator<Item = &Segment> {
        self.tracks.iter().flat_map(|track| &track.segments)
    }

    pub fn object_count(&self) -> usize {
        self.tracks
            .iter()
            .filter(|track| {
                track
                    .segments
                    .iter()
                    .any(|segment| matches!(segment.placement, Placement::Point(_)))
            })
            .count()
    }

    /// Beds and objects, in words.
    pub fn description(&self) -> String {
        let mut parts: Vec<String> =
            self.beds.iter().map(|bed| format!("{} bed", bed.name())).collect();
        let objects = self.object_count();
        if objects == 1 {
            parts.push("1 object".to_owned());
        } else if objects > 1 || parts.is_empty() {
            parts.push(format!("{objects} objects"));
        }
        parts.join(" + ")
    }

    /// The format of a file that is one bed from start to end, and nothing more.
    pub fn as_plain_format(&self, channels: usize, frames: Option<u64>) -> Option<&Format> {
        let plain = |(channel, track): (usize, &Track)| match track.segments.as_slice() {
            [only] => {
                let lasts = only.start == 0.0
                    && only.end + 1.0 >= frames.map_or(f64::INFINITY, |frames| frames as f64);
                lasts
                    && only.gain == 1.0
                    && track.input == channel
                    && only.placement == Placement::Bed { bed: 0, channel }
            }
            _ => false,
        };
        let is_plain = self.tracks.len() == channels && self.tracks.iter().enumerate().all(plain);
        if is_plain { self.beds.first() } else { None }
    }
}
