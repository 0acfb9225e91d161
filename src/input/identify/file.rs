//! What one file says, from the most trusted evidence to the least.

use super::tracks;
use crate::audio::{AudioFile, LabelSource, OwnChunk};
use crate::error::{Detail, Result, Warning};
use crate::input::{Content, Evidence, Identity, Names};
use crate::objects::{Programme, adm::Document};
use crate::spatial::{Format, mask};
use std::sync::Arc;

pub fn identify(file: &AudioFile, programme: Option<&str>) -> Result<Identity> {
    let header = &file.header;
    let mut warnings = Vec::new();
    let own = header.labels.own.clone().transpose()?;
    if let Some(own) = &own {
        match why_not_believed(file, own) {
            Some(why) => warnings.push(Warning::new(Detail::IgnoredEvidence, why)),
            None => return Ok(Identity::channels(own.format.clone(), Evidence::OwnChunk)),
        }
    }
    let mut identity = if let Some(programme) = adm_programme(file, programme, &mut warnings)? {
        warnings.extend_from_slice(&programme.warnings);
        match programme.as_plain_format(header.channels, header.frames) {
            Some(format) => Identity::channels(format.clone(), Evidence::Adm),
            None => Identity::new(Content::Objects(Arc::new(programme)), Evidence::Adm),
        }
    } else if let Some(identity) = by_container(file, &mut warnings) {
        identity
    } else {
        let mut names = tracks::of_file(file, &mut warnings);
        // A track list that we wrote beside our chunk has gone stale with it.
        names.take_if(|names| own.is_some_and(|own| own.format.labels() == names.texts));
        Identity { names: names.clone(), ..by_names_or_mask(file, names.as_ref(), &mut warnings) }
    };
    identity.warnings = warnings;
    Ok(identity)
}

/// Tools that remix a file may copy chunks and tags that they do not understand.
fn why_not_believed(file: &AudioFile, own: &OwnChunk) -> Option<String> {
    let (header, name) = (&file.header, own.format.name());
    if own.member.is_some() && header.channels == 1 {
        Some(format!("it is one channel of a split {name}, whose other files were not read"))
    } else if own.format.channel_count() != header.channels {
        Some(format!(
            "its usat-render layout chunk is for {name}, which no longer fits, and is ignored"
        ))
    } else if header.labels.own_is_stale {
        Some(format!(
            "its usat-render layout chunk says {name}, but was written for other audio, and is ignored"
        ))
    } else {
        None
    }
}

/// Ambisonics or a shape of speakers that the container itself declares.
fn by_container(file: &AudioFile, warnings: &mut Vec<Warning>) -> Option<Identity> {
    let labels = &file.header.labels;
    if let Some(layout) = &labels.layout {
        return Some(Identity::channels(
            layout.clone(),
            Evidence::Container(LabelSource::LayoutChunk),
        ));
    }
    let (set, source) = labels.ambisonics.as_ref()?;
    if *source == LabelSource::UnmarkedCaf && is_atmos_audio(file) {
        let text = "it lies beside an .atmos file, so it holds beds and objects, and is not AmbiX";
        warnings.push(Warning::new(Detail::IgnoredEvidence, text));
        return None;
    }
    Some(Identity::channels(set.clone(), Evidence::Container(*source)))
}

/// The audio of `mix.atmos` is `mix.atmos.audio`, which people also rename to `mix.caf`.
fn is_atmos_audio(file: &AudioFile) -> bool {
    let without_extension = file.path.with_extension("");
    crate::text::extension(&without_extension) == "atmos"
        || file.path.with_extension("atmos").is_file()
}

/// Someone chose the names, while any tool may stamp a mask.
fn by_names_or_mask(
    file: &AudioFile,
    names: Option<&Names>,
    warnings: &mut Vec<Warning>,
) -> Identity {
    let header = &file.header;
    if header.channels == 1 {
        return Identity::unknown();
    }
    let masked = header.labels.mask.and_then(|(bits, source)| {
        Some((Format::from(mask::layout(bits, header.channels)?), source))
    });
    let mode = header.metadata.recording_mode();
    let by_names = names.and_then(|names| tracks::identify(names, mode.as_deref()));
    if let Some(identity) = by_names.or_else(|| tracks::of_mode(mode.as_deref()?, header.channels))
    {
        if let Some((format, source)) = masked
            && !names.is_some_and(|names| names.are_telling() && names.agree_with(&format))
        {
            let text = format!(
                "{} is trusted over {source}, by which it is {}",
                identity.evidence,
                format.name()
            );
            warnings.push(Warning::new(Detail::LabelsOverruled, text));
        }
        return identity;
    }
    if let Some(names) = names.filter(|names| names.are_telling()) {
        let listed = names.numbered(0..header.channels);
        let text = format!("its tracks are named {listed}, which is no format");
        warnings.push(Warning::new(Detail::UnclearNames, text));
        if header.channels > 2
            && !masked.as_ref().is_some_and(|(format, _)| names.agree_with(format))
        {
            return Identity::unknown();
        }
    }
    let Some((format, source)) = masked else { return Identity::unknown() };
    if header.channels == 4 {
        let text = format!(
            "it is taken as {} by {source} alone, which some tools also stamp on first-order ambisonics",
            format.name()
        );
        warnings.push(Warning::new(Detail::WeakEvidence, text));
    }
    Identity { names_channels: false, ..Identity::channels(format, Evidence::Container(source)) }
}

/// The ADM document of a file, if it has a track list.
pub fn adm_document(file: &AudioFile) -> Result<Option<Document>> {
    let chna = &file.header.labels.chna;
    (!chna.is_empty()).then(|| Document::parse(chna, file.axml()?)).transpose()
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
