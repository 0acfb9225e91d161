//! A polar object with size, divergence or a lock, as a cloud of weighted directions.

use crate::objects::point::{Extent, Point};
use crate::spatial::Direction;
use nalgebra::Rotation3;

const EXTENT_STEP_DEG: f64 = 12.0;

/// `angles` and `distance` are the point's own. The weights are shares of the power.
pub fn spread(
    angles: (f64, f64),
    distance: f64,
    point: &Point,
    speakers: &[Direction],
) -> Vec<(Direction, f64)> {
    let centre = Direction::from_degrees(angles.0, angles.1);
    let locked = point.lock_within.and_then(|within| {
        let speaker = speakers[centre.nearest(speakers)?];
        ((*speaker - *centre * distance).norm() <= f64::from(within) + 1e-5).then_some(speaker)
    });
    let (angles, distance) = match locked {
        Some(speaker) => ((speaker.azimuth_deg(), speaker.elevation_deg()), 1.0),
        None if point.is_plain() && distance >= 1.0 => return vec![(centre, 1.0)],
        None => (angles, distance),
    };
    let mut cloud = Vec::new();
    for (offset, weight) in point.divergence.copies() {
        let part = on_sphere(angles, distance, point.extent, offset);
        let total: f64 = part.iter().map(|(_, share)| share).sum();
        cloud
            .extend(part.into_iter().map(|(direction, share)| (direction, share * weight / total)));
    }
    cloud
}

/// The middles of equal steps across a range about zero.
fn steps(size: f64, step: f64) -> impl Iterator<Item = f64> + Clone {
    let count = if size > 0.0 { (size / step).ceil() as usize + 2 } else { 1 };
    (0..count).map(move |i| size * ((i as f64 + 0.5) / count as f64 - 0.5))
}

fn on_sphere(
    (azimuth, elevation): (f64, f64),
    distance: f64,
    extent: Extent,
    offset_deg: f64,
) -> Vec<(Direction, f64)> {
    let [width, height, depth] = [extent.width, extent.height, extent.depth].map(f64::from);
    let centre = Direction::from_degrees(azimuth, elevation);
    let turn = Rotation3::from_euler_angles(0.0, -elevation.to_radians(), azimuth.to_radians());
    let mut cloud = Vec::new();
    for side in if depth > 0.0 { [-0.5, 0.5].as_slice() } else { &[0.0] } {
        let [width, height] =
            [width, height].map(|size| seen_from(size, (distance + side * depth).max(0.0)));
        let first = cloud.len();
        // A tall shape goes on over the poles; a wide one covers them by going round.
        for up in steps(if width >= height { height.min(180.0) } else { height }, EXTENT_STEP_DEG) {
            let area = if width >= height { up.to_radians().cos() } else { 1.0 };
            let row = steps(width, EXTENT_STEP_DEG).map(|across| {
                Direction::along(turn * *Direction::from_degrees(across + offset_deg, up))
            });
            cloud.extend(row.map(|direction| (direction.unwrap_or(centre), area)));
        }
        let total: f64 = cloud[first..].iter().map(|(_, area)| area).sum();
        cloud[first..].iter_mut().for_each(|(_, area)| *area /= total);
    }
    cloud
}

/// An angular size at a distance other than 1 (ITU-R BS.2127): nearer is wider, and at 0 all round.
fn seen_from(size_deg: f64, distance: f64) -> f64 {
    let seen = |distance: f64| 4.0 * (0.2 + 0.8 * size_deg / 360.0).atan2(distance).to_degrees();
    let (here, usual) = (seen(distance), seen(1.0));
    if here <= usual {
        size_deg * here / usual
    } else {
        size_deg + (360.0 - size_deg) * (here - usual) / (360.0 - usual)
    }
}
