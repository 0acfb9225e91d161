//! What is to be heard where and when, whichever kind of file it came from.

use crate::spatial::Format;

/// Beds and objects, ready to be mixed down.
#[derive(Debug, Default)]
pub struct Programme {
    pub beds: Vec<Format>,
    pub tracks: Vec<Track>,
    /// What the source asks for that is not rendered.
    pub notes: Vec<String>,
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
    pub spot: Spot,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Spot {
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

/// An object's place and size, as ITU-R BS.2076 gives them.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Point {
    /// X right, Y front and Z up in a room of ±1, rather than azimuth, elevation and distance.
    pub cartesian: bool,
    pub position: [f64; 3],
    /// Width, height and depth.
    pub extent: [f64; 3],
    /// How much goes to two copies on either side, and how far away they are.
    pub divergence: (f64, f64),
    /// Snap to the nearest speaker, if it is within this distance.
    pub lock_within: Option<f64>,
}

impl Segment {
    /// The first whole frame at or after a time, forgiving the rounding of decimal seconds.
    pub fn frame_at(time: f64) -> i64 {
        (time - 1e-6).ceil() as i64
    }
}

impl Programme {
    pub fn object_count(&self) -> usize {
        self.tracks
            .iter()
            .filter(|track| {
                track.segments.iter().any(|segment| matches!(segment.spot, Spot::Point(_)))
            })
            .count()
    }

    /// Beds and objects, in words.
    pub fn description(&self) -> String {
        let mut parts: Vec<String> =
            self.beds.iter().map(|bed| format!("{} bed", bed.name())).collect();
        let objects = self.object_count();
        parts.extend(
            (objects > 0 || parts.is_empty())
                .then(|| format!("{objects} object{}", if objects == 1 { "" } else { "s" })),
        );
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
                    && only.spot == Spot::Bed { bed: 0, channel }
            }
            _ => false,
        };
        self.beds
            .first()
            .filter(|_| self.tracks.len() == channels && self.tracks.iter().enumerate().all(plain))
    }
}
