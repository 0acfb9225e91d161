//! Objects with size: the Cartesian extent panner of ITU-R BS.2127.
//!
//! The room is filled with virtual sources, weighted by how near they are to the object, and a
//! speaker's gain is a p-norm of its gains for them. Gains and weights are both products over the
//! axes, so the sum over the room is a product of three short sums.

use super::grid::Grid;
use crate::objects::point::{Extent, Place};
use std::f64::consts::{FRAC_PI_2, LN_10, PI};

/// Virtual sources from wall to wall. A room with no floor has half as many from ear level up.
const SOURCES: usize = 40;
/// From a size in ADM to one in the room, with straight lines between.
const SIZE_SCALE: [(f64, f64); 5] =
    [(0.0, 0.0), (0.2, 0.3), (0.5, 1.0), (0.75, 1.8), (1.0, LARGEST)];
const LARGEST: f64 = 2.8;
/// Weights and sums below ten to the minus this, which is −130 dB, count for nothing.
const FLOOR_DECADES: f64 = 6.5;
/// A smaller object is partly a point.
const POINT_FADE: f64 = 0.2;

#[derive(Debug)]
struct Axis {
    /// Where the virtual sources are.
    sources: Vec<f64>,
    /// For each source, the logarithm of its fixed weight.
    log_weights: Vec<f64>,
    /// For each source, the profiles that reach it, with the logarithm of their gain.
    log_gains: Vec<Vec<(usize, f64)>>,
    profile_count: usize,
    /// How far an object of size 1 reaches, in the units of the weight's fall.
    reach: f64,
}

/// For one profile, the sum over the sources, and the part of it that comes from the two walls.
#[derive(Clone, Copy, Default)]
struct Sums {
    inside: f64,
    walls: f64,
}

impl Axis {
    fn new(grid: &Grid, axis: usize, has_floor: bool) -> Self {
        let is_height = axis == 2;
        let (first, count) =
            if is_height && !has_floor { (0.0, SOURCES / 2) } else { (-1.0, SOURCES) };
        let sources: Vec<f64> =
            (0..count).map(|i| first + (1.0 - first) * i as f64 / (count - 1) as f64).collect();
        let log_weight = |&at: &f64| if is_height { (at * PI * 3.0 / 7.0).cos().ln() } else { 0.0 };
        let log_gains = |&at: &f64| {
            let gains = grid.profiles[axis].iter().map(|profile| profile.gain(at)).enumerate();
            gains.filter(|&(_, gain)| gain > 0.0).map(|(index, gain)| (index, gain.ln())).collect()
        };
        Self {
            log_weights: sources.iter().map(log_weight).collect(),
            log_gains: sources.iter().map(log_gains).collect(),
            sources,
            profile_count: grid.profiles[axis].len(),
            reach: if is_height { 1.0 / 1.5 } else { 2.0 / 1.5 },
        }
    }

    /// A size from ADM in the units of the room. It spans at least a source or two.
    fn scaled(&self, size: f32) -> f64 {
        let size = f64::from(size).min(1.0);
        let upper = SIZE_SCALE.partition_point(|&(from, _)| from < size).max(1);
        let ((x0, y0), (x1, y1)) = (SIZE_SCALE[upper - 1], SIZE_SCALE[upper]);
        (y0 + (y1 - y0) * (size - x0) / (x1 - x0)).max(2.0 / (self.sources.len() - 1) as f64)
    }

    fn sums(&self, centre: f64, size: f64, norm: f64) -> Vec<Sums> {
        let mut sums = vec![Sums::default(); self.profile_count];
        for (index, &source) in self.sources.iter().enumerate() {
            let decades = ((source - centre) / (size * self.reach)).powi(4);
            if decades >= FLOOR_DECADES {
                continue;
            }
            let log_weight = self.log_weights[index] - decades * LN_10;
            let is_at_a_wall = index == 0 || index + 1 == self.sources.len();
            for &(profile, log_gain) in &self.log_gains[index] {
                let term = (norm * (log_gain + log_weight)).exp();
                sums[profile].inside += term;
                if is_at_a_wall {
                    sums[profile].walls += term;
                }
            }
        }
        for sum in &mut sums {
            sum.inside = above_the_floor(sum.inside, norm);
        }
        sums
    }
}

