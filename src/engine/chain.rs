//! The signal path, and one thread's means of running any stretch of it.

use super::input::Input;
use super::object_mixer::ObjectMixer;
use crate::audio::{Loaded, Loss, timecode};
use crate::dsp::{self, BandSplit, Coding, Mixer, Planes, Resampler, Resampling, Sample, Span};
use crate::error::{InFile, Result};
use crate::objects::Mixdown;
use nalgebra::DMatrix;

/// Input is unpacked and mixed in tiles of about this many samples, which stay in the first cache.
const TILE_SAMPLES: usize = 4096;

pub enum Mix {
    /// Outputs × stored channels, the lowest band first.
    Matrix {
        bands: Vec<DMatrix<f64>>,
        crossovers_hz: Vec<f64>,
    },
    Objects(Box<Mixdown>),
}

impl Mix {
    /// Neighbouring bands with the same gains need no filter between them.
    pub fn matrix(mut bands: Vec<DMatrix<f64>>, crossovers_hz: Vec<f64>) -> Self {
        let crossovers_hz = crossovers_hz
            .into_iter()
            .zip(bands.windows(2))
            .filter(|(_, pair)| pair[0] != pair[1])
            .map(|(hz, _)| hz)
            .collect();
        bands.dedup();
        Self::Matrix { bands, crossovers_hz }
    }
}

/// Mix, then resample, then delay and trim each channel.
pub struct Chain {
    pub mix: Mix,
    pub resampling: Option<Resampling>,
    /// In output frames.
    pub delays: Vec<usize>,
    pub trims: Vec<f64>,
}

impl Chain {
    pub fn new(mix: Mix) -> Self {
        let outputs = match &mix {
            Mix::Matrix { bands, .. } => bands[0].nrows(),
            Mix::Objects(mixdown) => mixdown.outputs,
        };
        Self { mix, resampling: None, delays: vec![0; outputs], trims: vec![1.0; outputs] }
    }

    pub fn longest_delay(&self) -> usize {
        self.delays.iter().copied().max().unwrap_or(0)
    }

    pub fn output_frames(&self, input_frames: u64) -> u64 {
        self.resampling
            .map_or(input_frames, |ratio| ratio.convert(input_frames))
            .saturating_add(self.longest_delay() as u64)
    }
}

/// A chain at a working precision. It is built once, and shared by every [`Worker`].
pub struct Stages<'a, T> {
    pub input: &'a Input,
    pub chain: &'a Chain,
    front: Front<'a, T>,
    /// The low-passes, and the mix that joins their groups of channels.
    bands: Option<(BandSplit<T>, Mixer<T>)>,
}

enum Front<'a, T> {
    Matrix(Mixer<T>),
    Objects(&'a Mixdown),
}

impl<'a, T: Sample> Stages<'a, T> {
    pub fn new(input: &'a Input, chain: &'a Chain) -> Self {
        let (bands, crossovers_hz) = match &chain.mix {
            Mix::Objects(mixdown) => {
                return Self { input, chain, front: Front::Objects(mixdown), bands: None };
            }
            Mix::Matrix { bands, crossovers_hz } => (bands, crossovers_hz),
        };
        // The top band's matrix acts on everything, and each low-pass adds a band's difference
        // from the one above it.
        let terms: Vec<DMatrix<f64>> = bands
            .last()
            .cloned()
            .into_iter()
            .chain(bands.windows(2).map(|pair| &pair[0] - &pair[1]))
            .collect();
        let (outputs, inputs) = terms[0].shape();
        let group = outputs.min(inputs);
        let unity = |a: usize, b: usize| f64::from(a % group == b % group);
        // The filters stand on whichever side of the matrices has fewer channels.
        let filter_outputs = outputs <= inputs || terms.len() == 1;
        let front = match filter_outputs {
            true => Mixer::new(terms.len() * outputs, inputs, |row, column| {
                terms[row / outputs][(row % outputs, column)]
            }),
            false => Mixer::new(terms.len() * inputs, inputs, unity),
        };
        let join = |row: usize, column: usize| {
            if filter_outputs {
                unity(row, column)
            } else {
                terms[column / inputs][(row, column % inputs)]
            }
        };
        let bands = (terms.len() > 1).then(|| {
            (
                BandSplit::new(crossovers_hz, input.rate()),
                Mixer::new(outputs, terms.len() * group, join),
            )
        });
        Self { input, chain, front: Front::Matrix(front), bands }
    }

    /// The frames that one block of the band filters yields.
    pub fn hop(&self) -> Option<usize> {
        self.bands.as_ref().map(|(split, _)| split.hop())
    }

    /// The planes that the first mix fills.
    pub fn mixed_channels(&self) -> usize {
        match &self.front {
            Front::Matrix(mixer) => mixer.outputs(),
            Front::Objects(mixdown) => mixdown.outputs,
        }
    }

