//! Measuring loudness and true peak, and choosing the one gain that meets the goals.

use super::chain::{Chain, Mix};
use super::identify::Content;
use super::pass::{Pass, Sink};
use super::plan::Plan;
use super::{Loudness, Options};
use crate::dsp::{self, Extremes, LoudnessMeter, Planes, Quantiser, TruePeak};
use crate::error::{Error, InFile, Result};
use crate::objects::Mixdown;
use crate::solve::{Design, Lfe};
use crate::spatial::{Format, Kind, db_to_gain, gain_to_db};
use nalgebra::DMatrix;
use std::sync::{Mutex, PoisonError};

/// The layout on which a programme with objects has its own loudness.
const REFERENCE_LAYOUT: &str = "7.1.4";
/// Below this, the absolute gate at −70 LUFS cuts into the programme.
const QUIET_LUFS: f64 = -50.0;
/// Kept under the ceiling for rounding and dither.
const CEILING_MARGIN_DB: f64 = 0.005;

/// The gain to apply, and what was measured before it.
#[derive(Default)]
pub struct Levels {
    pub gain_db: f64,
    pub input_lufs: Option<f64>,
    pub lufs: Option<f64>,
    pub true_peak: Option<f64>,
    pub extremes: Option<Vec<Extremes>>,
}

impl Levels {
    pub fn choose(
        pass: &Pass,
        plan: &Plan,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let mut levels = Self { gain_db: options.gain_db, ..Self::default() };
        if options.loudness.is_none() && options.true_peak_dbtp.is_none() {
            return Ok(levels);
        }
        let (name, rate) = (&pass.input.name, plan.outputs[0].rate);
        let target = match options.loudness {
            Some(Loudness::Lufs(lufs)) => Some(lufs),
            Some(Loudness::Match) => {
                levels.input_lufs = input_loudness(pass, plan, options)?;
                levels.input_lufs
            }
            None => None,
        };
        let meter = || {
            options.loudness.map(|_| Meter::for_format(&plan.to, rate).in_file(name)).transpose()
        };
        let measured = measure(pass, meter()?, 1.0)?;
        (levels.lufs, levels.true_peak, levels.extremes) =
            (measured.lufs, Some(measured.true_peak), Some(measured.extremes));
        match (target, measured.lufs) {
            (Some(target), Some(mut lufs)) => {
                if lufs.min(target) < QUIET_LUFS {
                    let raised = measure(pass, meter()?, db_to_gain(target - lufs))?.lufs;
                    lufs = raised.map_or(lufs, |raised| raised - (target - lufs));
                }
                (levels.gain_db, levels.lufs) = (target - lufs, Some(lufs));
            }
            _ if options.loudness.is_some() => notes.push("the audio is silent or shorter than 0.4 s, so it has no loudness, and its level is left as it is".to_owned()),
            _ => {}
        }
        if let Some(ceiling) = options.true_peak_dbtp {
            let most = ceiling - CEILING_MARGIN_DB - gain_to_db(measured.true_peak);
            if levels.gain_db > most {
                let short = levels.gain_db - most;
                let goal = target.filter(|_| levels.lufs.is_some()).map_or_else(
                    || format!("the gain is lowered by {short:.2} dB"),
                    |lufs| {
                        format!("the loudness is {short:.2} LU under the goal of {lufs:.1} LUFS")
                    },
                );
                notes.push(format!("{goal}, to keep the true peak at {ceiling} dBTP"));
                levels.gain_db = most;
            }
        }
        Ok(levels)
    }
}

fn input_loudness(pass: &Pass, plan: &Plan, options: &Options) -> Result<Option<f64>> {
    let channels = pass.input.channels();
    let (format, mix) = match &plan.identity.content {
        Content::Objects(programme) => {
            let reference: Format = REFERENCE_LAYOUT.parse()?;
            let design =
                Design { cache: options.design.cache.clone(), lfe: Lfe::Keep, ..Design::default() };
            let mixdown = Mixdown::new(programme.clone(), &design, &reference)?;
            (reference, Mix::Objects(Box::new(mixdown)))
        }
        content => {
            let format = if let Content::Channels(format) = content {
                format.clone()
            } else {
                Format::new(Kind::Discrete(channels))
            };
            (
                format,
                Mix::matrix(
                    vec![
                        plan.adaptor
                            .clone()
                            .unwrap_or_else(|| DMatrix::identity(channels, channels)),
                    ],
                    Vec::new(),
                ),
            )
        }
    };
    let meter = Meter::for_format(&format, pass.input.rate()).in_file(&pass.input.name)?;
    Ok(measure(&Pass { chain: &Chain::new(mix), ..*pass }, Some(meter), 1.0)?.lufs)
}

struct Meter {
    /// The channels that count, each with the root of its BS.1770 weight.
    channels: Vec<(usize, f32)>,
    loudness: Mutex<LoudnessMeter>,
}

impl Meter {
    fn for_format(format: &Format, rate: u32) -> Result<Self> {
        let channels: Vec<(usize, f32)> = match format.kind() {
            Kind::Speakers(layout) => {
                let beside = |speaker: &crate::spatial::Direction| {
                    speaker.elevation_deg().abs() < 29.99
                        && (59.99..120.01).contains(&speaker.azimuth_deg().abs())
                };
                layout
                    .speaker_channels()
                    .into_iter()
                    .zip(
                        layout
                            .speakers()
                            .iter()
                            .map(|speaker| if beside(speaker) { 1.41f32.sqrt() } else { 1.0 }),
                    )
                    .collect()
            }
            // W is the pressure at the listener, so a source reads as it would on one front speaker.
            Kind::Ambisonics(set) => set
                .acns
                .iter()
                .position(|&acn| acn == 0)
                .map(|w| (w, set.convention.scale(0).recip() as f32))
                .into_iter()
                .collect(),
            _ => {
                return Err(Error::usage(format!(
                    "loudness is defined for speakers and ambisonics, not for {}",
                    format.name()
                )));
            }
        };
        let loudness = LoudnessMeter::new(channels.len(), rate).ok_or_else(|| {
            Error::input(format!(
                "loudness is measured on up to {} speakers at 8000 Hz or more, not {} at {rate} Hz",
                LoudnessMeter::MOST_CHANNELS,
                channels.len()
            ))
        })?;
        Ok(Self { channels, loudness: Mutex::new(loudness) })
    }
}

struct Measurement {
    lufs: Option<f64>,
    true_peak: f64,
    extremes: Vec<Extremes>,
}

struct MeterSink {
    meter: Option<Meter>,
    oversampler: TruePeak<f32>,
    true_peak: Mutex<f64>,
}

impl Sink<f32> for MeterSink {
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

fn measure(pass: &Pass, meter: Option<Meter>, gain: f64) -> Result<Measurement> {
    let sink = MeterSink { meter, oversampler: TruePeak::new(), true_peak: Mutex::new(0.0) };
    let tally = pass.run(
        "measuring",
        &vec![Quantiser { gain, bits: None, dither: None }; pass.chain.trims.len()],
        &sink,
    )?;
    Ok(Measurement {
        lufs: sink.meter.and_then(|meter| {
            meter.loudness.into_inner().unwrap_or_else(PoisonError::into_inner).lufs()
        }),
        true_peak: sink.true_peak.into_inner().unwrap_or_else(PoisonError::into_inner),
        extremes: tally.extremes,
    })
}
