//! Between matrices and the lists of rows that files hold.

use crate::error::{Result, ensure};
use nalgebra::DMatrix;

pub fn rows(matrix: &DMatrix<f64>) -> Vec<Vec<f64>> {
    matrix.row_iter().map(|row| row.iter().copied().collect()).collect()
}

/// A matrix from rows that a file gave.
pub fn from_rows(rows: &[Vec<f64>], what: &str) -> Result<DMatrix<f64>> {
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
