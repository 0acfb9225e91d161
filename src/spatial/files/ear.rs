//! The speakers file of the EBU ADM Renderer (YAML).

use super::numbering::with_gaps;
use crate::error::{Error, Result};
use crate::spatial::{Channel, Layout, adm_common};
use serde::Deserialize;
use serde_json::Value;

#[derive(Deserialize)]
struct EarSpeaker {
    channel: i64,
    names: Value,
    position: Option<EarPosition>,
    gain_linear: Option<f64>,
}

#[derive(Deserialize)]
struct EarPosition {
    az: f64,
    el: f64,
    r: Option<f64>,
}

/// Reads an EAR speakers file. A speaker with no position stands where its name says.
pub fn ear_layout(source: &str, name: &str) -> Result<Layout> {
    let file = crate::text::yaml::parse(source)?;
    let speakers = Vec::<EarSpeaker>::deserialize(file.get("speakers").unwrap_or(&file))
        .map_err(|error| Error::input(format!("in the list of speakers: {error}")))?;
    let mut numbered = Vec::new();
    for speaker in speakers {
        let label = speaker.names.as_str().or(speaker.names[0].as_str());
        let label = label
            .ok_or_else(|| Error::input(format!("channel {} has no name", speaker.channel)))?;
        let angles = match &speaker.position {
            _ if label.to_uppercase().starts_with("LFE") => None,
            Some(position) => Some((position.az, position.el)),
            None => Some(adm_common::nominal_angles(label).ok_or_else(|| {
                Error::input(format!(
                    "channel {} has no position, and its name is not one of ITU-R BS.2051",
                    speaker.channel
                ))
            })?),
        };
        let distance_m = speaker.position.and_then(|position| position.r);
        numbered.push((
            speaker.channel,
            Channel {
                distance_m,
                trim: speaker.gain_linear.unwrap_or(1.0),
                ..Channel::at(label, angles)
            },
        ));
    }
    // A nominal speaker among others at one radius has no distance to align.
    let mut distances = numbered.iter().filter_map(|(_, channel)| channel.distance_m);
    if distances.next().is_some_and(|first| distances.all(|other| other == first)) {
        numbered.iter_mut().for_each(|(_, channel)| channel.distance_m = None);
    }
    Layout::new(name, with_gaps(numbered, 0)?)
}
