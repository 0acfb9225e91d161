//! Real spherical harmonics, and the conventions that order and scale them.

use crate::spatial::Direction;
use nalgebra::DMatrix;

/// How ambisonic channels are scaled.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Convention {
    Sn3d,
    N3d,
    Fuma,
}

const FUMA_LETTERS: &str = "WXYZRSTUVKLMNOPQ";
const FUMA_ACN: [usize; 16] = [0, 3, 1, 2, 6, 7, 5, 8, 4, 12, 13, 11, 14, 10, 15, 9];

impl Convention {
    pub const ALL: [Self; 3] = [Self::Sn3d, Self::N3d, Self::Fuma];

    /// The stem of the format's name.
    pub fn family(self) -> &'static str {
        match self {
            Self::Sn3d => "ambix",
            Self::N3d => "n3d",
            Self::Fuma => "fuma",
        }
    }

    pub fn max_order(self) -> usize {
        if self == Self::Fuma { 3 } else { crate::limits::AMBISONIC_ORDER }
    }

    /// The factor that turns an SN3D channel into this convention's.
    pub fn scale(self, acn: usize) -> f64 {
        let (order, degree) = order_and_degree(acn);
        let squared: f64 = match (self, order, degree.abs()) {
            (Self::N3d, ..) => (2 * order + 1) as f64,
            (Self::Fuma, 0, _) => 0.5,
            (Self::Fuma, 2, 1 | 2) => 4.0 / 3.0,
            (Self::Fuma, 3, 1) => 45.0 / 32.0,
            (Self::Fuma, 3, 2) => 9.0 / 5.0,
            (Self::Fuma, 3, 3) => 8.0 / 5.0,
            _ => 1.0,
        };
        squared.sqrt()
    }
}

/// A set of ambisonic channels: a full order, or any mixed-order selection in any sequence.
#[derive(Debug, Clone, PartialEq)]
pub struct Ambisonics {
    pub convention: Convention,
    /// The harmonic that each channel holds, by ambisonic channel number.
    pub acns: Vec<usize>,
}

impl Ambisonics {
    /// Every harmonic up to `order`, which is at most the convention's `max_order`.
    pub fn full(convention: Convention, order: usize) -> Self {
        let count = (order + 1).pow(2);
        let acns = if convention == Convention::Fuma {
            FUMA_ACN[..count].to_vec()
        } else {
            (0..count).collect()
        };
        Self { convention, acns }
    }

    /// What a channel count implies. Furse-Malham also has the mixed orders of `.amb`.
    pub fn with_channels(convention: Convention, channels: usize) -> Option<Self> {
        let order = channels.isqrt().checked_sub(1)?;
        if (order + 1).pow(2) == channels && order <= convention.max_order() {
            return Some(Self::full(convention, order));
        }
        let letters = ["WY", "WXY", "WXYUV", "WXYZUV", "WXYUVPQ", "WXYZUVPQ", "WXYZRSTUVPQ"]
            .into_iter()
            .find(|letters| convention == Convention::Fuma && letters.len() == channels)?;
        let acns = letters
            .chars()
            .filter_map(|letter| FUMA_LETTERS.find(letter))
            .map(|i| FUMA_ACN[i])
            .collect();
        Some(Self { convention, acns })
    }

    /// Checks a selection that came from a file.
    pub fn from_acns(convention: Convention, acns: Vec<usize>) -> Option<Self> {
        let valid = |(i, acn): (usize, &usize)| {
            acn.isqrt() <= convention.max_order() && !acns[..i].contains(acn)
        };
        (acns.contains(&0) && acns.iter().enumerate().all(valid))
            .then_some(Self { convention, acns })
    }

    /// The channels at `indices`, in that order.
    pub fn reordered(&self, indices: &[usize]) -> Self {
        Self { acns: indices.iter().map(|&i| self.acns[i]).collect(), ..*self }
    }

    /// The highest order present.
    pub fn order(&self) -> usize {
        self.acns.iter().max().map_or(0, |acn| acn.isqrt())
    }

    pub fn is_full(&self) -> bool {
        self.acns.len() == (self.order() + 1).pow(2)
    }

