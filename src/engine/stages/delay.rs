//! A delay of whole frames for each channel.

use crate::dsp::{Planes, Sample, Span};
use crate::engine::stage::{MakeWorker, Reach, Stage, Worker};

/// The frames by which each channel is delayed.
#[derive(Clone)]
pub struct Delay(pub Vec<usize>);

impl Stage for Delay {
    fn outputs(&self) -> usize {
        self.0.len()
    }

    fn input_span(&self, wanted: Span) -> Span {
        wanted.start - self.tail() as i64..wanted.end
    }

    fn reach(&self) -> Reach {
        Reach { back: self.tail(), ahead: 0 }
    }

    fn tail(&self) -> usize {
        self.0.iter().copied().max().unwrap_or(0)
    }

    fn worthwhile_frames(&self) -> usize {
        2 * self.tail()
    }

    fn only_moves_samples(&self) -> bool {
        true
    }
}

impl<T: Sample> MakeWorker<T> for Delay {
    fn worker(&self) -> Box<dyn Worker<T>> {
        Box::new(self.clone())
    }
}

impl<T: Sample> Worker<T> for Delay {
    fn run(&mut self, input: &Planes<T>, wanted: Span, output: &mut Planes<T>) {
        for (channel, &delay) in self.0.iter().enumerate() {
            let source =
                input.part(channel, wanted.start - delay as i64..wanted.end - delay as i64);
            output.part_mut(channel, wanted.clone()).copy_from_slice(source);
        }
    }
}
