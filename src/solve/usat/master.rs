//! The rules that make a speaker-to-speaker matrix fit for a master (`docs/method.md`).

use super::space::{Mirror, Space};
use crate::spatial::{Direction, Layout, Vbap, db_to_gain, gain_to_db};
use nalgebra::{DMatrix, DVector};

/// Rule 4: the least and greatest energy of a channel.
pub const LEVEL_DB: (f64, f64) = (-4.0, 0.5);
/// Rule 4 does not bind one of several bands, which still must not lose a channel.
pub const BAND_LEVEL_DB: (f64, f64) = (-12.0, 3.0);
/// Rule 5: how far a channel may stand from the front pair's mean.
const BALANCE_DB: f64 = 1.0;
/// A speaker whose x is past this, about 32° from the front, is one of the front pair.
const FRONT_REACH: f64 = 0.85;
/// The cost of breaking a level rule by one decibel while the optimiser runs.
const PENALTY: f64 = 3.0;

/// Rule 1: the unity routing (outputs × inputs, all channels), if every input speaker exists.
pub fn exact_routing(from: &Layout, to: &Layout) -> Option<DMatrix<f64>> {
    let route = |from: &Layout, to: &Layout| {
        let mut routing = DMatrix::zeros(to.channels.len(), from.channels.len());
        for (input, speaker) in from.speaker_channels().into_iter().zip(from.speakers()) {
            let there = (0..to.channels.len()).filter(|&i| to.channels[i].serves(speaker));
            // Where several stand at one place, the namesake, or else one that is still free.
            let output = there.min_by_key(|&i| {
                (to.channels[i].label != from.channels[input].label, routing.row(i).sum() > 0.0)
            })?;
            routing[(output, input)] = 1.0;
        }
        Some(routing)
    };
    route(from, to)
        .or_else(|| route(&from.under_other_name()?, to))
        .or_else(|| route(from, &to.under_other_name()?))
}

/// Rule 2: the VBAP remap (outputs × inputs) cut down to the speakers that each channel may feed.
pub fn neighbour_remap(inputs: &[Direction], outputs: &[Direction]) -> DMatrix<f64> {
    let everyone: Vec<usize> = (0..outputs.len()).collect();
    let off_centre: Vec<usize> =
        everyone.iter().copied().filter(|&i| !outputs[i].coincides(Direction::FRONT)).collect();
    let panner = |members: Vec<usize>| {
        (Vbap::new(&members.iter().map(|&i| outputs[i]).collect::<Vec<_>>()), members)
    };
    let sides = panner(if off_centre.is_empty() { everyone.clone() } else { off_centre });
    let front = panner(everyone);
    let mut remap = DMatrix::zeros(outputs.len(), inputs.len());
    for (mut column, &input) in remap.column_iter_mut().zip(inputs) {
        let away = input.angle_deg(Direction::FRONT) > 30.0 + 1e-6;
        let (vbap, members) = if away { &sides } else { &front };
        let exists = outputs.iter().any(|output| output.coincides(input));
        let (gains, neighbours) = (vbap.gains(input), vbap.neighbours(input));
        for (i, &member) in members.iter().enumerate() {
            let output = outputs[member];
            let far_front = away && output.x > FRONT_REACH && output.y * input.y < 0.0;
            let is_allowed =
                if exists { output.coincides(input) } else { neighbours[i] && !far_front };
            if is_allowed {
                column[member] = gains[i];
            }
        }
        if column.norm() == 0.0 {
            column[input.nearest(outputs).unwrap_or(0)] = 1.0;
        }
        column.normalize_mut();
    }
    remap
}

/// The channels that go to one speaker, which gets nothing else.
fn lone_channels(transcoder: &DMatrix<f64>) -> Vec<usize> {
    let is_used = transcoder.map(|gain| usize::from(gain > 0.0));
    let is_lone = |&channel: &usize| {
        let (speaker, _) = transcoder.column(channel).argmax();
        is_used.column(channel).sum() == 1 && is_used.row(speaker).sum() == 1
    };
    (0..transcoder.ncols()).filter(is_lone).collect()
}

/// Non-negative matrices on the neighbours, as squares of the variables, with levels in bounds.
pub struct Master {
    pub start: DMatrix<f64>,
    /// Flat indices of the gains that may be non-zero.
    allowed: Vec<usize>,
    /// The channels that pass at exactly 1.
    lone: Vec<usize>,
    front_pair: Option<[usize; 2]>,
    /// Rule 5: each channel's least and greatest level in dB, from the front pair's mean.
    balance_db: Vec<(f64, f64)>,
    level_db: (f64, f64),
    mirror: Option<Mirror>,
}

impl Master {
    pub fn new(
        inputs: &[Direction],
        outputs: &[Direction],
        mirror: Option<Mirror>,
        level_db: (f64, f64),
    ) -> Self {
        let start = Mirror::symmetrise(mirror.as_ref(), neighbour_remap(inputs, outputs));
        let front_on = |side: f64| {
            let nominal = Direction::from_degrees(30.0 * side, 0.0);
            let on_side = (0..inputs.len()).filter(|&i| inputs[i].y * side > 0.0);
            on_side.min_by(|&a, &b| {
                inputs[a].angle_deg(nominal).total_cmp(&inputs[b].angle_deg(nominal))
            })
        };
        let front_pair = front_on(1.0).zip(front_on(-1.0)).map(<[usize; 2]>::from);
        let balance = |(channel, input): (usize, &Direction)| {
            let stays = outputs.iter().any(|output| output.coincides(*input));
            match front_pair {
                Some(pair) if pair.contains(&channel) || input.coincides(Direction::FRONT) => {
                    (-BALANCE_DB, BALANCE_DB)
                }
                Some(_) => (f64::NEG_INFINITY, if stays { BALANCE_DB } else { 0.0 }),
                None => (f64::NEG_INFINITY, f64::INFINITY),
            }
        };
        let lone = lone_channels(&start);
        Self {
            allowed: (0..start.len())
                .filter(|&i| start[i] > 0.0 && !lone.contains(&(i / start.nrows())))
                .collect(),
            lone,
            start,
            front_pair,
            balance_db: inputs.iter().enumerate().map(balance).collect(),
            level_db,
            mirror,
        }
    }

