//! A finished transcoding matrix, with the formats that it joins.

use super::rows::rows;
use super::{Adaptation, Filters};
use crate::error::{Result, Warning, ensure};
use crate::limits;
use crate::spatial::{Ambisonics, Format, Kind, ambisonics};
use nalgebra::DMatrix;

/// The gains from every input channel to every output channel, LFE included, for each band. For
/// headphones, microphones and UHJ it holds [`Filters`] instead.
///
/// It displays as a labelled table in dB.
#[derive(Debug, Clone)]
pub struct Matrix {
    pub(crate) from: Format,
    pub(crate) to: Format,
    /// Outputs × inputs, the lowest band first.
    pub(crate) bands: Vec<DMatrix<f64>>,
    pub(crate) crossovers_hz: Vec<f64>,
    /// With these, there is one band, which holds their broadband gains and is only for show.
    pub(crate) filters: Option<Filters>,
    /// With this, it is what a render does, and the gains are those of the same design without it.
    pub(crate) adaptation: Option<Adaptation>,
    /// How it came to be, for the summary.
    pub(crate) origin: String,
    warnings: Vec<Warning>,
    /// The text of each warning.
    notes: Vec<String>,
    /// Weights in the gains that a player works out anew for input of a lower order.
    pub(crate) order_weights: Option<OrderWeights>,
    /// What a table called its columns and its rows, until they are fitted to a format.
    pub(crate) column_labels: Vec<String>,
    pub(crate) row_labels: Vec<String>,
}

#[derive(Debug, Clone, Copy)]
pub enum OrderWeights {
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

pub fn check_crossovers(crossovers_hz: &[f64]) -> Result<()> {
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
        Ok(Self {
            from,
            to,
            bands,
            crossovers_hz,
            filters: None,
            adaptation: None,
            origin,
            warnings: Vec::new(),
            notes: Vec::new(),
            order_weights: None,
            column_labels: Vec::new(),
            row_labels: Vec::new(),
        })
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

    pub(crate) fn of_filters(
        from: Format,
        to: Format,
        filters: Filters,
        origin: String,
    ) -> Result<Self> {
        let matrix = Self::new(from, to, vec![filters.broadband_gains()], Vec::new(), origin)?;
        Ok(Self { filters: Some(filters), ..matrix })
    }

    /// Puts `gains` in front of it. The caller sees to the input format.
    pub(crate) fn mix_inputs(&mut self, gains: &DMatrix<f64>) {
        self.change(|band| band * gains, |filters| filters.after(gains));
        if let Some(adaptation) = &mut self.adaptation {
            adaptation.backbone = &adaptation.backbone * gains;
            adaptation.analysis = &adaptation.analysis * gains;
        }
    }

    /// Puts `gains` behind it. The caller sees to the output format.
    pub(crate) fn mix_outputs(&mut self, gains: &DMatrix<f64>) {
        self.change(|band| gains * band, |filters| filters.before(gains));
    }

    fn change(
        &mut self,
        band: impl Fn(&DMatrix<f64>) -> DMatrix<f64>,
        filters: impl Fn(&Filters) -> Filters,
    ) {
        self.filters = self.filters.as_ref().map(filters);
        self.bands = match &self.filters {
            Some(filters) => vec![filters.broadband_gains()],
            None => self.bands.iter().map(band).collect(),
        };
    }

    /// The filters, if the conversion depends on frequency in more than bands.
    pub fn filters(&self) -> Option<&Filters> {
        self.filters.as_ref()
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

    /// The linear gains, indexed by band, output channel and input channel. With
    /// [`Self::filters`], each is the gain of a filter for white noise.
    pub fn gains(&self) -> Vec<Vec<Vec<f64>>> {
        self.bands.iter().map(rows).collect()
    }

    /// A heading for one band, such as `below 400 Hz`.
    pub(crate) fn band_name(&self, band: usize) -> String {
        let lower_edge = band.checked_sub(1).map(|below| self.crossovers_hz[below]);
        match (lower_edge, self.crossovers_hz.get(band)) {
            (None, None) => "full band".to_owned(),
            (None, Some(high)) => format!("below {high} Hz"),
            (Some(low), Some(high)) => format!("{low} to {high} Hz"),
            (Some(low), None) => format!("above {low} Hz"),
        }
    }

    /// What a user should know about it, such as a dropped LFE.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The same as [`Self::notes`], each with its [`Detail`](crate::Detail).
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    pub(crate) fn warn(&mut self, warning: Warning) {
        self.notes.push(warning.to_string());
        self.warnings.push(warning);
    }

    pub(crate) fn set_warnings(&mut self, warnings: Vec<Warning>) {
        self.notes = Warning::texts(&warnings);
        self.warnings = warnings;
    }
}
