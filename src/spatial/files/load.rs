//! From a name or a path to a format.

use super::{ambdec, ear, iem, layout_toml};
use crate::error::{Detail, Error, InFile, Result};
use crate::spatial::Format;
use crate::text;
use std::path::Path;

const LAYOUT_EXTENSIONS: [&str; 5] = ["toml", "json", "yaml", "yml", "ambdec"];

impl Format {
    /// Reads a layout file: our TOML, IEM JSON, EAR YAML or AmbDec.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        read(path.as_ref()).in_file(path.as_ref())
    }
}

impl std::str::FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        if let Some(format) = Self::named(name) {
            return Ok(format);
        }
        let path = Path::new(name);
        if path.exists() || LAYOUT_EXTENSIONS.contains(&text::extension(path).as_str()) {
            return Self::load(path);
        }
        let name = text::printable(name);
        Err(Error::usage(format!("unknown format '{name}'")).with(Detail::UnknownFormat { name }))
    }
}

/// The kind of file is known by its content where the extension does not say.
fn read(path: &Path) -> Result<Format> {
    let source = text::read(path)?;
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    let has_line = |start: &str| {
        source.lines().any(|line| line.trim_start().to_lowercase().starts_with(start))
    };
    let extension = text::extension(path);
    if extension == "toml" {
        layout_toml::parse(&source, &name)
    } else if matches!(extension.as_str(), "yaml" | "yml")
        || has_line("speakers:")
        || has_line("- ")
    {
        Ok(ear::ear_layout(&source, &name)?.into())
    } else if extension == "json" || source.trim_start().starts_with('{') {
        Ok(iem::iem_layout(&text::parse_json(&source)?, &name)?.into())
    } else if extension == "ambdec" || has_line("add_spkr") {
        Ok(ambdec::parse(&source, &name)?.layout.into())
    } else {
        layout_toml::parse(&source, &name)
    }
}
