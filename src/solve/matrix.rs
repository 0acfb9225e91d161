//! A finished transcoding matrix, with the formats that it joins.

use crate::error::{Error, Result, ensure};
use crate::limits;
use crate::spatial::{Ambisonics, Format, Kind, ambisonics};
use nalgebra::DMatrix;

/// The gains from every input channel to every output channel, LFE included, for each band.
///
/// It displays as a labelled table in dB.
#[derive(Debug, Clone)]
pub struct Matrix {
    pub(crate) from: Format,
    pub(crate) to: Format,
    /// Outputs × inputs, the lowest band first.
    pub(crate) bands: Vec<DMatrix<f64>>,
    pub(crate) crossovers_hz: Vec<f64>,
    /// How it came to be, for the summary.
    pub(crate) origin: String,
    pub(crate) notes: Vec<String>,
    /// Weights in the gains that a player works out anew for input of a lower order.
    pub(super) order_weights: Option<OrderWeights>,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum OrderWeights {
    MaxRe,
    InPhase,
}

impl OrderWeights {
    /// The weight of each channel of `set` when it is played at `order`.
    pub(super) fn diagonal(self, set: &Ambisonics, order: usize) -> nalgebra::DVector<f64> {
        let weights = match self {
            Self::MaxRe => ambisonics::max_re_weights(order),
            Self::InPhase => ambisonics::in_phase_weights(order),
        };
        nalgebra::DVector::from_fn(set.acns.len(), |i, _| {
            weights.get(set.acns[i].isqrt()).copied().unwrap_or(0.0)
        })
    }
}

pub(super) fn check_crossovers(crossovers_hz: &[f64]) -> Result<()> {
    let range = limits::CROSSOVER_HZ;
    ensure!(
        crossovers_hz.len() <= limits::CROSSOVERS,
        "{} crossovers are more than the limit of {}",
        crossovers_hz.len(),
        limits::CROSSOVERS
    );
    for hz in crossovers_hz {
        ensure!(
            range.contains(hz),
            "a crossover at {hz} Hz is outside the limits of {} to {} Hz",
            range.start(),
            range.end()
        );
    }
    ensure!(
        crossovers_hz.is_sorted_by(|low, high| low < high),
        "the crossovers {crossovers_hz:?} must rise"
    );
    Ok(())
}

impl Matrix {
    pub(crate) fn new(
        from: Format,
        to: Format,
        bands: Vec<DMatrix<f64>>,
        crossovers_hz: Vec<f64>,
        origin: String,
    ) -> Result<Self> {
        check_crossovers(&crossovers_hz)?;
        ensure!(
            bands.len() == crossovers_hz.len() + 1,
            "{} bands do not go with {} crossovers",
            bands.len(),
            crossovers_hz.len()
        );
        let (outputs, inputs) = (to.channel_count(), from.channel_count());
        ensure!(
            outputs.max(inputs) <= limits::CHANNELS,
            "a matrix of {outputs} by {inputs} is past the limit of {} channels",
            limits::CHANNELS
        );
        for band in &bands {
            ensure!(
                band.shape() == (outputs, inputs),
                "a matrix of {} by {} does not join {inputs} inputs to {outputs} outputs",
                band.nrows(),
                band.ncols()
            );
            ensure!(
                band.iter().all(|gain| gain.abs() <= limits::MATRIX_GAIN),
                "a gain is past the limit of ±{}",
                limits::MATRIX_GAIN
            );
        }
        // Adding zero turns −0 into 0, which prints better.
        let bands = bands.into_iter().map(|band| band.add_scalar(0.0)).collect();
        Ok(Self { from, to, bands, crossovers_hz, origin, notes: Vec::new(), order_weights: None })
    }

    /// A single band between channels of no known meaning.
    pub(crate) fn plain(gains: DMatrix<f64>) -> Result<Self> {
        let (to, from) = (Kind::Discrete(gains.nrows()), Kind::Discrete(gains.ncols()));
        Self::new(
            Format::new(from),
            Format::new(to),
            vec![gains],
            Vec::new(),
            "from a file".to_owned(),
        )
    }

    /// The input format.
    pub fn from_format(&self) -> &Format {
        &self.from
    }

    /// The output format.
    pub fn to_format(&self) -> &Format {
        &self.to
    }

