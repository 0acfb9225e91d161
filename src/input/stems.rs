//! Split-mono sets: `Mix.L.wav`, `Mix.R.wav`, … or `Take_1.wav`, `Take_2.wav`, ….

use crate::audio::AudioFile;
use crate::spatial::{Ambisonics, ChannelOrder, Convention, Format, Layout, Role};
use std::path::{Path, PathBuf};

/// A file's name without its extension, split into the set's name and the channel's.
pub fn split_name(path: &Path) -> Option<(&str, &str)> {
    let stem = path.file_stem()?.to_str()?;
    // A hyphen may be part of a label such as M-030, so it is the last resort.
    let (set, channel) = stem.rsplit_once(['.', '_', ' ']).or_else(|| stem.rsplit_once('-'))?;
    (!set.is_empty() && !channel.is_empty()).then_some((set, channel))
}

fn acn(name: &str) -> Option<usize> {
    name.to_lowercase().strip_prefix("acn")?.parse().ok()
}

/// Whether a name says which channel it is, as a number does not.
pub fn is_label(name: &str) -> bool {
    Role::from_label(name).is_some() || acn(name).is_some()
}

/// The format that channel names spell out.
pub fn format_of(names: &[&str]) -> Option<Format> {
    let roles: Option<Vec<Role>> = names.iter().map(|name| Role::from_label(name)).collect();
    let harmonics = || {
        Ambisonics::from_acns(
            Convention::Sn3d,
            names.iter().map(|name| acn(name)).collect::<Option<_>>()?,
        )
    };
    let letters = || {
        let fuma = Format::from(Ambisonics::with_channels(Convention::Fuma, names.len())?);
        fuma.in_order(&ChannelOrder::List(names.iter().map(|&name| name.to_owned()).collect())).ok()
    };
    roles
        .and_then(|roles| Layout::from_roles(&roles))
        .map(Format::from)
        .or_else(|| harmonics().map(Format::from))
        .or_else(letters)
}

/// The name of one member of the set that `path` stands for.
pub fn member_path(path: &Path, label: &str) -> PathBuf {
    // A label comes from a user's file, and must not steer the path.
    let label = label.replace(|c: char| !(c.is_alphanumeric() || matches!(c, '+' | '-')), "-");
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!(".{label}."));
    name.push(path.extension().unwrap_or("wav".as_ref()));
    path.with_file_name(name)
}

/// The files beside `like`, with its extension, that make up the set of a name.
///
/// Numbered files are often separate takes, so they count only with `numbered`.
pub fn members(like: &Path, set: &str, numbered: bool) -> Vec<PathBuf> {
    let folder =
        like.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let entries = std::fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| like.with_file_name(entry.file_name()));
    let extension = crate::text::extension(like);
    let mut family: Vec<PathBuf> = entries
        .filter(|path| {
            crate::text::extension(path) == extension
                && split_name(path).is_some_and(|(own, _)| own == set)
        })
        .collect();
    family.sort_by_cached_key(|path| (number(path), path.clone()));
    let named = |test: &dyn Fn(&Path) -> bool| {
        Some(family.iter().filter(|path| test(path)).cloned().collect::<Vec<_>>())
            .filter(|found| found.len() > 1)
    };
    let channel =
        |path: &Path| split_name(path).map_or(String::new(), |(_, channel)| channel.to_uppercase());
    let is_ours = |path: &Path| {
        AudioFile::open(path).is_ok_and(
            |file| matches!(&file.header.labels.own, Some(Ok(own)) if own.member.is_some()),
        )
    };
    let is_b_format =
        ["W", "X", "Y"].iter().all(|letter| family.iter().any(|path| channel(path) == *letter));
    named(&|path| path.is_file() && is_ours(path))
        .or_else(|| {
            named(&|path| {
                if is_b_format { channel(path).len() == 1 } else { is_label(&channel(path)) }
            })
        })
        .or_else(|| named(&|path| numbered && number(path).is_some()))
        .unwrap_or_default()
}

/// The track number at the end of a name, also in Pro Tools' form `.A1`.
pub fn number(path: &Path) -> Option<u32> {
    let (_, channel) = split_name(path)?;
    channel.strip_prefix('A').unwrap_or(channel).parse().ok()
}
