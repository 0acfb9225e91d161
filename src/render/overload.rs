//! Output that does not fit its sample format.

use crate::audio::SampleFormat;
use crate::dsp::Extremes;
use crate::error::{Detail, Error, ErrorKind, Warning};
use crate::spatial::{Format, gain_to_db};

/// The least headroom that a lowered gain leaves, which covers the rounding of single precision.
const LEAST_HEADROOM: f64 = 1e-5;

/// The channel that passes the range of an integer format by most.
pub struct Overload {
    channel: String,
    peak_dbfs: f64,
    /// The reduction that fits it, with room for rounding and dither.
    pub excess_db: f64,
}

impl Overload {
    /// `extremes` are those of each channel of `to`. Floats never overload.
    pub fn find(extremes: &[Extremes], format: SampleFormat, to: &Format) -> Option<Self> {
        let bits = format.integer_bits()?;
        if !extremes.iter().any(|channel| channel.overloads(bits)) {
            return None;
        }
        let peaks = to.labels().into_iter().zip(extremes.iter().map(|channel| channel.peak()));
        let (channel, peak) = peaks.max_by(|(_, a), (_, b)| a.total_cmp(b))?;
        // Full scale is one step above the highest value, and dither may add another.
        let two_steps = 2f64.powi(2 - bits as i32);
        let ceiling = 1.0 - two_steps.max(LEAST_HEADROOM);
        Some(Self { channel, peak_dbfs: gain_to_db(peak), excess_db: gain_to_db(peak / ceiling) })
    }

    /// `why` goes on the sentence, if there is more to say.
    pub fn refused(&self, why: &str) -> Error {
        Error::new(ErrorKind::Overload, format!("{self}{why}")).with(self.detail())
    }

    pub fn lowered(&self) -> Warning {
        Warning::new(
            self.detail(),
            format!("{self}, so the gain is lowered by {:.2} dB", self.excess_db),
        )
    }

    pub fn clipped(&self) -> Warning {
        Warning::new(
            Detail::AboveFullScale { peak_dbfs: self.peak_dbfs },
            format!("{self}, and samples are clipped"),
        )
    }

    fn detail(&self) -> Detail {
        Detail::Overload {
            channel: self.channel.clone(),
            peak_dbfs: self.peak_dbfs,
            excess_db: self.excess_db,
        }
    }
}

impl std::fmt::Display for Overload {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "channel {} would overload at {:+.2} dBFS", self.channel, self.peak_dbfs)
    }
}