    /// The frequencies in Hz between the bands; none for a single band.
    pub fn crossovers_hz(&self) -> &[f64] {
        &self.crossovers_hz
    }

    /// The linear gains, indexed by band, output channel and input channel.
    pub fn gains(&self) -> Vec<Vec<Vec<f64>>> {
        self.bands.iter().map(rows).collect()
    }

    /// What a user should know about it, such as a dropped LFE.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// This matrix for the given formats. Channel order, ambisonic order and normalisation are
    /// converted; unlabelled channels take the meaning given. Any other difference is an error.
    pub fn fitted(&self, from: Option<&Format>, to: Option<&Format>) -> Result<Self> {
        let mut fitted = self.clone();
        if let Some(from) =
            from.filter(|&from| *from != self.from && !is_unlabelled_like(from, &self.from))
        {
            let mut adapter = adapter(from, &self.from).ok_or_else(|| {
                Error::input(format!(
                    "the matrix takes {} ({} columns), but the input is {} ({} channels)",
                    self.from.name(),
                    self.from.channel_count(),
                    from.name(),
                    from.channel_count()
                ))
            })?;
            if let (Some(weights), Some(given), Some(own)) =
                (self.order_weights, from.ambisonics(), self.from.ambisonics())
            {
                let change = weights
                    .diagonal(own, given.order().min(own.order()))
                    .component_div(&weights.diagonal(own, own.order()));
                adapter = DMatrix::from_diagonal(&change) * adapter;
            }
            fitted.bands.iter_mut().for_each(|band| *band = &*band * &adapter);
            fitted.from = from.clone();
            fitted.order_weights = None;
        }
        if let Some(to) = to {
            let adapter = adapter(&self.to, to).ok_or_else(|| {
                Error::input(format!(
                    "the matrix gives {} ({} rows), but the target is {} ({} channels)",
                    self.to.name(),
                    self.to.channel_count(),
                    to.name(),
                    to.channel_count()
                ))
            })?;
            fitted.bands.iter_mut().for_each(|band| *band = &adapter * &*band);
            fitted.to = to.clone();
        }
        let unused = |&(input, _): &(usize, String)| {
            fitted.bands.iter().all(|band| band.column(input).amax() == 0.0)
        };
        let unused: Vec<String> = fitted
            .from
            .labels()
            .into_iter()
            .enumerate()
            .filter(unused)
            .map(|(_, label)| label)
            .collect();
        fitted.notes = Vec::from_iter(
            (!unused.is_empty())
                .then(|| format!("the matrix drops these input channels: {}", unused.join(" "))),
        );
        Ok(fitted)
    }
}

/// Whether `given` says nothing that the matrix's own format does not say better.
fn is_unlabelled_like(given: &Format, own: &Format) -> bool {
    matches!(given.kind(), Kind::Discrete(count) if *count == own.channel_count())
}

/// The exact matrix from one description of some channels to another.
fn adapter(from: &Format, to: &Format) -> Option<DMatrix<f64>> {
    let count = from.channel_count();
    let identity = DMatrix::identity(count, count);
    match (from.kind(), to.kind()) {
        _ if from == to => Some(identity),
        (Kind::Ambisonics(from), Kind::Ambisonics(to)) => Some(from.conversion_to(to)),
        (Kind::Speakers(from), Kind::Speakers(to)) => {
            let places = to.places_in(from).or_else(|| to.under_other_name()?.places_in(from))?;
            Some(identity.select_rows(&places))
        }
        (Kind::Discrete(_), _) | (_, Kind::Discrete(_)) => {
            (count == to.channel_count()).then_some(identity)
        }
        _ => None,
    }
}

pub(super) fn rows(matrix: &DMatrix<f64>) -> Vec<Vec<f64>> {
    matrix.row_iter().map(|row| row.iter().copied().collect()).collect()
}

/// A matrix from rows that a file gave.
pub(super) fn from_rows(rows: &[Vec<f64>], what: &str) -> Result<DMatrix<f64>> {
    let width = rows.first().map_or(0, Vec::len);
    ensure!(width > 0, "{what} is empty");
    for (number, row) in (1..).zip(rows) {
        ensure!(
            row.len() == width,
            "row {number} of {what} has {} numbers where the first has {width}",
            row.len()
        );
    }
    Ok(DMatrix::from_row_iterator(rows.len(), width, rows.iter().flatten().copied()))
}
