//! Weighs what the caller and the files say about the channels.

use super::{Content, Evidence, Identity, Input, InputRequest, stems};
use crate::audio::AudioFile;
use crate::error::{Detail, Error, InFile, OptionName, Result, Warning};
use crate::objects::{Programme, adm::Document};
use crate::spatial::{Ambisonics, ChannelOrder, Convention, Format, Kind, builtin, mask};
use std::sync::Arc;

/// The built-in formats that have this many channels.
pub fn candidates(channels: usize) -> Vec<String> {
    Format::built_in()
        .iter()
        .filter(|format| format.channel_count() == channels)
        .map(Format::name)
        .collect()
}

/// The refusal to guess.
pub fn unlabelled(input: &Input) -> Error {
    let channels = input.channels();
    let detail = Detail::Unlabelled { channels, candidates: candidates(channels) };
    Error::input("nothing in it says what its channels are").with(detail).in_file(&input.name)
}

/// What the caller says first, then whatever the files say.
pub fn identify(input: &Input, request: InputRequest) -> Result<Identity> {
    let Some(scene) = &input.scene else { return of_audio(input, request).in_file(&input.name) };
    if request.from.is_some() || request.in_order.is_some() || request.programme.is_some() {
        let options = vec![OptionName::From, OptionName::InOrder, OptionName::Programme];
        return Err(
            Error::usage("a scene says where its stems are").with(Detail::Inapplicable { options })
        );
    }
    let programme = scene.programme(input.rate()).in_file(&input.name)?;
    Ok(Identity::new(Content::Objects(Arc::new(programme)), Evidence::Scene))
}

fn of_audio(input: &Input, request: InputRequest) -> Result<Identity> {
    let labelled = from_labels(input, request.programme);
    let mut identity = match request.from {
        Some(from) => from_caller(input, from, labelled.ok(), request.in_order.is_some())?,
        None => labelled?,
    };
    attach_adaptor(&input.parts[0].file, &mut identity);
    let Some(order) = request.in_order else { return Ok(identity) };
    if input.parts[0].file.header.labels.adaptor.is_some() {
        let detail = Detail::Inapplicable { options: vec![OptionName::InOrder] };
        return Err(
            Error::usage("its AmbiX adaptor matrix fixes the order of its channels").with(detail)
        );
    }
    let Some(format) = identity.content.format() else {
        let detail = Detail::Missing { options: vec![OptionName::From] };
        return Err(Error::usage("a channel order needs a channel format").with(detail));
    };
    identity.content = Content::Channels(format.in_order(order)?);
    identity.order_assumed = true;
    Ok(identity)
}

/// The matrix of extended AmbiX holds as long as the file is taken for what it stands for.
fn attach_adaptor(file: &AudioFile, identity: &mut Identity) {
    let (labels, stored) = (&file.header.labels, file.header.channels);
    let (Some(adaptor), Some((set, _))) = (&labels.adaptor, &labels.ambisonics) else { return };
    if identity.content.format().and_then(Format::ambisonics) != Some(set) {
        return;
    }
    let channels: Vec<String> =
        (adaptor.ncols() + 1..=stored).map(|number| number.to_string()).collect();
    if !channels.is_empty() {
        let text = format!(
            "the last {} channels are AmbiX extras with no direction, and are dropped",
            channels.len()
        );
        identity.warnings.push(Warning::new(Detail::ChannelsDropped { channels }, text));
    }
    identity.adaptor = Some(adaptor.clone().resize_horizontally(stored, 0.0));
}

fn wrong_count(text: String, from: &Format, channels: usize) -> Error {
    let expected = Some(from.channel_count()).filter(|&count| count > 0);
    let candidates = candidates(channels);
    Error::input(text).with(Detail::WrongChannelCount {
        channels,
        format: from.name(),
        expected,
        candidates,
    })
}

