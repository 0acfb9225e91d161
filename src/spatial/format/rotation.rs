//! Turning and mirroring an ambisonic scene.

use super::{Ambisonics, Convention};
use crate::spatial::{Direction, grid};
use nalgebra::{DMatrix, Matrix3, Rotation3, Vector3};

/// Moves every source of an ambisonic scene: mirrors first, then roll, pitch and yaw.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Rotation {
    /// Positive moves a source in front to the left.
    pub yaw_deg: f64,
    /// Positive moves a source in front upwards.
    pub pitch_deg: f64,
    /// Positive moves a source on the left upwards.
    pub roll_deg: f64,
    /// Swaps front and back.
    pub mirror_front_back: bool,
    /// Swaps left and right.
    pub mirror_left_right: bool,
    /// Swaps up and down.
    pub mirror_up_down: bool,
}

impl Rotation {
    pub(crate) fn is_none(&self) -> bool {
        *self == Self::default()
    }

    pub(crate) fn apply(&self, source: Direction) -> Direction {
        Direction::along(self.in_space() * *source).unwrap_or(source)
    }

    /// Where a source must be, to be moved to `moved`.
    pub(crate) fn undo(&self, moved: Direction) -> Direction {
        Direction::along(self.in_space().transpose() * *moved).unwrap_or(moved)
    }

    fn in_space(&self) -> Matrix3<f64> {
        let mirrors = [self.mirror_front_back, self.mirror_left_right, self.mirror_up_down];
        let signs = Vector3::from(mirrors.map(|mirror| if mirror { -1.0 } else { 1.0 }));
        let turn = Rotation3::from_euler_angles(
            self.roll_deg.to_radians(),
            -self.pitch_deg.to_radians(),
            self.yaw_deg.to_radians(),
        );
        turn * Matrix3::from_diagonal(&signs)
    }

    /// The full-order set that holds the moved scene, and the matrix from `source` into it.
    pub(crate) fn matrix(&self, source: &Ambisonics) -> (Ambisonics, DMatrix<f64>) {
        let full = Ambisonics::full(Convention::Sn3d, source.order());
        // Each order maps onto itself, so a fit over enough points is exact.
        let points = grid::sphere(2 * full.acns.len() + 8);
        let moved: Vec<_> = points.iter().map(|&point| self.apply(point)).collect();
        let fit = full.encoding(&moved).transpose() * full.basic_decoder(&points);
        let snapped =
            fit.map(|gain| if (gain - gain.round()).abs() < 1e-11 { gain.round() } else { gain });
        let matrix = snapped * source.conversion_to(&full);
        (full, matrix)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_control_moves_a_source_as_documented() {
        let none = Rotation::default();
        let format = Ambisonics::full(Convention::N3d, 7);
        for (rotation, before, after) in [
            (Rotation { yaw_deg: 40.0, ..none }, (10.0, 20.0), (50.0, 20.0)),
            (Rotation { pitch_deg: 25.0, ..none }, (0.0, 10.0), (0.0, 35.0)),
            (Rotation { roll_deg: 25.0, ..none }, (90.0, 10.0), (90.0, 35.0)),
            (Rotation { pitch_deg: 30.0, yaw_deg: 70.0, ..none }, (0.0, 0.0), (70.0, 30.0)),
            (
                Rotation { mirror_left_right: true, mirror_up_down: true, ..none },
                (10.0, 20.0),
                (-10.0, -20.0),
            ),
            (Rotation { mirror_front_back: true, ..none }, (10.0, 20.0), (170.0, 20.0)),
        ] {
            let (full, matrix) = rotation.matrix(&format);
            let got = format.encoding(&[Direction::from_degrees(before.0, before.1)])
                * matrix.transpose();
            assert!(
                (got - full.encoding(&[Direction::from_degrees(after.0, after.1)])).amax() < 1e-9,
                "{rotation:?}"
            );
        }
    }
}
