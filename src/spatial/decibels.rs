//! Between decibels and amplitude ratios.

/// The amplitude ratio of a gain in decibels.
pub fn db_to_gain(db: f64) -> f64 {
    10f64.powf(db / 20.0)
}

/// An amplitude ratio in decibels.
pub fn gain_to_db(gain: f64) -> f64 {
    20.0 * gain.abs().log10()
}