    /// Whether no channel tells up from down.
    pub fn is_horizontal(&self) -> bool {
        self.acns
            .iter()
            .map(|&acn| order_and_degree(acn))
            .all(|(order, degree)| degree.unsigned_abs() == order)
    }

    pub fn name(&self) -> String {
        let family = self.convention.family();
        if self.is_full() {
            format!("{family}{}", self.order())
        } else {
            format!("{family} mixed order ({})", self.labels().join(" "))
        }
    }

    pub fn labels(&self) -> Vec<String> {
        let label = |acn: &usize| match FUMA_ACN.iter().position(|other| other == acn) {
            Some(i) if self.convention == Convention::Fuma => FUMA_LETTERS[i..=i].to_owned(),
            _ => format!("ACN{acn}"),
        };
        self.acns.iter().map(label).collect()
    }

    /// The channel gains of a source.
    pub fn encode(&self, source: Direction) -> Vec<f64> {
        let all = harmonics(source, self.order());
        self.acns.iter().map(|&acn| all[acn] * self.convention.scale(acn)).collect()
    }

    /// The gains of many sources (sources × channels).
    pub fn encoding(&self, sources: &[Direction]) -> DMatrix<f64> {
        DMatrix::from_row_iterator(
            sources.len(),
            self.acns.len(),
            sources.iter().flat_map(|&s| self.encode(s)),
        )
    }

    /// Reorders, rescales, truncates and pads, exactly (target channels × own channels).
    pub fn conversion_to(&self, target: &Self) -> DMatrix<f64> {
        DMatrix::from_fn(target.acns.len(), self.acns.len(), |row, column| {
            let acn = self.acns[column];
            if target.acns[row] == acn {
                target.convention.scale(acn) / self.convention.scale(acn)
            } else {
                0.0
            }
        })
    }

    /// The mode-matching decoder for evenly spread speakers (speakers × channels).
    pub fn basic_decoder(&self, speakers: &[Direction]) -> DMatrix<f64> {
        let encoding = self.encoding(speakers);
        // The speakers outnumber the channels, so the Gram matrix has an inverse.
        let inverse = (encoding.transpose() * &encoding).try_inverse();
        inverse.map_or_else(|| encoding.clone(), |inverse| &encoding * inverse)
    }

    /// The basic decoder with max-rE weights, scaled so that a source has unit energy on average.
    pub fn max_re_decoder(&self, speakers: &[Direction]) -> DMatrix<f64> {
        let mut decoder = self.basic_decoder(speakers);
        let weights = max_re_weights(self.order());
        for (mut column, acn) in decoder.column_iter_mut().zip(&self.acns) {
            column *= weights[acn.isqrt()];
        }
        let level = self.mean_energy(&decoder).sqrt();
        decoder / level
    }

    /// The energy that a decoder gives a source, averaged over the sphere.
    pub fn mean_energy(&self, decoder: &DMatrix<f64>) -> f64 {
        let mean_square =
            |acn: usize| self.convention.scale(acn).powi(2) / (2 * acn.isqrt() + 1) as f64;
        decoder
            .column_iter()
            .zip(&self.acns)
            .map(|(column, &acn)| column.norm_squared() * mean_square(acn))
            .sum()
    }
}

/// The ambisonic channel number of a Furse-Malham letter, in either case.
pub fn acn_of_letter(label: &str) -> Option<usize> {
    let [letter] = label.as_bytes() else { return None };
    Some(FUMA_ACN[FUMA_LETTERS.find(char::from(letter.to_ascii_uppercase()))?])
}

/// The order n and the degree m, from −n to n, of an ambisonic channel number.
pub fn order_and_degree(acn: usize) -> (usize, isize) {
    let order = acn.isqrt();
    (order, acn as isize - (order * (order + 1)) as isize)
}

/// ACN/SN3D harmonics up to `order`, without the Condon-Shortley phase.
pub fn harmonics(source: Direction, order: usize) -> Vec<f64> {
    let mut values = vec![0.0; (order + 1).pow(2)];
    // (x + iy)^m holds both the azimuth term and cos^m of the elevation.
    let (mut cosine, mut sine, mut sectoral) = (1.0, 0.0, 1.0);
    for m in 0..=order {
        if m > 0 {
            (cosine, sine) =
                (cosine * source.x - sine * source.y, sine * source.x + cosine * source.y);
        }
        if m > 1 {
            sectoral *= ((2 * m - 1) as f64 / (2 * m) as f64).sqrt();
        }
        let (mut lower, mut legendre) = (0.0, sectoral);
        for n in m..=order {
            values[n * (n + 1) - m] = legendre * sine;
            values[n * (n + 1) + m] = legendre * cosine;
            let root = |n: usize| ((n * n - m * m) as f64).sqrt();
            (lower, legendre) = (
                legendre,
                ((2 * n + 1) as f64 * source.z * legendre - root(n) * lower) / root(n + 1),
            );
        }
    }
    values
}

