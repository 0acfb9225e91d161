//! Noise that is a function of position, so that no thread needs a generator of its own.

/// Scrambles all the bits of a number.
#[inline(always)]
pub fn scramble(mut x: u32) -> u32 {
    x = (x ^ (x >> 16)).wrapping_mul(0x7feb_352d);
    x = (x ^ (x >> 15)).wrapping_mul(0x846c_a68b);
    x ^ (x >> 16)
}

/// Seeded noise in ±1 for tests.
#[cfg(test)]
pub fn noise(channel: usize, frame: i64) -> f64 {
    f64::from(scramble(scramble(channel as u32 + 1) ^ frame as u32) as i32) / 2f64.powi(31)
}
