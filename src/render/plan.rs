//! A request resolved against its input: everything that can be refused before work is refused here.

use super::chain::{Chain, Mix};
use super::identify::{self, Content, Identity};
use super::input::Input;
use super::{Dither, Options, mono_set};
use crate::audio::{Changes, Container, Metadata, OutputSpec, OwnChunk, PendingFile, SampleFormat};
use crate::dsp::Resampling;
use crate::error::{Error, InFile, Result, ensure, ensure_usage};
use crate::matrix::Matrix;
use crate::objects::Mixdown;
use crate::spatial::{Format, Kind};
use nalgebra::DMatrix;
use std::path::{Path, PathBuf};

const SPEED_OF_SOUND_M_S: f64 = 343.0;

pub struct Plan {
    pub identity: Identity,
    pub to: Format,
    /// From the stored channels to those of the input's format, where the two differ.
    pub adaptor: Option<DMatrix<f64>>,
    pub chain: Chain,
    /// One, or one for each channel.
    pub outputs: Vec<OutputSpec>,
    pub method: String,
    pub notes: Vec<String>,
    pub dropped_metadata: Vec<String>,
    pub losses: Vec<String>,
}

/// The files that an output name stands for. `None` is standard output.
pub fn output_paths(output: &Path, to: &Format, split: bool) -> Result<Vec<Option<PathBuf>>> {
    let path = (output != Path::new("-")).then(|| output.to_owned());
    if !split {
        return Ok(vec![path]);
    }
    ensure_usage!(path.is_some(), "--split writes several files, so the output cannot be -");
    let paths: Vec<PathBuf> =
        to.labels().iter().map(|label| mono_set::member_path(output, label)).collect();
    if let Some(twice) =
        paths.iter().enumerate().find(|(index, path)| paths[..*index].contains(path))
    {
        return Err(Error::usage(format!(
            "two channels would both be written to {}; give them plainer labels",
            twice.1.display()
        )));
    }
    Ok(paths.into_iter().map(Some).collect())
}

impl Plan {
    /// With `recipe`, the outputs are stamped with it.
    pub fn new(
        input: &Input,
        output: &Path,
        options: &Options,
        recipe: Option<String>,
    ) -> Result<Self> {
        let to = options.checked_target()?;
        let losses = input.check_damage(options.salvage)?;
        let mut identity = input.identify(options)?;
        let mut notes = std::mem::take(&mut identity.notes);
        let rate = options.rate.unwrap_or(input.rate());
        let resampling = (rate != input.rate())
            .then(|| resampling(input.rate(), rate).in_file(&input.name))
            .transpose()?;
        let mut outputs = output_specs(
            input,
            output,
            options,
            OwnChunk { format: to.clone(), member: None, recipe },
            &mut notes,
        )?;
        let dropped_metadata = carry_metadata(input, &mut outputs);

        let header = &input.parts[0].file.header;
        let stands_for = |format: &Format| {
            header
                .labels
                .ambisonics
                .as_ref()
                .is_some_and(|(set, _)| Some(set) == format.ambisonics())
        };
        let adaptor = header.labels.adaptor.as_ref().filter(|_| matches!(&identity.content, Content::Channels(format) if stands_for(format))).map(|adaptor| {
            let extras = header.channels - adaptor.ncols();
            notes.extend((extras > 0).then(|| format!("the last {extras} channels are AmbiX extras with no direction, and are dropped")));
            adaptor.clone().resize_horizontally(header.channels, 0.0)
        });
        let (mix, method) = match (&identity.content, &options.matrix) {
            (Content::Objects(programme), Some(_)) => {
                return Err(Error::usage(format!(
                    "{}: it holds {}, which no fixed matrix can render; --from takes its tracks as plain channels",
                    input.name.display(),
                    programme.description()
                )));
            }
            (Content::Objects(programme), None) => {
                let mut mixdown = Mixdown::new(programme.clone(), &options.design, &to)?;
                notes.append(&mut mixdown.notes);
                let method = mixdown.description.clone();
                (Mix::Objects(Box::new(mixdown)), method)
            }
            _ => {
                let mut matrix = matrix(input, &mut identity, options, &to)?;
                notes.append(&mut matrix.notes);
                if let Some(hz) = matrix.crossovers_hz.last() {
                    ensure!(
                        *hz < 0.45 * f64::from(input.rate()),
                        "{}: a crossover at {hz} Hz is too high for audio at {} Hz",
                        input.name.display(),
                        input.rate()
                    );
                }
                let bands = matrix
                    .bands
                    .iter()
                    .map(|band| {
                        adaptor.as_ref().map_or_else(|| band.clone(), |adaptor| band * adaptor)
                    })
                    .collect();
                let crossovers: Vec<String> =
                    matrix.crossovers_hz.iter().map(f64::to_string).collect();
                let split = if crossovers.is_empty() {
                    String::new()
                } else {
                    format!(", bands split at {} Hz", crossovers.join(", "))
                };
                (Mix::matrix(bands, matrix.crossovers_hz), matrix.origin + &split)
            }
        };

        let mut chain = Chain { resampling, ..Chain::new(mix) };
        align(&mut chain, &to, rate, options.no_align, &mut notes);
        if matches!(&identity.content, Content::Channels(from) if distances(from).is_some()) {
            notes.push("the input's layout has distances; any alignment that its channels carry is not undone".to_owned());
        }
        Ok(Self { identity, to, adaptor, chain, outputs, method, notes, dropped_metadata, losses })
    }

