//! Layouts of the IEM plug-ins (JSON) and the EBU ADM Renderer (YAML).

use super::{Channel, Feed, Layout, adm_common};
use crate::error::{Error, Result, ensure};
use crate::limits;
use serde::Deserialize;
use serde_json::Value;

#[derive(Deserialize)]
struct IemSpeaker {
    azimuth: f64,
    elevation: f64,
    radius: Option<f64>,
    gain: Option<f64>,
    channel: Option<i64>,
    #[serde(default)]
    isimaginary: Value,
}

/// Reads the layout of an IEM configuration whose keys are in lower case.
pub fn iem_layout(file: &Value, default_name: &str) -> Result<Layout> {
    let (section, list) = [("loudspeakerlayout", "loudspeakers"), ("genericlayout", "elements")]
        .into_iter()
        .find_map(|(section, list)| Some((&file[section], file[section].get(list)?)))
        .ok_or_else(|| {
            Error::input(
                "holds no LoudspeakerLayout or GenericLayout; a decoder alone goes with --matrix",
            )
        })?;
    let speakers = Vec::<IemSpeaker>::deserialize(list)
        .map_err(|error| Error::input(format!("in the list of loudspeakers: {error}")))?;
    let mut numbered = Vec::new();
    for speaker in
        speakers.iter().filter(|speaker| speaker.isimaginary != true && speaker.isimaginary != 1)
    {
        let number = speaker.channel.ok_or_else(|| {
            Error::input(format!("the loudspeaker at azimuth {} has no Channel", speaker.azimuth))
        })?;
        let place = Channel::at(&number.to_string(), Some((speaker.azimuth, speaker.elevation)));
        numbered.push((
            number,
            Channel { distance_m: speaker.radius, trim: speaker.gain.unwrap_or(1.0), ..place },
        ));
    }
    let subwoofer = file["decoder"]["subwooferchannel"].as_i64();
    if let Some(number) =
        subwoofer.filter(|&number| number > 0 && numbered.iter().all(|(used, _)| *used != number))
    {
        numbered.push((number, Channel::new("LFE", Feed::Lfe)));
    }
    Layout::new(section["name"].as_str().unwrap_or(default_name), with_gaps(numbered, 1)?)
}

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
    let file: Value = serde_saphyr::from_str(source).map_err(|error| {
        Error::input(format!(
            "not valid YAML: {}",
            crate::text::printable(error.to_string().lines().next().unwrap_or_default())
        ))
    })?;
    let file = crate::text::parse_json(&file.to_string())?;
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

/// Puts channels at their numbers, with silent ones in the gaps.
fn with_gaps(numbered: Vec<(i64, Channel)>, first: i64) -> Result<Vec<Channel>> {
    let mut channels: Vec<Channel> = Vec::new();
    let last = first + limits::CHANNELS as i64 - 1;
    for (number, channel) in numbered {
        ensure!(
            (first..=last).contains(&number),
            "channel {number} is outside the limits of {first} to {last}"
        );
        let index = (number - first) as usize;
        while channels.len() <= index {
            channels.push(Channel::new(&format!("unused{}", channels.len() + 1), Feed::Silent));
        }
        ensure!(
            channels[index].feed == Feed::Silent,
            "two speakers are on channel {number}; give each its own"
        );
        channels[index] = channel;
    }
    Ok(channels)
}
