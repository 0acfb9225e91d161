//! From a document to the tracks of one programme.

use super::bed;
use super::block::{self, Block};
use super::document::{ChannelFormat, ChannelType, Document, is_common, references, undefined};
use crate::error::{Detail, Error, Result, Warning, ensure};
use crate::limits;
use crate::objects::programme::{Placement, Programme, Segment, Track};
use crate::spatial::Format;
use crate::spatial::adm_common::TrackEntry;
use crate::text::xml::Element;
use std::collections::{BTreeMap, BTreeSet};

/// Times have five decimals, so blocks that meet may seem to miss or overlap by this much.
const ROUNDING_SECONDS: f64 = 5e-5;
const SILENT_TRACK: &str = "ATU_00000000";

/// What an `audioObject` does to its tracks.
#[derive(Clone, Copy)]
struct ObjectSetting {
    start: f64,
    duration: f64,
    gain: f64,
}

const ALWAYS: ObjectSetting = ObjectSetting { start: 0.0, duration: f64::INFINITY, gain: 1.0 };

struct Selection<'a> {
    document: &'a Document,
    channels: usize,
    rate: f64,
    programme: Programme,
    unrendered: BTreeSet<&'static str>,
    /// Objects and packs that are done with, and the chain of those that are being visited.
    done: BTreeSet<String>,
    chain: Vec<String>,
    segment_count: usize,
}

impl Document {
    /// The programme with a given ID, name or number from 1; by default, the first.
    pub fn programme(&self, wanted: Option<&str>, channels: usize, rate: u32) -> Result<Programme> {
        let mut selection = Selection {
            document: self,
            channels,
            rate: f64::from(rate),
            programme: Programme::default(),
            unrendered: BTreeSet::new(),
            done: BTreeSet::new(),
            chain: Vec::new(),
            segment_count: 0,
        };
        let mut roots: Vec<(String, String)> = Vec::new();
        if let Some(id) = self.choose(wanted, &mut selection.programme.warnings)? {
            for content in references(self.follow("the document", &id)?, "audioContentIDRef") {
                roots.extend(
                    references(self.follow(&id, &content)?, "audioObjectIDRef")
                        .map(|object| (content.clone(), object)),
                );
            }
        } else {
            // Parents go first, so that their gain reaches their children.
            let nested: BTreeSet<String> = self
                .all("audioObject")
                .flat_map(|(_, object)| references(object, "audioObjectIDRef"))
                .collect();
            roots.extend(
                self.all("audioObject").map(|(id, _)| ("the document".to_owned(), id.clone())),
            );
            roots.sort_by_key(|(_, id)| nested.contains(id));
        }
        for (id, object) in self.all("audioObject") {
            for alternative in references(object, "audioComplementaryObjectIDRef") {
                self.follow(id, &alternative)?;
                let text =
                    format!("{alternative} is not rendered, for it is an alternative to {id}");
                selection
                    .programme
                    .warnings
                    .push(Warning::new(Detail::NotRendered { feature: alternative.clone() }, text));
                selection.done.insert(alternative);
            }
        }
        for (owner, id) in &roots {
            selection.add_object(owner, id, 1.0)?;
        }
        if self.all("audioObject").next().is_none() {
            selection.add_tracks("chna", self.tracks.iter().collect(), ALWAYS)?;
        }
        selection.finish()
    }

    fn choose(&self, wanted: Option<&str>, warnings: &mut Vec<Warning>) -> Result<Option<String>> {
        let programmes = self.programmes();
        let list = programmes
            .iter()
            .map(|(id, name)| format!("{id} '{name}'"))
            .collect::<Vec<_>>()
            .join(", ");
        let Some(wanted) = wanted else {
            let count = programmes.len();
            if count > 1 {
                let text = format!("the first of {count} programmes is rendered ({list})");
                warnings.push(Warning::new(Detail::FirstProgramme { count }, text));
            }
            return Ok(programmes.into_iter().next().map(|(id, _)| id));
        };
        let named: Vec<_> = programmes
            .iter()
            .filter(|(id, name)| {
                id.eq_ignore_ascii_case(wanted) || name.eq_ignore_ascii_case(wanted)
            })
            .collect();
        ensure!(
            named.len() <= 1,
            "several programmes are named '{wanted}'; give an ID from {list}"
        );
        let found = named
            .first()
            .copied()
            .or_else(|| programmes.get(wanted.parse::<usize>().ok()?.checked_sub(1)?));
        found.map(|(id, _)| Some(id.clone())).ok_or_else(|| {
            Error::input(format!(
                "has no programme '{wanted}'; it has {}",
                if list.is_empty() { "none" } else { &list }
            ))
        })
    }
}

