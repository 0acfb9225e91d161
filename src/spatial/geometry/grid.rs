//! Clouds of test directions.

use super::Direction;

const GOLDEN_ANGLE_DEG: f64 = 137.507_764_050_037_85;

/// Equal-area Fibonacci points, from the top down.
pub fn sphere(count: usize) -> Vec<Direction> {
    (0..count).map(|i| spiral_point(i, count, i as f64 * GOLDEN_ANGLE_DEG)).collect()
}

/// About `count` equal-area points that mirror each other left to right and top to bottom.
pub fn mirrored_sphere(count: usize) -> Vec<Direction> {
    let quarter = count.div_ceil(4);
    // A golden-ratio lattice over the upper left of the sphere, and its reflections.
    let reflections = |index: usize| {
        let azimuth = ((index as f64 + 0.5) * GOLDEN_ANGLE_DEG / 2.0) % 180.0;
        let [upper, lower] = [index, 2 * quarter - 1 - index]
            .map(|height| spiral_point(height, 2 * quarter, azimuth));
        [upper, upper.mirrored(), lower, lower.mirrored()]
    };
    (0..quarter).flat_map(reflections).collect()
}

/// Evenly spaced points on the horizon, starting at `first_deg`.
pub fn ring(count: usize, first_deg: f64) -> Vec<Direction> {
    (0..count)
        .map(|i| Direction::from_degrees(first_deg + 360.0 * i as f64 / count as f64, 0.0))
        .collect()
}

fn spiral_point(index: usize, count: usize, azimuth_deg: f64) -> Direction {
    let height = 1.0 - (2 * index + 1) as f64 / count as f64;
    Direction::from_degrees(azimuth_deg, height.asin().to_degrees())
}
