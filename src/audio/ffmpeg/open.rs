//! Makes a header from what ffprobe finds.

use super::decode::{FFMPEG, FfmpegDecoder};
use super::location::Location;
use super::probe::{AudioStream, Probe, tag};
use super::{extensions, signatures};
use crate::audio::bytes::ByteSource;
use crate::audio::header::{DecodedBy, Header, LabelSource, Labels, ReadContainer, Request};
use crate::audio::read::InOrder;
use crate::audio::tracks::{self, TrackInfo};
use crate::error::{Detail, Error, Result, Warning, ensure};
use crate::spatial::Format;
use crate::text;
use std::sync::Arc;

/// A declared length may take in a codec's delay and padding, or be counted in pictures.
const PCM_SLACK_SECONDS: f64 = 0.05;
const CODED_SLACK_SECONDS: f64 = 0.2;
const CARRIED_TAGS: [&str; 7] =
    ["TITLE", "ARTIST", "ALBUM", "DATE", "COMMENT", "COPYRIGHT", "GENRE"];

/// What a movie's boxes say of one audio track, and ffmpeg does not pass on.
#[derive(Default)]
pub struct TrackFacts {
    /// If it is mono.
    pub label: Option<String>,
    pub format: Option<(Format, LabelSource)>,
    /// By its edit list.
    pub delay_seconds: f64,
    pub seconds: Option<f64>,
    pub is_spliced: bool,
}

/// Every kind of file in `signatures`.
pub struct Ffmpeg;

impl ReadContainer for Ffmpeg {
    fn names(&self) -> &'static [&'static str] {
        &[]
    }

    fn recognises(&self, source: &mut ByteSource) -> Result<bool> {
        Ok(signatures::recognise(source)?.is_some())
    }

    fn parse(&self, source: &mut ByteSource, request: Request) -> Result<Header> {
        let (demuxer, container) =
            signatures::recognise(source)?.ok_or_else(|| Error::input("it has changed"))?;
        let mut header = Header { container, ..open(source, request, demuxer, Vec::new())? };
        if demuxer == "ogg" && signatures::ogg_is_cut(source)? {
            header
                .damage
                .push("the file is cut: it lacks the page that ends its stream".to_owned());
        }
        Ok(header)
    }
}

/// `facts` are those of each audio track, if the file is a movie. The caller names the container.
pub fn open(
    source: &mut ByteSource,
    request: Request,
    demuxer: &'static str,
    mut facts: Vec<TrackFacts>,
) -> Result<Header> {
    FFMPEG.find()?;
    let path = request.path.map(std::path::absolute).transpose().map_err(Error::input)?;
    let location = Location { path, file: source.on_disk()?, demuxer };
    let probe = Probe::of(&location)?;
    facts.resize_with(probe.streams.len(), TrackFacts::default);
    let mut tracks: Vec<TrackInfo> = probe
        .streams
        .iter()
        .zip(&facts)
        .zip(1..)
        .map(|((stream, facts), number)| track(stream, facts, number))
        .collect();
    let (chosen, warnings) = tracks::choose(&mut tracks, request.track)?;
    let (stream, facts) = (&probe.streams[chosen[0]], &facts[chosen[0]]);
    ensure!(
        stream.channels > 0 && !stream.codec_name.is_empty(),
        "ffmpeg cannot decode its audio track {}",
        chosen[0] + 1
    );
    ensure!(
        !facts.is_spliced,
        "its edit list splices compressed audio, which ffmpeg cannot do exactly; export it as PCM"
    );
    let streams: Vec<(usize, usize)> =
        chosen.iter().map(|&index| (index, probe.streams[index].channels)).collect();
    let channels = streams.iter().map(|&(_, channels)| channels as u64).sum();
    let (samples, pcm, bits) = stream.samples();
    let mut header =
        Header { warnings, ..Header::new("", channels, stream.rate().into(), pcm, bits)? };

    header.labels = labels(stream, facts, &tracks, header.channels);
    describe(&mut header, &probe, stream);

    let frames = |seconds: f64| (seconds * f64::from(header.rate)).round() as u64;
    let bytes = |seconds: f64| frames(seconds).saturating_mul(header.frame_bytes() as u64);
    let declared =
        facts.seconds.or(probe.seconds(stream)).map(|seconds| seconds + facts.delay_seconds);
    let slack = if stream.is_pcm() { PCM_SLACK_SECONDS } else { CODED_SLACK_SECONDS };
    let least_frames =
        declared.filter(|_| !probe.is_estimated).map_or(0, |seconds| frames(seconds - slack));
    let (delay_bytes, most_bytes) =
        (bytes(facts.delay_seconds), facts.seconds.map_or(u64::MAX, bytes));
    let decoder = FfmpegDecoder {
        location,
        codec: stream.codec_name.clone(),
        streams,
        samples,
        delay_bytes,
        most_bytes,
    };
    let codec = InOrder { decoder: Arc::new(decoder), least_frames };
    Ok(Header {
        estimated_frames: declared.map(frames),
        codec: Some(Box::new(codec)),
        tracks,
        ..header
    })
}

fn labels(
    first: &AudioStream,
    facts: &TrackFacts,
    tracks: &[TrackInfo],
    channels: usize,
) -> Labels {
    let is_in_stream = first.channels == channels && !first.is_pcm();
    let source = if is_in_stream { LabelSource::CodedStream } else { LabelSource::TrackLabels };
    let (mut labels, names) = (Labels::default(), tracks::joined_labels(tracks));
    labels.names = (!names.is_empty()).then_some((names, source));
    let format = facts.format.clone().or(first.ambisonics().map(|own| (own, source)));
    labels.format = format.filter(|(own, _)| own.channel_count() == channels);
    labels
}

fn track(stream: &AudioStream, facts: &TrackFacts, number: usize) -> TrackInfo {
    let mut labels = stream.labels();
    if let Some((format, _)) = &facts.format {
        labels = format.labels();
    } else if stream.channels == 1
        && labels.iter().all(|label| label == "C")
        && let Some(name) = facts.label.as_deref().or(tag(&stream.tags, "title"))
    {
        labels = vec![text::printable(name)];
    }
    let coding = text::printable(&stream.codec_name);
    TrackInfo {
        number,
        coding,
        channels: Some(stream.channels),
        sample_rate: stream.rate(),
        labels,
        is_rendered: false,
    }
}

fn describe(header: &mut Header, probe: &Probe, stream: &AudioStream) {
    let codec = text::printable(&stream.codec_name);
    if let Some(name) = extensions::immersive(&codec, &stream.profile, &probe.first_packets(stream))
    {
        let text = format!(
            "it is {name}, of which ffmpeg decodes only the {} channels of the core, without objects or heights",
            stream.channels
        );
        header.warnings.push(Warning::new(Detail::CoreOnly, text));
    }
    header.decoded_by =
        Some(DecodedBy { program: FFMPEG.name.to_owned(), codec, lossy: !stream.is_lossless() });
    for name in CARRIED_TAGS {
        if let Some(value) = tag(&probe.format.tags, name).or(tag(&stream.tags, name)) {
            header.metadata.add_tag(name, value.as_bytes());
        }
    }
    if probe.format.tags.len() + stream.tags.len() > header.metadata.tags.len() {
        header.metadata.leave_behind("its other tags".to_owned());
    }
    if tag(&probe.format.tags, "timecode").is_some() {
        header.metadata.leave_behind("the timecode tag".to_owned());
    }
}
