//! Carries out a plan: measure if asked, write, and deal with an overload.

use super::identify::Content;
use super::input::Input;
use super::levels::Levels;
use super::pass::{Pass, Sink, Tally};
use super::plan::Plan;
use super::{ChannelPeak, OnClip, Options, Progress, Summary};
use crate::audio::{Encoded, OutputSpec, PendingFile, SampleFormat, Writer};
use crate::dsp::{self, Extremes, Planes, Quantiser, Sample};
use crate::error::{Error, ErrorKind, InFile, Result};
use crate::spatial::{db_to_gain, gain_to_db};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

/// Renders one input to one output. The output appears only when it is whole.
///
/// `input` is an audio file, a scene file, or the name of a split-mono set. `-` is standard
/// input or output.
pub fn render(
    input: impl AsRef<Path>,
    output: impl AsRef<Path>,
    options: &Options,
) -> Result<Summary> {
    render_with_progress(&[input.as_ref()], output.as_ref(), options, &|_| {})
}

/// As [`render`], for an input that may be a list of mono files, with reports of progress from any thread.
pub fn render_with_progress(
    inputs: &[&Path],
    output: &Path,
    options: &Options,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<Summary> {
    options.checked_target()?;
    let input = Input::open(inputs, options, true)?;
    let plan = Plan::new(&input, output, options, None)?;
    execute(&input, &plan, options, progress)
}

pub(super) fn execute(
    input: &Input,
    plan: &Plan,
    options: &Options,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<Summary> {
    let pass = Pass {
        input,
        chain: &plan.chain,
        salvage: options.salvage,
        threads: options.thread_count(),
        progress,
    };
    let mut notes = plan.notes.clone();
    let levels = Levels::choose(&pass, plan, options, &mut notes)?;
    let mut gain_db = levels.gain_db;
    let spec = &plan.outputs[0];
    let piped = spec.path.is_none() || input.parts.iter().any(|part| part.file.is_pipe());
    let labels = plan.to.labels();
    let overload = |extremes: &[Extremes]| {
        Overload::find(extremes, spec.sample_format, &labels)
            .filter(|_| options.on_clip != OnClip::Clip)
    };

    // A measuring pass has already shown whether the gain fits.
    let gain = db_to_gain(gain_db);
    let scaled = |extremes: &Extremes| Extremes {
        lowest: extremes.lowest * gain,
        highest: extremes.highest * gain,
    };
    let mut found = levels
        .extremes
        .as_ref()
        .and_then(|extremes| overload(&extremes.iter().map(scaled).collect::<Vec<_>>()));
    let (tally, files, dithered) = loop {
        if let Some(over) = found.take() {
            if options.on_clip == OnClip::Error {
                return Err(over.error("")).in_file(&input.name);
            }
            gain_db -= over.excess_db;
            notes.push(format!("{over}, so the gain is lowered by {:.2} dB", over.excess_db));
        }
        let dithered = plan.dithered(input, options.dither, db_to_gain(gain_db));
        let (tally, files) = write(&pass, plan, options, db_to_gain(gain_db), &dithered, piped)?;
        found = overload(&tally.extremes);
        if found.is_none() {
            break (tally, files, dithered.contains(&true));
        }
    };
    PendingFile::commit(files)?;

    let peak = tally.extremes.iter().map(|extremes| extremes.peak()).fold(0.0, f64::max);
    notes.extend(
        Overload::find(&tally.extremes, spec.sample_format, &labels)
            .map(|over| format!("{over}, and samples are clipped")),
    );
    if spec.sample_format.integer_bits().is_none() && peak > 1.0 {
        notes.push(format!(
            "the peak is at {:+.2} dBFS, which float holds but a converter would clip",
            gain_to_db(peak)
        ));
    }
    let mut seen = std::collections::HashSet::new();
    notes.retain(|note| seen.insert(note.clone()));
    let input_channels = if let Content::Channels(format) = &plan.identity.content {
        format.labels()
    } else {
        Vec::new()
    };
    Ok(Summary {
        inputs: input.paths().into_iter().map(Path::to_owned).collect(),
        outputs: plan.outputs.iter().map(|spec| spec.name().to_owned()).collect(),
        from: plan.identity.content.name(),
        to: plan.to.name(),
        layout_source: plan.identity.evidence.to_owned(),
        input_channels,
        order_assumed: plan.identity.order_assumed,
        method: plan.method.clone(),
        container: spec.container,
        sample_format: spec.sample_format,
        sample_rate: spec.rate,
        frames: tally.frames,
        dithered,
        gain_db,
        peak_dbfs: decibels(peak),
        peaks: labels
            .into_iter()
            .zip(&tally.extremes)
            .map(|(label, extremes)| ChannelPeak { label, peak_dbfs: decibels(extremes.peak()) })
            .collect(),
        input_loudness_lufs: levels.input_lufs,
        loudness_lufs: levels.lufs.map(|lufs| lufs + gain_db),
        true_peak_dbtp: levels.true_peak.and_then(decibels).map(|dbtp| dbtp + gain_db),
        warnings: notes,
        dropped_metadata: plan.dropped_metadata.clone(),
        losses: [plan.losses.clone(), tally.losses].concat(),
    })
}

fn decibels(level: f64) -> Option<f64> {
    (level > 0.0).then(|| gain_to_db(level))
}

/// The channel that passes the range of an integer format by most.
struct Overload {
    label: String,
    peak_db: f64,
    /// The reduction that fits it, with room for rounding and dither.
    excess_db: f64,
}

impl Overload {
    fn find(extremes: &[Extremes], format: SampleFormat, labels: &[String]) -> Option<Self> {
        let bits = format
            .integer_bits()
            .filter(|&bits| extremes.iter().any(|channel| channel.overloads(bits)))?;
        let (label, peak) = labels
            .iter()
            .zip(extremes.iter().map(|channel| channel.peak()))
            .max_by(|a, b| a.1.total_cmp(&b.1))?;
        let ceiling = 1.0 - 2f64.powi(2 - bits as i32).max(1e-5);
        Some(Self {
            label: label.clone(),
            peak_db: gain_to_db(peak),
            excess_db: gain_to_db(peak / ceiling),
        })
    }

    fn error(&self, why: &str) -> Error {
        let advice = format!(
            "lower --gain by {:.2} dB or more, write --sample-format f32, or give --on-clip clip",
            (self.excess_db * 100.0).ceil() / 100.0
        );
        Error::new(ErrorKind::Overload, format!("{self}{why}; {advice}"))
    }
}

impl std::fmt::Display for Overload {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "channel {} would overload at {:+.2} dBFS", self.label, self.peak_db)
    }
}

