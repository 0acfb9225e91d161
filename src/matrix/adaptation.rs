//! How a matrix follows the signal.

use super::Filters;
use crate::dsp::adaptive::{Directions, Energies};
use nalgebra::DMatrix;

#[derive(Debug, Clone)]
pub struct Adaptation {
    /// The fixed gains that the corrections are added to.
    pub backbone: DMatrix<f64>,
    /// From the input to the channels that the rule looks at.
    pub analysis: DMatrix<f64>,
    pub rule: AdaptiveRule,
    /// What the corrected channels then go through, on the way to headphones.
    pub filters: Option<Filters>,
}

#[derive(Debug, Clone)]
pub enum AdaptiveRule {
    Energies(Energies),
    Directions(Directions),
}
