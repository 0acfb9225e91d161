//! What the names of the channels make, wherever they are written.

use crate::audio::AudioFile;
use crate::error::{Detail, Warning};
use crate::input::{Content, Evidence, Identity, Names, stems};
use crate::spatial::{
    Ambisonics, ChannelName, Clue, Convention, Format, Role, Spelled, names::spell,
};
use crate::text;

impl Names {
    /// Finds the labels in free text, such as `5.1 Ls` or `MixL`.
    pub fn new(texts: Vec<String>, evidence: Evidence) -> Self {
        let texts: Vec<String> = texts.iter().map(|own| text::printable(own)).collect();
        let labels =
            stems::labels_of(&texts, &[]).into_iter().map(Option::unwrap_or_default).collect();
        Self { texts, labels, evidence }
    }

    /// The channels whose names mean something.
    fn known(&self) -> Vec<usize> {
        let meanings = ChannelName::of_set(&self.labels);
        (0..meanings.len()).filter(|&channel| meanings[channel].is_some()).collect()
    }

    /// Whether each name that means something is that of its channel in `format`.
    pub fn agree_with(&self, format: &Format) -> bool {
        let known = self.known();
        format.channels_named(&self.of(&known).labels).is_some_and(|places| places == known)
    }

    /// Whether enough of them mean something to be set against other evidence.
    pub fn are_telling(&self) -> bool {
        self.known().len() > 1
    }
}

/// The fullest list of names in a file. Another that says something else is warned about.
pub fn of_file(file: &AudioFile, warnings: &mut Vec<Warning>) -> Option<Names> {
    let header = &file.header;
    let mut lists = Vec::new();
    if let Some((names, source)) = &header.labels.names {
        lists.push(Names::new(names.clone(), Evidence::Container(*source)));
    }
    if let Some(tracks) = header.metadata.track_labels(header.channels) {
        let (functions, names): (Vec<String>, Vec<String>) = tracks.into_iter().unzip();
        if functions.iter().any(|function| !function.is_empty()) {
            lists.push(Names::new(
                functions.iter().map(|own| bare_function(own)).collect(),
                Evidence::IxmlTracks,
            ));
        }
        lists.push(Names::new(names, Evidence::IxmlTracks));
    }
    if let Some(names) = header.metadata.bext_track_names(header.channels) {
        lists.push(Names::new(names, Evidence::BextTracks));
    }
    // The sort is stable, so of two full lists the one above wins.
    lists.sort_by_cached_key(|names| std::cmp::Reverse(names.known().len()));
    let (best, others) = lists.split_first()?;
    warnings.extend(others.iter().find_map(|other| contradiction(best, other)));
    Some(best.clone())
}

/// Nuendo writes functions such as `Ls-5.1`.
fn bare_function(function: &str) -> String {
    let bare = function.split('-').next().filter(|_| !ChannelName::is_label(function));
    bare.unwrap_or(function).to_owned()
}

/// A warning if two lists of names both make something, and not the same.
pub fn contradiction(used: &Names, other: &Names) -> Option<Warning> {
    if spell(&used.labels)? == spell(&other.labels)? {
        return None;
    }
    let text = format!(
        "it is taken as {} by {}, though {} has {}",
        used.labels.join(" "),
        used.evidence,
        other.evidence,
        other.labels.join(" ")
    );
    Some(Warning::new(Detail::LabelsOverruled, text))
}

/// What names make: a format, a format with other channels beside it, a clue, or nothing.
/// `mode` is what a recorder noted.
pub fn identify(names: &Names, mode: Option<&str>) -> Option<Identity> {
    if let Some(spelled) = spell(&names.labels) {
        // Two short words may be anything, such as the voices `S` and `T`.
        let is_certain = spelled.is_standard() || names.labels.len() > 2;
        return is_certain.then(|| of_spelled(spelled, names.evidence, mode));
    }
    let taken = main_programme(names)?;
    let identity = of_spelled(spell(&names.of(&taken).labels)?, names.evidence, mode);
    Some(Identity { taken: Some(taken), ..identity })
}

pub fn of_spelled(spelled: Spelled, evidence: Evidence, mode: Option<&str>) -> Identity {
    let clue = match spelled {
        Spelled::Format(format) => return Identity::channels(format, evidence),
        Spelled::Partly(clue) => clue,
    };
    if let (Clue::Unscaled(acns), Some(convention)) = (&clue, mode.and_then(convention_of))
        && let Some(set) = Ambisonics::from_acns(convention, acns.clone())
    {
        return Identity::channels(set, evidence);
    }
    Identity { clue: Some(clue), ..Identity::new(Content::Unknown, evidence) }
}

/// What a recorder's note makes of four channels that have no names.
pub fn of_mode(mode: &str, channels: usize) -> Option<Identity> {
    if channels != 4 {
        return None;
    }
    if mode == "ambisonics a" {
        return Some(Identity::channels(Format::named("a-format")?, Evidence::RecorderNotes));
    }
    Some(Identity::channels(Ambisonics::full(convention_of(mode)?, 1), Evidence::RecorderNotes))
}

fn convention_of(mode: &str) -> Option<Convention> {
    match mode {
        "fuma" => Some(Convention::Fuma),
        "ambix" => Some(Convention::Sn3d),
        _ => None,
    }
}

/// The channels of a standard format, where the others are a stereo pair or named as something else.
fn main_programme(names: &Names) -> Option<Vec<usize>> {
    let meanings = ChannelName::of_set(&names.labels);
    // A channel with no name, or just a number, may be any part of the programme.
    let is_anonymous = |channel: usize| {
        let letters = names.texts[channel].replace(|c: char| !c.is_alphabetic(), "").to_lowercase();
        ["", "ch", "channel", "tr", "trk", "track"].contains(&letters.as_str())
    };
    if (0..meanings.len()).any(is_anonymous) {
        return None;
    }
    let mut known = names.known();
    known.retain(|&channel| !matches!(meanings[channel], Some(ChannelName::Downmix(_))));
    let is_pair = |pair: &[usize]| {
        pair.iter().map(|&channel| meanings[channel]?.role()).eq([Some(Role::L), Some(Role::R)])
    };
    let mut candidates = vec![known.as_slice()];
    if let Some((main, pair)) = known.split_last_chunk::<2>()
        && is_pair(pair)
    {
        candidates.push(main);
    }
    if let Some((pair, main)) = known.split_first_chunk::<2>()
        && is_pair(pair)
    {
        candidates.push(main);
    }
    // A recorder's `L`, `R`, `Boom`, `Lav` is not plainly a stereo programme, as `L R Lt Rt` is.
    let least = if meanings.iter().all(Option::is_some) && known.len() == 2 { 2 } else { 4 };
    let is_standard = |channels: &&[usize]| {
        channels.len() >= least
            && spell(&names.of(channels).labels).is_some_and(|own| own.is_standard())
    };
    candidates.into_iter().find(is_standard).map(<[usize]>::to_vec)
}
