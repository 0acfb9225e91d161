//! One `audioBlockFormat`. A master has millions, so each is read in one pass over its children.

use super::values::{attribute, gain, is_set, number, time};
use crate::error::{Error, Result, ensure};
use crate::objects::point::{Divergence, Extent, Point, Position};
use crate::objects::zones::{Zone, ZoneSet, ZoneTable};
use crate::text::{printable, xml::Element};
use std::collections::BTreeSet;

/// Times are in seconds from the start of the object.
pub struct Block {
    pub rtime: f64,
    pub duration: f64,
    /// With `jumpPosition`, how long the jump takes.
    pub jump: Option<f64>,
    pub gain: f64,
    pub point: Option<Point>,
}

/// What the first block of a channel says that the channel is.
#[derive(Debug, Clone, Default)]
pub struct Description {
    pub speaker_labels: Vec<String>,
    /// Order and degree.
    pub harmonic: Option<(f64, f64)>,
    pub normalisation: Option<String>,
}

impl Description {
    pub fn parse(block: &Element) -> Result<Self> {
        let value = |name: &str| block.child_text(name).map(|text| number(text, name)).transpose();
        // A label may be the last part of a URN.
        let labels = block.all("speakerLabel").filter_map(|label| label.text.rsplit(':').next());
        Ok(Self {
            speaker_labels: labels.map(printable).filter(|label| !label.is_empty()).collect(),
            harmonic: value("order")?.zip(value("degree")?),
            normalisation: block.child_text("normalization").map(printable),
        })
    }
}

/// The features that a document asks for and that are not built.
pub type Unrendered = BTreeSet<&'static str>;

/// The children of a block that shape its point.
#[derive(Default)]
struct Parts<'a> {
    /// X, Y and Z, then azimuth, elevation and distance.
    coordinates: [Option<f64>; 6],
    extent: Extent,
    diffuse: f32,
    divergence: Option<&'a Element>,
    lock: Option<&'a Element>,
    zones: Option<&'a Element>,
}

impl Block {
    pub fn parse(
        element: &Element,
        zones: &mut ZoneTable,
        unrendered: &mut Unrendered,
    ) -> Result<Self> {
        let mut block = Self {
            rtime: time(element, "rtime")?.unwrap_or(0.0),
            duration: time(element, "duration")?.unwrap_or(f64::INFINITY),
            jump: None,
            gain: 1.0,
            point: None,
        };
        let mut parts = Parts::default();
        for child in &element.children {
            let name = child.local_name();
            let value = || number(&child.text, name);
            let size = || Ok::<_, Error>(value()?.clamp(0.0, 360.0) as f32);
            match name {
                "position" => parts.add_coordinate(child, unrendered)?,
                "gain" => block.gain = gain(child)?,
                "jumpPosition" if is_set(child) => {
                    block.jump = Some(time(child, "interpolationLength")?.unwrap_or(0.0))
                }
                "width" => parts.extent.width = size()?,
                "height" => parts.extent.height = size()?,
                "depth" => parts.extent.depth = size()?,
                "objectDivergence" => parts.divergence = Some(child),
                "channelLock" if is_set(child) => parts.lock = Some(child),
                "zoneExclusion" => parts.zones = Some(child),
                "diffuse" => parts.diffuse = size()?.min(1.0),
                "screenRef" if is_set(child) => unrendered.extend(["screen scaling (screenRef)"]),
                "nfcRefDist" if value()? > 0.0 => {
                    unrendered.extend(["near-field compensation (nfcRefDist)"])
                }
                "equation" => unrendered.extend(["the HOA equation"]),
                _ => {}
            }
        }
        block.point = parts.point(zones)?;
        Ok(block)
    }
}

impl Parts<'_> {
    fn add_coordinate(&mut self, position: &Element, unrendered: &mut Unrendered) -> Result<()> {
        const NAMES: [&str; 6] = ["X", "Y", "Z", "azimuth", "elevation", "distance"];
        let has_more = position.attributes.len() > 1;
        if has_more && position.attribute("screenEdgeLock").is_some() {
            unrendered.insert("screenEdgeLock");
        }
        if has_more && position.attribute("bound").is_some() {
            unrendered.insert("the bounds of a speaker's position");
            return Ok(());
        }
        let name = position.attribute("coordinate").unwrap_or_default();
        if let Some(index) = NAMES.iter().position(|own| *own == name) {
            self.coordinates[index].get_or_insert(number(&position.text, name)?);
        }
        Ok(())
    }

    fn point(&self, zones: &mut ZoneTable) -> Result<Option<Point>> {
        let (position, range_name, usual_range) = match self.coordinates {
            [Some(x), Some(y), z, ..] => {
                (Position::Cartesian([x, y, z.unwrap_or(0.0)]), "positionRange", 0.0)
            }
            [.., Some(azimuth_deg), Some(elevation_deg), distance] => {
                ensure!(
                    azimuth_deg.abs() <= 360.0 && elevation_deg.abs() <= 90.0,
                    "azimuth {azimuth_deg}, elevation {elevation_deg} is not a direction in degrees"
                );
                let distance = distance.unwrap_or(1.0).max(0.0);
                (Position::Polar { azimuth_deg, elevation_deg, distance }, "azimuthRange", 45.0)
            }
            _ => return Ok(None),
        };
        let mut point = Point { extent: self.extent, diffuse: self.diffuse, ..Point::at(position) };
        if let Some(element) = self.divergence {
            point.divergence = Divergence {
                amount: number(&element.text, "objectDivergence")?.clamp(0.0, 1.0) as f32,
                range: attribute(element, range_name)?.unwrap_or(usual_range) as f32,
            };
        }
        if let Some(element) = self.lock {
            point.lock_within =
                Some(attribute(element, "maxDistance")?.unwrap_or(f64::INFINITY) as f32);
        }
        if let Some(element) = self.zones {
            point.zones = zone_set(element, zones)?;
        }
        Ok(Some(point))
    }
}

fn zone_set(exclusion: &Element, table: &mut ZoneTable) -> Result<ZoneSet> {
    table.add(&exclusion.all("zone").map(zone).collect::<Result<Vec<_>>>()?)
}

/// A bound that is left out does not bound.
fn zone(element: &Element) -> Result<Zone> {
    let bounds = |least: &str, most: &str, widest: f64| -> Result<(f64, f64)> {
        Ok((
            attribute(element, least)?.unwrap_or(-widest),
            attribute(element, most)?.unwrap_or(widest),
        ))
    };
    let has = |endings: &[&str]| {
        element
            .attributes
            .iter()
            .any(|(name, _)| endings.iter().any(|ending| name.ends_with(ending)))
    };
    if has(&["Azimuth", "Elevation"]) {
        return Ok(Zone::Polar {
            azimuth_deg: bounds("minAzimuth", "maxAzimuth", 180.0)?,
            elevation_deg: bounds("minElevation", "maxElevation", 90.0)?,
        });
    }
    ensure!(has(&["X", "Y", "Z"]), "the zone '{}' has no bounds", printable(&element.text));
    Ok(Zone::Cartesian([
        bounds("minX", "maxX", 1.0)?,
        bounds("minY", "maxY", 1.0)?,
        bounds("minZ", "maxZ", 1.0)?,
    ]))
}
