//! Hands one file to ffmpeg, in a way that its name cannot change.

use crate::audio::disk_file::DiskFile;
use crate::audio::program::{Program, Running};
use crate::error::{Error, Result};
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Stdio;
use std::sync::Arc;

#[derive(Debug, Clone)]
pub struct Location {
    /// Absolute. `None` for the nameless copy of a pipe.
    pub path: Option<PathBuf>,
    pub file: Arc<DiskFile>,
    pub demuxer: &'static str,
}

impl Location {
    /// Runs a program with words before and after those that open the file.
    pub fn start(&self, program: &Program, before: &[&str], after: &[&str]) -> Result<Running> {
        // With a protocol in front, no name is an option or a URL.
        let mut url = OsString::from("file:");
        let input = if let Some(path) = &self.path {
            url.push(path);
            Stdio::null()
        } else {
            url.push("/dev/stdin");
            self.file.rewound().map_err(Error::input)?.into()
        };
        let opening = ["-protocol_whitelist", "file", "-f", self.demuxer, "-i"];
        let mut arguments: Vec<OsString> =
            before.iter().chain(&opening).map(OsString::from).collect();
        arguments.push(url);
        arguments.extend(after.iter().map(OsString::from));
        program.start(&arguments, input, Stdio::piped())
    }
}

/// One of ffmpeg's messages, without the `[name @ address]` that it may begin with.
pub fn without_sender(mut message: &str) -> &str {
    while message.starts_with('[')
        && let Some((_, rest)) = message.split_once("] ")
    {
        message = rest;
    }
    message
}
