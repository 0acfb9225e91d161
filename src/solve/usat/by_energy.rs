//! The matrix between speakers for a render in which energies add exactly.
//!
//! Then the feeds' energies are G²(T²)ᵀ. With each column of T² summing to 1, every source is level, and
//! its energy vector is linear in T². So all that is left to optimise is direction and width.

use super::lbfgs::{StoppingRule, minimise};
use super::master::neighbour_remap;
use super::space::Mirror;
use crate::solve::{Watch, metrics};
use crate::spatial::{Direction, Format};
use nalgebra::{DMatrix, DVector, Vector3};

const AREA_DIRECTIONS: usize = 800;
/// The input's own speakers together count this much against all the sources between them.
const CHANNEL_WEIGHT: f64 = 0.25;
const RADIAL: f64 = 2.0;
/// This keeps the angular error near the static matrix's. More would buy direction with width.
const TRANSVERSE: f64 = 2.5;
const STOPPING_RULE: StoppingRule = StoppingRule { tolerance: 1e-6, iterations: 200 };

/// Both formats are speakers alone. Each channel keeps to its neighbours, as the mastering rules ask.
pub fn solve(from: &Format, to: &Format, watch: Watch) -> DMatrix<f64> {
    let [inputs, outputs] =
        [from, to].map(|format| format.layout().map(|own| own.speakers()).unwrap_or_default());
    let mirror = Mirror::between(from, to);
    let start = Mirror::symmetrise(mirror.as_ref(), neighbour_remap(&inputs, &outputs));
    let area = metrics::listening_area(from, to, AREA_DIRECTIONS);
    let mut weights = vec![1.0 / area.len() as f64; area.len()];
    weights.extend(vec![CHANNEL_WEIGHT / inputs.len() as f64; inputs.len()]);
    let sources: Vec<Direction> = [area, inputs].concat();
    let energies = from.encoding(&sources).map(|gain| gain * gain);
    let speakers = DMatrix::from_fn(outputs.len(), 3, |speaker, axis| outputs[speaker][axis]);

    // The variables are the gains before each column is normalised. One that is zero stays so.
    let as_gains = |variables: &DVector<f64>| {
        DMatrix::from_column_slice(start.nrows(), start.ncols(), variables.as_slice())
    };
    let first = DVector::from_column_slice(start.as_slice());
    let best = minimise(first, STOPPING_RULE, watch, |variables| {
        let gains = as_gains(variables);
        let shares = unit_columns(gains.clone()).map(|gain| gain * gain);
        let mut slopes = &energies * (shares.transpose() * &speakers);
        let mut cost = 0.0;
        for ((mut row, source), weight) in slopes.row_iter_mut().zip(&sources).zip(&weights) {
            let miss = Vector3::new(row[0], row[1], row[2]) - **source;
            let along = **source * miss.dot(source);
            let weighted = (along * RADIAL + (miss - along) * TRANSVERSE) * *weight;
            cost += weighted.dot(&miss);
            row.copy_from(&(weighted * 2.0).transpose());
        }
        let mut gradient = &speakers * (slopes.transpose() * &energies);
        for (index, mut column) in gradient.column_iter_mut().enumerate() {
            let (mean, own) = (column.dot(&shares.column(index)), gains.column(index));
            column.zip_apply(&own, |slope, gain| {
                *slope = 2.0 * gain * (*slope - mean) / own.norm_squared()
            });
        }
        (cost, DVector::from_column_slice(Mirror::symmetrise(mirror.as_ref(), gradient).as_slice()))
    });
    // What has all but been switched off is switched off.
    unit_columns(
        unit_columns(as_gains(&best)).map(|gain| if gain.abs() < 0.01 { 0.0 } else { gain.abs() }),
    )
}

/// Each column at unit energy, unless it is silent.
pub fn unit_columns(mut gains: DMatrix<f64>) -> DMatrix<f64> {
    for mut column in gains.column_iter_mut() {
        column.try_normalize_mut(0.0);
    }
    gains
}
