//! Where the samples of a PCM track lie: by its sample table, and then by any fragments.

use super::boxes::{Boxes, Mp4Box, entries, rows};
use super::track::Track;
use crate::audio::bytes::Fields;
use crate::error::{Result, ensure};

// Flags of `tfhd`, each for a field that is present.
const BASE_OFFSET: u32 = 0x1;
const DESCRIPTION: u32 = 0x2;
const DEFAULT_DURATION: u32 = 0x8;
const DEFAULT_SIZE: u32 = 0x10;
const BASE_IS_MOOF: u32 = 0x2_0000;
// Flags of `trun`.
const DATA_OFFSET: u32 = 0x1;
const FIRST_FLAGS: u32 = 0x4;
const DURATIONS: u32 = 0x100;
const SIZES: u32 = 0x200;
const SAMPLE_FIELDS: u32 = 0xF00;

/// Frames that follow each other in the file.
#[derive(Debug, Clone, Copy)]
pub struct Run {
    pub first_frame: u64,
    pub offset: u64,
}

#[derive(Debug)]
pub struct Index {
    pub frame_bytes: u64,
    pub runs: Vec<Run>,
    /// The frames that are in the file, and those that should be.
    pub frames: u64,
    pub declared_frames: u64,
    file_bytes: u64,
}

impl Index {
    /// `movie` is the children of `moov`, and `top` the boxes of the file.
    pub fn read(
        boxes: &mut Boxes,
        track: &Track,
        frame_bytes: usize,
        movie: &[Mp4Box],
        top: &[Mp4Box],
    ) -> Result<Self> {
        let file_bytes = boxes.source.length().unwrap_or(0);
        let mut index = Self {
            frame_bytes: frame_bytes as u64,
            runs: Vec::new(),
            frames: 0,
            declared_frames: 0,
            file_bytes,
        };
        index.add_chunks(boxes, track)?;
        let mut default_sizes = Vec::new();
        for defaults in boxes.under(movie, &[b"mvex"])?.iter().filter(|own| &own.name == b"trex") {
            let body = boxes.load(defaults)?;
            default_sizes.push((Fields::big(&body).u32(4), Fields::big(&body).u32(16)));
        }
        for fragment in top.iter().filter(|own| &own.name == b"moof" && own.body.end <= file_bytes)
        {
            index.add_fragment(boxes, fragment, track.id, &default_sizes)?;
        }
        Ok(index)
    }

    /// The bytes of each run.
    pub fn extents(&self) -> impl Iterator<Item = std::ops::Range<u64>> {
        (0..self.runs.len()).map(|run| {
            let Run { first_frame, offset } = self.runs[run];
            offset..offset + (self.end_of(run) - first_frame) * self.frame_bytes
        })
    }

    /// The frame after a run.
    pub fn end_of(&self, run: usize) -> u64 {
        self.runs.get(run + 1).map_or(self.frames, |next| next.first_frame)
    }

    /// Nothing after the first byte that is missing counts as present.
    fn add(&mut self, offset: u64, bytes: u64) -> Result<()> {
        ensure!(
            bytes.is_multiple_of(self.frame_bytes),
            "it is damaged: its index does not fit the size of its samples"
        );
        let present = bytes.min(self.file_bytes.saturating_sub(offset)) / self.frame_bytes;
        if self.frames == self.declared_frames && present > 0 {
            let follows = |last: &Run| {
                last.offset + (self.frames - last.first_frame) * self.frame_bytes == offset
            };
            if !self.runs.last().is_some_and(follows) {
                self.runs.push(Run { first_frame: self.frames, offset });
            }
            self.frames += present;
            ensure!(
                self.frames * self.frame_bytes <= self.file_bytes,
                "it is damaged: its index lists more audio than the file could hold"
            );
        }
        self.declared_frames = self.declared_frames.saturating_add(bytes / self.frame_bytes);
        Ok(())
    }

