//! Points on the unit sphere. Axes: x front, y left, z up.

use nalgebra::Vector3;

/// A unit vector from the listener.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Direction(Vector3<f64>);

impl Direction {
    pub const FRONT: Self = Self(Vector3::new(1.0, 0.0, 0.0));
    pub const UP: Self = Self(Vector3::new(0.0, 0.0, 1.0));
    pub const DOWN: Self = Self(Vector3::new(0.0, 0.0, -1.0));

    /// Azimuth is positive to the left, elevation upwards.
    pub fn from_degrees(azimuth: f64, elevation: f64) -> Self {
        let (sin_az, cos_az) = azimuth.to_radians().sin_cos();
        let (sin_el, cos_el) = elevation.to_radians().sin_cos();
        // Exact zeros keep 180 degrees on the median plane, and 90 degrees on the pole.
        let snap = |value: f64| if value.abs() < 1e-12 { 0.0 } else { value };
        Self(Vector3::new(cos_az * cos_el, sin_az * cos_el, sin_el).map(snap))
    }

    /// The direction of a vector, if it has one.
    pub fn along(vector: Vector3<f64>) -> Option<Self> {
        vector.try_normalize(1e-9).map(Self)
    }

    pub fn azimuth_deg(self) -> f64 {
        self.y.atan2(self.x).to_degrees()
    }

    pub fn elevation_deg(self) -> f64 {
        self.z.clamp(-1.0, 1.0).asin().to_degrees()
    }

    pub fn angle_deg(self, other: Self) -> f64 {
        self.cross(&other).norm().atan2(self.dot(&other)).to_degrees()
    }

    /// Whether two speakers stand at one place, to the precision that people write angles.
    pub fn coincides(self, other: Self) -> bool {
        (self.0 - other.0).norm_squared() < 0.01f64.to_radians().powi(2)
    }

    /// The left-right reflection.
    pub fn mirrored(self) -> Self {
        Self(Vector3::new(self.x, 0.0 - self.y, self.z))
    }

    /// The index of the closest of `others`.
    pub fn nearest(self, others: &[Self]) -> Option<usize> {
        (0..others.len()).min_by(|&a, &b| self.dot(&others[b]).total_cmp(&self.dot(&others[a])))
    }
}

impl std::ops::Deref for Direction {
    type Target = Vector3<f64>;

    fn deref(&self) -> &Vector3<f64> {
        &self.0
    }
}

/// Pairs every point with its reflection, or gives `None` for an asymmetric set.
pub fn mirror_twins(points: &[Direction]) -> Option<Vec<usize>> {
    let mut twins = vec![None; points.len()];
    for (index, point) in points.iter().enumerate() {
        if twins[index].is_none() {
            let image = point.mirrored();
            let twin = (index..points.len())
                .find(|&i| twins[i].is_none() && points[i].coincides(image))?;
            twins[index] = Some(twin);
            twins[twin] = Some(index);
        }
    }
    twins.into_iter().collect()
}