impl<'a> Selection<'a> {
    /// Runs `visit` once for each element, and refuses a chain of references that meets itself.
    fn enter(
        &mut self,
        owner: &str,
        id: &str,
        visit: impl FnOnce(&mut Self, &'a Element) -> Result<()>,
    ) -> Result<()> {
        ensure!(
            !self.chain.iter().any(|link| link == id),
            "the references form a cycle: {} -> {id}",
            self.chain.join(" -> ")
        );
        ensure!(
            self.chain.len() < limits::XML_DEPTH,
            "{id} is nested deeper than the limit of {}",
            limits::XML_DEPTH
        );
        let element = self.document.follow(owner, id)?;
        if self.done.insert(id.to_owned()) {
            self.chain.push(id.to_owned());
            visit(self, element)?;
            self.chain.pop();
        }
        Ok(())
    }

    fn add_object(&mut self, owner: &str, id: &str, inherited_gain: f64) -> Result<()> {
        self.enter(owner, id, |this, object| {
            let about = |error: Error| error.about(id);
            let gain = if block::flag(object, "mute") {
                0.0
            } else {
                inherited_gain * block::gain(object).map_err(about)?
            };
            ensure!(
                gain.abs() <= 1e3,
                "{id}: the gains of nested objects are past the limit of 1000"
            );
            let (start, duration) = (
                block::time(object, "start").map_err(about)?,
                block::time(object, "duration").map_err(about)?,
            );
            this.unrendered.extend(
                ["positionOffset", "alternativeValueSet"]
                    .into_iter()
                    .filter(|name| object.child(name).is_some()),
            );
            references(object, "audioPackFormatIDRef")
                .try_for_each(|pack| this.check_pack(id, &pack))?;
            let entry = |uid: String| {
                this.document.tracks.iter().find(|track| track.uid == uid).ok_or_else(|| {
                    Error::input(format!("{id} refers to {uid}, which is not in chna"))
                })
            };
            let tracks = references(object, "audioTrackUIDRef")
                .filter(|uid| uid != SILENT_TRACK)
                .map(entry)
                .collect::<Result<_>>()?;
            this.add_tracks(
                id,
                tracks,
                ObjectSetting {
                    start: start.unwrap_or(0.0),
                    duration: duration.unwrap_or(f64::INFINITY),
                    gain,
                },
            )?;
            references(object, "audioObjectIDRef")
                .try_for_each(|child| this.add_object(id, &child, gain))
        })
    }

    fn check_pack(&mut self, owner: &str, id: &str) -> Result<()> {
        if is_common(id) && self.document.find(id).is_none() {
            return Ok(());
        }
        self.enter(owner, id, |this, pack| {
            if let Some(channel) = references(pack, "audioChannelFormatIDRef")
                .find(|channel| !is_common(channel) && this.document.find(channel).is_none())
            {
                return Err(undefined(id, &channel));
            }
            this.unrendered
                .extend(block::flag(pack, "screenRef").then_some("screen scaling (screenRef)"));
            let near_field =
                pack.child_text("nfcRefDist").is_some_and(|distance| distance.parse() != Ok(0.0));
            this.unrendered.extend(near_field.then_some("near-field compensation (nfcRefDist)"));
            references(pack, "audioPackFormatIDRef")
                .try_for_each(|nested| this.check_pack(id, &nested))
        })
    }

    /// Adds the tracks of one object. Speakers of one pack, and all harmonics, form a bed.
    fn add_tracks(
        &mut self,
        owner: &str,
        mut tracks: Vec<&'a TrackEntry>,
        setting: ObjectSetting,
    ) -> Result<()> {
        tracks.sort_by_key(|track| track.track);
        let mut groups: BTreeMap<(ChannelType, &str), Vec<(&TrackEntry, ChannelFormat)>> =
            BTreeMap::new();
        for track in tracks {
            ensure!(
                usize::from(track.track) <= self.channels,
                "{} is on track {}, but the file has {}",
                track.uid,
                track.track,
                self.channels
            );
            let channel = self.document.channel_of(track)?;
            self.unrendered.extend(self.document.unrendered.get(&channel.id).into_iter().flatten());
            // A speaker that moves is an object.
            let moves = channel.kind == ChannelType::DirectSpeakers
                && !bed::is_lfe(&channel)
                && channel.blocks.iter().any(|block| block.point != channel.blocks[0].point);
            let kind = if moves { ChannelType::Objects } else { channel.kind };
            // The orders of one HOA stream may name the nested packs that they stand in.
            let pack =
                if kind == ChannelType::Hoa && owner != "chna" { "" } else { &track.pack_format };
            groups.entry((kind, pack)).or_default().push((track, channel));
        }
        for ((kind, _), members) in groups {
            let format = self.bed_format(kind, &members);
            let bed = format.map_err(|error| error.about(owner))?.map(|format| {
                self.programme.beds.push(format);
                self.programme.beds.len() - 1
            });
            for (index, (track, channel)) in members.iter().enumerate() {
                let placement = |block: &Block| match (bed, kind) {
                    (Some(bed), _) => Ok(Placement::Bed { bed, channel: index }),
                    (None, ChannelType::Objects) => block
                        .point
                        .map(Placement::Point)
                        .ok_or_else(|| Error::input(format!("{} has no position", block.id))),
                    (None, _) => Ok(Placement::Lfe { index, count: members.len() }),
                };
                self.segment_count += channel.blocks.len();
                ensure!(
                    self.segment_count <= limits::OBJECT_SEGMENTS,
                    "more blocks are in use than the limit of {}",
                    limits::OBJECT_SEGMENTS
                );
                let segments = segments(channel, setting, self.rate, placement)?;
                self.programme.tracks.push(Track { input: usize::from(track.track) - 1, segments });
            }
        }
        Ok(())
    }

    /// The format of a group of tracks, or `None` for objects and for LFE channels on their own.
    fn bed_format(
        &self,
        kind: ChannelType,
        members: &[(&TrackEntry, ChannelFormat)],
    ) -> Result<Option<Format>> {
        let pack = self.document.find(&members[0].0.pack_format);
        let name = &members[0].0.pack_format;
        let channels: Vec<&ChannelFormat> = members.iter().map(|(_, channel)| channel).collect();
        match kind {
            ChannelType::Objects => Ok(None),
            ChannelType::DirectSpeakers if channels.iter().all(|channel| bed::is_lfe(channel)) => {
                Ok(None)
            }
            ChannelType::DirectSpeakers => {
                bed::layout(name, &channels).map(|layout| Some(layout.into()))
            }
            ChannelType::Hoa => {
                bed::ambisonics(&channels, pack.and_then(|pack| pack.child_text("normalization")))
                    .map(|set| Some(set.into()))
            }
            ChannelType::Matrix | ChannelType::Binaural => Err(Error::input(format!(
                "{name} is a {kind:?} pack, which cannot be rendered, and its audio would be lost"
            ))
            .with(Detail::UnrenderablePack)),
        }
    }

    fn finish(mut self) -> Result<Programme> {
        let programme = &mut self.programme;
        ensure!(!programme.tracks.is_empty(), "the ADM programme uses no track");
        let unused: Vec<String> = (0..self.channels)
            .filter(|&input| programme.tracks.iter().all(|track| track.input != input))
            .map(|input| (input + 1).to_string())
            .collect();
        if !unused.is_empty() {
            let text = format!(
                "these tracks are not part of the ADM programme, and are not rendered: {}",
                unused.join(" ")
            );
            programme
                .warnings
                .push(Warning::new(Detail::ChannelsDropped { channels: unused }, text));
        }
        for feature in self.unrendered {
            let text = format!("the ADM metadata uses {feature}, which is not rendered");
            programme
                .warnings
                .push(Warning::new(Detail::NotRendered { feature: feature.to_owned() }, text));
        }
        Ok(self.programme)
    }
}

/// Blocks on the file's own time line. An object glides from one block to the next where they meet.
fn segments(
    channel: &ChannelFormat,
    setting: ObjectSetting,
    rate: f64,
    placement: impl Fn(&Block) -> Result<Placement>,
) -> Result<Vec<Segment>> {
    let mut blocks: Vec<&Block> = channel.blocks.iter().collect();
    blocks.sort_by(|a, b| a.rtime.unwrap_or(0.0).total_cmp(&b.rtime.unwrap_or(0.0)));
    let last_frame = (setting.start + setting.duration) * rate;
    let mut segments: Vec<Segment> = Vec::with_capacity(blocks.len());
    for (index, block) in blocks.iter().enumerate() {
        let start = (setting.start + block.rtime.unwrap_or(0.0)) * rate;
        let length = block.duration.unwrap_or(f64::INFINITY) * rate;
        let mut ramp = 0.0;
        if let Some(before) = segments.last_mut() {
            let gap = (start - before.end) / rate;
            ensure!(
                gap > -ROUNDING_SECONDS,
                "{} begins before {} ends",
                block.id,
                blocks[index - 1].id
            );
            if gap < ROUNDING_SECONDS {
                before.end = start;
                let glide = block.jump.map_or(length, |seconds| length.min(seconds * rate));
                ramp = if channel.kind == ChannelType::Objects && glide.is_finite() {
                    glide
                } else {
                    0.0
                };
            }
        }
        segments.push(Segment {
            start,
            end: start + length,
            ramp,
            gain: block.gain * setting.gain,
            placement: placement(block)?,
        });
    }
    segments.retain(|segment| segment.start < last_frame);
    segments.iter_mut().for_each(|segment| segment.end = segment.end.min(last_frame));
    Ok(segments)
}
