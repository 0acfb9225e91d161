//! Vector base amplitude panning (Pulkki), for any set of speakers.
//!
//! Imaginary speakers close the hull where real ones do not. Their share is left out, which
//! makes a flat ring pan by azimuth alone, except close to them, where it goes to their
//! neighbours so that gains stay continuous. A face with more than three corners averages all
//! its fans of triangles, so mirrored layouts get mirrored gains.

use super::Direction;
use super::hull::{self, Facet};
use nalgebra::{DMatrix, Matrix3, Vector3};

/// A pole gets an imaginary speaker unless a real one is at least this high or low.
const POLE_HEIGHT: f64 = 0.2;
/// A face nearer to the listener than this leaves that side open.
const OPEN_OFFSET: f64 = 0.02;
/// The imaginary share, cos 30 degrees, past which it starts to be handed on.
const HAND_ON_FROM: f64 = 0.866_025_404;
const NEGLIGIBLE: f64 = 1e-7;

/// Pans directions to a set of speakers. Gains are non-negative, continuous and of unit power.
#[derive(Debug)]
pub struct Vbap {
    /// The hull point of each speaker. Speakers at one place share a point.
    point_of: Vec<usize>,
    /// Real points come first, then poles, then the points that close an open side.
    points: Vec<Direction>,
    real: usize,
    real_and_poles: usize,
    facets: Vec<Facet>,
    /// For each imaginary point, the real ones that play for it.
    stand_ins: Vec<Vec<usize>>,
}

impl Vbap {
    pub fn new(speakers: &[Direction]) -> Self {
        let mut points: Vec<Direction> = Vec::new();
        let point_of = speakers.iter().map(|&speaker| find_or_add(&mut points, speaker)).collect();
        let real = points.len();
        for pole in [Direction::UP, Direction::DOWN] {
            if points[..real].iter().all(|point| point.dot(&pole) < POLE_HEIGHT) {
                points.push(pole);
            }
        }
        let real_and_poles = points.len();
        let facets = enclose(&mut points);
        let neighbours = |point: usize| {
            let touches = |other: &usize| {
                facets.iter().any(|f| f.corners.contains(&point) && f.corners.contains(other))
            };
            let near: Vec<usize> = (0..real).filter(touches).collect();
            if near.is_empty() { (0..real).collect() } else { near }
        };
        let stand_ins = (real..points.len()).map(neighbours).collect();
        Self { point_of, points, real, real_and_poles, facets, stand_ins }
    }

    /// Amplitude panning: one gain per speaker.
    pub fn gains(&self, source: Direction) -> Vec<f64> {
        let mut gains = self.point_gains(source);
        let (real, imaginary) = gains.split_at_mut(self.real);
        let hand_on = ((norm(imaginary) - HAND_ON_FROM) / (1.0 - HAND_ON_FROM)).max(0.0);
        for (gain, stand_ins) in imaginary.iter().zip(&self.stand_ins).filter(|_| hand_on > 0.0) {
            for &point in stand_ins {
                real[point] += hand_on * gain / (stand_ins.len() as f64).sqrt();
            }
        }
        let mut gains: Vec<f64> = self.point_of.iter().map(|&point| real[point]).collect();
        if self.real < gains.len() {
            for (gain, point) in gains.iter_mut().zip(&self.point_of) {
                *gain /=
                    (self.point_of.iter().filter(|other| *other == point).count() as f64).sqrt();
            }
        }
        normalised(gains)
    }

    /// Intensity panning (VBIP): the same weights, applied to energy.
    pub fn intensity_gains(&self, source: Direction) -> Vec<f64> {
        normalised(self.gains(source).into_iter().map(f64::sqrt).collect())
    }

    /// Gains for many directions (sources × speakers).
    pub fn matrix(&self, sources: &[Direction]) -> DMatrix<f64> {
        let gains = sources.iter().flat_map(|&source| self.gains(source));
        DMatrix::from_row_iterator(sources.len(), self.point_of.len(), gains)
    }

    /// Which speakers span a direction. Stand-ins count only where no speaker does.
    pub fn neighbours(&self, source: Direction) -> Vec<bool> {
        let gains = self.point_gains(source);
        let spanning: Vec<bool> = self.point_of.iter().map(|&point| gains[point] > 1e-5).collect();
        if spanning.contains(&true) {
            spanning
        } else {
            self.gains(source).iter().map(|&gain| gain > 1e-5).collect()
        }
    }

    /// Whether real speakers alone span a direction.
    pub fn spans(&self, source: Direction) -> bool {
        norm(&self.point_gains(source)[self.real..]) == 0.0
    }

    /// Whether a direction is spanned, or lies straight above or below one that is.
    pub fn faces(&self, source: Direction) -> bool {
        norm(&self.point_gains(source)[self.real_and_poles..]) == 0.0
    }

    /// Unit-power gains of all hull points, imaginary ones included.
    fn point_gains(&self, source: Direction) -> Vec<f64> {
        let mut gains = vec![0.0; self.points.len()];
        // The ray leaves a convex hull through the plane that it meets first.
        let nearness = |facet: &Facet| facet.normal.dot(&source) / facet.offset;
        let facets = self.facets.iter().map(|facet| (nearness(facet), facet));
        let Some((_, facet)) = facets.max_by(|a, b| a.0.total_cmp(&b.0)) else {
            return gains;
        };
        let count = facet.corners.len();
        for apex in 0..if count == 3 { 1 } else { count } {
            let corners = self.triangle_of_fan(facet, apex, source);
            let base = Matrix3::from_columns(&corners.map(|corner| *self.points[corner]));
            let Some(inverse) = base.try_inverse() else { continue };
            for (corner, weight) in corners.into_iter().zip(&(inverse * *source).normalize()) {
                gains[corner] += if *weight > NEGLIGIBLE { *weight } else { 0.0 };
            }
        }
        normalised(gains)
    }

