//! A request resolved against its input: everything that can be refused before work is refused here.

use super::outputs::Outputs;
use super::routing::Routing;
use super::{Dither, Options, Stamp};
use crate::audio::{OwnChunk, SampleFormat};
use crate::engine::{Alignment, Chain, Watcher, has_distances};
use crate::error::{Detail, InFile, Result, Warning};
use crate::input::{Identity, Input, InputRequest, SilenceWatch, identify};
use crate::spatial::Format;
use std::path::Path;

pub struct Plan<'a> {
    pub(super) input: &'a Input,
    pub(super) options: &'a Options,
    pub(super) identity: Identity,
    pub(super) silence: SilenceWatch,
    pub(super) to: Format,
    pub(super) chain: Chain,
    pub(super) outputs: Outputs,
    pub(super) stamp: Option<&'a dyn Stamp>,
    pub(super) method: String,
    pub(super) warnings: Vec<Warning>,
    /// The damage that the headers show, when salvaging.
    pub(super) losses: Vec<String>,
}

impl<'a> Plan<'a> {
    /// With `stamp`, the outputs are marked with it.
    pub fn new(
        input: &'a Input,
        output: &Path,
        options: &'a Options,
        stamp: Option<&'a dyn Stamp>,
        watcher: Watcher,
    ) -> Result<Self> {
        let to = options.checked_target()?;
        input.check_is_no_stem(output, options.input_request())?;
        let losses = input.check_damage(options.salvage)?;
        let mut identity =
            identify(input, InputRequest { watcher: Some(watcher), ..options.input_request() })?;
        let mut warnings = identity.warnings.clone();
        let rate = options.rate.unwrap_or(input.rate());
        let resampling = Chain::resampling(input.rate(), rate).in_file(&input.name)?;
        let own = OwnChunk { recipe: stamp.map(Stamp::placeholder), ..OwnChunk::new(to.clone()) };
        let outputs = Outputs::new(input, output, own, options, &mut warnings)?;

        // Solving may take a while, so it comes after every check that is quick.
        let design_watcher: Watcher = if options.watch_design { watcher } else { &|_| {} };
        let Routing { mut chain, method, warnings: routing_warnings } =
            Routing::new(input, &mut identity, options, &to, design_watcher)?;
        warnings.extend(routing_warnings);
        if let Some(ratio) = resampling {
            chain.resample(ratio);
        }
        let alignment = if options.no_align { Alignment::Off } else { Alignment::ByDistance };
        warnings.extend(chain.fit_room(&to, rate, alignment));
        if identity.content.format().is_some_and(has_distances) {
            let text = "the input's layout has distances; any alignment that its channels carry is not undone";
            warnings.push(Warning::new(Detail::InputStaysAligned, text));
        }
        warnings.extend(muted_warning(&to));
        let silence = SilenceWatch::new(&identity);
        Ok(Self {
            input,
            options,
            identity,
            silence,
            to,
            chain,
            outputs,
            stamp,
            method,
            warnings,
            losses,
        })
    }

    /// Whether an output channel is dithered at an overall gain. Silence and exact copies never are.
    pub(super) fn is_dithered(&self, chain: &Chain, channel: usize, gain: f64) -> bool {
        let format = self.outputs.first().sample_format;
        let is_wanted = match self.options.dither {
            Dither::Auto => format == SampleFormat::S16,
            Dither::Tpdf => format.integer_bits().is_some(),
            Dither::None => false,
        };
        let is_exact = self.input.sample_format() <= format && chain.is_exact(channel, gain);
        is_wanted && !is_exact && !chain.is_silent(channel)
    }

    /// Whether either end is a pipe, so that the render cannot be done again.
    pub(super) fn is_piped(&self) -> bool {
        self.outputs.first().path.is_none()
            || self.input.parts.iter().any(|part| part.file.is_pipe())
    }
}

/// A room may switch a speaker off with a gain of 0, and what is sent to it is then lost.
fn muted_warning(to: &Format) -> Option<Warning> {
    let muted = to.layout()?.channels.iter().filter(|channel| channel.trim == 0.0);
    let channels: Vec<String> = muted.map(|channel| channel.label.clone()).collect();
    if channels.is_empty() {
        return None;
    }
    let text =
        format!("the target gives {} a gain of 0, so nothing plays there", channels.join(", "));
    Some(Warning::new(Detail::ChannelsDropped { channels }, text))
}
