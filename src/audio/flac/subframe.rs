//! One channel of one FLAC frame: the choice of predictor and of Rice parameters.
//!
//! The loops are written for the compiler to vectorise, and are inlined into each instruction
//! set's copy of the encoder. Prediction runs in `f64`, where 25-bit samples times 15-bit
//! coefficients are exact.

use super::bits::BitWriter;

const MOST_ORDER: usize = 8;
const MOST_PARTITION_ORDER: u32 = 5;
const FIXED: [&[i32]; 5] = [&[], &[1], &[2, -1], &[3, -3, 1], &[4, -6, 4, -1]];
/// Larger residuals would overflow the arithmetic of a decoder.
const LARGEST_RESIDUAL: f64 = (1 << 29) as f64;

/// A whole number as an integer. Unlike a cast, this vectorises on every processor.
#[inline(always)]
pub fn whole(value: f64) -> i32 {
    (value + (3u64 << 51) as f64).to_bits() as i32
}

/// Folds the sign into the lowest bit.
#[inline(always)]
fn zigzag(value: i32) -> u32 {
    (value << 1 ^ value >> 31) as u32
}

#[derive(Default)]
struct Predictor {
    coefficients: Vec<i32>,
    /// The bits of a coefficient and the shift of the sum. A fixed predictor has neither.
    scaling: Option<(u32, u32)>,
}

#[derive(Default)]
enum Model {
    #[default]
    Constant,
    Verbatim,
    /// With one Rice parameter for each partition.
    Predicted(Predictor, Vec<u32>),
}

/// Fill `samples`, then `analyse`, then `write`. Its buffers serve frame after frame.
#[derive(Default)]
pub struct Subframe {
    pub samples: Vec<i32>,
    /// The size in bits: exact, or for Rice codes an estimate that is never too small by much.
    pub size: u64,
    bits: u32,
    wasted: u32,
    model: Model,
    /// Zigzag coded.
    residuals: Vec<u32>,
}

/// The samples under analysis, after [`MOST_ORDER`] zeros. One serves all subframes, and so stays
/// in the cache.
#[derive(Default)]
pub struct Workspace {
    signal: Vec<f64>,
    windowed: Vec<f64>,
}

/// The Tukey window that tapers a quarter at each end.
pub fn window(length: usize) -> Vec<f64> {
    let taper = |edge: usize| {
        0.5 - 0.5
            * (std::f64::consts::PI * (4.0 * (edge as f64 + 0.5) / length as f64).min(1.0)).cos()
    };
    (0..length).map(|index| taper(index.min(length - 1 - index))).collect()
}

impl Subframe {
    #[inline(always)]
    pub fn analyse(&mut self, bits: u32, window: &[f64], workspace: &mut Workspace) {
        let (first, count) = (self.samples[0], self.samples.len());
        let (used, changed) = self
            .samples
            .iter()
            .fold((0, 0), |(used, changed), &sample| (used | sample, changed | (sample ^ first)));
        (self.bits, self.wasted, self.model, self.size) =
            (bits, 0, Model::Constant, u64::from(bits));
        if changed == 0 {
            return;
        }
        self.wasted = used.trailing_zeros();
        self.bits -= self.wasted;
        self.samples.iter_mut().for_each(|sample| *sample >>= self.wasted);
        (self.model, self.size) = (Model::Verbatim, count as u64 * u64::from(self.bits));
        if count <= 2 * MOST_ORDER {
            return;
        }
        let Workspace { signal, windowed } = workspace;
        signal.resize(MOST_ORDER + count, 0.0);
        windowed.resize(MOST_ORDER + count, 0.0);
        for (((signal, windowed), &sample), weight) in signal[MOST_ORDER..]
            .iter_mut()
            .zip(&mut windowed[MOST_ORDER..])
            .zip(&self.samples)
            .zip(window)
        {
            *signal = f64::from(sample);
            *windowed = *signal * weight;
        }

        let (fixed_order, fixed_total) = best_fixed_order(&self.samples);
        let fixed_size =
            rice_size(fixed_total, count).1 + fixed_order as u64 * u64::from(self.bits);
        let fitted = linear_predictor(autocorrelation(windowed), count, self.bits);
        // A closure here would be compiled for the plainest processor.
        let mut best = None;
        if let Some(predictor) = fitted {
            best = self.try_predictor(predictor, signal);
        }
        if best.as_ref().is_none_or(|(_, size)| fixed_size < *size) {
            let fixed = Predictor { coefficients: FIXED[fixed_order].to_vec(), scaling: None };
            best = self.try_predictor(fixed, signal);
        }
        if let Some(best) = best.filter(|(_, size)| *size < self.size) {
            (self.model, self.size) = best;
        }
    }

