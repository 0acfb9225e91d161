//! Sets up and solves the USAT problem for a pair of formats.
//!
//! The formats hold no LFE, and ambisonics is N3D, in which the sphere is orthonormal.

use super::cloud::{self, Cloud, Zone};
use super::coefficients::{Coefficients, Term, Term::*};
use super::lbfgs::StoppingRule;
use super::master::{self, Master};
use super::problem::{Playback, Probe, Problem, Pull};
use super::rebalance::Contest;
use super::settings::Preset;
use super::space::{Mirror, Space, Whitened, optimise};
use crate::error::{Result, ensure, ensure_usage};
use crate::solve::Watch;
use crate::solve::classic;
use crate::solve::metrics::{self, Summation};
use crate::spatial::{Ambisonics, Direction, Format, Kind, grid};
use nalgebra::DMatrix;

/// Which part of the spectrum a matrix is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Band {
    Full,
    Lowest,
    Upper,
}

impl Band {
    /// The band at `index`, from the lowest, among `count`.
    pub fn at(index: usize, count: usize) -> Self {
        match (index, count) {
            (_, 1) => Self::Full,
            (0, _) => Self::Lowest,
            _ => Self::Upper,
        }
    }
}

/// Everything that determines one matrix. Its `Debug` text is the cache key.
#[derive(Debug)]
pub struct Task {
    pub from: Format,
    pub to: Format,
    pub preset: Preset,
    pub band: Band,
    pub cost: Vec<(Term, f64)>,
    pub clouds: Vec<Cloud>,
    pub zones: Vec<Zone>,
    pub gain_limit: f64,
    /// Whether the gain limit was asked for, and so must bite without a `total_gains` term.
    pub limit_gains: bool,
    pub initial: Option<DMatrix<f64>>,
}

const PAPER_INCOHERENT: [(Term, f64); 5] = [
    (Energy, 5.0),
    (RadialIntensity, 2.0),
    (TransverseIntensity, 1.0),
    (InPhaseQuad, 10.0),
    (SymmetryQuad, 2.0),
];
const PAPER_COHERENT: [(Term, f64); 5] = [
    (Pressure, 5.0),
    (RadialVelocity, 2.0),
    (TransverseVelocity, 1.0),
    (RadialIntensity, 0.2),
    (TransverseIntensity, 0.1),
];
const GAIN_LIMIT_COEFFICIENT: f64 = 1e6;

const STOPPING_RULE: StoppingRule = StoppingRule { tolerance: 1e-4, iterations: 1000 };
/// Components that the test directions hardly excite are not magnified, so they stay near the start.
const WHITENING_FLOOR: f64 = 0.05;

impl Task {
    /// The transcoder T, as outputs × inputs.
    pub fn solve(&self, watch: Watch) -> Result<DMatrix<f64>> {
        let mut problem = self.problem()?;
        let classic = self.classic();
        let mut start = classic.clone().unwrap_or_else(|| problem.educated_start());
        start *= self.start_level(&start, &problem);
        problem.pull =
            self.pull_strength().map(|strength| Pull { towards: start.clone(), strength });

        let half = cloud::left_half(&problem.probes);
        let mirror = self.mirror(half.is_some());
        let space: Box<dyn Space> = match self.mastering_rules(&mirror) {
            Some(rules) => {
                start = rules.start.clone();
                Box::new(rules)
            }
            None => Box::new(Whitened::new(&problem, mirror.clone(), WHITENING_FLOOR)),
        };
        if mirror.is_some()
            && let Some(half) = half
        {
            self.keep_left_half(&mut problem, half);
        }

        let start = self.initial.as_ref().unwrap_or(&start);
        let mut transcoder = optimise(&problem, &*space, start, STOPPING_RULE, watch);
        if self.may_rebalance()
            && let (Some(classic), Some(layout)) = (&classic, self.to.layout())
        {
            let contest = Contest::new(&self.from, &self.to, layout.speakers(), classic);
            transcoder = contest.rebalance(problem, &*space, transcoder, watch);
        }
        ensure!(
            transcoder.iter().all(|gain| gain.abs() <= crate::limits::MATRIX_GAIN),
            "this cost has no solution with finite gains; give energy or pressure a coefficient"
        );
        // What symmetry cancels is left as rounding noise, which would cost a multiply for nothing.
        let noise = 1e-7 * transcoder.amax();
        Ok(transcoder.map(|gain| if gain.abs() < noise { 0.0 } else { gain }))
    }

