//! The elements of an ADM document, by ID, with the common definitions behind them.

use super::block::Description;
use super::timeline::{OpenTimeline, Timeline};
use super::values::number;
use crate::error::{Error, Result, ensure};
use crate::limits;
use crate::objects::programme::Step;
use crate::objects::zones::ZoneTable;
use crate::spatial::adm_common::{self, CommonChannel, TrackEntry};
use crate::spatial::ambisonics::order_and_degree;
use crate::text::{printable, xml, xml::Element};
use std::collections::{BTreeMap, HashMap};
use std::io::BufRead;
use std::sync::Arc;

/// What a channel format carries.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ChannelType {
    DirectSpeakers,
    Matrix,
    Objects,
    Hoa,
    Binaural,
}

pub struct ChannelFormat {
    pub id: String,
    pub kind: ChannelType,
    pub timeline: Timeline,
    /// Whether its `frequency` is that of an LFE.
    pub low_passed: bool,
}

/// IDs are hexadecimal in any letter case, so they are kept in upper case.
#[derive(Default)]
pub struct Document {
    pub(super) tracks: Vec<TrackEntry>,
    elements: BTreeMap<String, Element>,
    timelines: HashMap<String, Timeline>,
    pub(super) zones: ZoneTable,
    /// Of the audio, in Hz.
    pub(super) rate: f64,
}

fn id_of(element: &Element) -> Option<String> {
    let id =
        element.attribute(&format!("{}ID", element.local_name())).or(element.attribute("UID"))?;
    Some(printable(id).to_uppercase())
}

pub fn references<'a>(element: &'a Element, name: &'a str) -> impl Iterator<Item = String> + 'a {
    element.all(name).map(|reference| printable(&reference.text).to_uppercase())
}

/// The eight digits of type and number in a format's ID.
fn number_of(id: &str) -> Option<u32> {
    u32::from_str_radix(id.get(3..11)?, 16).ok()
}

/// Whether an ID is in the range of the common definitions, which need not be in the file.
pub fn is_common(id: &str) -> bool {
    number_of(id).is_some_and(|number| number & 0xFFFF < 0x1000)
}

impl Document {
    pub fn parse(chna: &[TrackEntry], axml: Option<impl BufRead>, rate: u32) -> Result<Self> {
        ensure!(
            chna.len() <= limits::ADM_TRACKS,
            "chna has more entries than the limit of {}",
            limits::ADM_TRACKS
        );
        let upper = |entry: &TrackEntry| TrackEntry {
            track: entry.track,
            uid: entry.uid.to_uppercase(),
            track_format: entry.track_format.to_uppercase(),
            pack_format: entry.pack_format.to_uppercase(),
        };
        let mut document = Self {
            tracks: chna.iter().map(upper).collect(),
            rate: f64::from(rate),
            ..Self::default()
        };
        let Some(axml) = axml else { return Ok(document) };
        let (mut block_count, mut open) = (0, OpenTimeline::default());
        let digest = |element: &Element, parent: &Element| {
            if element.local_name() == "audioBlockFormat" {
                block_count += 1;
                ensure!(
                    block_count <= limits::OBJECT_STEPS,
                    "more blocks than the limit of {}",
                    limits::OBJECT_STEPS
                );
                open.add(element, document.rate, &mut document.zones)?;
                return Ok(true);
            }
            if element.local_name() == "audioChannelFormat" {
                let id = id_of(element).unwrap_or_default();
                let glides = type_of(element, &id) == Some(ChannelType::Objects);
                let timeline = std::mem::take(&mut open).close(document.rate, glides);
                document.timelines.extend(timeline.map(|timeline| (id, timeline)));
            }
            if parent.local_name() == "audioFormatExtended"
                && let Some(id) = id_of(element)
            {
                ensure!(
                    document.elements.insert(id.clone(), element.clone()).is_none(),
                    "{id} is defined twice"
                );
            }
            Ok(false)
        };
        xml::parse(axml, digest).map_err(|error| error.about("axml"))?;
        Ok(document)
    }

    /// The ID and name of each programme, the default first.
    pub fn programmes(&self) -> Vec<(String, String)> {
        self.all("audioProgramme")
            .map(|(id, element)| {
                (id.clone(), printable(element.attribute("audioProgrammeName").unwrap_or_default()))
            })
            .collect()
    }

    pub(super) fn all(&self, name: &str) -> impl Iterator<Item = (&String, &Element)> {
        self.elements.iter().filter(move |(_, element)| element.local_name() == name)
    }

    pub(super) fn find(&self, id: &str) -> Option<&Element> {
        self.elements.get(id)
    }

    /// The element that `owner` refers to.
    pub(super) fn follow(&self, owner: &str, id: &str) -> Result<&Element> {
        self.find(id).ok_or_else(|| undefined(owner, id))
    }

