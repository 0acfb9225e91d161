//! The start of a movie by its timecode track.

use super::boxes::Boxes;
use super::track::Track;
use crate::audio::bytes::Fields;
use crate::error::Result;

/// Seconds since midnight. The track's first sample counts pictures, whose length its entry gives,
/// so that drop-frame and 23.976 timecodes come out in true time, as a time reference has them.
pub fn start_seconds(boxes: &mut Boxes, track: &Track, movie_scale: u32) -> Result<Option<f64>> {
    let (entries, _) = track.entries(boxes)?;
    let entry = boxes.load(&entries[0])?;
    let (scale, picture_ticks) = (Fields::big(&entry).u32(16), Fields::big(&entry).u32(20));
    let tables = track.tables(boxes)?;
    let (short, long) = (boxes.body(&tables, b"stco")?, boxes.body(&tables, b"co64")?);
    let offset = Fields::big(&short).unsigned(8, 4).max(Fields::big(&long).u64(8));
    let sample = boxes.source.read(offset, 4)?;
    if scale == 0 || offset == 0 || sample.len() < 4 {
        return Ok(None);
    }
    let pictures = f64::from(Fields::big(&sample).u32(0) as i32);
    let trimmed = track.edits(boxes, movie_scale)?.edits.iter().find_map(|edit| edit.start);
    let seconds = pictures * f64::from(picture_ticks) / f64::from(scale) + trimmed.unwrap_or(0.0);
    Ok((seconds >= 0.0).then_some(seconds))
}
