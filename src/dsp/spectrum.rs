//! A spectrum with its real and imaginary parts apart, so that arithmetic on it needs no shuffling.

use super::Sample;
use realfft::num_complex::Complex;

#[derive(Debug, Clone)]
pub struct Spectrum<T> {
    pub re: Vec<T>,
    pub im: Vec<T>,
}

impl<T: Sample> Spectrum<T> {
    pub fn silent(bins: usize) -> Self {
        Self { re: vec![T::default(); bins], im: vec![T::default(); bins] }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.re.fill(T::default());
        self.im.fill(T::default());
    }

    #[inline(always)]
    pub fn read(&mut self, bins: &[Complex<T>]) {
        for ((re, im), bin) in self.re.iter_mut().zip(&mut self.im).zip(bins) {
            (*re, *im) = (bin.re, bin.im);
        }
    }

    #[inline(always)]
    pub fn write(&self, bins: &mut [Complex<T>]) {
        for ((&re, &im), bin) in self.re.iter().zip(&self.im).zip(bins) {
            (bin.re, bin.im) = (re, im);
        }
    }

    #[inline(always)]
    pub fn add_scaled(&mut self, other: &Self, gain: T) {
        add_scaled(&mut self.re, &other.re, gain);
        add_scaled(&mut self.im, &other.im, gain);
    }

    /// Adds another with a real gain for each bin.
    #[inline(always)]
    pub fn add_weighted(&mut self, other: &Self, gains: &[T]) {
        for (sums, values) in [(&mut self.re, &other.re), (&mut self.im, &other.im)] {
            for ((sum, &value), &gain) in sums.iter_mut().zip(values).zip(gains) {
                *sum += gain * value;
            }
        }
    }

    /// Multiplies each bin by its own real gain.
    #[inline(always)]
    pub fn weigh(&mut self, gains: &[T]) {
        for part in [&mut self.re, &mut self.im] {
            part.iter_mut().zip(gains).for_each(|(value, &gain)| *value *= gain);
        }
    }

    /// Adds `gain` times the real part of this times the conjugate of `other` to `sum`.
    #[inline(always)]
    pub fn add_correlation(&self, other: &Self, gain: T, sum: &mut [T]) {
        let bins = sum.len();
        let (a_re, a_im, b_re, b_im) =
            (&self.re[..bins], &self.im[..bins], &other.re[..bins], &other.im[..bins]);
        for bin in 0..bins {
            sum[bin] += gain * (a_re[bin] * b_re[bin] + a_im[bin] * b_im[bin]);
        }
    }

    #[inline(always)]
    pub fn add_product(&mut self, a: &Self, b: &Self) {
        let bins = self.re.len();
        let (re, im) = (&mut self.re[..bins], &mut self.im[..bins]);
        let (a_re, a_im, b_re, b_im) = (&a.re[..bins], &a.im[..bins], &b.re[..bins], &b.im[..bins]);
        for bin in 0..bins {
            re[bin] += a_re[bin] * b_re[bin] - a_im[bin] * b_im[bin];
            im[bin] += a_re[bin] * b_im[bin] + a_im[bin] * b_re[bin];
        }
    }
}

#[inline(always)]
pub fn add_scaled<T: Sample>(sum: &mut [T], values: &[T], gain: T) {
    sum.iter_mut().zip(values).for_each(|(sum, &value)| *sum += gain * value);
}
