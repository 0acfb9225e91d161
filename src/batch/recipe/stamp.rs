//! Stamps an input, and compares the stamp with that of an output.

use super::{version_1, version_2};
use crate::audio::AudioFile;
use crate::engine::Cancel;
use crate::error::{InFile, Result};
use crate::input::Input;
use crate::render::Options;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

/// What a stamp of version 2 begins with. One of version 1 is bare.
const VERSION_2: &str = "2:";
const DIGITS: usize = 32;
/// Hashing looks for a cancellation after this many bytes.
const STEP_BYTES: u64 = 16 << 20;

/// The options of a batch, hashed in the form of each version.
pub struct Recipe {
    current: blake3::Hasher,
    /// `None` for options that version 1 could not state.
    first: Option<blake3::Hasher>,
}

/// How an output compares with the one that is wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum State {
    Whole,
    Absent,
    /// It has the right stamp, so it is ours to replace.
    Damaged,
    /// It was made from something else, or by someone else.
    Foreign,
}

impl Recipe {
    pub fn new(options: &Options) -> Self {
        let hashed = |text: &str| blake3::Hasher::new().update(text.as_bytes()).clone();
        let stated = version_2::stated(options);
        let has_filters = options.matrix.as_ref().is_some_and(|matrix| matrix.filters.is_some());
        let is_old = !has_filters && stated.keys().all(|key| version_1::OPTIONS.contains(key));
        Self {
            current: hashed(&version_2::text(&stated)),
            first: is_old.then(|| hashed(&version_1::text(options))),
        }
    }

    pub fn stamps<'a>(&'a self, input: &'a Input, cancel: &'a Cancel) -> Stamps<'a> {
        Stamps { recipe: self, input, cancel, current: None, first: None }
    }
}

/// The stamps of one input. Each takes a read of all its bytes, so is made only when needed.
pub struct Stamps<'a> {
    recipe: &'a Recipe,
    input: &'a Input,
    cancel: &'a Cancel,
    current: Option<String>,
    first: Option<String>,
}

impl Stamps<'_> {
    /// What a new output gets.
    pub fn current(&mut self) -> Result<String> {
        if self.current.is_none() {
            self.current = Some(format!("{VERSION_2}{}", self.digest(&self.recipe.current)?));
        }
        Ok(self.current.clone().unwrap_or_default())
    }

    fn matches(&mut self, stamp: &str) -> Result<bool> {
        if stamp.starts_with(VERSION_2) {
            return Ok(self.current()? == stamp);
        }
        if self.first.is_none()
            && let Some(options) = &self.recipe.first
        {
            self.first = Some(self.digest(options)?);
        }
        Ok(self.first.as_deref() == Some(stamp))
    }

    /// Goes on from the options with the input's bytes. Dates and names of files do not count.
    fn digest(&self, options: &blake3::Hasher) -> Result<String> {
        let mut hasher = options.clone();
        for path in self.input.paths() {
            let mut file = std::fs::File::open(path).in_file(path)?;
            let part = self.input.parts.iter().find(|part| part.file.path == path);
            let whole = vec![Range { start: 0, end: file.metadata().in_file(path)?.len() }];
            for range in
                part.and_then(|part| part.file.header.essential_bytes.as_ref()).unwrap_or(&whole)
            {
                file.seek(SeekFrom::Start(range.start)).in_file(path)?;
                for start in range.clone().step_by(STEP_BYTES as usize) {
                    self.cancel.check()?;
                    hasher
                        .update_reader((&mut file).take(STEP_BYTES.min(range.end - start)))
                        .in_file(path)?;
                }
            }
        }
        Ok(hasher.finalize().to_hex()[..DIGITS].to_owned())
    }

    pub fn state_of(&mut self, output: &Path) -> Result<State> {
        if output.symlink_metadata().is_err() {
            return Ok(State::Absent);
        }
        // Opening a named pipe would wait for its writer.
        if !output.is_file() {
            return Ok(State::Foreign);
        }
        let Ok(file) = AudioFile::open(output) else { return Ok(State::Foreign) };
        Ok(match file.header.recipe() {
            Some(stamp) if self.matches(stamp)? => {
                if file.is_whole() {
                    State::Whole
                } else {
                    State::Damaged
                }
            }
            _ => State::Foreign,
        })
    }
}
