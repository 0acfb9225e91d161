//! The files that make up one input.

use super::stems;
use crate::audio::{AudioFile, SampleFormat};
use crate::error::{Detail, Error, ErrorKind, InFile, Result, ensure, ensure_usage};
use crate::objects::Scene;
use crate::spatial::{ChannelOrder, Format};
use crate::{limits, text};
use std::path::{Path, PathBuf};

/// What the caller says about an input, and needs of it.
#[derive(Clone, Copy, Default)]
pub struct InputRequest<'a> {
    /// The format, over whatever the files say.
    pub from: Option<&'a Format>,
    /// The format that a saved matrix takes.
    pub matrix_from: Option<&'a Format>,
    pub in_order: Option<&'a ChannelOrder>,
    pub programme: Option<&'a str>,
    pub salvage: bool,
    /// Whether the audio will be read more than once.
    pub reread: bool,
}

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
    /// Opens what the paths stand for. One mono file brings in the rest of its set.
    pub fn open(paths: &[&Path], request: InputRequest) -> Result<Self> {
        let members = match paths {
            [path] => set_of(path, request),
            _ => Vec::new(),
        };
        if members.is_empty() {
            return Self::open_exactly(paths, request);
        }
        let members: Vec<&Path> = members.iter().map(PathBuf::as_path).collect();
        Ok(Self { name: paths[0].to_owned(), ..Self::open_exactly(&members, request)? })
    }

    /// Opens just these files.
    pub fn open_exactly(paths: &[&Path], request: InputRequest) -> Result<Self> {
        ensure_usage!(
            (1..=limits::CHANNELS).contains(&paths.len()),
            "an input is 1 to {} files, not {}",
            limits::CHANNELS,
            paths.len()
        );
        let [path] = paths else { return Self::open_set(paths, request) };
        if text::extension(path) == "toml" && !AudioFile::looks_like_audio(path) {
            return Self::open_scene(path);
        }
        let file =
            if request.reread { AudioFile::open_rereadable(path)? } else { AudioFile::open(path)? };
        Ok(Self { name: file.path.clone(), parts: vec![Part { file, start: 0 }], scene: None })
    }

    fn open_set(paths: &[&Path], request: InputRequest) -> Result<Self> {
        let mut members = paths.to_vec();
        let set = |path| stems::split_name(path).map(|(set, _)| set);
        let is_numbered = |path| stems::number(path).is_some() && set(path) == set(paths[0]);
        // A shell's wildcard puts track 10 before track 2.
        if paths.is_sorted() && paths.iter().copied().all(is_numbered) {
            members.sort_by_key(|path| stems::number(path));
        }
        let part = |path| Ok(Part { file: AudioFile::open_rereadable(path)?, start: 0 });
        let parts = members.into_iter().map(part).collect::<Result<_>>()?;
        let input = Self { name: paths[0].to_owned(), parts, scene: None };
        input.check_members()?;
        if !request.salvage {
            input.check_lengths()?;
        }
        Ok(input)
    }

    fn check_lengths(&self) -> Result<()> {
        let first = &self.parts[0].file;
        let expected = first.count_frames(false)?;
        for Part { file, .. } in &self.parts[1..] {
            let frames = file.count_frames(false)?;
            if frames != expected {
                let text = format!(
                    "{} has {frames} frames and {} has {expected}; the members of a set must be of one length",
                    file.path.display(),
                    first.path.display()
                );
                return Err(
                    Error::input(text).with(Detail::UnequalLengths { frames: [frames, expected] })
                );
            }
        }
        Ok(())
    }

    fn open_scene(path: &Path) -> Result<Self> {
        let scene = Scene::load(path)?;
        let part = |(stem, start): (&Path, f64)| {
            let file = AudioFile::open_rereadable(stem)?;
            Ok(Part { start: (start * f64::from(file.header.rate)).round() as u64, file })
        };
        let parts = scene.stems().map(part).collect::<Result<_>>().in_file(path)?;
        let input = Self { name: path.to_owned(), parts, scene: Some(scene) };
        input.check_members().in_file(path)?;
        Ok(input)
    }

    fn check_members(&self) -> Result<()> {
        let first = &self.parts[0].file;
        for Part { file, .. } in &self.parts {
            let (name, header) = (file.path.display(), &file.header);
            if header.channels != 1 {
                let text = format!(
                    "{name} has {} channels, but the files of a set or scene must be mono",
                    header.channels
                );
                return Err(Error::input(text).with(Detail::SeveralInputs));
            }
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

    /// The damage that the headers show.
    pub fn damage(&self) -> Vec<Error> {
        let mut errors = Vec::new();
        for Part { file, .. } in &self.parts {
            let fault =
                |what| Error::new(ErrorKind::Damaged, what).with(Detail::Damage { frame: None });
            errors.extend(file.header.damage.iter().map(|what| fault(what).in_file(&file.path)));
        }
        errors
    }

    /// Fails on that damage, unless salvaging, and otherwise describes it.
    pub fn check_damage(&self, salvage: bool) -> Result<Vec<String>> {
        let mut damage = self.damage();
        if !salvage && !damage.is_empty() {
            return Err(damage.remove(0));
        }
        Ok(damage.iter().map(Error::to_string).collect())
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

/// The members of the set that one name stands for; none if it is just a file.
fn set_of(path: &Path, request: InputRequest) -> Vec<PathBuf> {
    let wanted = request.from.or(request.matrix_from).map(Format::channel_count);
    // `Mix.wav` stands for the set, if there is no such file.
    if !path.exists() {
        return stems::members(
            path,
            &path.file_stem().unwrap_or_default().to_string_lossy(),
            wanted.is_some(),
        );
    }
    let is_mono =
        path.is_file() && AudioFile::open(path).is_ok_and(|file| file.header.channels == 1);
    let members = match stems::split_name(path) {
        Some((set, _)) if is_mono && wanted != Some(1) => {
            stems::members(path, set, wanted.is_some())
        }
        _ => Vec::new(),
    };
    if members.iter().any(|member| member == path) { members } else { Vec::new() }
}