    /// For each output channel, whether it is dithered at an overall gain.
    pub fn dithered(&self, input: &Input, dither: Dither, gain: f64) -> Vec<bool> {
        let format = self.outputs[0].sample_format;
        let wanted = match dither {
            Dither::Auto => format == SampleFormat::S16,
            Dither::Tpdf => format.integer_bits().is_some(),
            Dither::None => false,
        };
        let lossless = input.sample_format() <= format && self.chain.resampling.is_none();
        let processed = |channel: usize| match &self.chain.mix {
            Mix::Matrix { bands, .. } => {
                let row = bands[0].row(channel);
                let silent = bands.iter().all(|band| band.row(channel).amax() == 0.0);
                let whole = row
                    .iter()
                    .all(|weight| (weight * gain * self.chain.trims[channel]).fract() == 0.0);
                !(silent
                    || (lossless && whole && bands.iter().all(|band| band.row(channel) == row)))
            }
            Mix::Objects(mixdown) => mixdown.reaches(channel),
        };
        (0..self.chain.trims.len()).map(|channel| wanted && processed(channel)).collect()
    }
}

fn resampling(from: u32, to: u32) -> Result<Resampling> {
    Resampling::new(from, to).ok_or_else(|| Error::input(format!("{from} Hz and {to} Hz have too little in common to be converted; go by way of a usual rate")))
}

fn output_specs(
    input: &Input,
    output: &Path,
    options: &Options,
    own: OwnChunk,
    notes: &mut Vec<String>,
) -> Result<Vec<OutputSpec>> {
    let container = options.container.map_or_else(|| Container::for_path(output), Ok)?;
    let natural = input.sample_format();
    let nearest =
        if container == Container::Flac { natural.min(SampleFormat::S24) } else { natural };
    notes.extend((options.sample_format.is_none() && nearest != natural).then(|| {
        format!("{natural} samples are written as {nearest}, the nearest that FLAC holds")
    }));
    let paths = output_paths(output, &own.format, options.split)?;
    // Standard input goes by another name in messages.
    let inputs: Vec<&Path> = input.paths().into_iter().chain([Path::new("-")]).collect();
    let spec = |(channel, path): (usize, Option<PathBuf>)| {
        let spec = OutputSpec {
            path,
            container,
            sample_format: options.sample_format.unwrap_or(nearest),
            rate: options.rate.unwrap_or(input.rate()),
            own: OwnChunk { member: options.split.then_some(channel), ..own.clone() },
            metadata: Metadata::default(),
        };
        spec.check()?;
        spec.path
            .as_ref()
            .map_or(Ok(()), |path| PendingFile::check(path, options.force, &inputs))?;
        Ok(spec)
    };
    paths.into_iter().enumerate().map(spec).collect()
}

