//! How the input's channels reach the target: by a matrix, or by panning its objects.

use super::Options;
use super::designing::steps_for;
use crate::engine::{Chain, Watcher};
use crate::error::{Detail, Error, InFile, Result, Warning};
use crate::input::{self, Content, Evidence, Identity, Input};
use crate::matrix::Matrix;
use crate::objects::Mixdown;
use crate::solve::Design;
use crate::spatial::{Format, Kind};

pub struct Routing {
    pub chain: Chain,
    /// How the gains were made, for the summary.
    pub method: String,
    pub warnings: Vec<Warning>,
}

impl Routing {
    /// A saved matrix may know the format of an unlabelled input, so `identity` can change.
    pub fn new(
        input: &Input,
        identity: &mut Identity,
        options: &Options,
        to: &Format,
        watcher: Watcher,
    ) -> Result<Self> {
        let design = Design { rate: Some(input.rate()), ..options.design.clone() };
        let mut matrix = match (&identity.content, &options.matrix) {
            (Content::Objects(programme), None) => {
                let mut mixdown =
                    Mixdown::new(programme.clone(), &design, to, &steps_for(watcher))?;
                let (method, warnings) =
                    (mixdown.description.clone(), std::mem::take(&mut mixdown.warnings));
                return Ok(Self {
                    chain: Chain::of_objects(mixdown, input.channels()),
                    method,
                    warnings,
                });
            }
            (Content::Objects(programme), Some(_)) => {
                let text = format!(
                    "it holds {}, which no fixed matrix can render",
                    programme.description()
                );
                return Err(Error::usage(text)
                    .with(Detail::ObjectsNeedPanning)
                    .in_file(&input.name));
            }
            (Content::Channels(from), None) => design.matrix_with_progress(from, to, watcher)?,
            (Content::Unknown, None) => return Err(input::unlabelled(input, identity)),
            (_, Some(saved)) => fitted(saved, input, identity, options, to)?,
        };
        let mut method = matrix.origin.clone();
        if !matrix.crossovers_hz.is_empty() {
            let crossovers: Vec<String> = matrix.crossovers_hz.iter().map(f64::to_string).collect();
            method += &format!(", bands split at {} Hz", crossovers.join(", "));
        }
        if let Some(gains) = identity.stored_to_format(input.channels()) {
            matrix.mix_inputs(&gains);
        }
        let chain = Chain::of_matrix(&matrix, input.rate()).in_file(&input.name)?;
        Ok(Self { chain, method, warnings: matrix.warnings().to_vec() })
    }
}

/// A saved matrix, brought to this input and this target.
fn fitted(
    saved: &Matrix,
    input: &Input,
    identity: &mut Identity,
    options: &Options,
    to: &Format,
) -> Result<Matrix> {
    // The rows of an unlabelled matrix are in the target's own order, whatever order is written.
    let own_order = if options.out_order.is_some() { options.to.as_ref() } else { None };
    let saved = saved.fitted(None, own_order)?;
    let unlabelled = Format::new(Kind::Discrete(identity.channels_taken(input.channels())));
    // One or two channels are taken for mono or stereo only when nothing better is known.
    let from = match identity.content.format() {
        Some(format) if identity.evidence != Evidence::ChannelCount => format,
        _ => &unlabelled,
    };
    let rotated = options.design.rotated(from)?;
    let turned = rotated.as_ref().map_or(from, |(turned, _)| turned);
    let mut matrix = saved.fitted(Some(turned), Some(to)).in_file(&input.name)?;
    if let Some((_, turn)) = &rotated {
        matrix.mix_inputs(turn);
    }
    if *from == unlabelled {
        identity.content = Content::Channels(matrix.from.clone());
        (identity.evidence, identity.order_assumed) = (Evidence::MatrixFile, true);
    }
    options.design.applied_to(matrix).in_file(&input.name)
}
