//! One trip through the whole input, on all cores.

use super::chain::{Chain, Stages, Worker};
use super::input::Input;
use super::{Progress, pipeline};
use crate::audio::{Excerpt, Loaded, Loss, Reader, Verifier};
use crate::dsp::{self, Extremes, Planes, Quantiser, Resampling, Sample, Span};
use crate::error::Result;
use std::collections::BTreeSet;

/// A job's buffers should fit the second cache.
const JOB_BYTES: usize = 256 << 10;
/// Fewer threads run where their buffers together would pass this.
const MEMORY_BYTES: usize = 32 << 20;
/// Of the losses in one file, only the earliest are listed.
const LISTED_LOSSES: usize = 50;

/// What becomes of the samples.
pub trait Sink<T>: Sync {
    /// What each job passes on to [`Self::collect`].
    type Piece: Send;

    /// The frames that it needs on either side of its own.
    fn margin(&self) -> usize;

    /// Jobs are cut at multiples of this.
    fn block_frames(&self) -> usize;

    /// Whether its pieces hold audio, so that few of them may wait.
    fn collects_audio(&self) -> bool;

    /// Called on any thread, in any order. `bytes` is the thread's own scratch space.
    fn take(
        &self,
        planes: &Planes<T>,
        extremes: &[Extremes],
        bytes: &mut Vec<u8>,
    ) -> Result<Self::Piece>;

    /// Called in order of time.
    fn collect(&self, piece: Self::Piece) -> Result<()>;
}

pub struct Pass<'a> {
    pub input: &'a Input,
    pub chain: &'a Chain,
    pub salvage: bool,
    pub threads: usize,
    pub progress: &'a (dyn Fn(Progress) + Sync),
}

/// What a pass finds, whatever its sink.
pub struct Tally {
    pub frames: u64,
    pub extremes: Vec<Extremes>,
    pub losses: Vec<String>,
}

struct Job {
    output: Span,
    excerpts: Vec<Excerpt>,
}

struct Done<P> {
    end: u64,
    piece: Option<P>,
    extremes: Vec<Extremes>,
    losses: Vec<Option<Vec<Loss>>>,
    /// Kept only where a signature is to be checked.
    loaded: Vec<Loaded>,
}