/// Gives each output the input's metadata, and returns the names of what is left behind.
fn carry_metadata(input: &Input, outputs: &mut [OutputSpec]) -> Vec<String> {
    let header = &input.parts[0].file.header;
    let mut dropped = Vec::new();
    if input.scene.is_some() {
        let described =
            input.parts.iter().any(|part| !part.file.header.metadata.contents().is_empty());
        return Vec::from_iter(described.then(|| "the metadata of the stems".to_owned()));
    }
    for spec in outputs {
        let labels = &spec.own.format.labels()[spec.channel_range()];
        let history = format!("usat-render to {}", spec.own.format.name());
        let changes = Changes {
            container: spec.container,
            sample_format: spec.sample_format,
            from_rate: header.rate,
            to_rate: spec.rate,
            labels,
            history: &history,
        };
        (spec.metadata, dropped) = header.metadata.converted(&changes);
    }
    dropped.extend(header.labels.has_axml().then(|| "the input's ADM document (axml)".to_owned()));
    dropped
}

fn matrix(
    input: &Input,
    identity: &mut Identity,
    options: &Options,
    to: &Format,
) -> Result<Matrix> {
    let channels = input.channels();
    let from = if let Content::Channels(format) = &identity.content { Some(format) } else { None };
    let Some(saved) = &options.matrix else {
        let from = from.ok_or_else(|| identify::unlabelled(input))?;
        return options.design.matrix(from, to);
    };
    // The rows of an unlabelled matrix are in the target's own order, whatever order is written.
    let saved = saved.fitted(None, options.to.as_ref().filter(|_| options.out_order.is_some()))?;
    let unlabelled = Format::new(Kind::Discrete(channels));
    // One or two channels are taken for mono or stereo only when nothing better is known.
    let from = from.filter(|_| identity.evidence != identify::CHANNEL_COUNT).unwrap_or(&unlabelled);
    let matrix = match options.design.rotated(from)? {
        Some((full, turn)) => {
            let mut matrix = saved.fitted(Some(&full), Some(to)).in_file(&input.name)?;
            matrix.bands.iter_mut().for_each(|band| *band = &*band * &turn);
            matrix
        }
        None => saved.fitted(Some(from), Some(to)).in_file(&input.name)?,
    };
    if *from == unlabelled {
        *identity = Identity {
            order_assumed: true,
            ..Identity::new(Content::Channels(matrix.from.clone()), "the matrix file")
        };
    }
    Ok(matrix)
}

/// Each channel's distance and the greatest of them, if they differ.
fn distances(format: &Format) -> Option<(Vec<Option<f64>>, f64)> {
    let distances: Vec<Option<f64>> =
        format.layout()?.channels.iter().map(|channel| channel.distance_m).collect();
    let farthest = distances.iter().flatten().copied().reduce(f64::max)?;
    distances.iter().flatten().any(|&distance| distance < farthest).then_some((distances, farthest))
}

/// Delays and lowers each speaker so that it seems as far away as the farthest.
fn align(chain: &mut Chain, to: &Format, rate: u32, no_align: bool, notes: &mut Vec<String>) {
    for (trim, channel) in
        chain.trims.iter_mut().zip(to.layout().iter().flat_map(|layout| &layout.channels))
    {
        *trim = channel.trim;
    }
    let Some((distances, farthest)) = distances(to).filter(|_| !no_align) else { return };
    for (channel, distance) in distances.into_iter().enumerate() {
        let distance = distance.unwrap_or(farthest);
        chain.delays[channel] =
            ((farthest - distance) / SPEED_OF_SOUND_M_S * f64::from(rate)).round() as usize;
        chain.trims[channel] *= distance / farthest;
    }
    notes.push(format!("speakers are aligned to {farthest} m, which adds {} frames at the end; --no-align turns this off", chain.longest_delay()));
}