    fn levels_db(transcoder: &DMatrix<f64>) -> Vec<f64> {
        transcoder.column_iter().map(|column| gain_to_db(column.norm().max(1e-12))).collect()
    }

    fn front_db(&self, levels_db: &[f64]) -> f64 {
        self.front_pair.map_or(0.0, |[left, right]| 0.5 * (levels_db[left] + levels_db[right]))
    }
}

impl Space for Master {
    fn variables(&self, transcoder: &DMatrix<f64>) -> DVector<f64> {
        // A variable at zero has no gradient, so it starts a little above.
        let root = |&i: &usize| transcoder[i].abs().max(0.01 * self.start[i]).sqrt();
        DVector::from_iterator(self.allowed.len(), self.allowed.iter().map(root))
    }

    fn transcoder(&self, variables: &DVector<f64>) -> DMatrix<f64> {
        let mut transcoder = DMatrix::zeros(self.start.nrows(), self.start.ncols());
        for &channel in &self.lone {
            transcoder.set_column(channel, &self.start.column(channel));
        }
        self.allowed.iter().zip(variables).for_each(|(&i, root)| transcoder[i] = root * root);
        Mirror::symmetrise(self.mirror.as_ref(), transcoder)
    }

    fn pull_back(
        &self,
        variables: &DVector<f64>,
        transcoder: &DMatrix<f64>,
        mut gradient: DMatrix<f64>,
    ) -> (f64, DVector<f64>) {
        let levels = Self::levels_db(transcoder);
        let front = self.front_db(&levels);
        let beyond = |value: f64, (least, most): (f64, f64)| value - value.clamp(least, most);
        let mut penalty = 0.0;
        let mut by_level = vec![0.0; levels.len()];
        for (channel, &level) in levels.iter().enumerate() {
            let (absolute, relative) =
                (beyond(level, self.level_db), beyond(level - front, self.balance_db[channel]));
            penalty += PENALTY * (absolute * absolute + relative * relative);
            by_level[channel] += 2.0 * PENALTY * (absolute + relative);
            self.front_pair
                .iter()
                .flatten()
                .for_each(|&front| by_level[front] -= PENALTY * relative);
        }
        for ((mut slopes, gains), by_level) in
            gradient.column_iter_mut().zip(transcoder.column_iter()).zip(by_level)
        {
            slopes += gains
                * (by_level * 20.0 / std::f64::consts::LN_10 / gains.norm_squared().max(1e-24));
        }
        let gradient = Mirror::symmetrise(self.mirror.as_ref(), gradient);
        (penalty, variables.map_with_location(|k, _, root| 2.0 * root * gradient[self.allowed[k]]))
    }

    fn finish(&self, transcoder: DMatrix<f64>) -> DMatrix<f64> {
        // What the optimiser has all but switched off is switched off.
        let mut transcoder = transcoder.map_with_location(|_, column, gain| {
            if gain < 1e-4 * transcoder.column(column).max() { 0.0 } else { gain }
        });
        let levels = Self::levels_db(&transcoder);
        let (least, most) = self.level_db;
        let mut bounded: Vec<f64> = levels.iter().map(|level| level.clamp(least, most)).collect();
        // A lone channel stays at 0 dB, so it is the front pair that keeps the balance with it.
        let lone = lone_channels(&transcoder);
        let floor = lone.iter().map(|&channel| -self.balance_db[channel].1).fold(least, f64::max);
        for &front in self.front_pair.iter().flatten() {
            bounded[front] = if lone.contains(&front) { 0.0 } else { bounded[front].max(floor) };
        }
        // Clamping the pair about its own mean leaves that mean as it is.
        let front = self.front_db(&bounded);
        for (channel, mut column) in transcoder.column_iter_mut().enumerate() {
            if lone.contains(&channel) {
                column.apply(|gain| *gain = f64::from(*gain > 0.0));
                continue;
            }
            let (below, above) = self.balance_db[channel];
            column *=
                db_to_gain(bounded[channel].clamp(front + below, front + above) - levels[channel]);
        }
        Mirror::symmetrise(self.mirror.as_ref(), transcoder)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spatial::builtin;

    #[test]
    fn the_level_penalty_has_the_gradient_of_its_finite_differences() {
        let speakers = |name| builtin::find(name).unwrap().speakers();
        let master = Master::new(&speakers("7.0.4"), &speakers("3.0.1-irr"), None, LEVEL_DB);
        let at = master
            .variables(&master.start)
            .map_with_location(|k, _, root| root * (1.0 + 0.4 * (k as f64).sin()));
        let penalty =
            |at: &DVector<f64>| master.pull_back(at, &master.transcoder(at), &master.start * 0.0);
        let (value, gradient) = penalty(&at);
        assert!(value > 1.0);
        for k in 0..at.len() {
            let step = DVector::from_fn(at.len(), |i, _| if i == k { 1e-6 } else { 0.0 });
            let difference = (penalty(&(&at + &step)).0 - penalty(&(&at - &step)).0) / 2e-6;
            assert!((difference - gradient[k]).abs() < 1e-6 * gradient.amax());
        }
    }
}
