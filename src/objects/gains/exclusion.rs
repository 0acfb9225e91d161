//! Zone exclusion after panning by angle: an excluded speaker's power moves to others (ITU-R BS.2127).

use crate::objects::zones::{ZoneSet, ZoneTable};
use crate::spatial::Direction;

/// How readily sound moves from one layer to another, from the floor up: it rises before it falls.
const LAYER_RANKS: [[i64; 4]; 4] = [[0, 1, 2, 3], [3, 0, 1, 2], [3, 2, 0, 1], [3, 2, 1, 0]];
const LAYER_EDGES_DEG: [f64; 3] = [-10.0, 10.0, 75.0];

/// An excluded speaker, and those that share its power.
#[derive(Debug)]
struct Move {
    from: usize,
    to: Vec<usize>,
}

/// The moves for each combination of zones.
#[derive(Debug)]
pub struct Exclusion(Vec<Vec<Move>>);

impl Exclusion {
    pub fn new(speakers: &[Direction], zones: &ZoneTable) -> Self {
        Self(zones.excluded(speakers).iter().map(|excluded| moves(speakers, excluded)).collect())
    }

    /// `powers` has one for each speaker. Their sum stays the same.
    pub fn apply(&self, zones: ZoneSet, powers: &mut [f64]) {
        for Move { from, to } in &self.0[zones.index()] {
            let share = std::mem::take(&mut powers[*from]) / to.len() as f64;
            to.iter().for_each(|&speaker| powers[speaker] += share);
        }
    }
}

/// None where no speaker would be left.
fn moves(speakers: &[Direction], excluded: &[bool]) -> Vec<Move> {
    let (gone, left): (Vec<usize>, Vec<usize>) =
        (0..speakers.len()).partition(|&index| excluded[index]);
    let mut moves = Vec::new();
    for from in gone {
        let rank_of = |&to: &usize| rank(speakers[from], speakers[to]);
        let Some(best) = left.iter().map(rank_of).min() else { break };
        moves.push(Move {
            from,
            to: left.iter().copied().filter(|to| rank_of(to) == best).collect(),
        });
    }
    moves
}

/// Lower is better: the same layer, then the same half of the room, then the nearest.
fn rank(from: Direction, to: Direction) -> [i64; 4] {
    let layer = |speaker: Direction| {
        LAYER_EDGES_DEG.partition_point(|&edge| edge <= speaker.elevation_deg())
    };
    let millionths = |value: f64| (value * 1e6).round() as i64;
    [
        LAYER_RANKS[layer(from)][layer(to)],
        (millionths(from.x).signum() - millionths(to.x).signum()).abs(),
        millionths((*from - *to).norm()),
        millionths((from.x - to.x).abs()),
    ]
}
