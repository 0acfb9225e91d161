//! Integrated loudness by ITU-R BS.1770, through the ebur128 crate.

use ebur128::{Channel, EbuR128, Mode};

/// Takes channels that already carry their BS.1770 weights, in order of time.
pub struct LoudnessMeter(EbuR128);

impl LoudnessMeter {
    /// The most that the crate can measure together.
    pub const MOST_CHANNELS: usize = 64;

    /// Below this the weighting filter does not fit under half the rate.
    pub const LOWEST_RATE: u32 = 8000;

    /// `None` for too many channels, or a rate too low for the weighting filter.
    pub fn new(channels: usize, rate: u32) -> Option<Self> {
        if rate < Self::LOWEST_RATE {
            return None;
        }
        let mut meter = EbuR128::new(channels as u32, rate, Mode::I).ok()?;
        // The default map would ignore channel 4, and everything from channel 7 on.
        meter.set_channel_map(&vec![Channel::Center; channels]).ok()?;
        Some(Self(meter))
    }

    /// One plane for each channel, all of one length.
    pub fn add(&mut self, planes: &[Vec<f32>]) {
        let planes: Vec<&[f32]> = planes.iter().map(Vec::as_slice).collect();
        self.0.add_frames_planar_f32(&planes).expect("there is a plane for each channel");
    }

    /// `None` for silence, and for less than one 400 ms block.
    pub fn lufs(&self) -> Option<f64> {
        self.0.loudness_global().ok().filter(|lufs| lufs.is_finite())
    }
}