/// The weight of each order that maximises the energy vector (Zotter and Frank's approximation).
pub fn max_re_weights(order: usize) -> Vec<f64> {
    let zonal =
        harmonics(Direction::from_degrees(0.0, 90.0 - 137.9 / (order as f64 + 1.51)), order);
    (0..=order).map(|n| zonal[n * (n + 1)]).collect()
}

/// The weight of each order that leaves no lobe out of phase.
pub fn in_phase_weights(order: usize) -> Vec<f64> {
    (0..=order)
        .map(|n| (1..=n).map(|k| (order + 1 - k) as f64 / (order + 1 + k) as f64).product())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spatial::grid;

    #[test]
    fn furse_malham_channels_match_their_closed_forms() {
        let (az, el) = (0.7f64, 0.4f64);
        let (s, c) = el.sin_cos();
        let expected = [
            0.5f64.sqrt(),
            az.cos() * c,
            az.sin() * c,
            s,
            1.5 * s * s - 0.5,
            az.cos() * 2.0 * s * c,
            az.sin() * 2.0 * s * c,
            (2.0 * az).cos() * c * c,
            (2.0 * az).sin() * c * c,
            s * (5.0 * s * s - 3.0) / 2.0,
            (135f64 / 256.0).sqrt() * az.cos() * c * (5.0 * s * s - 1.0),
            (135f64 / 256.0).sqrt() * az.sin() * c * (5.0 * s * s - 1.0),
            6.75f64.sqrt() * (2.0 * az).cos() * s * c * c,
            6.75f64.sqrt() * (2.0 * az).sin() * s * c * c,
            (3.0 * az).cos() * c.powi(3),
            (3.0 * az).sin() * c.powi(3),
        ];
        let got = Ambisonics::full(Convention::Fuma, 3)
            .encode(Direction::from_degrees(az.to_degrees(), el.to_degrees()));
        for (got, expected) in got.iter().zip(expected) {
            assert!((got - expected).abs() < 1e-12, "{got} against {expected}");
        }
    }

    #[test]
    fn seventh_order_obeys_the_addition_theorem_and_is_orthonormal() {
        let (a, b) = (Direction::from_degrees(33.0, -20.0), Direction::from_degrees(-100.0, 57.0));
        let x = a.dot(&b);
        let legendre =
            (429.0 * x.powi(7) - 693.0 * x.powi(5) + 315.0 * x.powi(3) - 35.0 * x) / 16.0;
        let sum: f64 =
            harmonics(a, 7).iter().zip(harmonics(b, 7)).skip(49).map(|(a, b)| a * b).sum();
        assert!((sum - legendre).abs() < 1e-12);

        let encoding = Ambisonics::full(Convention::N3d, 7).encoding(&grid::sphere(20_000));
        assert!(
            (encoding.transpose() * encoding / 20_000.0 - DMatrix::identity(64, 64)).amax() < 1e-3
        );
    }

    #[test]
    fn conversions_are_exact_at_every_pair_of_orders() {
        let all: Vec<_> = Convention::ALL
            .iter()
            .flat_map(|&c| (1..=c.max_order()).map(move |n| Ambisonics::full(c, n)))
            .collect();
        let source = [Direction::from_degrees(50.0, 25.0)];
        for (from, to) in all.iter().flat_map(|from| all.iter().map(move |to| (from, to))) {
            let converted = from.conversion_to(to) * from.encoding(&source).transpose();
            for ((got, direct), acn) in converted.iter().zip(to.encode(source[0])).zip(&to.acns) {
                assert!(
                    (got - if acn.isqrt() <= from.order() { direct } else { 0.0 }).abs() < 1e-14
                );
            }
        }
    }
}
