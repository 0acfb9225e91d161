//! A programme joined to a target: the output gains of every segment.

use super::{room::Room, spread::spread};
use crate::error::{Detail, Error, OptionName, Result, Warning, ensure_usage};
use crate::objects::programme::{Placement, Programme, Segment};
use crate::solve::{Design, Method, Panner};
use crate::spatial::{Direction, Format};
use nalgebra::{DMatrix, DVector};
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Debug)]
pub struct Mixdown {
    pub programme: Arc<Programme>,
    pub outputs: usize,
    pub description: String,
    pub warnings: Vec<Warning>,
    beds: Vec<DMatrix<f64>>,
    lfes: BTreeMap<(usize, usize), DVector<f64>>,
    panner: Option<Panner>,
    room: Room,
    speakers: Vec<Direction>,
}

impl Mixdown {
    pub fn new(programme: Arc<Programme>, design: &Design, to: &Format) -> Result<Self> {
        design.check(to)?;
        check_applies(design, &programme)?;
        let speakers = to.layout().map(|layout| layout.speakers()).unwrap_or_default();
        let (mut warnings, mut methods, mut beds) = (Vec::new(), Vec::new(), Vec::new());
        for bed in &programme.beds {
            // A classic method stands for whichever classic method suits each part.
            let classic = Method::classic_for(bed, to).unwrap_or_default();
            let method = if matches!(design.method, Method::Usat | Method::Itu) {
                design.method
            } else {
                classic
            };
            let mut matrix = Design { method, ..design.clone() }.matrix(bed, to)?;
            warnings.extend_from_slice(matrix.warnings());
            methods.push(format!("beds: {}", matrix.origin));
            beds.push(matrix.bands.swap_remove(0));
        }
        let mut lfes = BTreeMap::new();
        for segment in programme.segments() {
            match segment.placement {
                Placement::Lfe { index, count } if !lfes.contains_key(&(index, count)) => {
                    let (gains, warning) = design.lfe.route(index, count, to)?;
                    lfes.insert((index, count), gains);
                    warnings.extend(warning);
                }
                _ => {}
            }
        }
        let panner = (programme.object_count() > 0).then(|| design.panner(to)).transpose()?;
        methods.extend(panner.as_ref().map(|panner| format!("objects: {}", panner.description)));
        methods.dedup();
        let locks = |segment: &Segment| matches!(segment.placement, Placement::Point(point) if point.lock_within.is_some());
        if speakers.is_empty() && programme.segments().any(locks) {
            let text = "channelLock is not rendered, for ambisonics has no speakers to lock to";
            warnings.push(Warning::new(
                Detail::NotRendered { feature: "channelLock".to_owned() },
                text,
            ));
        }
        Ok(Self {
            programme,
            outputs: to.channel_count(),
            description: methods.join("; "),
            warnings,
            beds,
            lfes,
            panner,
            room: Room::new(&speakers),
            speakers,
        })
    }

    /// Whether anything can sound on an output channel.
    pub fn reaches(&self, channel: usize) -> bool {
        self.panner.as_ref().is_some_and(|panner| panner.channels.contains(&channel))
            || self.beds.iter().any(|bed| bed.row(channel).amax() > 0.0)
            || self.lfes.values().any(|gains| gains[channel] != 0.0)
    }

    /// The gain of every output channel, once the segment's ramp is over.
    pub fn gains(&self, segment: &Segment) -> DVector<f64> {
        let gains = match (segment.placement, &self.panner) {
            (Placement::Bed { bed, channel }, _) => self.beds[bed].column(channel).into_owned(),
            (Placement::Lfe { index, count }, _) => self.lfes[&(index, count)].clone(),
            (Placement::Point(point), Some(panner)) => {
                panner.gains(&spread(&point, &self.room, &self.speakers))
            }
            (Placement::Point(_), None) => unreachable!("a programme with objects has a panner"),
        };
        gains * segment.gain
    }
}

/// Refuses what can be done only to plain channels.
fn check_applies(design: &Design, programme: &Programme) -> Result<()> {
    let content = programme.description();
    if !design.crossovers_hz.is_empty() {
        let text = format!("bands need a plain channel format, and this input is {content}");
        return Err(
            Error::usage(text).with(Detail::Inapplicable { options: vec![OptionName::Crossovers] })
        );
    }
    ensure_usage!(
        design.rotation.is_none(),
        "only ambisonics can be rotated or mirrored, and this input is {content}"
    );
    Ok(())
}
