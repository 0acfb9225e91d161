//! The files that make up one input.

use super::identify::{Content, Identity, identify};
use super::{Options, mono_set};
use crate::audio::{AudioFile, SampleFormat};
use crate::error::{Error, InFile, Result, ensure, ensure_usage};
use crate::objects::Scene;
use crate::{limits, text};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// One file, whose channels follow those of the parts before it.
pub struct Part {
    pub file: AudioFile,
    /// The frame of the whole at which it begins.
    pub start: u64,
}

/// One file, a split-mono set, or the stems of a scene.
pub struct Input {
    /// For messages.
    pub name: PathBuf,
    /// At least one, all at one rate.
    pub parts: Vec<Part>,
    pub scene: Option<Scene>,
}

impl Input {
    /// With `find_set`, a mono file brings in the rest of its set.
    pub fn open(paths: &[&Path], options: &Options, find_set: bool) -> Result<Self> {
        ensure_usage!(
            (1..=limits::CHANNELS).contains(&paths.len()),
            "an input is 1 to {} files, not {}",
            limits::CHANNELS,
            paths.len()
        );
        // Measuring reads the audio more than once.
        let open = |path: &Path| {
            AudioFile::open(path, options.loudness.is_some() || options.true_peak_dbtp.is_some())
        };
        let name = paths[0].to_owned();
        let mut members: Vec<PathBuf> = paths.iter().map(|&path| path.to_owned()).collect();
        if let [path] = paths {
            if text::extension(path) == "toml" && !AudioFile::looks_like_audio(path) {
                return Self::open_scene(path);
            }
            let wanted = options
                .from
                .as_ref()
                .or(options.matrix.as_ref().map(|matrix| &matrix.from))
                .map(|format| format.channel_count());
            let single = open(path);
            members = match (&single, mono_set::split_name(path)) {
                // `Mix.wav` stands for the set, if there is no such file.
                (Err(_), _) if !path.exists() => mono_set::members(
                    path,
                    &path.file_stem().unwrap_or_default().to_string_lossy(),
                    wanted.is_some(),
                ),
                (Ok(file), Some((set, _)))
                    if file.header.channels == 1 && wanted != Some(1) && find_set =>
                {
                    Some(mono_set::members(path, set, wanted.is_some()))
                        .filter(|found| found.iter().any(|member| member == path))
                        .unwrap_or_default()
                }
                _ => Vec::new(),
            };
            if members.is_empty() {
                let file = single?;
                return Ok(Self {
                    name: file.path.clone(),
                    parts: vec![Part { file, start: 0 }],
                    scene: None,
                });
            }
            ensure!(
                members.len() <= limits::CHANNELS,
                "{}: the set has more files than the limit of {}",
                name.display(),
                limits::CHANNELS
            );
        } else if members.is_sorted()
            && members.iter().all(|path| {
                mono_set::number(path).is_some()
                    && mono_set::split_name(path).map(|name| name.0)
                        == mono_set::split_name(&name).map(|name| name.0)
            })
        {
            // A shell's wildcard puts track 10 before track 2.
            members.sort_by_key(|path| mono_set::number(path));
        }
        let parts = members
            .iter()
            .map(|path| Ok(Part { file: AudioFile::open(path, true)?, start: 0 }))
            .collect::<Result<_>>()?;
        let input = Self { name, parts, scene: None };
        input.check_members()?;
        let (first, length) =
            (&input.parts[0].file, |file: &AudioFile| file.count_frames(options.salvage));
        for Part { file, .. } in input.parts[1..].iter().filter(|_| !options.salvage) {
            let (own, theirs) = (length(file)?, length(first)?);
            ensure!(
                own == theirs,
                "{} has {own} frames and {} has {theirs}; the members of a set must be of one length (--salvage pads the shorter)",
                file.path.display(),
                first.path.display()
            );
        }
        Ok(input)
    }

    fn open_scene(path: &Path) -> Result<Self> {
        let scene = Scene::load(path)?;
        let part = |(stem, start): (&Path, f64)| {
            let file = AudioFile::open(stem, true)?;
            Ok(Part { start: (start * f64::from(file.header.rate)).round() as u64, file })
        };
        let parts = scene.stems().map(part).collect::<Result<_>>().in_file(path)?;
        let input = Self { name: path.to_owned(), parts, scene: Some(scene) };
        input.check_members().in_file(path).map(|()| input)
    }

    fn check_members(&self) -> Result<()> {
        let first = &self.parts[0].file;
        for Part { file, .. } in &self.parts {
            let (name, header) = (file.path.display(), &file.header);
            ensure!(
                header.channels == 1,
                "{name} has {} channels, but the files of a set or scene must be mono; `usat-render batch` converts several files",
                header.channels
            );
            ensure!(
                header.rate == first.header.rate,
                "{name} is at {} Hz and {} at {} Hz; the files of a set or scene must share one rate",
                header.rate,
                first.path.display(),
                first.header.rate
            );
        }
        Ok(())
    }

    /// Fails on damage that the headers show, unless salvaging, and otherwise describes it.
    pub fn check_damage(&self, salvage: bool) -> Result<Vec<String>> {
        let mut losses = Vec::new();
        for Part { file, .. } in &self.parts {
            for fault in &file.header.damage {
                if !salvage {
                    return Err(Error::damaged(fault)).in_file(&file.path);
                }
                losses.push(format!("{}: {fault}", file.path.display()));
            }
        }
        Ok(losses)
    }

    /// What the channels mean.
    pub fn identify(&self, options: &Options) -> Result<Identity> {
        let Some(scene) = &self.scene else { return identify(self, options).in_file(&self.name) };
        ensure_usage!(
            options.from.is_none() && options.in_order.is_none() && options.programme.is_none(),
            "a scene says where its stems are, so --from, --in-order and --programme do not go with it"
        );
        Ok(Identity::new(
            Content::Objects(Arc::new(scene.programme(self.rate()).in_file(&self.name)?)),
            "the scene file",
        ))
    }

    pub fn rate(&self) -> u32 {
        self.parts[0].file.header.rate
    }

    pub fn channels(&self) -> usize {
        self.parts.iter().map(|part| part.file.header.channels).sum()
    }

    /// The length that the headers declare.
    pub fn frames(&self) -> Option<u64> {
        self.parts
            .iter()
            .try_fold(0, |longest, part| Some((part.start + part.file.header.frames?).max(longest)))
    }

    pub fn sample_format(&self) -> SampleFormat {
        self.parts
            .iter()
            .map(|part| part.file.header.sample_format())
            .fold(SampleFormat::S16, SampleFormat::covering)
    }

    /// Every file that is read.
    pub fn paths(&self) -> Vec<&Path> {
        self.scene
            .iter()
            .map(|_| self.name.as_path())
            .chain(self.parts.iter().map(|part| part.file.path.as_path()))
            .collect()
    }
}