    /// Fills `residuals`, and finds the partitions that code them best.
    #[inline(always)]
    fn try_predictor(&mut self, predictor: Predictor, signal: &[f64]) -> Option<(Model, u64)> {
        let (count, order) = (self.samples.len(), predictor.coefficients.len());
        let (precision, shift) = predictor.scaling.unwrap_or((0, 0));
        let mut taps = [0.0; MOST_ORDER];
        taps.iter_mut()
            .rev()
            .zip(&predictor.coefficients)
            .for_each(|(tap, &coefficient)| *tap = f64::from(coefficient) / f64::from(1 << shift));
        self.residuals.resize(count, 0);
        let mut fits = true;
        let delayed: [&[f64]; MOST_ORDER + 1] = std::array::from_fn(|tap| &signal[tap..][..count]);
        for (index, slot) in self.residuals[..count].iter_mut().enumerate() {
            let mut prediction = 0.0;
            for (tap, past) in taps.iter().zip(delayed) {
                prediction += tap * past[index];
            }
            let residual = delayed[MOST_ORDER][index] - prediction.floor();
            fits &= residual.abs() < LARGEST_RESIDUAL;
            *slot = zigzag(whole(residual));
        }
        if !fits {
            return None;
        }
        // The first samples are stored as they are.
        self.residuals[..order].fill(0);
        let finest = count
            .trailing_zeros()
            .min(MOST_PARTITION_ORDER)
            .min((count / (MOST_ORDER + 1)).ilog2());
        let mut totals = Vec::with_capacity(1 << finest);
        for partition in self.residuals.chunks(count >> finest) {
            totals.push(partition.iter().map(|&residual| u64::from(residual)).sum::<u64>());
        }
        let choices = (0..=finest).map(|merged| {
            let partitions = totals.chunks(1 << merged).enumerate();
            let sizes = partitions.map(move |(index, parts)| {
                rice_size(
                    parts.iter().sum(),
                    (count >> (finest - merged)) - if index == 0 { order } else { 0 },
                )
            });
            (sizes.clone().map(|(_, size)| size).sum::<u64>(), sizes)
        });
        let (size, sizes) = choices.min_by_key(|(size, _)| *size)?;
        Some((
            Model::Predicted(predictor, sizes.map(|(parameter, _)| parameter).collect()),
            size + order as u64 * u64::from(self.bits + precision) + 15,
        ))
    }

    #[inline(always)]
    pub fn write(&self, out: &mut BitWriter) {
        // The type of a subframe (RFC 9639, section 9.2.1), and how many samples it stores as they are.
        let (kind, stored) = match &self.model {
            Model::Constant => (0, 1),
            Model::Verbatim => (1, self.samples.len()),
            Model::Predicted(Predictor { coefficients, scaling: None }, _) => {
                (8 + coefficients.len(), coefficients.len())
            }
            Model::Predicted(Predictor { coefficients, .. }, _) => {
                (31 + coefficients.len(), coefficients.len())
            }
        };
        out.put((kind as u64) << 1 | u64::from(self.wasted > 0), 8);
        if self.wasted > 0 {
            out.put(1, self.wasted);
        }
        for &sample in &self.samples[..stored] {
            out.put_signed(sample, self.bits);
        }
        let Model::Predicted(predictor, parameters) = &self.model else { return };
        if let Some((precision, shift)) = predictor.scaling {
            out.put(u64::from((precision - 1) << 5 | shift), 9);
            predictor
                .coefficients
                .iter()
                .for_each(|&coefficient| out.put_signed(coefficient, precision));
        }
        // A parameter past 14 needs the method with five bits for each.
        let wide = u32::from(parameters.iter().any(|&parameter| parameter > 14));
        out.put(u64::from(wide << 4 | parameters.len().ilog2()), 6);
        for (index, (partition, &parameter)) in self
            .residuals
            .chunks(self.residuals.len() / parameters.len())
            .zip(parameters)
            .enumerate()
        {
            out.put(u64::from(parameter), 4 + wide);
            out.put_rice(&partition[if index == 0 { stored } else { 0 }..], parameter);
        }
    }
}

