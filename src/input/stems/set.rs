//! The files of one input, and what their names say.

use super::name::Tracks;
use crate::error::{Detail, Warning};
use std::path::PathBuf;

#[derive(Debug, Clone)]
pub struct Member {
    pub path: PathBuf,
    /// The words in its name that say which channel it is.
    pub label: Option<String>,
    pub(super) tracks: Option<Tracks>,
}

#[derive(Debug, Clone)]
pub struct Set {
    /// The path that stands for all of them, such as `Mix.wav`.
    pub name: PathBuf,
    pub members: Vec<Member>,
    /// Files beside them that look like members, and are not.
    pub left_out: Vec<PathBuf>,
    /// Whether their lengths differ so widely that they are more likely clips with similar names.
    pub looks_unrelated: bool,
}

impl Set {
    pub fn paths(&self) -> Vec<PathBuf> {
        self.members.iter().map(|member| member.path.clone()).collect()
    }

    /// Whether the names differ only in their track numbers.
    pub fn is_numbered(&self) -> bool {
        self.members.iter().all(|member| member.tracks.is_some())
    }

    /// What the names leave unexplained.
    pub fn warnings(&self) -> Vec<Warning> {
        let mut warnings = Vec::new();
        if !self.left_out.is_empty() {
            let names: Vec<_> = self.left_out.iter().map(|path| path.to_string_lossy()).collect();
            let text = format!("left out, though named like the input: {}", names.join(", "));
            warnings
                .push(Warning::new(Detail::FilesLeftOut { files: self.left_out.clone() }, text));
        }
        for pair in self.members.windows(2) {
            if let (None, Some(before), Some(after)) =
                (&pair[0].label, &pair[0].tracks, &pair[1].tracks)
                && after.first > before.last + 1
            {
                let text = format!(
                    "the track numbers jump from {} to {}; a file may be missing",
                    before.last, after.first
                );
                warnings.push(Warning::new(Detail::TrackMissing, text));
            }
        }
        warnings
    }
}
