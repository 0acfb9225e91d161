//! A pass that measures loudness and true peak, and writes nothing.

use super::trip::Trip;
use crate::dsp::{self, Extremes, LoudnessMeter, Planes, Quantiser, TruePeak};
use crate::engine::{Activity, Sink};
use crate::error::{Error, Result};
use crate::spatial::{Body, Direction, Format, Kind};
use std::sync::{Mutex, PoisonError};

/// ITU-R BS.1770 weights the power of a speaker beside the listener by this.
const SIDE_WEIGHT: f32 = 1.41;

/// A loudness meter for the channels of one format.
pub struct Meter {
    /// The channels that count, each with the root of its weight.
    channels: Vec<(usize, f32)>,
    loudness: Mutex<LoudnessMeter>,
}

impl Meter {
    pub fn for_format(format: &Format, rate: u32) -> Result<Self> {
        let channels = weighted_channels(format).ok_or_else(|| {
            Error::usage(format!(
                "loudness is defined for speakers and ambisonics, not for {}",
                format.name()
            ))
        })?;
        let loudness = LoudnessMeter::new(channels.len(), rate).ok_or_else(|| {
            Error::input(format!(
                "loudness is measured on up to {} speakers at {} Hz or more, not {} at {rate} Hz",
                LoudnessMeter::MOST_CHANNELS,
                LoudnessMeter::LOWEST_RATE,
                channels.len()
            ))
        })?;
        Ok(Self { channels, loudness: Mutex::new(loudness) })
    }
}

fn weighted_channels(format: &Format) -> Option<Vec<(usize, f32)>> {
    match format.kind() {
        Kind::Speakers(layout) => {
            let weights = layout.speakers().into_iter().map(speaker_weight);
            Some(layout.speaker_channels().into_iter().zip(weights).collect())
        }
        // W is the pressure at the listener, so a source reads as it would on one front speaker.
        Kind::Ambisonics(set) => {
            let w = set.acns.iter().position(|&acn| acn == 0)?;
            Some(vec![(w, set.convention.scale(0).recip() as f32)])
        }
        Kind::HeadLocked(set) => {
            let pair = [set.acns.len(), set.acns.len() + 1].map(|channel| (channel, 1.0));
            Some([weighted_channels(&set.clone().into())?, pair.to_vec()].concat())
        }
        Kind::Binaural | Kind::Uhj => Some(vec![(0, 1.0), (1, 1.0)]),
        // The capsules' mean power, scaled to the pressure that W would have.
        Kind::Array(array) => {
            let count = array.capsules.len();
            let diffuse_power = match array.body {
                Body::Open { omni_share } => omni_share.powi(2) + (1.0 - omni_share).powi(2) / 3.0,
                Body::Rigid => 1.0,
            };
            let weight = (count as f64 * diffuse_power).sqrt().recip() as f32;
            Some((0..count).map(|channel| (channel, weight)).collect())
        }
        _ => None,
    }
}

/// "Beside" is from 60° to 120° of azimuth, and under 30° of elevation. The bounds forgive rounding.
fn speaker_weight(speaker: Direction) -> f32 {
    let is_beside = speaker.elevation_deg().abs() < 29.99
        && (59.99..120.01).contains(&speaker.azimuth_deg().abs());
    if is_beside { SIDE_WEIGHT.sqrt() } else { 1.0 }
}

pub struct Measurement {
    /// `None` without a meter, and for audio that has no loudness.
    pub lufs: Option<f64>,
    /// Full scale 1.
    pub true_peak: f64,
    pub extremes: Vec<Extremes>,
}

/// Measures what the trip's chain gives at `gain`.
pub fn measure(trip: Trip, meter: Option<Meter>, gain: f64) -> Result<Measurement> {
    let sink = MeterSink { meter, oversampler: TruePeak::new(), true_peak: Mutex::new(0.0) };
    let quantisers = vec![Quantiser { gain, bits: None, dither: None }; trip.chain.outputs()];
    let (tally, _) = trip.run(Activity::Measuring, &quantisers, &sink)?;
    let lufs =
        |meter: Meter| meter.loudness.into_inner().unwrap_or_else(PoisonError::into_inner).lufs();
    Ok(Measurement {
        lufs: sink.meter.and_then(lufs),
        true_peak: sink.true_peak.into_inner().unwrap_or_else(PoisonError::into_inner),
        extremes: tally.extremes,
    })
}

struct MeterSink {
    meter: Option<Meter>,
    oversampler: TruePeak<f32>,
    true_peak: Mutex<f64>,
}

impl Sink<f32> for MeterSink {
    /// The weighted channels. The loudness filters have memory, so they must see them in order.
    type Piece = Vec<Vec<f32>>;

    fn margin(&self) -> usize {
        TruePeak::<f32>::MARGIN
    }

    fn collects_audio(&self) -> bool {
        self.meter.is_some()
    }

    fn block_frames(&self) -> usize {
        1
    }

    fn take(
        &self,
        planes: &Planes<f32>,
        extremes: &[Extremes],
        _: &mut Vec<u8>,
    ) -> Result<Self::Piece> {
        let peak = |(channel, extremes): (usize, &Extremes)| {
            self.oversampler
                .between_samples(dsp::instruction_set(), planes.plane(channel))
                .max(extremes.peak())
        };
        let highest = extremes.iter().enumerate().map(peak).fold(0.0, f64::max);
        let mut true_peak = self.true_peak.lock().unwrap_or_else(PoisonError::into_inner);
        *true_peak = true_peak.max(highest);
        drop(true_peak);
        let own = self.margin()..planes.frames() - self.margin();
        let weighted = |&(channel, weight): &(usize, f32)| {
            planes.plane(channel)[own.clone()].iter().map(|sample| sample * weight).collect()
        };
        Ok(self.meter.iter().flat_map(|meter| &meter.channels).map(weighted).collect())
    }

    fn collect(&self, piece: Self::Piece) -> Result<()> {
        if let Some(meter) = &self.meter {
            meter.loudness.lock().unwrap_or_else(PoisonError::into_inner).add(&piece);
        }
        Ok(())
    }
}
