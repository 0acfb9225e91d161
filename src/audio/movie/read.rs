//! Finds the tracks of a movie, and makes one input of those that are chosen.

use super::boxes::{Boxes, Mp4Box, find};
use super::edits::EditList;
use super::entry::Entry;
use super::index::Index;
use super::samples::{Played, Samples};
use super::track::{Track, after_dates};
use super::{labels, timecode};
use crate::audio::bytes::{ByteSource, Fields, chunk_name};
use crate::audio::ffmpeg::{self, TrackFacts};
use crate::audio::header::{Header, LabelSource, Labels, ReadContainer, Request};
use crate::audio::loss;
use crate::audio::tracks::{self, TrackInfo};
use crate::dsp::Pcm;
use crate::error::{Detail, Error, Result, Warning, ensure};
use crate::limits;

/// MOV and MP4.
pub struct Movie;

impl ReadContainer for Movie {
    fn names(&self) -> &'static [&'static str] {
        &["MOV", "MP4"]
    }

    fn recognises(&self, source: &mut ByteSource) -> Result<bool> {
        let start = source.read(0, 12)?;
        let is_a_picture = matches!(&Fields::big(&start).id(8), b"heic" | b"mif1" | b"avif");
        // Old QuickTime files have no `ftyp`. Text could spell these names, but has no zero before them.
        Ok(match &Fields::big(&start).id(4) {
            b"ftyp" => !is_a_picture,
            b"moov" | b"mdat" => true,
            b"wide" | b"free" | b"skip" => start[0] == 0,
            _ => false,
        })
    }

    fn parse(&self, source: &mut ByteSource, request: Request) -> Result<Header> {
        // The index may come last, so a pipe will not do.
        source.spool()?;
        let container = if source.read(4, 4)? != b"ftyp" || source.read(8, 2)? == b"qt" {
            "MOV"
        } else {
            "MP4"
        };
        let mut survey = Survey::new(Boxes::new(source))?;
        let sounds = survey.sounds()?;
        let mut tracks: Vec<TrackInfo> = sounds.iter().map(|sound| sound.info.clone()).collect();
        let (chosen, warnings) = tracks::choose(&mut tracks, request.track)?;
        let mut header = if let Some(pcm) = sounds[chosen[0]].entry.pcm {
            let chosen =
                sounds.into_iter().filter(|sound| tracks[sound.info.number - 1].is_rendered);
            let mut header = survey.pcm_header(container, pcm, chosen.collect(), tracks)?;
            header.warnings.extend(warnings);
            header
        } else {
            let facts = sounds.into_iter().map(Sound::facts).collect::<Result<_>>()?;
            Header { container, ..ffmpeg::open(survey.boxes.source, request, "mov", facts)? }
        };
        survey.describe(&mut header)?;
        Ok(header)
    }
}

struct Survey<'a> {
    boxes: Boxes<'a>,
    top: Vec<Mp4Box>,
    /// The children of `moov`.
    movie: Vec<Mp4Box>,
    scale: u32,
    tracks: Vec<Track>,
}

/// An audio track.
struct Sound {
    /// Its place among all the tracks.
    track: usize,
    info: TrackInfo,
    entry: Entry,
    has_one_entry: bool,
    labels: Labels,
    edits: EditList,
    media_seconds: f64,
}

impl<'a> Survey<'a> {
    fn new(mut boxes: Boxes<'a>) -> Result<Self> {
        let length = boxes.source.length().unwrap_or(0);
        let top = boxes.within(0..length, limits::BOXES)?;
        let index = find(&top, b"moov").filter(|own| own.body.end <= length);
        let index = index.ok_or_else(|| {
            Error::input(
                "it is cut or unfinished: it has no whole moov box, which says where its audio is",
            )
        })?;
        let movie = boxes.children(index)?;
        let tracks = movie.iter().filter(|own| &own.name == b"trak");
        let tracks = tracks.map(|own| Track::read(&mut boxes, own)).collect::<Result<_>>()?;
        let scale = after_dates(&boxes.body(&movie, b"mvhd")?).u32(0);
        Ok(Self { boxes, top, movie, scale, tracks })
    }

    fn sounds(&mut self) -> Result<Vec<Sound>> {
        let (mut sounds, boxes) = (Vec::new(), &mut self.boxes);
        for (place, track) in self.tracks.iter().enumerate().filter(|(_, own)| &own.kind == b"soun")
        {
            track.check_is_self_contained(boxes)?;
            let (entries, is_version_1) = track.entries(boxes)?;
            let entry = Entry::read(boxes, &entries[0], is_version_1)?;
            let labels = labels::read(boxes, &entry)?;
            let (mut words, title) = (labels::in_words(&labels), track.title(boxes)?);
            // A track that is only marked as mono may still have a telling title.
            if entry.channels == 1 && !title.is_empty() && words.iter().all(|word| word == "C") {
                words = vec![title];
            }
            // An old entry has only 16 bits for the rate. The time scale then has it.
            let is_too_high = entry.rate < 1.0
                || (track.scale > 65_535 && track.scale & 0xFFFF == entry.rate as u32);
            let info = TrackInfo {
                number: sounds.len() + 1,
                coding: entry.coding(),
                channels: entry.pcm.map(|_| entry.channels),
                sample_rate: if is_too_high { track.scale } else { entry.rate.round() as u32 },
                labels: words,
                is_rendered: false,
            };
            let (edits, media_seconds) = (
                track.edits(boxes, self.scale)?,
                track.duration as f64 / f64::from(track.scale.max(1)),
            );
            sounds.push(Sound {
                track: place,
                info,
                entry,
                has_one_entry: entries.len() == 1,
                labels,
                edits,
                media_seconds,
            });
        }
        Ok(sounds)
    }

