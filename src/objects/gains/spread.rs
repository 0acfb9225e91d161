//! An object with size, divergence or a lock, as a cloud of weighted directions.

use super::room::Room;
use crate::objects::programme::{Divergence, Extent, Point, Position};
use crate::spatial::Direction;
use nalgebra::Rotation3;

const EXTENT_STEP_DEG: f64 = 12.0;
const ROOM_STEP: f64 = 0.3;

pub fn spread(point: &Point, room: &Room, speakers: &[Direction]) -> Vec<(Direction, f64)> {
    let Divergence { amount, range } = point.divergence;
    // The weights are powers, as ITU-R BS.2127 gives them.
    let copies = [(0.0, 1.0 - amount), (-range, amount), (range, amount)]
        .into_iter()
        .filter(|&(_, weight)| weight > 0.0);
    let mut cloud = Vec::new();
    let (centre, distance) = match point.position {
        Position::Cartesian(place) => (room.spread(place)[0].0, 1.0),
        Position::Polar { azimuth_deg, elevation_deg, distance } => {
            (Direction::from_degrees(azimuth_deg, elevation_deg), distance)
        }
    };
    let locked = point.lock_within.and_then(|within| {
        let speaker = speakers[centre.nearest(speakers)?];
        ((*speaker - *centre * distance).norm() <= within + 1e-5).then_some(speaker)
    });
    let is_plain = point.extent == Extent::default() && amount == 0.0;
    for (offset, weight) in copies {
        let mut part = match (point.position, locked) {
            (Position::Cartesian(_), Some(speaker)) if is_plain => vec![(speaker, 1.0)],
            (Position::Cartesian(place), _) => in_room(place, point.extent, offset, room),
            (Position::Polar { .. }, Some(speaker)) => on_sphere(
                (speaker.azimuth_deg(), speaker.elevation_deg()),
                1.0,
                point.extent,
                offset,
            ),
            (Position::Polar { azimuth_deg, elevation_deg, .. }, None) => {
                on_sphere((azimuth_deg, elevation_deg), distance, point.extent, offset)
            }
        };
        let total: f64 = part.iter().map(|(_, share)| share).sum();
        part.iter_mut().for_each(|(_, share)| *share *= weight / total);
        cloud.extend(part);
    }
    cloud
}

/// The middles of equal steps across a range about zero.
fn steps(size: f64, step: f64) -> impl Iterator<Item = f64> + Clone {
    let count = if size > 0.0 { (size / step).ceil() as usize + 2 } else { 1 };
    (0..count).map(move |i| size * ((i as f64 + 0.5) / count as f64 - 0.5))
}

fn in_room([x, y, z]: [f64; 3], extent: Extent, offset: f64, room: &Room) -> Vec<(Direction, f64)> {
    let Extent { width, height, depth } = extent;
    // A size of 1 reaches from the middle to the walls. What would lie outside is left out.
    let axis = |centre: f64, size: f64, floor: f64| {
        let (low, high) = ((centre - size).clamp(floor, 1.0), (centre + size).clamp(floor, 1.0));
        steps(high - low, ROOM_STEP).map(move |step| step + (low + high) / 2.0)
    };
    let mut cloud = Vec::new();
    for x in axis(x + offset, width, -1.0) {
        for y in axis(y, depth, -1.0) {
            cloud.extend(
                axis(z, height, if z < 0.0 { -1.0 } else { 0.0 })
                    .flat_map(|z| room.spread([x, y, z])),
            );
        }
    }
    cloud
}

fn on_sphere(
    (azimuth, elevation): (f64, f64),
    distance: f64,
    extent: Extent,
    offset_deg: f64,
) -> Vec<(Direction, f64)> {
    let Extent { width, height, depth } = extent;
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
