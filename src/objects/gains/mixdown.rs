//! A programme joined to a target: the output gains of every step.

use super::beds;
use super::placer::{Needs, Placer};
use super::trims::Trims;
use crate::error::{Detail, Error, OptionName, Result, Warning, ensure_usage};
use crate::matrix::Filters;
use crate::objects::point::{Point, Position};
use crate::objects::programme::{Bed, Programme, Step, Track, TrackKind};
use crate::solve::{Design, Method, Watch, filters};
use crate::spatial::{Format, Kind};
use nalgebra::{DMatrix, DVector};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Where the customary fold-down starts from: the speakers of 7.1.4.
const FOLDED_FROM: &str = "7.0.4";

#[derive(Debug)]
pub struct Mixdown {
    pub programme: Arc<Programme>,
    pub outputs: usize,
    pub description: String,
    pub warnings: Vec<Warning>,
    /// What the mixed channels then go through, in turn, to become the target's.
    pub filters: Vec<Filters>,
    /// Whether the outputs come twice: those that are direct, then those to be decorrelated.
    has_diffuse: bool,
    /// On the way to headphones, the share of each harmonic in what the ears get.
    audibility: Option<DVector<f64>>,
    trims: Option<Trims>,
    beds: Vec<DMatrix<f64>>,
    lfes: BTreeMap<(usize, usize), DVector<f64>>,
    placer: Option<Placer>,
    /// From the layout that objects are placed in to the target, where the two differ.
    fold: Option<DMatrix<f64>>,
}

impl Mixdown {
    pub fn new(
        programme: Arc<Programme>,
        design: &Design,
        to: &Format,
        watch: Watch,
    ) -> Result<Self> {
        design.check(to)?;
        check_applies(design, &programme)?;
        let mut mixdown = Self::untrimmed(programme.clone(), &design.fixed(), to, watch)?;
        if !design.trim.is_none() {
            mixdown.trims = Some(Trims::new(
                &programme,
                design,
                needs_of(programme.points()),
                &mut mixdown.warnings,
            )?);
            mixdown.description += "; trimmed";
        }
        if design.adaptive > 0.0 {
            let text = "adaptive rendering has nothing to do here, for objects and their beds are each panned alone";
            mixdown.warnings.push(Warning::new(Detail::NothingToAdapt, text));
        }
        Ok(mixdown)
    }

    fn untrimmed(
        programme: Arc<Programme>,
        design: &Design,
        to: &Format,
        watch: Watch,
    ) -> Result<Self> {
        let Some(scene) = filters::scene_for(to) else {
            return Self::mixed_to(programme, design, to, to, watch);
        };
        // Gains that ramp cannot click, so things move in ambisonics, and the filters stand still.
        let finish = design.watched_matrix(&scene, to, watch)?;
        let mut mixdown = Self::mixed_to(programme, &design.without_head(), &scene, to, watch)?;
        mixdown.description += &format!("; then {}", finish.origin);
        mixdown.warnings.extend_from_slice(finish.warnings());
        if *to.kind() == Kind::Binaural {
            mixdown.audibility = finish.filters.as_ref().map(filters::audibility);
        }
        mixdown.filters.extend(finish.filters);
        Ok(mixdown)
    }

    /// `to` is speakers or ambisonics, on the way to `target` or the same.
    fn mixed_to(
        programme: Arc<Programme>,
        design: &Design,
        to: &Format,
        target: &Format,
        watch: Watch,
    ) -> Result<Self> {
        let mut mixdown = if design.method == Method::Itu && programme.object_count() > 0 {
            let stage: Format = FOLDED_FROM.parse()?;
            let fold = design.matrix(&stage, to)?.bands.swap_remove(0);
            let mut mixdown = Self::without_lfe(
                programme,
                &Design { method: Method::Usat, ..design.clone() },
                &stage,
                watch,
            )?;
            mixdown.beds.iter_mut().for_each(|bed| *bed = &fold * &*bed);
            mixdown.description = format!("to 7.1.4 ({}), then itu", mixdown.description);
            Self { outputs: to.channel_count(), fold: Some(fold), ..mixdown }
        } else {
            Self::without_lfe(programme, design, to, watch)?
        };
        mixdown.route_lfe(design, to, target)?;
        if mixdown.programme.points().any(|point| point.diffuse > 0.0) {
            mixdown.filters.push(filters::decorrelators(mixdown.outputs, design.filter_rate()?));
            (mixdown.has_diffuse, mixdown.outputs) = (true, 2 * mixdown.outputs);
        }
        Ok(mixdown)
    }