    /// `stco` has the place of each chunk, `stsc` its number of samples, and `stsz` their sizes.
    fn add_chunks(&mut self, boxes: &mut Boxes, track: &Track) -> Result<()> {
        let tables = track.tables(boxes)?;
        let (short, long) = (boxes.body(&tables, b"stco")?, boxes.body(&tables, b"co64")?);
        let (offsets, width) = if long.is_empty() { (short, 4) } else { (long, 8) };
        let (counts, sizes) = (boxes.body(&tables, b"stsc")?, boxes.body(&tables, b"stsz")?);
        let counts = entries(&counts, 8, 12, "stsc")?;
        let (common_size, mut samples_left) =
            (Fields::big(&sizes).unsigned(4, 4), Fields::big(&sizes).unsigned(8, 4));
        let listed = if common_size == 0 { rows(&sizes, 12, 4, "stsz")? } else { &[] };
        let (mut listed, mut rule) =
            (listed.chunks_exact(4).map(|size| Fields::big(size).unsigned(0, 4)), 0);
        for (offset, chunk) in rows(&offsets, 8, width, "stco")?.chunks_exact(width).zip(1..) {
            while counts.get(rule + 1).is_some_and(|next| next.u32(0) <= chunk) {
                rule += 1;
            }
            let samples = counts.get(rule).map_or(0, |own| own.unsigned(4, 4)).min(samples_left);
            samples_left -= samples;
            let bytes = match common_size {
                0 => listed.by_ref().take(samples as usize).sum(),
                // QuickTime gives a size of 1, and means a frame.
                size => samples.saturating_mul(size.max(self.frame_bytes)),
            };
            self.add(Fields::big(offset).unsigned(0, width), bytes)?;
        }
        ensure!(
            samples_left == 0,
            "it is damaged: its index has no place for {samples_left} of its samples"
        );
        Ok(())
    }

    /// Unless it says otherwise, a track's part of a fragment follows that of the track before.
    fn add_fragment(
        &mut self,
        boxes: &mut Boxes,
        fragment: &Mp4Box,
        id: u32,
        default_sizes: &[(u32, u32)],
    ) -> Result<()> {
        let mut position = fragment.start;
        for part in boxes.children(fragment)?.iter().filter(|own| &own.name == b"traf") {
            let children = boxes.children(part)?;
            let header = boxes.body(&children, b"tfhd")?;
            let (header, flags) = (Fields::big(&header), Fields::big(&header).u32(0));
            let base = match flags {
                _ if flags & BASE_OFFSET != 0 => header.u64(8),
                _ if flags & BASE_IS_MOOF != 0 => fragment.start,
                _ => position,
            };
            let size = if flags & DEFAULT_SIZE != 0 {
                header.u32(
                    8 + 2 * field_bytes(flags & BASE_OFFSET)
                        + field_bytes(flags & (DESCRIPTION | DEFAULT_DURATION)),
                )
            } else {
                default_sizes
                    .iter()
                    .find(|(own, _)| *own == header.u32(4))
                    .map_or(0, |(_, size)| *size)
            };
            position = base;
            for run in children.iter().filter(|own| &own.name == b"trun") {
                let (offset, bytes) = fragment_run(Fields::big(&boxes.load(run)?), size);
                position =
                    offset.map_or(position, |offset| base.saturating_add_signed(offset.into()));
                if header.u32(4) == id {
                    self.add(position, bytes)?;
                }
                position = position.saturating_add(bytes);
            }
        }
        Ok(())
    }
}

fn field_bytes(flags: u32) -> usize {
    4 * flags.count_ones() as usize
}

/// The offset that a `trun` box gives, if any, and the size of its samples together.
fn fragment_run(run: Fields, default_size: u32) -> (Option<i32>, u64) {
    let (flags, samples) = (run.u32(0), run.u32(4));
    let offset = (flags & DATA_OFFSET != 0).then(|| run.u32(8) as i32);
    if flags & SIZES == 0 {
        return (offset, u64::from(samples) * u64::from(default_size));
    }
    let table = run.slice(8 + field_bytes(flags & (DATA_OFFSET | FIRST_FLAGS)), usize::MAX);
    let rows = table.chunks_exact(field_bytes(flags & SAMPLE_FIELDS)).take(samples as usize);
    (offset, rows.map(|row| Fields::big(row).unsigned(field_bytes(flags & DURATIONS), 4)).sum())
}
