//! An edit list: which parts of a track's media are played, and when.

use super::boxes::entries;
use crate::error::{Result, ensure};
use crate::limits;

/// Speeds have 16 bits of fraction.
const NORMAL_SPEED: u32 = 1 << 16;

/// In seconds.
#[derive(Debug, Clone, Copy)]
pub struct Edit {
    /// Where in the media it begins; `None` for silence.
    pub start: Option<f64>,
    pub length: f64,
}

#[derive(Debug, Clone)]
pub struct EditList {
    pub edits: Vec<Edit>,
    /// How coarsely their lengths are stated, often 1/600 s.
    tick: f64,
    is_at_normal_speed: bool,
}

/// An edit in frames.
#[derive(Debug, Clone, Copy)]
pub struct Stretch {
    pub media_start: Option<u64>,
    pub frames: u64,
}

impl EditList {
    /// Lengths count in the movie's time scale, and starts in the media's.
    pub fn parse(elst: &[u8], movie_scale: u32, media_scale: u32) -> Result<Self> {
        let width = if elst.first() == Some(&1) { 8 } else { 4 };
        let rows = entries(elst, 8, 2 * width + 4, "elst")?;
        ensure!(
            rows.len() <= limits::EDITS,
            "a track has more edits than the limit of {}",
            limits::EDITS
        );
        let mut list = Self {
            edits: Vec::new(),
            tick: 1.0 / f64::from(movie_scale.max(1)),
            is_at_normal_speed: true,
        };
        for row in rows {
            let start = row.unsigned(width, width);
            let is_silence = start >> (8 * width - 1) == 1;
            list.is_at_normal_speed &= is_silence || row.u32(2 * width) == NORMAL_SPEED;
            let start = (!is_silence).then(|| start as f64 / f64::from(media_scale.max(1)));
            list.edits.push(Edit { start, length: row.unsigned(0, width) as f64 * list.tick });
        }
        Ok(list)
    }

    /// What is played of so many frames of media. With no edits, that is all of them.
    pub fn stretches(&self, media_frames: u64, rate: u32) -> Result<Vec<Stretch>> {
        ensure!(
            self.is_at_normal_speed,
            "its edit list changes the speed of the audio, which is not supported"
        );
        if self.edits.is_empty() {
            return Ok(vec![Stretch { media_start: Some(0), frames: media_frames }]);
        }
        let in_frames = |seconds: f64| (seconds * f64::from(rate)).round() as u64;
        let mut stretches = Vec::new();
        for edit in &self.edits {
            let (media_start, mut frames) = (edit.start.map(in_frames), in_frames(edit.length));
            if let Some(start) = media_start {
                let rest = media_frames.saturating_sub(start);
                // An edit that ends within a tick of the media means its end. So does a lone one of
                // no length, as a fragmented file has.
                let is_open =
                    frames == 0 && self.edits.iter().filter(|own| own.start.is_some()).count() == 1;
                if is_open || frames.saturating_add(in_frames(self.tick)) > rest {
                    frames = rest;
                }
            }
            stretches.push(Stretch { media_start, frames });
        }
        let total = stretches.iter().fold(0, |sum: u64, own| sum.saturating_add(own.frames));
        ensure!(
            total <= media_frames.saturating_add(limits::EDIT_SECONDS * u64::from(rate)),
            "its edit list adds more than the limit of {} s to the audio",
            limits::EDIT_SECONDS
        );
        Ok(stretches)
    }
}
