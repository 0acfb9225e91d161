//! The convex hull of points on the unit sphere, with coplanar points kept as one polygon.

use super::Direction;
use nalgebra::Vector3;

const COPLANAR: f64 = 1e-9;

/// A face of the hull.
#[derive(Debug)]
pub struct Facet {
    /// Indices of the points, in order round the face.
    pub corners: Vec<usize>,
    /// Unit length, pointing outwards.
    pub normal: Vector3<f64>,
    /// Distance of the plane from the listener: zero or less if the hull does not enclose them.
    pub offset: f64,
}

/// The facets of distinct points. Points in one plane give two facets, back to back.
pub fn facets(points: &[Direction]) -> Vec<Facet> {
    let mut found: Vec<Facet> = Vec::new();
    for a in 0..points.len() {
        let known_before = found.len();
        for b in a + 1..points.len() {
            for c in b + 1..points.len() {
                let normal =
                    (*points[b] - *points[a]).cross(&(*points[c] - *points[a])).normalize();
                for normal in [normal, -normal] {
                    let offset = normal.dot(&points[a]);
                    let height = |point: &Direction| normal.dot(point) - offset;
                    // A polygon is recorded once, from its lowest corner.
                    let is_new = points[..a].iter().all(|point| height(point) < -COPLANAR)
                        && !found[known_before..].iter().any(|facet| {
                            facet.normal.dot(&normal) > 0.0
                                && facet.corners.contains(&b)
                                && facet.corners.contains(&c)
                        })
                        && points[a..].iter().all(|point| height(point) < COPLANAR);
                    if is_new {
                        let corners = (a..points.len()).filter(|&i| height(&points[i]) > -COPLANAR);
                        found.push(Facet {
                            corners: in_turn(corners.collect(), points, normal),
                            normal,
                            offset,
                        });
                    }
                }
            }
        }
    }
    found
}

/// Sorts points of one circle by their angle round its axis.
fn in_turn(mut corners: Vec<usize>, points: &[Direction], axis: Vector3<f64>) -> Vec<usize> {
    let across = axis.cross(&points[corners[0]]);
    let along = across.cross(&axis);
    let angle = |corner: &usize| across.dot(&points[*corner]).atan2(along.dot(&points[*corner]));
    corners.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
    corners
}
