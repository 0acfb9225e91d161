//! The stamp by which a batch knows an output that it has already made.

use super::Options;
use super::input::Input;
use crate::audio::AudioFile;
use crate::error::{InFile, Result};
use crate::solve::Design;
use std::path::Path;

/// A digest of every option that shapes the output.
pub fn of_options(options: &Options) -> blake3::Hasher {
    // Listed in full, so that a new option cannot be forgotten here.
    let Options {
        from,
        to,
        in_order,
        out_order,
        design,
        matrix,
        programme,
        sample_format,
        rate,
        dither,
        gain_db,
        loudness,
        true_peak_dbtp,
        on_clip,
        no_align,
        split,
        salvage,
        container: _,
        force: _,
        threads: _,
    } = options;
    let Design { method, settings, crossovers_hz, lfe, rotation, cache: _ } = design;
    let matrix = matrix
        .as_ref()
        .map(|matrix| (&matrix.from, &matrix.to, &matrix.bands, &matrix.crossovers_hz));
    let formats = (from, to, in_order, out_order, programme);
    let levels = (
        sample_format,
        rate,
        dither,
        gain_db,
        loudness,
        true_peak_dbtp,
        on_clip,
        no_align,
        split,
        salvage,
    );
    let mut hasher = blake3::Hasher::new();
    hasher.update(
        format!(
            "{formats:?} {:?} {levels:?}",
            (method, settings, crossovers_hz, lfe, rotation, matrix)
        )
        .as_bytes(),
    );
    hasher
}

/// The digest of the options and of the input's bytes. Dates and names of files do not count.
pub fn stamp(options: &blake3::Hasher, input: &Input) -> Result<String> {
    let mut hasher = options.clone();
    for path in input.paths() {
        std::fs::File::open(path)
            .and_then(|file| hasher.update_reader(file).map(drop))
            .in_file(path)?;
    }
    Ok(hasher.finalize().to_hex()[..32].to_owned())
}

/// How an output compares with the one that is wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    Whole,
    Absent,
    /// It has the right stamp, so it is ours to replace.
    Damaged,
    Other,
}

pub fn state(output: &Path, stamp: &str) -> State {
    if output.symlink_metadata().is_err() {
        return State::Absent;
    }
    let stamped = |file: &AudioFile| matches!(&file.header.labels.own, Some(Ok(own)) if own.recipe.as_deref() == Some(stamp));
    match output.is_file().then(|| AudioFile::open(output, false).ok()).flatten().filter(stamped) {
        Some(file) if file.is_whole() => State::Whole,
        Some(_) => State::Damaged,
        None => State::Other,
    }
}