    /// The frames that the delays draw on for a span of output.
    fn undelayed(&self, output: Span) -> Span {
        output.start - self.chain.longest_delay() as i64..output.end
    }

    /// The input that is needed for a span of output.
    pub fn input_span(&self, output: Span) -> Span {
        let span = self.undelayed(output);
        let span = self.chain.resampling.map_or(span.clone(), |ratio| ratio.input_span(span));
        self.bands.as_ref().map_or(span.clone(), |(split, _)| split.input_span(span))
    }
}

/// One thread's buffers.
pub struct Worker<'a, T: Sample> {
    stages: &'a Stages<'a, T>,
    objects: ObjectMixer<T>,
    split: Option<BandSplit<T>>,
    resampler: Option<Resampler<T>>,
    tile: Planes<T>,
    signal: Planes<T>,
    spare: Planes<T>,
}

impl<'a, T: Sample> Worker<'a, T> {
    pub fn new(stages: &'a Stages<'a, T>) -> Self {
        Self {
            stages,
            objects: ObjectMixer::default(),
            split: stages.bands.as_ref().map(|(split, _)| split.clone()),
            resampler: stages.chain.resampling.map(Resampler::new),
            tile: Planes::default(),
            signal: Planes::default(),
            spare: Planes::default(),
        }
    }

    /// The signal before delays and trims, for at least what `output` draws on. `parts` hold the
    /// input span of `output`, and `losses` has a list for each of them when salvaging.
    pub fn run(
        &mut self,
        output: Span,
        parts: &mut [Loaded],
        losses: &mut [Option<Vec<Loss>>],
    ) -> Result<&Planes<T>> {
        let (stages, level) = (self.stages, dsp::instruction_set());
        let span = stages.input_span(output.clone());
        self.signal.reshape(stages.mixed_channels(), span.clone());
        let channels = stages.input.channels();
        let tile_frames = (TILE_SAMPLES / channels)
            .next_multiple_of(64)
            .max(if matches!(stages.front, Front::Objects(_)) { 256 } else { 64 });
        for start in span.clone().step_by(tile_frames) {
            self.tile.reshape(channels, start..span.end.min(start + tile_frames as i64));
            self.fill_tile(parts, losses)?;
            match &stages.front {
                Front::Matrix(mixer) => mixer.mix(level, &self.tile, &mut self.signal),
                Front::Objects(mixdown) => {
                    self.objects.mix(level, mixdown, &self.tile, &mut self.signal)
                }
            }
        }
        if let Some((split, (_, join))) = self.split.as_mut().zip(stages.bands.as_ref()) {
            split.filter(&self.signal, &mut self.spare);
            self.signal.reshape(join.outputs(), self.spare.span());
            join.mix(level, &self.spare, &mut self.signal);
        }
        let Some(resampler) = &mut self.resampler else { return Ok(&self.signal) };
        resampler.run(&self.signal, stages.undelayed(output), &mut self.spare);
        Ok(&self.spare)
    }

    fn fill_tile(&mut self, parts: &mut [Loaded], losses: &mut [Option<Vec<Loss>>]) -> Result<()> {
        let (level, span) = (dsp::instruction_set(), self.tile.span());
        let mut channels = 0..0;
        for ((part, loaded), losses) in self.stages.input.parts.iter().zip(parts).zip(losses) {
            let header = &part.file.header;
            channels = channels.end..channels.end + header.channels;
            let within = |frame: i64| {
                ((frame - part.start as i64).max(0) as u64)
                    .clamp(loaded.frames.start, loaded.frames.end)
            };
            let frames = within(span.start)..within(span.end);
            if frames.end - frames.start < self.tile.frames() as u64 {
                channels
                    .clone()
                    .for_each(|channel| self.tile.plane_mut(channel).fill(T::default()));
            }
            if frames.is_empty() {
                continue;
            }
            let at = self.tile.index_of((frames.start + part.start) as i64);
            dsp::unpack(
                level,
                header.pcm,
                loaded.bytes(&part.file, frames.clone())?,
                &mut self.tile,
                channels.clone(),
                at,
            );
            if header.pcm.coding == Coding::Float {
                let first_bad = |channel: usize| {
                    Some((
                        *dsp::silence_invalid(level, self.tile.plane_mut(channel)).first()?,
                        channel - channels.start + 1,
                    ))
                };
                if let Some((index, channel)) = channels.clone().filter_map(first_bad).min() {
                    let frame = frames.start + (index - at) as u64;
                    let what = format!(
                        "channel {channel} has a NaN, infinite or absurdly large sample at {}",
                        timecode(frame, header.rate)
                    );
                    Loss::report(losses.as_mut(), frame, what).in_file(&part.file.path)?;
                }
            }
        }
        Ok(())
    }
}
