//! Mixes tracks whose gains change over time, ramping sample by sample.

use crate::dsp::{Planes, Sample, add_ramped};
use crate::objects::{Mixdown, Segment, Track};
use fearless_simd::Level;
use nalgebra::DVector;

/// The gains before and after a segment's ramp.
struct Ramp {
    segment: usize,
    from: DVector<f64>,
    to: DVector<f64>,
}

#[derive(Default)]
pub struct ObjectMixer<T> {
    /// The last ramp of each track. Gains are worked out as they are needed, and never stored whole.
    ramps: Vec<Option<Ramp>>,
    progress: Vec<T>,
}

impl<T: Sample> ObjectMixer<T> {
    /// Mixes the span of `input` into its place in `output`.
    pub fn mix(
        &mut self,
        level: Level,
        mixdown: &Mixdown,
        input: &Planes<T>,
        output: &mut Planes<T>,
    ) {
        let (span, tracks) = (input.span(), &mixdown.programme.tracks);
        let at = output.index_of(span.start);
        (0..output.channels()).for_each(|channel| {
            output.plane_mut(channel)[at..][..input.frames()].fill(T::default())
        });
        self.ramps.resize_with(tracks.len(), || None);
        for (track, known) in tracks.iter().zip(&mut self.ramps) {
            let first = track
                .segments
                .partition_point(|segment| Segment::frame_at(segment.end) <= span.start);
            for (index, segment) in track
                .segments
                .iter()
                .enumerate()
                .skip(first)
                .take_while(|(_, segment)| Segment::frame_at(segment.start) < span.end)
            {
                let frames = Segment::frame_at(segment.start).max(span.start)
                    ..Segment::frame_at(segment.end).min(span.end);
                if frames.is_empty() {
                    continue;
                }
                let samples = &input.plane(track.input)
                    [input.index_of(frames.start)..input.index_of(frames.end)];
                let ramp = ramp_of(mixdown, track, index, known.take());
                let ramp = known.insert(ramp);
                let ramping = (Segment::frame_at(segment.start + segment.ramp)
                    .clamp(frames.start, frames.end)
                    - frames.start) as usize;
                let (origin, slope) = (frames.start as f64, segment.ramp.recip());
                self.progress.clear();
                self.progress.extend(
                    (0..ramping as i32)
                        .map(|i| T::of((origin + f64::from(i) - segment.start) * slope)),
                );
                self.progress.resize(samples.len(), T::of(1.0));
                for (channel, (&from, &to)) in ramp
                    .from
                    .iter()
                    .zip(&ramp.to)
                    .enumerate()
                    .filter(|(_, (from, to))| **from != 0.0 || **to != 0.0)
                {
                    let at = output.index_of(frames.start);
                    add_ramped(
                        level,
                        samples,
                        &self.progress,
                        (from, to),
                        &mut output.plane_mut(channel)[at..],
                    );
                }
            }
        }
    }
}

fn ramp_of(mixdown: &Mixdown, track: &Track, index: usize, known: Option<Ramp>) -> Ramp {
    let before = match known {
        Some(ramp) if ramp.segment == index => return ramp,
        Some(ramp) if ramp.segment + 1 == index => Some(ramp.to),
        _ => None,
    };
    let to = mixdown.gains(&track.segments[index]);
    let from = match index.checked_sub(1).filter(|_| track.segments[index].ramp > 0.0) {
        Some(previous) => before.unwrap_or_else(|| mixdown.gains(&track.segments[previous])),
        None => to.clone(),
    };
    Ramp { segment: index, from, to }
}