/// Gives a bare `ambix`, `n3d` or `fuma` the order that the input has.
fn with_order(from: &Format, found: Option<&Format>, channels: usize) -> Result<Format> {
    let Kind::AnyOrder(convention) = *from.kind() else { return Ok(from.clone()) };
    // Extended AmbiX holds other channels than it stands for.
    if let Some(set) = found.and_then(Format::ambisonics)
        && set.convention == convention
    {
        return Ok(set.clone().into());
    }
    match Ambisonics::with_channels(convention, channels) {
        Some(set) if set.order() > 0 => Ok(set.into()),
        _ => {
            let (family, highest) = (convention.family(), convention.max_order());
            Err(wrong_count(
                format!("{channels} channels are no order of {family} up to {highest}"),
                from,
                channels,
            ))
        }
    }
}

fn overridden(from: &Format, evidence: Evidence, found: String) -> Warning {
    let (given, evidence) = (from.name(), evidence.to_string());
    let text = format!("{given} overrides {evidence}, by which it is {found}");
    Warning::new(Detail::Overridden { given, evidence, found }, text)
}

fn from_caller(
    input: &Input,
    from: &Format,
    labelled: Option<Identity>,
    order_given: bool,
) -> Result<Identity> {
    let channels = input.channels();
    let labelled = labelled.unwrap_or(Identity::new(Content::Unknown, Evidence::Nothing));
    let from = with_order(from, labelled.content.format(), channels)?;
    let mut warnings = Vec::new();
    match &labelled.content {
        // Where both name the same channels, the file knows best what order it has them in.
        Content::Channels(format) if !order_given => match same_channels(&from, format) {
            Some(ordered) if labelled.names_channels || ordered == from => {
                return Ok(Identity::channels(ordered, labelled.evidence));
            }
            _ if labelled.order_assumed => {}
            _ => {
                let found = format!("{} ({})", format.name(), format.labels().join(" "));
                warnings.push(overridden(&from, labelled.evidence, found));
            }
        },
        Content::Objects(programme) => {
            warnings.push(overridden(&from, Evidence::Adm, programme.description()))
        }
        _ => {}
    }
    if from.channel_count() != channels {
        let text =
            format!("it has {channels} channels, but {} has {}", from.name(), from.channel_count());
        return Err(wrong_count(text, &from, channels));
    }
    if !order_given && let Some(names) = member_names(input) {
        let order = ChannelOrder::List(names.iter().map(|&name| name.to_owned()).collect());
        if let Ok(ordered) = from.in_order(&order) {
            return Ok(Identity::channels(ordered, Evidence::FileNames));
        }
        if names.iter().all(|name| stems::is_label(name)) {
            let (names, labels) = (names.join(" "), from.labels().join(" "));
            let text = format!("the files are named {names}, but {} has {labels}", from.name());
            return Err(Error::input(text).with(Detail::UnmatchedNames));
        }
    }
    Ok(Identity { warnings, order_assumed: true, ..Identity::channels(from, Evidence::Caller) })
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
    if input.parts.len() == 1 {
        return None;
    }
    input.parts.iter().map(|part| Some(stems::split_name(&part.file.path)?.1)).collect()
}

fn from_labels(input: &Input, programme: Option<&str>) -> Result<Identity> {
    let mut identity = match input.parts.as_slice() {
        [only] => of_file(&only.file, programme)?,
        _ => of_set(input)?,
    };
    if programme.is_some() && identity.evidence != Evidence::Adm {
        let detail = Detail::Inapplicable { options: vec![OptionName::Programme] };
        let text = "choosing a programme has no effect, for the layout does not come from ADM";
        identity.warnings.push(Warning::new(detail, text));
    }
    if matches!(identity.content, Content::Unknown) && input.channels() <= 2 {
        let name = if input.channels() == 1 { "mono" } else { "stereo" };
        identity.content = Content::Channels(name.parse()?);
        (identity.evidence, identity.names_channels, identity.order_assumed) =
            (Evidence::ChannelCount, false, true);
    }
    Ok(identity)
}

/// The ADM document of a file, if it has a track list.
pub fn adm_document(file: &AudioFile) -> Result<Option<Document>> {
    let chna = &file.header.labels.chna;
    (!chna.is_empty()).then(|| Document::parse(chna, file.axml()?)).transpose()
}

