//! What the channels of an input mean, and how we know.

use super::input::Input;
use super::{Options, mono_set};
use crate::audio::AudioFile;
use crate::error::{Error, InFile, Result, ensure};
use crate::objects::{Programme, adm::Document};
use crate::spatial::{Ambisonics, ChannelOrder, Convention, Format, Kind, builtin, mask};
use std::sync::Arc;

#[derive(Clone)]
pub enum Content {
    Channels(Format),
    Objects(Arc<Programme>),
    Unknown,
}

impl Content {
    pub fn name(&self) -> String {
        match self {
            Self::Channels(format) => format.name(),
            Self::Objects(programme) => programme.description(),
            Self::Unknown => "unlabelled channels".to_owned(),
        }
    }
}

pub struct Identity {
    pub content: Content,
    /// Where the knowledge came from.
    pub evidence: &'static str,
    /// Whether the evidence names each channel, as a mask that any tool may stamp does not.
    pub names_channels: bool,
    /// Whether the order of the channels is taken on trust.
    pub order_assumed: bool,
    pub notes: Vec<String>,
}

impl Identity {
    pub fn new(content: Content, evidence: &'static str) -> Self {
        Self { content, evidence, names_channels: true, order_assumed: false, notes: Vec::new() }
    }

    fn channels(format: impl Into<Format>, evidence: &'static str) -> Self {
        Self::new(Content::Channels(format.into()), evidence)
    }
}

/// The built-in formats that have this many channels.
pub fn candidates(channels: usize) -> Vec<String> {
    Format::built_in()
        .iter()
        .filter(|format| format.channel_count() == channels)
        .map(Format::name)
        .collect()
}

/// The end of a message about a channel count.
fn suggestion(channels: usize) -> String {
    match candidates(channels).join(", ") {
        none if none.is_empty() => {
            format!("no built-in format has {channels} channels, so give --from a layout file")
        }
        names => format!("with {channels} channels, --from can be {names} or a layout file"),
    }
}

/// The refusal to guess.
pub fn unlabelled(input: &Input) -> Error {
    Error::input(format!(
        "nothing in it says what its channels are; {}",
        suggestion(input.channels())
    ))
    .about(input.name.display())
}

/// `--from` first, then whatever the file says.
pub fn identify(input: &Input, options: &Options) -> Result<Identity> {
    let labelled = from_labels(input, options.programme.as_deref());
    let mut identity = match &options.from {
        Some(from) => from_flag(input, from, labelled.ok(), options.in_order.is_some())?,
        None => labelled?,
    };
    match (&options.in_order, &identity.content) {
        (None, _) => {}
        (Some(_), _) if input.parts[0].file.header.labels.adaptor.is_some() => {
            return Err(Error::usage(
                "its AmbiX adaptor matrix fixes the order of its channels, so --in-order does not go with it",
            ));
        }
        (Some(order), Content::Channels(format)) => {
            identity.content = Content::Channels(format.in_order(order)?);
            identity.order_assumed = true;
        }
        (Some(_), _) => {
            return Err(Error::usage("--in-order needs a channel format; give --from as well"));
        }
    }
    Ok(identity)
}

fn from_flag(
    input: &Input,
    from: &Format,
    labelled: Option<Identity>,
    order_given: bool,
) -> Result<Identity> {
    let channels = input.channels();
    let said = labelled.as_ref().and_then(|labelled| {
        if let Content::Channels(format) = &labelled.content {
            Some((format, labelled))
        } else {
            None
        }
    });
    let from = match (from.kind(), said) {
        // Extended AmbiX holds other channels than it stands for.
        (Kind::AnyOrder(convention), Some((format, _)))
            if format.ambisonics().is_some_and(|set| set.convention == *convention) =>
        {
            format.clone()
        }
        (Kind::AnyOrder(convention), _) => Ambisonics::with_channels(*convention, channels)
            .filter(|set| set.order() > 0)
            .map(Format::from)
            .ok_or_else(|| {
                Error::input(format!(
                    "{channels} channels are no order of {} up to {}; {}",
                    convention.family(),
                    convention.max_order(),
                    suggestion(channels)
                ))
            })?,
        _ => from.clone(),
    };
    let mut notes = Vec::new();
    if let Some((format, labelled)) = said.filter(|_| !order_given) {
        // Where both name the same channels, the file knows best what order it has them in.
        match same_channels(&from, format) {
            Some(ordered) if labelled.names_channels || ordered == from => {
                return Ok(Identity::channels(ordered, labelled.evidence));
            }
            _ if labelled.order_assumed => {}
            _ => notes.push(format!(
                "--from {} overrides {}, by which it is {} ({})",
                from.name(),
                labelled.evidence,
                format.name(),
                format.labels().join(" ")
            )),
        }
    }
    if let Some(Identity { content: Content::Objects(programme), .. }) = &labelled {
        notes.push(format!(
            "--from {} overrides the ADM metadata, by which it is {}",
            from.name(),
            programme.description()
        ));
    }
    ensure!(
        from.channel_count() == channels,
        "it has {channels} channels, but --from {} has {}; {}",
        from.name(),
        from.channel_count(),
        suggestion(channels)
    );
    if let Some(names) = member_names(input).filter(|_| !order_given) {
        let by_name =
            from.in_order(&ChannelOrder::List(names.iter().map(|&name| name.to_owned()).collect()));
        match by_name {
            Ok(ordered) => return Ok(Identity::channels(ordered, "the file names")),
            Err(_) => ensure!(
                !names.iter().all(|name| mono_set::is_label(name)),
                "the files are named {}, but {} has {}; say which is which with --in-order",
                names.join(" "),
                from.name(),
                from.labels().join(" ")
            ),
        }
    }
    Ok(Identity { notes, order_assumed: true, ..Identity::channels(from, "--from") })
}