    fn pcm_header(
        &mut self,
        container: &'static str,
        (pcm, bits): (Pcm, u32),
        mut sounds: Vec<Sound>,
        tracks: Vec<TrackInfo>,
    ) -> Result<Header> {
        let channels = sounds.iter().map(|sound| sound.entry.channels as u64).sum();
        let mut header =
            Header::new(container, channels, sounds[0].info.sample_rate.into(), pcm, bits)?;
        let mut played = Vec::new();
        for sound in &sounds {
            let number = sound.info.number;
            ensure!(
                sound.has_one_entry && sound.entry.pcm == Some((pcm, bits)),
                "the coding changes in track {number}, which is not supported"
            );
            let frame_bytes = sound.entry.channels * pcm.bytes;
            let index = Index::read(
                &mut self.boxes,
                &self.tracks[sound.track],
                frame_bytes,
                &self.movie,
                &self.top,
            )?;
            if index.frames < index.declared_frames {
                let (end, all) = (loss::timecode(index.frames, header.rate), index.declared_frames);
                header.damage.push(format!(
                    "track {number} is cut at {end}, and {} of its {all} frames are missing",
                    all - index.frames
                ));
            }
            played.push(Played {
                stretches: sound.edits.stretches(index.frames, header.rate)?,
                index,
            });
        }
        let samples = Samples {
            file: self.boxes.source.on_disk()?,
            tracks: played.into(),
            silence: header.silence(),
        };
        header.warnings.extend(unequal_lengths(&samples));
        header.labels = match &mut sounds[..] {
            [only] => std::mem::take(&mut only.labels),
            _ => {
                let names = Some(tracks::joined_labels(&tracks)).filter(|names| !names.is_empty());
                Labels {
                    names: names.map(|names| (names, LabelSource::TrackLabels)),
                    ..Labels::default()
                }
            }
        };
        header.labels.format.take_if(|(format, _)| format.channel_count() != header.channels);
        let mut essential: Vec<_> =
            samples.tracks.iter().flat_map(|track| track.index.extents()).collect();
        essential.extend(find(&self.top, b"moov").map(|index| index.body.clone()));
        essential.sort_by_key(|range| range.start);
        Ok(Header {
            frames: Some(samples.frames()),
            codec: Some(Box::new(samples)),
            tracks,
            essential_bytes: Some(essential),
            ..header
        })
    }

    /// Adds what holds whatever the coding.
    fn describe(&mut self, header: &mut Header) -> Result<()> {
        if let Some(last) = self.top.last()
            && Some(last.body.end) > self.boxes.source.length()
            && header.damage.is_empty()
        {
            header.damage.push(format!("the file is cut in its {} box", chunk_name(last.name)));
        }
        if let Some(track) = self.tracks.iter().find(|own| &own.kind == b"tmcd") {
            match timecode::start_seconds(&mut self.boxes, track, self.scale)? {
                Some(seconds) => header
                    .metadata
                    .set_time_reference((seconds * f64::from(header.rate)).round() as u64),
                None => header.metadata.leave_behind("the timecode".to_owned()),
            }
        }
        if self.tracks.iter().any(|own| &own.kind == b"vide") {
            header.metadata.leave_behind("the video".to_owned());
        }
        if header.decoded_by.is_none()
            && [b"udta", b"meta"].iter().any(|name| find(&self.movie, name).is_some())
        {
            header.metadata.leave_behind("the movie's tags".to_owned());
        }
        Ok(())
    }
}

fn unequal_lengths(samples: &Samples) -> Option<Warning> {
    let frames = [samples.tracks.iter().map(Played::frames).min()?, samples.frames()];
    let text = format!(
        "its tracks have from {} to {} frames, and the shorter ones end in silence",
        frames[0], frames[1]
    );
    (frames[0] < frames[1]).then(|| Warning::new(Detail::UnequalTracks, text))
}

impl Sound {
    /// What ffmpeg would lose. It plays one edit, and leaves out the silence before it.
    fn facts(self) -> Result<TrackFacts> {
        // The true rate shows only in the stream, so this counts in microseconds.
        const RATE: u32 = 1_000_000;
        let seconds = |frames: u64| frames as f64 / f64::from(RATE);
        let is_fragmented = self.media_seconds == 0.0;
        let stretches =
            self.edits.stretches((self.media_seconds * f64::from(RATE)).round() as u64, RATE)?;
        let silence = stretches.iter().take_while(|own| own.media_start.is_none());
        let sounding: Vec<u64> = stretches
            .iter()
            .filter(|own| own.media_start.is_some())
            .map(|own| own.frames)
            .collect();
        Ok(TrackFacts {
            label: self.info.labels.first().cloned(),
            format: self.labels.format,
            delay_seconds: silence.map(|own| seconds(own.frames)).sum(),
            seconds: sounding
                .first()
                .filter(|_| !is_fragmented && !self.edits.edits.is_empty())
                .map(|&frames| seconds(frames)),
            is_spliced: sounding.len() > 1,
        })
    }
}