    fn without_lfe(
        programme: Arc<Programme>,
        design: &Design,
        to: &Format,
        watch: Watch,
    ) -> Result<Self> {
        let objects = needs_of(programme.points());
        let bed_points: Vec<_> =
            programme.beds.iter().map(|bed| beds::as_points(bed, objects, design, to)).collect();
        let of_beds = needs_of(bed_points.iter().flatten().flatten().flatten());
        let needs = Needs {
            polar: objects.polar || of_beds.polar,
            floor: objects.floor || of_beds.floor,
            ..objects
        };
        let has_points = needs.polar || needs.cartesian;
        let placer = has_points
            .then(|| Placer::new(design, to, &programme.zones, needs, watch))
            .transpose()?;
        let (mut methods, mut beds, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
        for (bed, points) in programme.beds.iter().zip(&bed_points) {
            if let (Some(points), Some(placer)) = (points, &placer) {
                let silence = DVector::zeros(to.channel_count());
                let column = |point: &Option<Point>| {
                    point.as_ref().map_or(silence.clone(), |own| placer.gains(own))
                };
                beds.push(DMatrix::from_columns(&points.iter().map(column).collect::<Vec<_>>()));
                methods.push("beds: as objects".to_owned());
            } else {
                let mut matrix =
                    design_for(bed, design, to).watched_matrix(&bed.format, to, watch)?;
                warnings.extend_from_slice(matrix.warnings());
                methods.push(format!("beds: {}", matrix.origin));
                beds.push(matrix.bands.swap_remove(0));
            }
        }
        warnings.retain(|own| !matches!(own.detail(), Detail::LfeDropped | Detail::LfeRerouted));
        methods.extend(placer.as_ref().map(|placer| format!("objects: {}", placer.description)));
        methods.dedup();
        let locks = |point: &Point| {
            point.lock_within.is_some() && matches!(point.position, Position::Polar { .. })
        };
        if to.layout().is_none() && programme.points().any(locks) {
            let text = "channelLock is not rendered, for the target has no speakers to lock to";
            warnings.push(Warning::new(
                Detail::NotRendered { feature: "channelLock".to_owned() },
                text,
            ));
        }
        let (outputs, description) = (to.channel_count(), methods.join("; "));
        Ok(Self {
            programme,
            outputs,
            description,
            warnings,
            filters: Vec::new(),
            has_diffuse: false,
            audibility: None,
            trims: None,
            beds,
            lfes: BTreeMap::new(),
            placer,
            fold: None,
        })
    }

    /// The LFE goes straight to the target, however the rest gets there.
    fn route_lfe(&mut self, design: &Design, to: &Format, target: &Format) -> Result<()> {
        let route = |index, count| {
            Ok::<_, Error>((
                design.lfe.route(index, count, to)?.0,
                design.lfe.route(index, count, target)?.1,
            ))
        };
        for (bed, gains) in self.programme.beds.iter().zip(&mut self.beds) {
            let channels = bed.format.lfe_channels();
            for (index, &channel) in channels.iter().enumerate() {
                let (column, warning) = route(index, channels.len())?;
                gains.set_column(channel, &column);
                self.warnings.extend(warning);
            }
        }
        for track in &self.programme.tracks {
            if let TrackKind::Lfe { index, count } = track.kind {
                let (gains, warning) = route(index, count)?;
                self.lfes.insert((index, count), gains);
                self.warnings.extend(warning);
            }
        }
        Ok(())
    }

    fn direct_outputs(&self) -> usize {
        if self.has_diffuse { self.outputs / 2 } else { self.outputs }
    }

    /// Whether anything can sound on an output channel.
    pub fn reaches(&self, channel: usize) -> bool {
        let channel = channel % self.direct_outputs();
        let by_objects = match (&self.placer, &self.fold) {
            (_, Some(fold)) => fold.row(channel).amax() > 0.0,
            (Some(placer), None) => placer.channels.contains(&channel),
            (None, None) => false,
        };
        by_objects
            || self.beds.iter().any(|bed| bed.row(channel).amax() > 0.0)
            || self.lfes.values().any(|gains| gains[channel] != 0.0)
    }

    /// The gain of every output channel, once the step's ramp is over.
    pub fn gains(&self, track: &Track, step: &Step) -> DVector<f64> {
        let mut gains = match (track.kind, &step.point, &self.placer, &self.fold) {
            (TrackKind::Bed { bed, channel }, ..) => self.beds[bed].column(channel).into_owned(),
            (TrackKind::Lfe { index, count }, ..) => self.lfes[&(index, count)].clone(),
            (TrackKind::Object, Some(point), Some(placer), None) => placer.gains(point),
            (TrackKind::Object, Some(point), Some(placer), Some(fold)) => {
                fold * placer.gains(point)
            }
            // An object that is switched off may be nowhere.
            (TrackKind::Object, ..) => DVector::zeros(self.direct_outputs()),
        };
        let is_spatial = match track.kind {
            TrackKind::Bed { bed, channel } => {
                let layout = self.programme.beds[bed].format.layout();
                layout.is_some_and(|layout| layout.channels[channel].direction().is_some())
            }
            kind => kind == TrackKind::Object,
        };
        // A mean of harmonics lacks the higher orders, and would be quieter than a point.
        if let Some(shares) = self.audibility.as_ref().filter(|_| is_spatial && gains[0] != 0.0) {
            gains /= gains.component_mul(&gains).dot(shares).sqrt();
        }
        gains *= step.gain
            * track.setting.gain
            * self.trims.as_ref().map_or(1.0, |trims| trims.gain(track, step));
        if !self.has_diffuse {
            return gains;
        }
        let diffuse = step
            .point
            .filter(|_| track.kind == TrackKind::Object)
            .map_or(0.0, |point| f64::from(point.diffuse));
        let paths = [1.0 - diffuse, diffuse].map(f64::sqrt);
        DVector::from_fn(self.outputs, |row, _| gains[row % gains.len()] * paths[row / gains.len()])
    }
}

fn needs_of<'a>(points: impl Iterator<Item = &'a Point>) -> Needs {
    let mut needs = Needs::default();
    for point in points {
        match point.position {
            Position::Cartesian([_, _, z]) => {
                (needs.cartesian, needs.floor) = (true, needs.floor || z < 0.0)
            }
            Position::Polar { elevation_deg, .. } => {
                (needs.polar, needs.floor) = (true, needs.floor || elevation_deg < 0.0)
            }
        }
    }
    needs
}

/// A classic method stands for whichever classic method suits each bed.
fn design_for(bed: &Bed, design: &Design, to: &Format) -> Design {
    let method = match design.method {
        Method::Usat | Method::Itu => design.method,
        _ => Method::classic_for(&bed.format, to).unwrap_or_default(),
    };
    Design { method, ..design.clone() }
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