impl Pass<'_> {
    /// `quantisers` has one for each output channel.
    pub fn run<T: Sample, S: Sink<T>>(
        &self,
        stage: &'static str,
        quantisers: &[Quantiser],
        sink: &S,
    ) -> Result<Tally> {
        let (parts, stages) = (&self.input.parts, Stages::<T>::new(self.input, self.chain));
        let total = self.input.frames().map(|frames| self.chain.output_frames(frames));
        let (job_frames, threads) = self.share_out(&stages, sink.block_frames(), total);
        let widened =
            |span: &Span| span.start - sink.margin() as i64..span.end + sink.margin() as i64;

        let mut readers: Vec<Reader> =
            parts.iter().map(|part| Reader::new(&part.file, self.salvage)).collect();
        let mut next = Some(0);
        let feed = || {
            let Some(start) = next else { return Ok(None) };
            let needed = stages.input_span(widened(&(start..start + job_frames)));
            let excerpts = readers.iter_mut().zip(parts).map(|(reader, part)| {
                reader.take(needed.start - part.start as i64..needed.end - part.start as i64)
            });
            let excerpts = excerpts.collect::<Result<_>>()?;
            let length = readers.iter().zip(parts).try_fold(0, |longest, (reader, part)| {
                Some((part.start + reader.frames()?).max(longest))
            });
            let last = length
                .map(|length| self.chain.output_frames(length) as i64)
                .filter(|&end| end <= start + job_frames);
            next = last.is_none().then_some(start + job_frames);
            Ok(Some(Job { output: start..last.unwrap_or(start + job_frames).max(start), excerpts }))
        };

        let mut verifiers: Vec<Option<Verifier>> =
            parts.iter().map(|part| Verifier::new(&part.file)).collect();
        let verifying = verifiers.iter().any(Option::is_some);
        let worker = || {
            let (mut worker, mut planes, mut bytes, mut spares) =
                (Worker::new(&stages), Planes::<T>::default(), Vec::new(), Vec::new());
            move |job: Job| {
                let mut losses = vec![self.salvage.then(Vec::new); parts.len()];
                let loads = job.excerpts.into_iter().zip(parts).zip(&mut losses);
                let mut loaded = loads
                    .map(|((excerpt, part), losses)| {
                        excerpt.load(&part.file, spares.pop(), losses.as_mut())
                    })
                    .collect::<Result<Vec<_>>>()?;
                let (mut piece, mut extremes) = (None, Vec::new());
                if !job.output.is_empty() {
                    let span = widened(&job.output);
                    planes.reshape(quantisers.len(), span.clone());
                    extremes = self.quantise(
                        worker.run(span, &mut loaded, &mut losses)?,
                        quantisers,
                        &mut planes,
                    );
                    piece = Some(sink.take(&planes, &extremes, &mut bytes)?);
                }
                if !verifying {
                    spares.append(&mut loaded);
                }
                Ok(Done { end: job.output.end as u64, piece, extremes, losses, loaded })
            }
        };

        let mut tally = Tally {
            frames: 0,
            extremes: vec![Extremes::default(); quantisers.len()],
            losses: Vec::new(),
        };
        let mut found = vec![BTreeSet::new(); parts.len()];
        let collect = |mut done: Done<S::Piece>| {
            for (verifier, loaded) in verifiers.iter_mut().zip(&mut done.loaded) {
                verifier.as_mut().map_or(Ok(()), |verifier| verifier.add(loaded))?;
            }
            found
                .iter_mut()
                .zip(done.losses)
                .filter(|(all, _)| all.len() <= LISTED_LOSSES)
                .for_each(|(all, new)| all.extend(new.into_iter().flatten()));
            tally
                .extremes
                .iter_mut()
                .zip(done.extremes)
                .for_each(|(all, new)| *all = all.merge(new));
            tally.frames = done.end;
            (self.progress)(Progress { stage, done: done.end, total });
            done.piece.map_or(Ok(()), |piece| sink.collect(piece))
        };
        // Where results hold no audio, a thread need not stop because another is held up.
        let backlog = threads * if verifying || sink.collects_audio() { 2 } else { 256 };
        pipeline::run(threads, backlog, feed, worker, collect)?;

        let lengths: Vec<u64> = readers.iter().filter_map(Reader::frames).collect();
        for (index, ((mut reader, verifier), found)) in
            readers.into_iter().zip(verifiers).zip(found).enumerate()
        {
            reader.losses.iter_mut().for_each(|losses| losses.extend(found.iter().cloned()));
            verifier.map_or(Ok(()), |verifier| verifier.finish(reader.losses.as_mut()))?;
            let mut losses = reader.losses.unwrap_or_default();
            if self.input.scene.is_none() && lengths.iter().any(|&other| other > lengths[index]) {
                losses.push(Loss {
                    frame: lengths[index],
                    what: format!(
                        "it ends after {} frames, before the rest of its set",
                        lengths[index]
                    ),
                });
            }
            losses.sort();
            let more = (losses.len() > LISTED_LOSSES)
                .then(|| "there is more damage than can be listed".to_owned());
            let listed = losses.into_iter().take(LISTED_LOSSES).map(|loss| loss.what).chain(more);
            tally
                .losses
                .extend(listed.map(|what| format!("{}: {what}", parts[index].file.path.display())));
        }
        Ok(tally)
    }

    /// Delays, trims and rounds `signal` into the span of `planes`.
    fn quantise<T: Sample>(
        &self,
        signal: &Planes<T>,
        quantisers: &[Quantiser],
        planes: &mut Planes<T>,
    ) -> Vec<Extremes> {
        let (start, frames) = (planes.span().start, planes.frames());
        let channel = |(channel, quantiser): (usize, &Quantiser)| {
            let source = &signal.plane(channel)
                [signal.index_of(start - self.chain.delays[channel] as i64)..][..frames];
            Quantiser { gain: quantiser.gain * self.chain.trims[channel], ..*quantiser }.run(
                dsp::instruction_set(),
                source,
                start,
                planes.plane_mut(channel),
            )
        };
        quantisers.iter().enumerate().map(channel).collect()
    }

    /// The output frames of one job, and the number of threads worth having.
    fn share_out<T: Sample>(
        &self,
        stages: &Stages<T>,
        block_frames: usize,
        total: Option<u64>,
    ) -> (i64, usize) {
        let outputs = self.chain.trims.len();
        let mut frames =
            (JOB_BYTES / (size_of::<T>() * outputs)).clamp(512, 16_384).next_power_of_two();
        // Filters need frames on either side of a job, which should be a small part of the work.
        frames = frames
            .max(2 * self.chain.longest_delay())
            .max(self.chain.resampling.map_or(0, Resampling::worthwhile_frames));
        let ratio = self
            .chain
            .resampling
            .map_or(1.0, |ratio| ratio.convert(1 << 20) as f64 / f64::from(1 << 20));
        frames = frames.max(
            stages.hop().map_or(0, |hop| ((2 * hop).min(hop.max(1 << 14)) as f64 * ratio) as usize),
        );
        // Cutting where the blocks of filters and codecs meet saves doing any of them twice.
        let mut step = block_frames;
        for other in stages
            .hop()
            .into_iter()
            .chain(self.input.parts[0].file.header.block_frames())
            .filter(|_| self.chain.resampling.is_none())
        {
            step = (1..=16)
                .map(|times| times * other)
                .find(|multiple| multiple % step == 0 && *multiple <= other.max(1 << 16))
                .unwrap_or(step);
        }
        frames = frames.next_multiple_of(step);
        let span = stages.input_span(0..frames as i64);
        let coded = self
            .input
            .parts
            .iter()
            .filter(|part| part.file.is_pipe() || part.file.header.block_frames().is_some());
        let held: usize = coded.map(|part| 3 * part.file.header.frame_bytes()).sum();
        let bytes = (span.end - span.start) as usize
            * (held + 2 * size_of::<T>() * stages.mixed_channels())
            + frames * outputs * 5 * size_of::<T>();
        let jobs = total.map_or(usize::MAX, |total| {
            total.div_ceil(frames as u64).try_into().unwrap_or(usize::MAX)
        });
        (frames as i64, self.threads.min((MEMORY_BYTES / bytes).max(2)).min(jobs).max(1))
    }
}