/// The standard cuts a sum to zero at the floor, where its root is still near 0.08. That would be a
/// jump on a moving object, so it fades out instead. With the fade centred on the floor, the gain
/// is never further from the standard's than half of that jump.
fn above_the_floor(sum: f64, norm: f64) -> f64 {
    /// The fade runs from this many times the floor, to the floor over this.
    const FADE_RATIO: f64 = 2.0;
    let level = sum * (FLOOR_DECADES * LN_10).exp();
    if level >= FADE_RATIO {
        return sum;
    }
    let share = 0.5 + 0.5 * level.log(FADE_RATIO);
    if share <= 0.0 { 0.0 } else { sum * share.powf(norm) }
}

#[derive(Debug)]
pub struct SizePanner {
    axes: [Axis; 3],
    /// Whether the speakers differ along each axis.
    spans: [bool; 3],
}

impl SizePanner {
    pub fn new(grid: &Grid) -> Self {
        let has_floor = grid.profiles[2].len() > 2;
        Self {
            axes: [0, 1, 2].map(|axis| Axis::new(grid, axis, has_floor)),
            spans: [0, 1, 2]
                .map(|axis| grid.places.iter().any(|place| place[axis] != grid.places[0][axis])),
        }
    }

    /// The gain of each speaker of `grid`. Their squares sum to 1.
    pub fn gains(&self, grid: &Grid, mut place: Place, extent: Extent) -> Vec<f64> {
        place[2] = place[2].max(self.axes[2].sources[0]);
        let asked = [extent.width, extent.depth, extent.height];
        let sizes = [0, 1, 2].map(|axis| self.axes[axis].scaled(asked[axis]));
        let size = self.effective(sizes);
        let norm = 6.0 - 4.0 * (size - 0.5).max(0.0) / (LARGEST - 0.5);
        let sums = [0, 1, 2].map(|axis| self.axes[axis].sums(place[axis], sizes[axis], norm));
        let (mut inside, mut walls) = (Vec::new(), Vec::new());
        for indices in &grid.indices {
            let [x, y, z] = [0, 1, 2].map(|axis| sums[axis][indices[axis]]);
            inside.push(x.inside * y.inside * z.inside);
            walls.push(
                x.walls * y.inside * z.inside
                    + x.inside * y.walls * z.inside
                    + x.inside * y.inside * z.walls,
            );
        }
        let weight = self.inside_weight(place, sizes);
        let spread = normalised(inside)
            .into_iter()
            .zip(walls)
            .map(|(inside, walls)| (walls + weight * inside).powf(norm.recip()));
        let spread = normalised(spread.collect());
        let (of_spread, of_point) = ((size / POINT_FADE).min(1.0) * FRAC_PI_2).sin_cos();
        // The cosine is never quite zero, so the point is what is left should the rest vanish.
        let blend = |(point, spread): (f64, f64)| of_point * point + of_spread * spread;
        normalised(grid.point_gains(place).into_iter().zip(spread).map(blend).collect())
    }

    /// One size for all the axes that the speakers can show, leaning to the largest.
    fn effective(&self, mut sizes: [f64; 3]) -> f64 {
        match self.spans {
            [_, false, false] => sizes[0],
            [_, true, false] => (3.0 * sizes[0].max(sizes[1]) + sizes[0].min(sizes[1])) / 4.0,
            [_, _, true] => {
                sizes.sort_by(f64::total_cmp);
                (6.0 * sizes[2] + 2.0 * sizes[1] + sizes[0]) / 9.0
            }
        }
    }

    /// The standard's μ: near a wall, the sources inside give way to those on the wall.
    fn inside_weight(&self, place: Place, sizes: [f64; 3]) -> f64 {
        const NEAR: f64 = 0.4;
        // The standard switches at once between its two forms. This much of the room joins them.
        const JOIN: f64 = 0.02;
        let dimensions = self.spans.iter().filter(|&&spans| spans).count().max(1);
        let to_wall = place[..dimensions].iter().map(|at| 1.0 - at.abs()).fold(1.0, f64::min);
        let cubed = |&size: &f64| {
            let edge = (2.0 * size).max(NEAR);
            let near = to_wall.min(edge).powi(3) / (2.0 * NEAR * NEAR);
            near / size.powf(((to_wall - edge) / JOIN).clamp(0.0, 1.0))
        };
        sizes[..dimensions].iter().map(cubed).product::<f64>().powf((dimensions as f64).recip())
    }
}

fn normalised(mut gains: Vec<f64>) -> Vec<f64> {
    let length = gains.iter().map(|gain| gain * gain).sum::<f64>().sqrt();
    if length > 0.0 {
        gains.iter_mut().for_each(|gain| *gain /= length);
    }
    gains
}
