//! A change of sample rate.

use crate::dsp::{Planes, Resampler, Resampling, Sample, Span};
use crate::engine::stage::{MakeWorker, Reach, Stage, Worker};

pub struct Resample {
    pub ratio: Resampling,
    pub channels: usize,
}

impl Stage for Resample {
    fn outputs(&self) -> usize {
        self.channels
    }

    fn input_span(&self, wanted: Span) -> Span {
        self.ratio.input_span(wanted)
    }

    fn output_span(&self, wanted: Span) -> Span {
        self.ratio.output_span(wanted)
    }

    fn reach(&self) -> Reach {
        Reach { back: self.ratio.reach(), ahead: self.ratio.reach() }
    }

    fn converted(&self, input_frames: u64) -> u64 {
        self.ratio.convert(input_frames)
    }

    fn worthwhile_frames(&self) -> usize {
        self.ratio.worthwhile_frames(self.channels)
    }
}

impl<T: Sample> MakeWorker<T> for Resample {
    fn worker(&self) -> Box<dyn Worker<T>> {
        Box::new(Resampler::new(self.ratio))
    }
}

impl<T: Sample> Worker<T> for Resampler<T> {
    fn run(&mut self, input: &Planes<T>, wanted: Span, output: &mut Planes<T>) {
        Resampler::run(self, input, wanted, output);
    }
}