    /// A decoder that is level by energy is too loud where its speakers add as pressures.
    fn start_level(&self, start: &DMatrix<f64>, problem: &Problem) -> f64 {
        let (Band::Lowest, None, Some(layout)) = (self.band, self.from.layout(), self.to.layout())
        else {
            return 1.0;
        };
        let (area, speakers) = (problem.directions(), layout.speakers());
        classic::levelling_gain(start, &self.from, &area, &speakers, Summation::Coherent).min(1.0)
    }

    /// The symmetry to impose. Asymmetric weights ask for an asymmetric matrix, but between
    /// speakers the mastering rules forbid one.
    fn mirror(&self, weights_are_symmetric: bool) -> Option<Mirror> {
        let between_speakers = self.from.layout().is_some() && self.to.layout().is_some();
        if self.preset == Preset::Master && (weights_are_symmetric || between_speakers) {
            Mirror::between(&self.from, &self.to)
        } else {
            None
        }
    }

    fn mastering_rules(&self, mirror: &Option<Mirror>) -> Option<Master> {
        if self.preset != Preset::Master {
            return None;
        }
        let (inputs, outputs) = (self.from.layout()?.speakers(), self.to.layout()?.speakers());
        let level_db =
            if self.band == Band::Full { master::LEVEL_DB } else { master::BAND_LEVEL_DB };
        Some(Master::new(&inputs, &outputs, mirror.clone(), level_db))
    }

    /// A symmetric matrix costs the same on both sides, so half of the directions will do.
    fn keep_left_half(&self, problem: &mut Problem, half: Vec<Probe>) {
        problem.probes = half;
        problem.encoding = self.from.encoding(&problem.directions());
        for playback in &mut problem.playbacks {
            playback.cost = playback.cost.with(&[(SymmetryLin, 0.0), (SymmetryQuad, 0.0)]);
        }
    }

    /// Rebalancing changes the coefficients, so it gives way to any that a user has chosen.
    fn may_rebalance(&self) -> bool {
        let is_adjusted = !self.cost.is_empty()
            || !self.clouds.is_empty()
            || !self.zones.is_empty()
            || self.limit_gains;
        self.preset == Preset::Master && self.band != Band::Lowest && !is_adjusted
    }

    fn problem(&self) -> Result<Problem> {
        let clouds = if self.clouds.is_empty() {
            &cloud::default_clouds(&self.from, &self.to)
        } else {
            &self.clouds
        };
        let probes = cloud::probes(clouds, &self.zones, &self.from)?;
        let mut cost = self.coefficients();
        if self.limit_gains && !cost.uses(&[TotalGainsLin, TotalGainsQuad]) {
            cost[TotalGainsLin] = GAIN_LIMIT_COEFFICIENT;
        }
        ensure_usage!(
            cost.active().next().is_some(),
            "every cost coefficient is zero, so there is nothing to optimise"
        );
        let playbacks = match self.to.kind() {
            Kind::Ambisonics(set) => self.decoders(set, cost),
            _ => vec![Playback {
                speakers: self.to.layout().map(|layout| layout.speakers()).unwrap_or_default(),
                decoding: None,
                cost,
            }],
        };
        let encoding =
            self.from.encoding(&probes.iter().map(|probe| probe.direction).collect::<Vec<_>>());
        Ok(Problem { probes, encoding, playbacks, gain_limit: self.gain_limit, pull: None })
    }