fn of_file(file: &AudioFile, programme: Option<&str>) -> Result<Identity> {
    let (header, labels) = (&file.header, &file.header.labels);
    let mut warnings = Vec::new();
    let mut ignore = |text: String| warnings.push(Warning::new(Detail::IgnoredEvidence, text));
    match labels.own.clone().transpose()? {
        Some(own) if own.member.is_some() && header.channels == 1 => ignore(format!(
            "it is one channel of a split {}, whose other files were not read",
            own.format.name()
        )),
        // Tools that remix a file may copy tags that they do not understand.
        Some(own) if own.format.channel_count() != header.channels => ignore(format!(
            "its usat-render layout chunk is for {}, which no longer fits, and is ignored",
            own.format.name()
        )),
        Some(own) => return Ok(Identity::channels(own.format, Evidence::OwnChunk)),
        None => {}
    }
    let mut identity = if let Some(programme) = adm_programme(file, programme, &mut warnings)? {
        warnings.extend_from_slice(&programme.warnings);
        match programme.as_plain_format(header.channels, header.frames) {
            Some(format) => Identity::channels(format.clone(), Evidence::Adm),
            None => Identity::new(Content::Objects(Arc::new(programme)), Evidence::Adm),
        }
    } else if let Some((set, source)) = &labels.ambisonics {
        Identity::channels(set.clone(), Evidence::Container(*source))
    } else if header.channels > 1
        && let Some(format) = by_ixml(file)
    {
        Identity::channels(format, Evidence::IxmlTracks)
    } else if header.channels > 1
        && let Some((bits, source)) = labels.mask
        && let Some(layout) = mask::layout(bits, header.channels)
    {
        if header.channels == 4 {
            let text = format!(
                "it is taken as {} by {source} alone, which some tools also stamp on first-order ambisonics",
                layout.name
            );
            warnings.push(Warning::new(Detail::WeakEvidence, text));
        }
        Identity {
            names_channels: false,
            ..Identity::channels(layout, Evidence::Container(source))
        }
    } else {
        Identity::new(Content::Unknown, Evidence::Nothing)
    };
    identity.warnings = warnings;
    Ok(identity)
}

fn adm_programme(
    file: &AudioFile,
    wanted: Option<&str>,
    warnings: &mut Vec<Warning>,
) -> Result<Option<Programme>> {
    let header = &file.header;
    let Some(document) = adm_document(file)? else { return Ok(None) };
    match document.programme(wanted, header.channels, header.rate) {
        Err(error) if !header.labels.has_axml() && file.is_pipe() => Err(error.about(
            "the ADM document does not come before the audio, so give the file rather than a pipe",
        )),
        // A track list that has lost its document is no evidence of anything.
        Err(error) if !header.labels.has_axml() && wanted.is_none() => {
            let text = format!(
                "its chna chunk is ignored, for there is no axml chunk to go with it: {error}"
            );
            warnings.push(Warning::new(Detail::IgnoredEvidence, text));
            Ok(None)
        }
        other => other.map(Some),
    }
}

fn by_ixml(file: &AudioFile) -> Option<Format> {
    let tracks = file.header.metadata.track_labels(file.header.channels)?;
    // Nuendo writes functions such as `Ls-5.1`.
    let functions: Vec<&str> =
        tracks.iter().map(|(function, _)| function.split('-').next().unwrap_or_default()).collect();
    let names: Vec<&str> = tracks.iter().map(|(_, name)| name.as_str()).collect();
    // Names are free text, so they count only where they spell out a standard layout.
    let is_standard = |format: &Format| {
        format.layout().is_some_and(|layout| builtin::find(&layout.name).is_some())
    };
    stems::format_of(&functions).or_else(|| stems::format_of(&names).filter(is_standard))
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
        return Ok(Identity::channels(ordered, Evidence::OwnChunk));
    }
    let Some(names) = member_names(input) else {
        return Ok(Identity::new(Content::Unknown, Evidence::Nothing));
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
    match stems::format_of(&names).filter(standard) {
        Some(format) => Ok(Identity::channels(format, Evidence::FileNames)),
        None if names.iter().all(|name| stems::is_label(name)) => Err(Error::input(format!(
            "the set has {}, which is no standard format; a file may be missing",
            names.join(" ")
        ))
        .with(Detail::UnreadableLabels)),
        None => Ok(Identity::new(Content::Unknown, Evidence::Nothing)),
    }
}
