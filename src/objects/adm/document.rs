//! The elements of an ADM document, by ID, with the common definitions behind them.

use super::block::Block;
use crate::error::{Error, Result, ensure};
use crate::limits;
use crate::objects::programme::Point;
use crate::spatial::adm_common::{self, CommonChannel, TrackEntry};
use crate::spatial::ambisonics::order_and_degree;
use crate::text::{printable, xml, xml::Element};
use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io::BufRead;

/// What a channel format carries.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ChannelType {
    DirectSpeakers,
    Matrix,
    Objects,
    Hoa,
    Binaural,
}

pub struct ChannelFormat<'a> {
    pub id: String,
    pub kind: ChannelType,
    /// At least one.
    pub blocks: Cow<'a, [Block]>,
    pub low_passed: bool,
}

/// IDs are hexadecimal in any letter case, so they are kept in upper case.
#[derive(Default)]
pub struct Document {
    pub(super) tracks: Vec<TrackEntry>,
    elements: BTreeMap<String, Element>,
    blocks: HashMap<String, Vec<Block>>,
    /// For each channel format, the features that it asks for and that are not built.
    pub(super) unrendered: HashMap<String, BTreeSet<&'static str>>,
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
    pub fn parse(chna: &[TrackEntry], axml: Option<impl BufRead>) -> Result<Self> {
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
        let mut document = Self { tracks: chna.iter().map(upper).collect(), ..Self::default() };
        let Some(axml) = axml else { return Ok(document) };
        let mut block_count = 0;
        let digest = |element: &Element, parent: &Element| {
            if element.local_name() == "audioBlockFormat" {
                block_count += 1;
                ensure!(
                    block_count <= limits::OBJECT_SEGMENTS,
                    "more blocks than the limit of {}",
                    limits::OBJECT_SEGMENTS
                );
                let channel = id_of(parent).unwrap_or_default();
                let block =
                    Block::parse(element, document.unrendered.entry(channel.clone()).or_default())
                        .map_err(|error| error.about(id_of(element).unwrap_or(channel.clone())))?;
                document.blocks.entry(channel).or_default().push(block);
                return Ok(true);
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
    pub(super) fn channel_of(&self, track: &TrackEntry) -> Result<ChannelFormat<'_>> {
        let (reference, id) = (&track.track_format, self.channel_id(track)?);
        let Some(element) = self.find(&id) else {
            return common_channel(&id).ok_or_else(|| undefined(reference, &id));
        };
        let named = ["DirectSpeakers", "Matrix", "Objects", "HOA", "Binaural"]
            .iter()
            .position(|name| element.attribute("typeDefinition") == Some(name));
        let label = element
            .attribute("typeLabel")
            .and_then(|label| u32::from_str_radix(label, 16).ok())
            .or(number_of(&id).map(|number| number >> 16));
        let kind = named
            .map(|index| index as u32 + 1)
            .or(label)
            .and_then(channel_type)
            .ok_or_else(|| Error::input(format!("{id} is of an unknown type")))?;
        let low_pass = element
            .all("frequency")
            .find(|frequency| frequency.attribute("typeDefinition") == Some("lowPass"));
        let blocks = self
            .blocks
            .get(&id)
            .ok_or_else(|| Error::input(format!("{id} has no audioBlockFormat")))?;
        Ok(ChannelFormat {
            kind,
            blocks: blocks.into(),
            low_passed: low_pass
                .is_some_and(|hz| hz.text.trim().parse().is_ok_and(|hz: f64| hz <= 200.0)),
            id,
        })
    }
}

pub fn undefined(owner: &str, id: &str) -> Error {
    Error::input(format!("{owner} refers to {id}, which is not defined"))
}

fn channel_type(label: u32) -> Option<ChannelType> {
    use ChannelType::*;
    [DirectSpeakers, Matrix, Objects, Hoa, Binaural].get((label as usize).checked_sub(1)?).copied()
}

fn common_channel(id: &str) -> Option<ChannelFormat<'static>> {
    let number = number_of(id).filter(|_| is_common(id))?;
    let kind = channel_type(number >> 16)?;
    let mut block = Block { id: id.to_owned(), gain: 1.0, ..Block::default() };
    match adm_common::channel(number) {
        Some(CommonChannel::Speaker(label)) => {
            block.speaker_label = Some(label.to_owned());
            block.point = adm_common::nominal_angles(label)
                .map(|(azimuth, elevation)| Point::towards(azimuth, elevation));
        }
        Some(CommonChannel::Harmonic(convention, acn)) => {
            let (order, degree) = order_and_degree(acn);
            (block.harmonic, block.normalisation) =
                (Some((order as f64, degree as f64)), Some(format!("{convention:?}")));
        }
        // These are refused by name later.
        None if matches!(kind, ChannelType::Matrix | ChannelType::Binaural) => {}
        None => return None,
    }
    Some(ChannelFormat { id: id.to_owned(), kind, blocks: vec![block].into(), low_passed: false })
}
