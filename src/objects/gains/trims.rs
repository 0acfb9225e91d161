//! Trims on a master. A bed goes by its labels, and an object by the speakers of 7.1.4 that it plays from.

use super::placer::{Needs, Placer};
use crate::error::{Detail, Result, Warning};
use crate::objects::programme::{Programme, Step, Track, TrackKind};
use crate::solve::{Design, Method, UNWATCHED};
use crate::spatial::Format;
use nalgebra::DVector;

const REFERENCE: &str = "7.1.4";

#[derive(Debug)]
pub struct Trims {
    placer: Placer,
    /// The gain of each channel of the reference, and of each bed.
    reference: DVector<f64>,
    beds: Vec<DVector<f64>>,
    lfe: f64,
}

impl Trims {
    pub fn new(
        programme: &Programme,
        design: &Design,
        needs: Needs,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let (trim, reference): (_, Format) = (&design.trim, REFERENCE.parse()?);
        let beds = programme.beds.iter().map(|bed| &bed.format);
        trim.check(&[&reference].into_iter().chain(beds.clone()).collect::<Vec<_>>())?;
        if let Some(scene) = beds.clone().find(|format| format.layout().is_none()) {
            let text =
                format!("the {} bed has no speakers, so trims by place pass it by", scene.name());
            warnings.push(Warning::new(Detail::NotRendered { feature: "trim".to_owned() }, text));
        }
        let gains = trim.gains(&reference);
        Ok(Self {
            placer: Placer::new(
                &Design { method: Method::Usat, ..design.clone() },
                &reference,
                &programme.zones,
                needs,
                UNWATCHED,
            )?,
            lfe: gains[reference.lfe_channels()[0]],
            reference: gains,
            beds: beds.map(|format| trim.gains(format)).collect(),
        })
    }

    /// It changes the level of an object, and never where it is.
    pub fn gain(&self, track: &Track, step: &Step) -> f64 {
        match (track.kind, &step.point) {
            (TrackKind::Bed { bed, channel }, _) => self.beds[bed][channel],
            (TrackKind::Lfe { .. }, _) => self.lfe,
            (TrackKind::Object, Some(point)) => {
                self.placer.gains(point).component_mul(&self.reference).norm()
            }
            (TrackKind::Object, None) => 1.0,
        }
    }
}
