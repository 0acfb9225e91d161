//! The most recent input of a [`Processor`](super::Processor), by absolute frame.

use crate::dsp::Planes;

pub struct History {
    /// A ring for each channel, whose length is a power of two.
    rings: Vec<Vec<f32>>,
    /// The frames that have been added since the start.
    pub received: i64,
}

impl History {
    /// It remembers at least `frames`.
    pub fn new(channels: usize, frames: usize) -> Self {
        Self { rings: vec![vec![0.0; frames.next_power_of_two()]; channels], received: 0 }
    }

    /// Adds `count` frames. `sample` takes a channel and an index from 0.
    pub fn add(&mut self, count: usize, sample: impl Fn(usize, usize) -> f32) {
        for (channel, ring) in self.rings.iter_mut().enumerate() {
            let mask = ring.len() - 1;
            for index in 0..count {
                ring[(self.received as usize + index) & mask] = sample(channel, index);
            }
        }
        self.received += count as i64;
    }

    /// Before the start and after what has been received there is silence.
    pub fn fill(&self, tile: &mut Planes<f32>) {
        let span = tile.span();
        for (channel, ring) in self.rings.iter().enumerate() {
            let mask = ring.len() - 1;
            for (slot, frame) in tile.plane_mut(channel).iter_mut().zip(span.clone()) {
                *slot = if (0..self.received).contains(&frame) {
                    ring[frame as usize & mask]
                } else {
                    0.0
                };
            }
        }
    }
}