    fn coefficients(&self) -> Coefficients {
        let coherent = [(Pressure, 5.0), (RadialVelocity, 2.0), (TransverseVelocity, 2.0)];
        let incoherent = [(Energy, 5.0), (RadialIntensity, 2.0), (TransverseIntensity, 2.0)];
        let preset = match (self.preset, self.band) {
            (Preset::Coherent, Band::Full)
            | (Preset::Coherent | Preset::Incoherent, Band::Lowest) => {
                Coefficients::of(&PAPER_COHERENT)
            }
            (Preset::Coherent | Preset::Incoherent, _) => Coefficients::of(&PAPER_INCOHERENT),
            (Preset::Master, Band::Lowest) => Coefficients::of(&coherent),
            (Preset::Master, Band::Full) if self.to.ambisonics().is_some() => {
                // A phantom source cannot have unit pressure and unit energy both, and energy counts more.
                Coefficients::of(&incoherent).with(&[
                    (Pressure, 1.0),
                    (RadialVelocity, 0.4),
                    (TransverseVelocity, 2.0),
                ])
            }
            (Preset::Master, _) if self.from.layout().is_none() => Coefficients::of(&incoherent)
                .with(&[(TransverseIntensity, 1.7), (InPhaseQuad, 10.0)]),
            (Preset::Master, _) => Coefficients::of(&incoherent),
        };
        preset.with(&self.cost)
    }

    /// Ambisonic output is heard through ordinary full-sphere decoders: the basic one for
    /// coherent terms and the max-rE one for the rest. The paper's coherent set uses the basic alone.
    fn decoders(&self, set: &Ambisonics, cost: Coefficients) -> Vec<Playback> {
        let on_basic = |term: Term| {
            term.is_coherent() || (self.preset != Preset::Master && cost[Energy] == 0.0)
        };
        let speakers = grid::mirrored_sphere(3 * set.acns.len() + 40);
        let mut basic = Playback {
            decoding: Some(set.basic_decoder(&speakers)),
            speakers: speakers.clone(),
            cost: cost.only(on_basic),
        };
        if basic
            .cost
            .active()
            .all(|(term, _)| matches!(term, Pressure | RadialVelocity | TransverseVelocity))
        {
            // Pressure and velocity depend on the first order alone, which six speakers decode exactly.
            let first_order = Ambisonics::full(set.convention, 1);
            basic.speakers = [grid::ring(4, 0.0), vec![Direction::UP, Direction::DOWN]].concat();
            basic.decoding =
                Some(first_order.basic_decoder(&basic.speakers) * set.conversion_to(&first_order));
        }
        let max_re = Playback {
            decoding: Some(set.max_re_decoder(&speakers)),
            speakers,
            cost: cost.only(|term| !on_basic(term)),
        };
        [max_re, basic]
            .into_iter()
            .filter(|playback| playback.cost.active().next().is_some())
            .collect()
    }

    fn classic(&self) -> Option<DMatrix<f64>> {
        let inputs = match self.from.kind() {
            Kind::Speakers(layout) => layout.speakers(),
            Kind::Objects => Format::object_directions(),
            Kind::Ambisonics(set) => {
                return Some(classic::allrad(set, &self.to, &self.to.layout()?.speakers()));
            }
            _ => return None,
        };
        match self.to.kind() {
            Kind::Ambisonics(set) => Some(classic::direct(&inputs, set)),
            _ => Some(classic::remap(&inputs, &self.to.layout()?.speakers())),
        }
    }

    /// The weight of a small penalty that keeps the matrix near the classic one.
    fn pull_strength(&self) -> Option<f64> {
        let master = self.preset == Preset::Master;
        match (self.from.kind(), self.to.kind()) {
            (Kind::Speakers(_), Kind::Speakers(_)) if master => None,
            // It also keeps the bands in one polarity.
            _ if self.band == Band::Lowest => Some(0.1),
            (_, Kind::Ambisonics(_)) if master => Some(0.2),
            // Without it a flat layout plays sound from above with speakers in opposite phase.
            (Kind::Ambisonics(_), _) if master && metrics::is_flat(&self.to) => Some(0.3),
            // Without it a first-order decoder silences the centre speaker.
            (Kind::Ambisonics(_), _) if master => Some(0.1),
            (Kind::Table(_), _) if master => Some(0.01),
            _ => None,
        }
    }
}
