//! From the Cartesian room of ADM to directions. Its corners are the target's corner speakers.

use crate::spatial::Direction;
use nalgebra::Vector3;

/// Azimuths of the front corner, the middle of the side wall and the rear corner, with none to go by.
const USUAL_BED: [f64; 3] = [30.0, 90.0, 135.0];
const USUAL_TOP: [f64; 3] = [45.0, 90.0, 135.0];
/// The azimuths within which a speaker counts as standing at each of those places.
const BED_RANGES: [(f64, f64); 3] = [(20.0, 50.0), (75.0, 100.0), (100.0, 160.0)];
const TOP_RANGES: [(f64, f64); 3] = [(20.0, 65.0), (75.0, 100.0), (100.0, 160.0)];

/// Azimuth and elevation in degrees at each eighth of the way round a layer, from front to back.
type Wall = [(f64, f64); 5];

#[derive(Debug)]
pub struct Room {
    /// Floor, ear height and ceiling; left then right.
    layers: [[Wall; 2]; 3],
}

impl Room {
    /// With no speakers it is the room of 7.1.4.
    pub fn new(speakers: &[Direction]) -> Self {
        let wall = |side: f64,
                    elevations: (f64, f64),
                    ranges: [(f64, f64); 3],
                    usual: [f64; 3],
                    fallback: Wall| {
            let angles = speakers
                .iter()
                .map(|speaker| (speaker.azimuth_deg() * side, speaker.elevation_deg()));
            let layer: Vec<(f64, f64)> = angles
                .filter(|(_, elevation)| (elevations.0..elevations.1).contains(elevation))
                .collect();
            let [front, middle, rear] = [0, 1, 2].map(|i| {
                let there = layer
                    .iter()
                    .filter(|(azimuth, _)| (ranges[i].0..ranges[i].1).contains(azimuth));
                there
                    .min_by(|a, b| (a.0 - usual[i]).abs().total_cmp(&(b.0 - usual[i]).abs()))
                    .copied()
            });
            let height =
                front.or(middle).or(rear).map_or(fallback[0].1, |(_, elevation)| elevation);
            let between = front
                .zip(rear)
                .map(|(front, rear)| ((front.0 + rear.0) / 2.0, (front.1 + rear.1) / 2.0));
            let or_usual = |found: Option<(f64, f64)>, place: usize| {
                found.unwrap_or((fallback[place].0, height))
            };
            [
                (0.0, height),
                or_usual(front, 1),
                or_usual(middle.or(between), 2),
                or_usual(rear, 3),
                (180.0, height),
            ]
        };
        let usual = |[front, middle, rear]: [f64; 3], elevation: f64| {
            [0.0, front, middle, rear, 180.0].map(|azimuth| (azimuth, elevation))
        };
        let sides = [1.0, -1.0].map(|side| {
            let bed = wall(side, (-15.0, 15.0), BED_RANGES, USUAL_BED, usual(USUAL_BED, 0.0));
            // A layer that has no speakers stands straight above or below the bed.
            let over_bed = |elevation: f64| bed.map(|(azimuth, _)| (azimuth, elevation));
            let top = if speakers.is_empty() { usual(USUAL_TOP, 45.0) } else { over_bed(45.0) };
            [
                wall(side, (-70.0, -15.0), TOP_RANGES, USUAL_TOP, over_bed(-30.0)),
                bed,
                wall(side, (15.0, 70.0), TOP_RANGES, USUAL_TOP, top),
            ]
        });
        Self { layers: [0, 1, 2].map(|layer| [sides[0][layer], sides[1][layer]]) }
    }

    /// A place in the room as weighted directions, the main one first. Away from the walls, sound
    /// moves to both sides of the listener, so that an object can cross the middle without a jump.
    pub fn spread(&self, position: [f64; 3]) -> [(Direction, f64); 3] {
        let position = position.map(|value| value.clamp(-1.0, 1.0));
        let reach = position.iter().fold(0.0, |reach: f64, value| reach.max(value.abs()));
        let outwards = if reach > 1e-9 {
            self.on_surface(position.map(|value| value / reach))
        } else {
            Direction::FRONT
        };
        let [left, right] =
            [-1.0, 1.0].map(|x| (self.on_surface([x, 0.0, 0.0]), (1.0 - reach) / 2.0));
        [(outwards, reach), left, right]
    }

    fn on_surface(&self, [x, y, z]: [f64; 3]) -> Direction {
        let outwards = x.abs().max(y.abs());
        let pole = Vector3::z() * z.signum();
        if outwards < 1e-9 {
            return Direction::along(pole).unwrap_or(Direction::UP);
        }
        let (across, along) = (x.abs() / outwards, y / outwards);
        let eighths = if across >= 1.0 {
            2.0 - along
        } else if along > 0.0 {
            across
        } else {
            4.0 - across
        };
        let on_wall = |layer: usize| {
            let wall = &self.layers[layer][usize::from(x > 0.0)];
            let index = (eighths as usize).min(3);
            let ((from, to), share) = ((wall[index], wall[index + 1]), eighths - index as f64);
            let azimuth = from.0 + share * (to.0 - from.0);
            *Direction::from_degrees(
                if x > 0.0 { -azimuth } else { azimuth },
                from.1 + share * (to.1 - from.1),
            )
        };
        let edge = on_wall(1).lerp(&on_wall(if z < 0.0 { 0 } else { 2 }), z.abs());
        // The ceiling is the plane through its edge.
        Direction::along((pole * edge.z.abs()).lerp(&edge, outwards)).unwrap_or(Direction::UP)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spatial::builtin;

    #[test]
    fn room_corners_are_the_targets_corner_speakers() {
        for (name, position, (azimuth, elevation)) in [
            ("5.1", [-1.0, 1.0, 0.0], (30.0, 0.0)),
            ("5.1", [1.0, -1.0, 0.0], (-110.0, 0.0)),
            ("5.1", [-1.0, 1.0, 1.0], (30.0, 45.0)),
            ("7.1.4", [-1.0, -1.0, 0.0], (135.0, 0.0)),
            ("7.1.4", [1.0, 0.0, 0.0], (-90.0, 0.0)),
            ("7.1.4", [1.0, 1.0, 1.0], (-45.0, 45.0)),
            ("7.1.4", [0.0, 0.0, 1.0], (0.0, 90.0)),
            ("4+5+0", [-1.0, -1.0, 1.0], (110.0, 30.0)),
            ("7.1.2", [-1.0, 0.0, 1.0], (90.0, 45.0)),
            ("22.2", [-1.0, 1.0, -1.0], (45.0, -30.0)),
        ] {
            let (direction, weight) =
                Room::new(&builtin::find(name).unwrap().speakers()).spread(position)[0];
            assert!(
                weight == 1.0 && direction.coincides(Direction::from_degrees(azimuth, elevation)),
                "{name} {position:?}"
            );
        }
    }
}
