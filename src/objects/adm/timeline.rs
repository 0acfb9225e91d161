//! The blocks of one channel format, as steps in frames.

use super::block::{Block, Description, Unrendered};
use crate::error::{Error, Result};
use crate::objects::programme::Step;
use crate::objects::zones::ZoneTable;
use crate::text::{printable, xml::Element};
use std::sync::Arc;

/// Times have five decimals, so blocks that meet may seem to miss or overlap by this much.
const ROUNDING_SECONDS: f64 = 5e-5;

/// A channel's blocks, once they have all been read.
#[derive(Clone)]
pub struct Timeline {
    /// At least one.
    pub steps: Arc<Vec<Step>>,
    pub description: Description,
    pub unrendered: Unrendered,
    /// Why it cannot be played. That matters only if a programme uses it.
    pub fault: Option<Error>,
}

/// The blocks of the channel that is being read.
#[derive(Default)]
pub struct OpenTimeline {
    /// In the order of the file, each with the ramp that it would have if it met the one before.
    steps: Vec<Step>,
    /// Their IDs, a line each, for messages.
    ids: String,
    description: Description,
    unrendered: Unrendered,
}

impl OpenTimeline {
    pub fn add(&mut self, element: &Element, rate: f64, zones: &mut ZoneTable) -> Result<()> {
        let id = element.attribute("audioBlockFormatID").unwrap_or("an audioBlockFormat");
        let about = |error: Error| error.about(printable(id));
        if self.steps.is_empty() {
            self.description = Description::parse(element).map_err(about)?;
        }
        let block = Block::parse(element, zones, &mut self.unrendered).map_err(about)?;
        let (start, length) = (block.rtime * rate, block.duration * rate);
        let ramp = block.jump.map_or(length, |seconds| length.min(seconds * rate));
        self.steps.push(Step {
            start,
            end: start + length,
            ramp,
            gain: block.gain,
            point: block.point,
        });
        self.ids += id.get(..id.len().min(32)).unwrap_or_default();
        self.ids.push('\n');
        Ok(())
    }

    /// An object `glides` from one block to the next where they meet. `None` if there are no blocks.
    pub fn close(mut self, rate: f64, glides: bool) -> Option<Timeline> {
        let mut places_in_file = Vec::new();
        if !self.steps.is_sorted_by(|a, b| a.start <= b.start) {
            places_in_file = (0..self.steps.len()).collect();
            places_in_file.sort_by(|&a, &b| self.steps[a].start.total_cmp(&self.steps[b].start));
            self.steps = places_in_file.iter().map(|&place| self.steps[place]).collect();
        }
        let id = |index: usize| {
            let place = places_in_file.get(index).copied().unwrap_or(index);
            printable(self.ids.lines().nth(place).unwrap_or_default())
        };
        let mut fault = None;
        self.steps.first_mut()?.ramp = 0.0;
        for index in 1..self.steps.len() {
            let [.., before, step] = &mut self.steps[..=index] else { continue };
            let gap = (step.start - before.end) / rate;
            if gap <= -ROUNDING_SECONDS && fault.is_none() {
                fault = Some(Error::input(format!(
                    "{} begins before {} ends",
                    id(index),
                    id(index - 1)
                )));
            }
            let meets = gap < ROUNDING_SECONDS;
            if meets {
                before.end = step.start;
            }
            if !(meets && glides && step.ramp.is_finite()) {
                step.ramp = 0.0;
            }
        }
        if glides && let Some(index) = self.steps.iter().position(|step| step.point.is_none()) {
            fault.get_or_insert(Error::input(format!("{} has no position", id(index))));
        }
        self.steps.shrink_to_fit();
        let Self { steps, description, unrendered, .. } = self;
        Some(Timeline { steps: Arc::new(steps), description, unrendered, fault })
    }
}