    /// Of the triangles that fan out from one corner of a facet, the one that holds `source`.
    fn triangle_of_fan(&self, facet: &Facet, apex: usize, source: Direction) -> [usize; 3] {
        let corner = |steps: usize| facet.corners[(apex + steps) % facet.corners.len()];
        let across = source.cross(&self.points[corner(0)]);
        // The source lies to the left of every spoke up to `low`, and not of that at `high`.
        let (mut low, mut high) = (1, facet.corners.len() - 1);
        while high - low > 1 {
            let middle = low.midpoint(high);
            if across.dot(&self.points[corner(middle)]) > 0.0 {
                low = middle;
            } else {
                high = middle;
            }
        }
        [corner(0), corner(low), corner(high)]
    }
}

/// Adds imaginary points in the deepest holes until the listener is inside the hull.
fn enclose(points: &mut Vec<Direction>) -> Vec<Facet> {
    if points.len() < 3 {
        for point in super::grid::ring(4, 0.0) {
            if points.iter().all(|other| other.angle_deg(point) > 30.0) {
                points.push(point);
            }
        }
    }
    loop {
        let facets = hull::facets(points);
        let deepest = facets.iter().map(|facet| facet.offset).fold(f64::INFINITY, f64::min);
        if deepest >= OPEN_OFFSET {
            return facets;
        }
        // Equal holes are filled together, which keeps a symmetric layout symmetric.
        let holes: Vec<Vector3<f64>> =
            facets.iter().filter(|f| f.offset < deepest + 1e-9).map(|f| f.normal).collect();
        let between = Direction::along(holes.iter().sum())
            .filter(|middle| points.iter().all(|p| p.dot(middle) < OPEN_OFFSET));
        match between {
            Some(middle) => points.push(middle),
            None => {
                for hole in holes.into_iter().filter_map(Direction::along) {
                    find_or_add(points, hole);
                }
            }
        }
    }
}

fn find_or_add(points: &mut Vec<Direction>, point: Direction) -> usize {
    points.iter().position(|other| other.coincides(point)).unwrap_or_else(|| {
        points.push(point);
        points.len() - 1
    })
}

fn norm(gains: &[f64]) -> f64 {
    gains.iter().map(|gain| gain * gain).sum::<f64>().sqrt()
}

fn normalised(mut gains: Vec<f64>) -> Vec<f64> {
    let length = norm(&gains).max(f64::MIN_POSITIVE);
    gains.iter_mut().for_each(|gain| *gain /= length);
    gains
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spatial::{builtin, grid, mirror_twins};

    fn awkward_layouts() -> Vec<Vec<Direction>> {
        let angles: [&[(f64, f64)]; 6] = [
            &[(0.0, 90.0)],
            &[(0.0, 90.0), (0.0, -90.0)],
            &[(90.0, 0.0), (-90.0, 0.0)],
            &[(30.0, 0.0), (30.0, 0.0), (-30.0, 0.0), (-30.0, 0.0)],
            &[(40.0, 0.0), (15.0, 0.0), (-15.0, 0.0), (-40.0, 0.0), (20.0, 20.0), (-20.0, 20.0)],
            &[(0.0, 30.0), (0.0, -30.0), (180.0, 10.0)],
        ];
        angles
            .iter()
            .map(|set| set.iter().map(|&(az, el)| Direction::from_degrees(az, el)).collect())
            .collect()
    }

    #[test]
    fn a_pair_follows_the_tangent_law() {
        let vbap = Vbap::new(&builtin::find("stereo").unwrap().speakers());
        let gains = vbap.gains(Direction::from_degrees(12.0, 0.0));
        let ratio = 12f64.to_radians().tan() / 30f64.to_radians().tan();
        assert!(((gains[0] - gains[1]) / (gains[0] + gains[1]) - ratio).abs() < 1e-12);
        assert_eq!(vbap.gains(Direction::from_degrees(135.0, 0.0)), [1.0, 0.0]);
    }

    #[test]
    fn every_layout_is_normalised_positive_and_mirrored_over_the_sphere() {
        for speakers in builtin::all().map(|layout| layout.speakers()).chain(awkward_layouts()) {
            let (vbap, twins) = (Vbap::new(&speakers), mirror_twins(&speakers));
            let special = [Direction::UP, Direction::DOWN].into_iter().chain(grid::ring(24, 0.0));
            for source in grid::sphere(300).into_iter().chain(special) {
                let (gains, image) = (vbap.gains(source), vbap.gains(source.mirrored()));
                assert!(
                    (norm(&gains) - 1.0).abs() < 1e-12 && gains.iter().all(|&g| g >= 0.0),
                    "{speakers:?}"
                );
                for (speaker, &twin) in twins.iter().flatten().enumerate() {
                    assert!(
                        (gains[speaker] - image[twin]).abs() < 1e-6,
                        "{speakers:?} at {source:?}"
                    );
                }
            }
        }
    }

    #[test]
    fn spanned_directions_are_rebuilt_by_their_gains() {
        let speakers = builtin::find("22.2").unwrap().speakers();
        let vbap = Vbap::new(&speakers);
        for source in grid::sphere(500).into_iter().filter(|source| source.z > 0.0) {
            let sum: Vector3<f64> =
                vbap.gains(source).iter().zip(&speakers).map(|(g, u)| **u * *g).sum();
            assert!((sum.normalize() - *source).norm() < 1e-6);
        }
    }
}
