//! Sample-rate conversion through rubato, with no time offset and an exact length.

use super::Span;
use super::planes::{Planes, Sample};
use rubato::audioadapter_buffers::direct::SequentialSlice;
use rubato::{Fft, FixedSync, Indexing, Resampler as _, WindowFunction};

/// With this many frames at the lower rate, the passband reaches 94% of its Nyquist frequency.
const LEAST_UNIT: u64 = 500;
const LARGEST_UNIT: u64 = 1 << 17;
/// A job holds no more than these, unless a single unit does.
const BUFFER_FRAMES: usize = 1 << 16;
const BUFFER_SAMPLES: usize = 1 << 20;

/// A ratio of rates, as the lengths of the units that rubato turns into each other.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Resampling {
    input_unit: i64,
    output_unit: i64,
}

impl Resampling {
    /// `None` if the rates have so little in common that the units would be too long.
    pub fn new(from_hz: u32, to_hz: u32) -> Option<Self> {
        let (mut common, mut rest) = (from_hz, to_hz);
        while rest != 0 {
            (common, rest) = (rest, common % rest);
        }
        let (input, output) = (u64::from(from_hz / common), u64::from(to_hz / common));
        // Even sizes make the delay a whole number of frames on both sides.
        let multiple = LEAST_UNIT.div_ceil(input.min(output)).next_power_of_two().max(2);
        (multiple * input.max(output) <= LARGEST_UNIT).then_some(Self {
            input_unit: (multiple * input) as i64,
            output_unit: (multiple * output) as i64,
        })
    }

    /// A length or position at the new rate, to the nearest frame.
    pub fn convert(self, frames: u64) -> u64 {
        let (input, output) = (self.input_unit as u128, self.output_unit as u128);
        u64::try_from((u128::from(frames) * output + input / 2) / input).unwrap_or(u64::MAX)
    }

    /// The output frames of enough units to dwarf the two extra ones that any span needs, if they
    /// fit in a modest buffer for this many channels.
    pub fn worthwhile_frames(self, channels: usize) -> usize {
        let room = (BUFFER_SAMPLES / channels.max(1)).min(BUFFER_FRAMES) as i64;
        let units = (room / self.input_unit.max(self.output_unit)).clamp(1, 32);
        (units * self.output_unit) as usize
    }

    /// The input that is needed for `wanted`: whole units, and one before them to fill the filter.
    pub fn input_span(self, wanted: Span) -> Span {
        let unit_of = |frame: i64| (frame + self.output_unit / 2).div_euclid(self.output_unit);
        (unit_of(wanted.start) - 1) * self.input_unit
            ..(unit_of(wanted.end - 1) + 1) * self.input_unit
    }

    /// What that input turns into. The filter delays by half a unit, so it stands that much earlier.
    pub fn output_span(self, wanted: Span) -> Span {
        let converted =
            |frame: i64| frame / self.input_unit * self.output_unit - self.output_unit / 2;
        let needed = self.input_span(wanted);
        converted(needed.start)..converted(needed.end)
    }

    /// The most input frames by which [`Self::input_span`] passes either end of what is wanted.
    pub fn reach(self) -> usize {
        3 * self.input_unit as usize / 2
    }
}

pub struct Resampler<T: Sample> {
    ratio: Resampling,
    fft: Fft<T>,
}

impl<T: Sample> Resampler<T> {
    pub fn new(ratio: Resampling) -> Self {
        let (input, output) = (ratio.input_unit as usize, ratio.output_unit as usize);
        let fft = Fft::new_custom(
            input,
            output,
            input,
            1,
            1,
            WindowFunction::BlackmanHarris2,
            FixedSync::Both,
        );
        Self { ratio, fft: fft.expect("the units are not zero") }
    }

    /// Fills `output`, which has the `output_span` of `wanted`. `input` holds its `input_span`.
    pub fn run(&mut self, input: &Planes<T>, wanted: Span, output: &mut Planes<T>) {
        let Resampling { input_unit, output_unit } = self.ratio;
        let needed = self.ratio.input_span(wanted);
        let units = output.frames() / output_unit as usize;
        // The first unit flushes whatever the filter held, so one resampler serves every channel.
        for channel in 0..input.channels() {
            let source = SequentialSlice::new(input.plane(channel), 1, input.frames())
                .expect("a plane holds its frames");
            let mut sink = SequentialSlice::new_mut(
                output.plane_mut(channel),
                1,
                units * output_unit as usize,
            )
            .expect("a plane holds its frames");
            for unit in 0..units {
                let place = Indexing::new()
                    .input_offset(input.index_of(needed.start) + unit * input_unit as usize)
                    .output_offset(unit * output_unit as usize);
                self.fft
                    .process_into_buffer(&source, &mut sink, Some(&place))
                    .expect("both spans are whole units");
            }
        }
    }
}