    /// The ID of a track's channel format: through its track and stream formats, or named outright.
    fn channel_id(&self, track: &TrackEntry) -> Result<String> {
        let reference = &track.track_format;
        let numbered = || format!("AC_{}", reference.get(3..11).unwrap_or_default());
        let id = match self.find(reference) {
            Some(format) if reference.starts_with("AT_") => {
                let claims = |(_, stream): &(&String, &Element)| {
                    references(stream, "audioTrackFormatIDRef").any(|id| id == *reference)
                };
                let stream = references(format, "audioStreamFormatIDRef")
                    .next()
                    .or_else(|| Some(self.all("audioStreamFormat").find(claims)?.0.clone()));
                let stream = stream.ok_or_else(|| {
                    Error::input(format!("{reference} belongs to no audioStreamFormat"))
                })?;
                match self.find(&stream) {
                    None if is_common(&stream) => numbered(),
                    // Pro Tools names a pack here as well, which is of no consequence.
                    _ => references(self.follow(reference, &stream)?, "audioChannelFormatIDRef")
                        .next()
                        .ok_or_else(|| {
                            Error::input(format!("{stream} is coded audio, not a PCM channel"))
                        })?,
                }
            }
            _ if reference.starts_with("AC_") || is_common(reference) => numbered(),
            _ => return Err(undefined(&track.uid, reference)),
        };
        Ok(id)
    }

    /// The channel format of a track.
    pub(super) fn channel_of(&self, track: &TrackEntry) -> Result<ChannelFormat> {
        let (reference, id) = (&track.track_format, self.channel_id(track)?);
        let Some(element) = self.find(&id) else {
            return common_channel(&id).ok_or_else(|| undefined(reference, &id));
        };
        let kind = type_of(element, &id)
            .ok_or_else(|| Error::input(format!("{id} is of an unknown type")))?;
        let timeline = self
            .timelines
            .get(&id)
            .ok_or_else(|| Error::input(format!("{id} has no audioBlockFormat")))?;
        if let Some(fault) = &timeline.fault {
            return Err(fault.clone());
        }
        Ok(ChannelFormat {
            kind,
            timeline: timeline.clone(),
            low_passed: is_low_passed(element),
            id,
        })
    }
}

/// A band-pass, as on a small centre speaker, makes no LFE.
fn is_low_passed(channel: &Element) -> bool {
    const HIGHEST_LFE_HZ: f64 = 200.0;
    let cut_off = |kind: &str| {
        let mut frequencies = channel.all("frequency");
        number(&frequencies.find(|own| own.attribute("typeDefinition") == Some(kind))?.text, kind)
            .ok()
    };
    cut_off("lowPass").is_some_and(|hz| hz <= HIGHEST_LFE_HZ)
        && cut_off("highPass").is_none_or(|hz| hz <= 0.0)
}

/// By its name, by its label, or by its ID.
fn type_of(channel: &Element, id: &str) -> Option<ChannelType> {
    let names = ["DirectSpeakers", "Matrix", "Objects", "HOA", "Binaural"];
    let named =
        (1..).zip(names).find(|(_, name)| channel.attribute("typeDefinition") == Some(name));
    let label =
        channel.attribute("typeLabel").and_then(|label| u32::from_str_radix(label, 16).ok());
    channel_type(
        named.map(|(number, _)| number).or(label).or(number_of(id).map(|number| number >> 16))?,
    )
}

pub fn undefined(owner: &str, id: &str) -> Error {
    Error::input(format!("{owner} refers to {id}, which is not defined"))
}

fn channel_type(label: u32) -> Option<ChannelType> {
    use ChannelType::*;
    [DirectSpeakers, Matrix, Objects, Hoa, Binaural].get((label as usize).checked_sub(1)?).copied()
}

fn common_channel(id: &str) -> Option<ChannelFormat> {
    let number = number_of(id).filter(|_| is_common(id))?;
    let kind = channel_type(number >> 16)?;
    let mut description = Description::default();
    match adm_common::channel(number) {
        Some(CommonChannel::Speaker(label)) => description.speaker_labels.push(label.to_owned()),
        Some(CommonChannel::Harmonic(convention, acn)) => {
            let (order, degree) = order_and_degree(acn);
            description.harmonic = Some((order as f64, degree as f64));
            description.normalisation = Some(format!("{convention:?}"));
        }
        // These are dealt with by name later.
        None if matches!(kind, ChannelType::Matrix | ChannelType::Binaural) => {}
        None => return None,
    }
    let step = Step { start: 0.0, end: f64::INFINITY, ramp: 0.0, gain: 1.0, point: None };
    let timeline = Timeline {
        steps: Arc::new(vec![step]),
        description,
        unrendered: Default::default(),
        fault: None,
    };
    Some(ChannelFormat { id: id.to_owned(), kind, timeline, low_passed: false })
}
