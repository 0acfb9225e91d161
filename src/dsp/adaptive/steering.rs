//! A table of values by direction, read without trigonometry.
//!
//! A direction is projected onto an octahedron, whose upper and lower halves are each a square grid.

/// The grid has this many steps from the pole to the horizon, which is about 2° each.
const STEPS: usize = 40;
const SIDE: usize = 2 * STEPS + 2;

#[derive(Debug)]
pub struct Steering {
    width: usize,
    rows: Vec<f32>,
}

impl Steering {
    /// `row` gives the values for a unit vector, as many for each.
    pub fn new(mut row: impl FnMut([f64; 3]) -> Vec<f64>) -> Self {
        let mut rows = Vec::new();
        for point in 0..2 * SIDE * SIDE {
            let [x, y] =
                [point % SIDE, point / SIDE % SIDE].map(|index| index as f64 / STEPS as f64 - 1.0);
            // Points beyond the horizon are read only with those on it, and continue over the edge.
            let z = (1.0 - x.abs() - y.abs()) * if point < SIDE * SIDE { 1.0 } else { -1.0 };
            let length = (x * x + y * y + z * z).sqrt();
            rows.extend(
                row([x / length, y / length, z / length]).into_iter().map(|value| value as f32),
            );
        }
        Self { width: rows.len() / (2 * SIDE * SIDE), rows }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// Interpolates the row of a unit vector.
    #[inline(always)]
    pub fn read(&self, [x, y, z]: [f32; 3], values: &mut [f32]) {
        let scale = STEPS as f32 / (x.abs() + y.abs() + z.abs()).max(0.5);
        let [x, y] = [x, y].map(|at| at * scale + STEPS as f32);
        let [column, row] = [x, y].map(|at| (at as usize).min(SIDE - 2));
        let (across, up, width) = (x - column as f32, y - row as f32, values.len());
        let first = (usize::from(z < 0.0) * SIDE + row) * SIDE + column;
        let [a, b, c, d] =
            [0, 1, SIDE, SIDE + 1].map(|step| &self.rows[(first + step) * self.width..][..width]);
        for index in 0..width {
            let (lower, upper) = (
                a[index] + across * (b[index] - a[index]),
                c[index] + across * (d[index] - c[index]),
            );
            values[index] = lower + up * (upper - lower);
        }
    }
}