struct FileSink<'a> {
    specs: &'a [OutputSpec],
    writers: Vec<Writer<'a>>,
    input: &'a Path,
    clip: bool,
    piped: bool,
    /// Once this is set nothing more is written, and the pass goes on only to find the peak.
    overloaded: AtomicBool,
}

impl<T: Sample> Sink<T> for FileSink<'_> {
    type Piece = Vec<Option<Encoded>>;

    fn margin(&self) -> usize {
        0
    }

    fn collects_audio(&self) -> bool {
        self.writers[0].appends()
    }

    fn block_frames(&self) -> usize {
        Writer::block_frames(&self.specs[0])
    }

    fn take(
        &self,
        planes: &Planes<T>,
        extremes: &[Extremes],
        bytes: &mut Vec<u8>,
    ) -> Result<Self::Piece> {
        let format = self.specs[0].sample_format;
        if !self.clip
            && format
                .integer_bits()
                .is_some_and(|bits| extremes.iter().any(|channel| channel.overloads(bits)))
        {
            if let Some(over) = Overload::find(extremes, format, &self.specs[0].own.format.labels())
                .filter(|_| self.piped)
            {
                return Err(over.error(", and a pipe cannot be rendered again"))
                    .in_file(self.input);
            }
            self.overloaded.store(true, Ordering::Relaxed);
        }
        if self.overloaded.load(Ordering::Relaxed) {
            return Ok(Vec::new());
        }
        let put = |(spec, writer): (&OutputSpec, &Writer)| {
            let channels =
                spec.own.member.map_or(0..planes.channels(), |member| member..member + 1);
            bytes.resize(planes.frames() * channels.len() * format.pcm().bytes, 0);
            dsp::pack(dsp::instruction_set(), format.pcm(), planes, channels, bytes);
            writer.put(planes.span().start as u64, bytes)
        };
        self.specs.iter().zip(&self.writers).map(put).collect()
    }

    fn collect(&self, piece: Self::Piece) -> Result<()> {
        self.writers.iter().zip(piece).try_for_each(|(writer, encoded)| {
            encoded.map_or(Ok(()), |encoded| writer.append(&encoded))
        })
    }
}

/// Writes the outputs under their temporary names. They are of no use if the tally shows an overload.
fn write(
    pass: &Pass,
    plan: &Plan,
    options: &Options,
    gain: f64,
    dithered: &[bool],
    piped: bool,
) -> Result<(Tally, Vec<PendingFile>)> {
    let format = plan.outputs[0].sample_format;
    let frames = pass
        .input
        .frames()
        .filter(|_| !options.salvage)
        .map(|frames| plan.chain.output_frames(frames));
    let writers = plan
        .outputs
        .iter()
        .map(|spec| Writer::create(spec, frames, options.force))
        .collect::<Result<_>>()?;
    let sink = FileSink {
        specs: &plan.outputs,
        writers,
        input: &pass.input.name,
        clip: options.on_clip == OnClip::Clip,
        piped,
        overloaded: AtomicBool::new(false),
    };
    let quantisers: Vec<Quantiser> = (0..)
        .zip(dithered)
        .map(|(seed, dithered)| Quantiser {
            gain,
            bits: format.integer_bits(),
            dither: dithered.then_some(seed),
        })
        .collect();
    // Single precision has 24 bits, which leaves nothing for wider samples or for dither below them.
    let needs_double = matches!(format, SampleFormat::S32 | SampleFormat::F64)
        || (format == SampleFormat::S24 && dithered.contains(&true));
    let tally = if needs_double {
        pass.run::<f64, _>("rendering", &quantisers, &sink)?
    } else {
        pass.run::<f32, _>("rendering", &quantisers, &sink)?
    };
    if tally.extremes.iter().any(|channel| channel.peak() > f64::from(f32::MAX)) {
        return Err(Error::new(
            ErrorKind::Overload,
            "the result is too large even for floating point; lower the gain",
        ))
        .in_file(&pass.input.name);
    }
    let files = sink
        .writers
        .into_iter()
        .filter_map(|writer| writer.finish(tally.frames).transpose())
        .collect::<Result<_>>()?;
    Ok((tally, files))
}
