//! The events of `.atmos.metadata`, as steps. An event holds only what has changed.

use super::values::{self, needed};
use crate::error::{Error, Result, ensure};
use crate::limits;
use crate::objects::point::{Extent, Place, Point, Position};
use crate::objects::programme::Step;
use crate::objects::zones::{NO_HEIGHT, Zone, ZoneTable};
use crate::text::yaml;
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;

/// All that is known so far of one bed channel or object.
#[derive(Default)]
struct Element {
    is_object: bool,
    is_off: bool,
    gain: Option<f64>,
    ramp: f64,
    place: Option<Place>,
    extent: Extent,
    snaps: bool,
    is_diffuse: bool,
    zones: &'static [Zone],
    keeps_low: bool,
    steps: Vec<Step>,
}

#[derive(Default)]
pub struct Events {
    elements: BTreeMap<u64, Element>,
    /// The ID and the time of the event before, which the next may leave out.
    last: (Option<u64>, f64),
    count: usize,
    pub zones: ZoneTable,
    pub unrendered: BTreeSet<&'static str>,
    /// The rate that the times are counted at.
    pub rate: Option<f64>,
}

impl Events {
    pub fn read(source: impl Read, beds: &[u64], objects: &[u64]) -> Result<Self> {
        let mut events = Self::default();
        events.elements.extend(beds.iter().map(|&id| (id, Element::default())));
        events.elements.extend(
            objects.iter().map(|&id| (id, Element { is_object: true, ..Element::default() })),
        );
        let root =
            yaml::parse_lists(
                source,
                |key, item| if key == "events" { events.add(&item) } else { Ok(()) },
            )?;
        ensure!(root.get("events").is_some(), "there is no list of events");
        events.rate = values::number(&root, "sampleRate")?.filter(|&rate| rate > 0.0);
        Ok(events)
    }

    /// The steps of one ID. There are none if it has no events.
    pub fn take(&mut self, id: u64) -> Vec<Step> {
        self.elements.remove(&id).map(|element| element.steps).unwrap_or_default()
    }

    fn add(&mut self, event: &Value) -> Result<()> {
        self.count += 1;
        ensure!(
            self.count <= limits::OBJECT_STEPS,
            "more events than the limit of {}",
            limits::OBJECT_STEPS
        );
        ensure!(event.is_object(), "an event is not a list of keys and values");
        let id = needed(values::id(event)?.or(self.last.0), "ID")?;
        let time = values::number(event, "samplePos")?.unwrap_or(self.last.1);
        self.last = (Some(id), time);
        let Some(element) = self.elements.get_mut(&id) else {
            return Err(Error::input(format!("ID {id} is no bed channel or object of the header")));
        };
        element.update(event)?;
        let point = element.point(&mut self.zones)?;
        ensure!(
            point.is_some() || element.is_off || !element.is_object,
            "object {id} is active, and has no pos"
        );
        element.push(time, point).map_err(|error| error.about(format!("ID {id}")))?;
        if values::number(event, "screenFactor")?.is_some_and(|factor| factor > 0.0) {
            self.unrendered.insert("screen scaling (screenFactor)");
        }
        Ok(())
    }
}

impl Element {
    fn update(&mut self, event: &Value) -> Result<()> {
        self.is_off = values::flag(event, "active")?.map_or(self.is_off, |is_active| !is_active);
        self.gain = values::gain(event)?.or(self.gain);
        self.ramp = values::number(event, "rampLength")?.unwrap_or(self.ramp);
        self.place = values::triple(event, "pos")?.or(self.place);
        self.snaps = values::flag(event, "snap")?.unwrap_or(self.snaps);
        self.is_diffuse = values::flag(event, "decorr")?.unwrap_or(self.is_diffuse);
        self.keeps_low =
            values::flag(event, "elevation")?.map_or(self.keeps_low, |may_rise| !may_rise);
        let even_size = values::number(event, "size")?.map(|size| [size; 3]);
        if let Some(sizes) = values::triple(event, "size3D")?.or(even_size) {
            let [width, depth, height] = sizes.map(|size| size.clamp(0.0, 1.0) as f32);
            self.extent = Extent { width, height, depth };
        }
        if let Some(name) = values::text(event, "zones")? {
            self.zones = Zone::named(name)?;
        }
        Ok(())
    }

    fn point(&self, table: &mut ZoneTable) -> Result<Option<Point>> {
        let Some(place) = self.place.filter(|_| self.is_object) else { return Ok(None) };
        let heights = if self.keeps_low { NO_HEIGHT } else { &[] };
        Ok(Some(Point {
            extent: self.extent,
            diffuse: f32::from(self.is_diffuse),
            lock_within: self.snaps.then_some(f32::INFINITY),
            zones: table.add(&[self.zones, heights].concat())?,
            ..Point::at(Position::Cartesian(place))
        }))
    }

    fn push(&mut self, time: f64, point: Option<Point>) -> Result<()> {
        // Two events at one time are one change.
        self.steps.pop_if(|last| last.start == time);
        let mut ramp = 0.0;
        if let Some(last) = self.steps.last_mut() {
            ensure!(
                time > last.start,
                "the event at sample {time} comes after one at {}",
                last.start
            );
            // A ramp that would be overtaken is hurried, so that the next sets out from its end.
            (last.end, last.ramp, ramp) = (time, last.ramp.min(time - last.start), self.ramp);
        }
        let gain = if self.is_off { 0.0 } else { self.gain.unwrap_or(1.0) };
        self.steps.push(Step { start: time, end: f64::INFINITY, ramp, gain, point });
        Ok(())
    }
}
