//! A programme joined to a target: the output gains of every segment.

use super::programme::{Programme, Segment, Spot};
use super::{room::Room, spread::spread};
use crate::error::{Result, ensure_usage};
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
    pub notes: Vec<String>,
    beds: Vec<DMatrix<f64>>,
    lfes: BTreeMap<(usize, usize), DVector<f64>>,
    panner: Option<Panner>,
    room: Room,
    speakers: Vec<Direction>,
}

impl Mixdown {
    pub fn new(programme: Arc<Programme>, design: &Design, to: &Format) -> Result<Self> {
        design.check(to)?;
        ensure_usage!(
            design.crossovers_hz.is_empty(),
            "--crossover needs a plain channel format, and this input is {}",
            programme.description()
        );
        ensure_usage!(
            design.rotation.is_none(),
            "only ambisonics can be rotated or mirrored, and this input is {}",
            programme.description()
        );
        let speakers = to.layout().map(|layout| layout.speakers()).unwrap_or_default();
        let (mut notes, mut methods, mut beds) = (Vec::new(), Vec::new(), Vec::new());
        for bed in &programme.beds {
            // A classic method stands for whichever classic method suits each part.
            let classic = Method::classic_for(bed, to).unwrap_or_default();
            let method = if matches!(design.method, Method::Usat | Method::Itu) {
                design.method
            } else {
                classic
            };
            let mut matrix = Design { method, ..design.clone() }.matrix(bed, to)?;
            notes.append(&mut matrix.notes);
            methods.push(format!("beds: {}", matrix.origin));
            beds.push(matrix.bands.swap_remove(0));
        }
        let mut lfes = BTreeMap::new();
        for segment in programme.tracks.iter().flat_map(|track| &track.segments) {
            match segment.spot {
                Spot::Lfe { index, count } if !lfes.contains_key(&(index, count)) => {
                    let (gains, note) = design.lfe.route(index, count, to)?;
                    lfes.insert((index, count), gains);
                    notes.extend(note);
                }
                _ => {}
            }
        }
        let panner = (programme.object_count() > 0).then(|| design.panner(to)).transpose()?;
        methods.extend(panner.as_ref().map(|panner| format!("objects: {}", panner.description)));
        methods.dedup();
        let locks = |segment: &Segment| matches!(segment.spot, Spot::Point(point) if point.lock_within.is_some());
        if speakers.is_empty()
            && programme.tracks.iter().flat_map(|track| &track.segments).any(locks)
        {
            notes.push(
                "channelLock is not rendered, for ambisonics has no speakers to lock to".to_owned(),
            );
        }
        Ok(Self {
            programme,
            outputs: to.channel_count(),
            description: methods.join("; "),
            notes,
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
        let gains = match (segment.spot, &self.panner) {
            (Spot::Bed { bed, channel }, _) => self.beds[bed].column(channel).into_owned(),
            (Spot::Lfe { index, count }, _) => self.lfes[&(index, count)].clone(),
            (Spot::Point(point), Some(panner)) => {
                panner.gains(&spread(&point, &self.room, &self.speakers))
            }
            (Spot::Point(_), None) => unreachable!("a programme with objects has a panner"),
        };
        gains * segment.gain
    }
}
