//! The convex hull of points on the unit sphere, with coplanar points kept as one polygon.
//!
//! It is found by gift wrapping: the plane of a known facet is tipped over one of its edges until
//! it meets another point, which gives the facet on the other side.

use super::Direction;
use nalgebra::Vector3;
use std::collections::HashSet;

const COPLANAR: f64 = 1e-9;

/// A face of the hull.
#[derive(Debug)]
pub struct Facet {
    /// Indices of the points, anticlockwise as seen from outside.
    pub corners: Vec<usize>,
    /// Unit length, pointing outwards.
    pub normal: Vector3<f64>,
    /// Distance of the plane from the listener: zero or less if the hull does not enclose them.
    pub offset: f64,
}

/// The indices of two neighbouring corners, in their facet's order.
type Edge = (usize, usize);

impl Facet {
    fn edges(&self) -> impl Iterator<Item = Edge> {
        let next = self.corners.iter().cycle().skip(1);
        self.corners.iter().copied().zip(next.copied())
    }
}

/// The facets of distinct points. Points in one plane give two facets, back to back.
pub fn facets(points: &[Direction]) -> Vec<Facet> {
    let mut found = Vec::new();
    if points.len() < 3 {
        return found;
    }
    // A point and its nearest neighbour share an edge, for a plane cuts off those two alone.
    let nearest = 1 + points[0].nearest(&points[1..]).unwrap_or(0);
    let mut to_cross = vec![((0, nearest), (*points[0] + *points[nearest]).normalize())];
    let mut known_edges: HashSet<Edge> = HashSet::new();
    while let Some(((from, to), normal)) = to_cross.pop() {
        // The facet on the other side runs along the edge the other way.
        if !known_edges.insert((to, from)) {
            continue;
        }
        let facet = facet_across(points, (from, to), normal);
        known_edges.extend(facet.edges());
        to_cross.extend(facet.edges().map(|edge| (edge, facet.normal)));
        found.push(facet);
    }
    found
}

/// The facet that a touching plane with this `normal` reaches when it is tipped over `edge`.
fn facet_across(points: &[Direction], (from, to): Edge, normal: Vector3<f64>) -> Facet {
    let (start, end) = (*points[from], *points[to]);
    let outwards = (end - start).cross(&normal).normalize();
    let tipping_angle = |index: usize| {
        let step = *points[index] - start;
        let (depth, reach) = (f64::max(0.0 - step.dot(&normal), 0.0), step.dot(&outwards));
        // Of points that are met together, the furthest fixes the plane most exactly.
        depth.atan2(reach) + 0.1 * COPLANAR / (depth + reach.abs())
    };
    let others = (0..points.len()).filter(|&index| index != from && index != to);
    let (_, third) = others
        .map(|index| (tipping_angle(index), index))
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .expect("there are three points");

    let normal = (start - end).cross(&(*points[third] - end)).normalize();
    let offset = normal.dot(&start);
    let is_corner = |&index: &usize| normal.dot(&points[index]) - offset > -COPLANAR;
    let corners = (0..points.len()).filter(is_corner).collect();
    Facet { corners: in_turn(corners, points, normal), normal, offset }
}

/// Sorts points of one circle by their angle round its axis.
fn in_turn(mut corners: Vec<usize>, points: &[Direction], axis: Vector3<f64>) -> Vec<usize> {
    let across = axis.cross(&points[corners[0]]);
    let along = across.cross(&axis);
    let angle = |corner: &usize| across.dot(&points[*corner]).atan2(along.dot(&points[*corner]));
    corners.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
    corners
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spatial::{builtin, grid};

    fn ring(count: usize, elevation: f64) -> Vec<Direction> {
        let at = |index: usize| 360.0 * index as f64 / count as f64;
        (0..count).map(|index| Direction::from_degrees(at(index), elevation)).collect()
    }

    #[test]
    fn every_facet_touches_the_points_and_together_they_close_as_euler_says() {
        let huddle = [0.011, 0.022].map(|azimuth| Direction::from_degrees(azimuth, 35.0));
        let large = [
            grid::sphere(256),
            ring(240, 0.0),
            [ring(240, 0.0), vec![Direction::UP, Direction::DOWN]].concat(),
            [ring(60, -20.0), ring(60, 10.0), ring(60, 50.0)].concat(),
            [ring(7, 35.0), huddle.to_vec(), ring(5, 0.0)].concat(),
        ];
        let built_in = builtin::all().map(|layout| layout.speakers());
        for points in built_in.chain(large).filter(|points| points.len() > 2) {
            let facets = facets(&points);
            for facet in &facets {
                let highest = points.iter().map(|own| facet.normal.dot(own)).fold(-1.0, f64::max);
                assert!((highest - facet.offset).abs() < COPLANAR, "{points:?}");
            }
            let edges: HashSet<Edge> = facets.iter().flat_map(Facet::edges).collect();
            assert!(edges.iter().all(|&(from, to)| edges.contains(&(to, from))));
            assert_eq!(points.len() + facets.len(), edges.len() / 2 + 2, "{points:?}");
        }
    }
}