/// The Rice parameter for values of a given total, and about how many bits they then take.
#[inline(always)]
fn rice_size(total: u64, count: usize) -> (u32, u64) {
    let count = count as u64;
    // Dropping the low bits loses half a step on average.
    let size = |parameter: u32| {
        5 + count * u64::from(parameter + 1)
            + ((total + count / 2) >> parameter).saturating_sub(count / 2)
    };
    let high = total.max(1).ilog2().saturating_sub(count.ilog2()).min(30);
    [high.saturating_sub(1), high]
        .map(|parameter| (parameter, size(parameter)))
        .into_iter()
        .min_by_key(|&(_, size)| size)
        .unwrap_or_default()
}

/// The order of difference with the smallest sum of zigzag values, and that sum.
#[inline(always)]
fn best_fixed_order(samples: &[i32]) -> (usize, u64) {
    let count = samples.len() - 4;
    let [a, b, c, d, e]: [&[i32]; 5] = std::array::from_fn(|delay| &samples[4 - delay..][..count]);
    let mut totals = [0u64; 5];
    for i in 0..count {
        let first = [
            a[i].wrapping_sub(b[i]),
            b[i].wrapping_sub(c[i]),
            c[i].wrapping_sub(d[i]),
            d[i].wrapping_sub(e[i]),
        ];
        let second = [0, 1, 2].map(|k| first[k].wrapping_sub(first[k + 1]));
        let third = [0, 1].map(|k| second[k].wrapping_sub(second[k + 1]));
        for (total, difference) in totals.iter_mut().zip([
            a[i],
            first[0],
            second[0],
            third[0],
            third[0].wrapping_sub(third[1]),
        ]) {
            *total = total.wrapping_add(u64::from(zigzag(difference)));
        }
    }
    totals.into_iter().enumerate().min_by_key(|&(_, total)| total).unwrap_or_default()
}

/// `windowed` starts with [`MOST_ORDER`] zeros. Its last few samples, which the window has all but
/// silenced, may be left out.
#[inline(always)]
fn autocorrelation(windowed: &[f64]) -> [f64; MOST_ORDER + 1] {
    const LANES: usize = 32;
    let mut sums = [0.0; MOST_ORDER + 1];
    for (lag, sum) in sums.iter_mut().enumerate() {
        let mut lanes = [0.0; LANES];
        for (now, past) in windowed[MOST_ORDER..]
            .as_chunks::<LANES>()
            .0
            .iter()
            .zip(windowed[MOST_ORDER - lag..].as_chunks::<LANES>().0)
        {
            for lane in 0..LANES {
                lanes[lane] += now[lane] * past[lane];
            }
        }
        *sum = lanes.iter().sum();
    }
    sums
}

/// The Levinson-Durbin recursion, stopped at the order that promises the fewest bits.
fn linear_predictor(
    correlation: [f64; MOST_ORDER + 1],
    count: usize,
    bits: u32,
) -> Option<Predictor> {
    let precision = if bits > 17 { 15 } else { 13 };
    let (mut taps, mut error) = (Vec::new(), correlation[0]);
    let mut best = (f64::INFINITY, Vec::new());
    for order in 1..=MOST_ORDER {
        let predicted: f64 = taps
            .iter()
            .zip(correlation[1..order].iter().rev())
            .map(|(tap, value)| tap * value)
            .sum();
        let reflection = (correlation[order] - predicted) / error;
        taps = taps
            .iter()
            .zip(taps.iter().rev())
            .map(|(tap, opposite)| tap - reflection * opposite)
            .chain([reflection])
            .collect();
        error *= 1.0 - reflection * reflection;
        if error.is_nan() || error <= 0.0 {
            break;
        }
        let size = 0.5 * (error / count as f64).log2().max(0.0) * count as f64
            + (order as u32 * (bits + precision)) as f64;
        if size < best.0 {
            best = (size, taps.clone());
        }
    }
    let largest = best
        .1
        .iter()
        .map(|tap| tap.abs())
        .reduce(f64::max)
        .filter(|largest| largest.is_normal())?;
    let shift =
        u32::try_from((precision as i32 - 2 - largest.log2().floor() as i32).min(15)).ok()?;
    let limit = f64::from(1 << (precision - 1));
    // Each coefficient makes up for the rounding of those before it.
    let rounded = best.1.iter().scan(0.0, |carried: &mut f64, tap| {
        *carried += tap * f64::from(1 << shift);
        let coefficient = carried.round().clamp(-limit, limit - 1.0);
        *carried -= coefficient;
        Some(coefficient as i32)
    });
    Some(Predictor { coefficients: rounded.collect(), scaling: Some((precision, shift)) })
}