/// `wanted` in the channel order of `found`, if the two differ in nothing else that matters.
fn same_channels(wanted: &Format, found: &Format) -> Option<Format> {
    match (wanted.kind(), found.kind()) {
        (Kind::Speakers(wanted), Kind::Speakers(found)) => {
            let by_place = found.places_in(wanted).map(|places| wanted.reordered(&places));
            by_place.or_else(|| wanted.in_role_order(&found.roles()?)).map(Format::from)
        }
        (Kind::Ambisonics(a), Kind::Ambisonics(b))
            if a.convention == b.convention
                && a.acns.len() == b.acns.len()
                && a.acns.iter().all(|acn| b.acns.contains(acn)) =>
        {
            Some(found.clone())
        }
        _ => None,
    }
}

fn member_names(input: &Input) -> Option<Vec<&str>> {
    input
        .parts
        .iter()
        .map(|part| Some(mono_set::split_name(&part.file.path)?.1))
        .collect::<Option<_>>()
        .filter(|_| input.parts.len() > 1)
}

fn from_labels(input: &Input, programme: Option<&str>) -> Result<Identity> {
    let found = match input.parts.as_slice() {
        [only] => of_file(&only.file, programme)?,
        _ => of_set(input)?,
    };
    let is_adm = found.evidence == ADM;
    let mut identity = match (&found.content, input.channels()) {
        (Content::Unknown, count @ (1 | 2)) => {
            let format: Format = if count == 1 { "mono" } else { "stereo" }.parse()?;
            Identity {
                names_channels: false,
                order_assumed: true,
                notes: found.notes,
                ..Identity::channels(format, CHANNEL_COUNT)
            }
        }
        _ => found,
    };
    identity.notes.extend(
        programme
            .filter(|_| !is_adm)
            .map(|_| "--programme has no effect, for the layout does not come from ADM".to_owned()),
    );
    Ok(identity)
}

/// The weakest evidence, which serves for one or two channels only.
pub const CHANNEL_COUNT: &str = "the channel count";
const ADM: &str = "the ADM metadata";

/// The ADM document of a file, if it has a track list.
pub fn adm_document(file: &AudioFile) -> Result<Option<Document>> {
    let chna = &file.header.labels.chna;
    (!chna.is_empty()).then(|| Document::parse(chna, file.axml()?)).transpose()
}

