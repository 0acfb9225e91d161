//! One `audioBlockFormat`, and the values that ADM writes as text.

use crate::error::{Error, Result, ensure};
use crate::objects::programme::{Divergence, Extent, Point, Position};
use crate::text::{printable, xml::Element};
use std::collections::BTreeSet;

#[derive(Debug, Clone, Default)]
pub struct Block {
    pub id: String,
    /// In seconds from the start of the object.
    pub rtime: Option<f64>,
    pub duration: Option<f64>,
    /// With `jumpPosition`, how many seconds the jump takes.
    pub jump: Option<f64>,
    pub gain: f64,
    pub point: Option<Point>,
    pub speaker_label: Option<String>,
    /// Order and degree.
    pub harmonic: Option<(f64, f64)>,
    pub normalisation: Option<String>,
}

pub fn number(text: &str, what: &str) -> Result<f64> {
    let value = text.trim().parse().ok().filter(|value: &f64| value.abs() <= 1e9);
    value.ok_or_else(|| Error::input(format!("{what} '{}' is not a number", printable(text))))
}

/// Seconds from `hh:mm:ss.fffff`, `hh:mm:ss.nnnnnSrrrrr`, `nnnnnSrrrrr` or plain seconds.
pub fn time(element: &Element, attribute: &str) -> Result<Option<f64>> {
    let Some(text) = element.attribute(attribute) else { return Ok(None) };
    let parse = || {
        let (clock, fraction) = match text.split_once('S') {
            Some((count, rate)) => {
                let (clock, count) = count.split_once('.').unwrap_or(("0", count));
                (clock, count.parse::<f64>().ok()? / rate.parse::<f64>().ok()?)
            }
            None => (text, 0.0),
        };
        let seconds = clock
            .split(':')
            .try_fold(0.0, |sum, part| Some(60.0 * sum + part.parse::<f64>().ok()?))?
            + fraction;
        (0.0..1e9).contains(&seconds).then_some(seconds)
    };
    parse()
        .map(Some)
        .ok_or_else(|| Error::input(format!("{attribute} '{}' is not a time", printable(text))))
}

pub fn flag(element: &Element, name: &str) -> bool {
    matches!(element.child_text(name), Some("1" | "true"))
}

/// The `gain` of a block or an object, as a ratio.
pub fn gain(element: &Element) -> Result<f64> {
    let Some(gain) = element.child("gain") else { return Ok(1.0) };
    let ratio = match gain.attribute("gainUnit") {
        Some("dB") if gain.text.trim().eq_ignore_ascii_case("-inf") => 0.0,
        Some("dB") => crate::spatial::db_to_gain(number(&gain.text, "gain")?),
        _ => number(&gain.text, "gain")?,
    };
    ensure!(ratio.abs() <= 1e3, "a gain of {ratio} is past the limit of 1000");
    Ok(ratio)
}

impl Block {
    /// Adds to `unrendered` the name of each feature that is asked for and not built.
    pub fn parse(element: &Element, unrendered: &mut BTreeSet<&'static str>) -> Result<Self> {
        let value =
            |name: &str| element.child_text(name).map(|text| number(text, name)).transpose();
        let features = [
            (value("diffuse")?.is_some_and(|diffuse| diffuse > 0.0), "diffuse"),
            (
                element.child("zoneExclusion").is_some_and(|zones| !zones.children.is_empty()),
                "zoneExclusion",
            ),
            (flag(element, "screenRef"), "screen scaling (screenRef)"),
            (
                element
                    .all("position")
                    .any(|position| position.attribute("screenEdgeLock").is_some()),
                "screenEdgeLock",
            ),
            (
                element.all("position").any(|position| position.attribute("bound").is_some()),
                "the bounds of a speaker's position",
            ),
            (
                value("nfcRefDist")?.is_some_and(|distance| distance > 0.0),
                "near-field compensation (nfcRefDist)",
            ),
            (element.child("equation").is_some(), "the HOA equation"),
        ];
        unrendered.extend(features.into_iter().filter(|(asked, _)| *asked).map(|(_, name)| name));
        let jump = match element.child("jumpPosition") {
            Some(jump) if flag(element, "jumpPosition") => {
                Some(time(jump, "interpolationLength")?.unwrap_or(0.0))
            }
            _ => None,
        };
        Ok(Self {
            id: printable(element.attribute("audioBlockFormatID").unwrap_or("an audioBlockFormat")),
            rtime: time(element, "rtime")?,
            duration: time(element, "duration")?,
            jump,
            gain: gain(element)?,
            point: point(element)?,
            // A label may be the last part of a URN.
            speaker_label: element
                .child_text("speakerLabel")
                .and_then(|label| label.rsplit(':').next())
                .map(printable),
            harmonic: value("order")?.zip(value("degree")?),
            normalisation: element.child_text("normalization").map(printable),
        })
    }
}

fn point(element: &Element) -> Result<Option<Point>> {
    let coordinate = |name: &str| {
        let given = element.all("position").find(|position| {
            position.attribute("coordinate") == Some(name) && position.attribute("bound").is_none()
        });
        given.map(|position| number(&position.text, name)).transpose()
    };
    let position = match (
        coordinate("X")?.zip(coordinate("Y")?),
        coordinate("azimuth")?.zip(coordinate("elevation")?),
    ) {
        (Some((x, y)), _) => Position::Cartesian([x, y, coordinate("Z")?.unwrap_or(0.0)]),
        (_, Some((azimuth, elevation))) => {
            ensure!(
                azimuth.abs() <= 360.0 && elevation.abs() <= 90.0,
                "azimuth {azimuth}, elevation {elevation} is not a direction in degrees"
            );
            let distance = coordinate("distance")?.unwrap_or(1.0).max(0.0);
            Position::Polar { azimuth_deg: azimuth, elevation_deg: elevation, distance }
        }
        _ => return Ok(None),
    };
    let size = |name: &str, most: f64| {
        Ok(element
            .child_text(name)
            .map(|text| number(text, name))
            .transpose()?
            .unwrap_or(0.0)
            .clamp(0.0, most))
    };
    let detail = |child: &str, name: &str, default: f64| {
        element
            .child(child)
            .and_then(|child| child.attribute(name))
            .map_or(Ok(default), |text| number(text, name))
    };
    let range = if matches!(position, Position::Cartesian(_)) {
        detail("objectDivergence", "positionRange", 0.0)?
    } else {
        detail("objectDivergence", "azimuthRange", 45.0)?
    };
    Ok(Some(Point {
        position,
        extent: Extent {
            width: size("width", 360.0)?,
            height: size("height", 360.0)?,
            depth: size("depth", 360.0)?,
        },
        divergence: Divergence { amount: size("objectDivergence", 1.0)?, range },
        lock_within: flag(element, "channelLock")
            .then(|| detail("channelLock", "maxDistance", f64::INFINITY))
            .transpose()?,
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_writing_a_time_is_read() {
        let read = |text: &str| {
            time(
                &Element { attributes: vec![("t".into(), text.into())], ..Element::default() },
                "t",
            )
        };
        for (text, seconds) in [
            ("01:02:03.50000", 3723.5),
            ("00:00:01.12000S48000", 1.25),
            ("96000S48000", 2.0),
            ("0.005", 0.005),
        ] {
            assert_eq!(read(text).unwrap(), Some(seconds));
        }
        assert!(read("soon").is_err() && read("1S0").is_err() && read("-1").is_err());
    }
}