fn of_file(file: &AudioFile, programme: Option<&str>) -> Result<Identity> {
    let (header, labels) = (&file.header, &file.header.labels);
    let mut notes = Vec::new();
    match labels.own.clone().transpose()? {
        Some(own) if own.member.is_some() && header.channels == 1 => notes.push(format!(
            "it is one channel of a split {}, whose other files were not read",
            own.format.name()
        )),
        // Tools that remix a file may copy tags that they do not understand.
        Some(own) if own.format.channel_count() != header.channels => notes.push(format!(
            "its usat-render layout chunk is for {}, which no longer fits, and is ignored",
            own.format.name()
        )),
        Some(own) => {
            return Ok(Identity::channels(own.format, "the usat-render chunk"));
        }
        None => {}
    }
    let by_ixml = || {
        let tracks =
            header.metadata.track_labels(header.channels).filter(|_| header.channels > 1)?;
        // Nuendo writes functions such as `Ls-5.1`.
        let functions: Vec<&str> = tracks
            .iter()
            .map(|(function, _)| function.split('-').next().unwrap_or_default())
            .collect();
        let names: Vec<&str> = tracks.iter().map(|(_, name)| name.as_str()).collect();
        // Names are free text, so they count only where they spell out a standard layout.
        let by_name = || {
            mono_set::format_of(&names).filter(|format| {
                format.layout().is_some_and(|layout| builtin::find(&layout.name).is_some())
            })
        };
        mono_set::format_of(&functions).or_else(by_name)
    };
    let by_mask = || {
        labels
            .mask
            .and_then(|(bits, evidence)| Some((mask::layout(bits, header.channels)?, evidence)))
            .filter(|_| header.channels > 1)
    };
    let adm = adm_document(file)?
        .map(|document| document.programme(programme, header.channels, header.rate));
    let adm = match adm.transpose() {
        Err(error) if !labels.has_axml() && file.is_pipe() => {
            return Err(error.about("the ADM document does not come before the audio, so give the file rather than a pipe"));
        }
        // A track list that has lost its document is no evidence of anything.
        Err(error) if !labels.has_axml() && programme.is_none() => {
            notes.push(format!(
                "its chna chunk is ignored, for there is no axml chunk to go with it: {error}"
            ));
            None
        }
        other => other?,
    };
    let mut identity = if let Some(programme) = adm {
        notes.extend(programme.notes.iter().cloned());
        match programme.as_plain_format(header.channels, header.frames) {
            Some(format) => Identity::channels(format.clone(), ADM),
            None => Identity::new(Content::Objects(Arc::new(programme)), ADM),
        }
    } else if let Some((set, evidence)) = &labels.ambisonics {
        Identity::channels(set.clone(), evidence)
    } else if let Some(format) = by_ixml() {
        Identity::channels(format, "the iXML track list")
    } else if let Some((layout, evidence)) = by_mask() {
        if Ambisonics::with_channels(Convention::Sn3d, header.channels)
            .is_some_and(|set| set.order() == 1)
        {
            notes.push(format!("it is taken as {} by {evidence} alone, which some tools also stamp on first-order ambisonics; --from settles it", layout.name));
        }
        Identity { names_channels: false, ..Identity::channels(layout, evidence) }
    } else {
        Identity::new(Content::Unknown, "nothing")
    };
    identity.notes = notes;
    Ok(identity)
}

fn of_set(input: &Input) -> Result<Identity> {
    let chunks = input
        .parts
        .iter()
        .map(|part| part.file.header.labels.own.clone().transpose().in_file(&part.file.path))
        .collect::<Result<Vec<_>>>()?;
    let members: Option<Vec<_>> =
        chunks.iter().map(|own| Some((&own.as_ref()?.format, own.as_ref()?.member?))).collect();
    if let Some(members) =
        members.filter(|members| members.iter().all(|(format, _)| *format == members[0].0))
    {
        let (format, labels) = (members[0].0, members[0].0.labels());
        let found: Vec<String> =
            members.iter().map(|&(_, member)| labels[member].clone()).collect();
        let incomplete = |_| {
            Error::input(format!(
                "the set has {}, but {} has {}",
                found.join(" "),
                format.name(),
                labels.join(" ")
            ))
        };
        let ordered = if matches!(format.kind(), Kind::Discrete(count) if *count == found.len()) {
            format.clone()
        } else {
            format.in_order(&ChannelOrder::List(found.clone())).map_err(incomplete)?
        };
        return Ok(Identity::channels(ordered, "the usat-render chunk"));
    }
    let Some(names) = member_names(input) else {
        return Ok(Identity::new(Content::Unknown, "nothing"));
    };
    // A set that spells no standard format more likely lacks a file than describes a strange room.
    let standard = |format: &Format| {
        format.layout().map_or(
            format
                .ambisonics()
                .is_some_and(|set| set.is_full() || set.convention == Convention::Fuma),
            |layout| builtin::find(&layout.name).is_some(),
        )
    };
    match mono_set::format_of(&names).filter(standard) {
        Some(format) => Ok(Identity::channels(format, "the file names")),
        None if names.iter().all(|name| mono_set::is_label(name)) => Err(Error::input(format!(
            "the set has {}, which is no standard format; a file may be missing, or else give --from",
            names.join(" ")
        ))),
        None => Ok(Identity::new(Content::Unknown, "nothing")),
    }
}
