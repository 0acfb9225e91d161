//! Formats as they are stored: in a user's TOML file, in matrix files and in our metadata chunk.

use super::{
    Ambisonics, Channel, Convention, Feed, Format, GainTable, Kind, Layout, ambdec, foreign_layout,
};
use crate::error::{Error, Result, ensure};
use crate::{limits, text};
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};
use std::path::Path;
use toml::Spanned;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StoredSpeaker {
    label: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    azimuth: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    elevation: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    distance: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    gain: Option<f64>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    lfe: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    silent: bool,
}

impl StoredSpeaker {
    fn channel(&self, index: usize) -> Result<Channel> {
        let label = self.label.clone().unwrap_or_else(|| (index + 1).to_string());
        let feed = match self.azimuth {
            _ if self.lfe => Feed::Lfe,
            _ if self.silent => Feed::Silent,
            Some(azimuth_deg) => {
                Feed::Speaker { azimuth_deg, elevation_deg: self.elevation.unwrap_or(0.0) }
            }
            None => {
                return Err(Error::input(format!(
                    "speaker '{}' needs an azimuth, or lfe = true",
                    text::printable(&label)
                )));
            }
        };
        let channel = Channel {
            distance_m: self.distance,
            trim: self.gain.unwrap_or(1.0),
            ..Channel::new(&label, feed)
        };
        channel.check().map(|()| channel)
    }
}

impl From<&Channel> for StoredSpeaker {
    fn from(channel: &Channel) -> Self {
        let (azimuth, elevation) = match channel.feed {
            Feed::Speaker { azimuth_deg, elevation_deg } => {
                (Some(azimuth_deg), Some(elevation_deg))
            }
            _ => (None, None),
        };
        Self {
            label: Some(channel.label.clone()),
            azimuth,
            elevation,
            distance: channel.distance_m,
            gain: (channel.trim != 1.0).then_some(channel.trim),
            lfe: channel.feed == Feed::Lfe,
            silent: channel.feed == Feed::Silent,
        }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StoredResponse {
    azimuth: f64,
    #[serde(default)]
    elevation: f64,
    gains: Vec<f64>,
}

/// A format in full, so that what was stored never depends on today's built-in tables.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum StoredFormat {
    Speakers { name: String, speakers: Vec<StoredSpeaker> },
    Ambisonics { name: String, normalisation: Convention, acn: Vec<usize> },
    Table { name: String, channels: Vec<String>, directions: Vec<StoredResponse> },
    Objects { name: String },
    Discrete { name: String, channels: usize },
}

impl From<&Format> for StoredFormat {
    fn from(format: &Format) -> Self {
        let name = format.name();
        match format.kind() {
            Kind::Speakers(layout) => {
                Self::Speakers { name, speakers: layout.channels.iter().map(Into::into).collect() }
            }
            Kind::Ambisonics(set) => {
                Self::Ambisonics { name, normalisation: set.convention, acn: set.acns.clone() }
            }
            Kind::AnyOrder(convention) => {
                Self::Ambisonics { name, normalisation: *convention, acn: Vec::new() }
            }
            Kind::Table(table) => {
                let rows = table.angles_deg.iter().zip(table.gains.row_iter());
                let directions = rows.map(|(&(azimuth, elevation), row)| StoredResponse {
                    azimuth,
                    elevation,
                    gains: row.iter().copied().collect(),
                });
                Self::Table {
                    name,
                    channels: table.labels.clone(),
                    directions: directions.collect(),
                }
            }
            Kind::Objects => Self::Objects { name },
            Kind::Discrete(channels) => Self::Discrete { name, channels: *channels },
        }
    }
}

impl StoredFormat {
    /// Checks what was stored and gives the format back.
    pub fn restore(self) -> Result<Format> {
        match self {
            Self::Speakers { name, speakers } => {
                let channels =
                    speakers.iter().enumerate().map(|(index, speaker)| speaker.channel(index));
                Ok(Layout::new(&name, channels.collect::<Result<_>>()?)?.into())
            }
            Self::Ambisonics { normalisation, acn, .. } => {
                Ambisonics::from_acns(normalisation, acn)
                    .map(Format::from)
                    .ok_or_else(|| Error::input("the list of ambisonic channels is not valid"))
            }
            Self::Table { name, channels, directions } => table(&name, &channels, &directions),
            Self::Objects { .. } => Ok(Format::new(Kind::Objects)),
            Self::Discrete { channels, .. } => {
                ensure!(
                    (1..=limits::CHANNELS).contains(&channels),
                    "{channels} channels are outside the limits of 1 to {}",
                    limits::CHANNELS
                );
                Ok(Format::new(Kind::Discrete(channels)))
            }
        }
    }
}

fn table(name: &str, labels: &[String], rows: &[StoredResponse]) -> Result<Format> {
    ensure!(
        (1..=limits::CHANNELS).contains(&labels.len()),
        "a gain table needs `channels`, a list of 1 to {} labels",
        limits::CHANNELS
    );
    ensure!(
        (1..=limits::DIRECTIONS).contains(&rows.len()),
        "{} directions are outside the limits of 1 to {}",
        rows.len(),
        limits::DIRECTIONS
    );
    for row in rows {
        let (place, count) =
            (format!("azimuth {}, elevation {}", row.azimuth, row.elevation), row.gains.len());
        ensure!(
            row.azimuth.abs() <= 360.0 && row.elevation.abs() <= 90.0,
            "{place} is not a direction in degrees"
        );
        ensure!(
            count == labels.len(),
            "{place} has {count} gains for {} channels; write decimals in a list with a point",
            labels.len()
        );
        ensure!(
            row.gains.iter().all(|gain| gain.abs() <= limits::MATRIX_GAIN),
            "{place} has a gain that is not a number within ±{}",
            limits::MATRIX_GAIN
        );
    }
    let gains = DMatrix::from_fn(rows.len(), labels.len(), |row, channel| rows[row].gains[channel]);
    ensure!(gains.amax() > 1e-9, "every gain of the table is zero");
    Ok(Format::new(Kind::Table(GainTable {
        name: text::printable(name),
        labels: labels.iter().map(|label| text::printable(label)).collect(),
        angles_deg: rows.iter().map(|row| (row.azimuth, row.elevation)).collect(),
        gains,
    })))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TomlFile {
    version: Option<u32>,
    name: Option<String>,
    #[serde(default)]
    description: String,
    #[serde(default, alias = "speakers")]
    speaker: Vec<Spanned<StoredSpeaker>>,
    #[serde(default)]
    channels: Vec<String>,
    #[serde(default, alias = "directions")]
    direction: Vec<StoredResponse>,
}

fn parse_toml(source: &str, default_name: &str) -> Result<Format> {
    let (file, source) = text::parse_toml::<TomlFile>(source)?;
    text::check_version(file.version, "layout file")?;
    let name = file.name.as_deref().unwrap_or(default_name);
    if !file.direction.is_empty() {
        ensure!(
            file.speaker.is_empty(),
            "holds both [[speaker]] and [[direction]] entries; a format is one or the other"
        );
        return table(name, &file.channels, &file.direction);
    }
    ensure!(!file.speaker.is_empty(), "holds no [[speaker]] entry");
    let channels = file.speaker.iter().enumerate().map(|(index, speaker)| {
        let line = || format!("line {}", text::line_of(&source, speaker.span().start));
        speaker.get_ref().channel(index).map_err(|error| error.about(line()))
    });
    let layout = Layout::new(name, channels.collect::<Result<_>>()?)?;
    Ok(Layout { description: text::printable(&file.description), ..layout }.into())
}

pub fn parse_layout(source: &str, default_name: &str) -> Result<Layout> {
    parse_toml(source, default_name)?
        .layout()
        .cloned()
        .ok_or_else(|| Error::input("not a speaker layout"))
}

/// Reads any kind of layout file, known by its content where the extension does not say.
pub fn load(path: &Path) -> Result<Format> {
    let source = text::read(path)?;
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    let has_line = |start: &str| {
        source.lines().any(|line| line.trim_start().to_lowercase().starts_with(start))
    };
    let extension = text::extension(path);
    if extension == "toml" {
        parse_toml(&source, &name)
    } else if matches!(extension.as_str(), "yaml" | "yml")
        || has_line("speakers:")
        || has_line("- ")
    {
        foreign_layout::ear_layout(&source, &name).map(Format::from)
    } else if extension == "json" || source.trim_start().starts_with('{') {
        foreign_layout::iem_layout(&text::parse_json(&source)?, &name).map(Format::from)
    } else if extension == "ambdec" || has_line("add_spkr") {
        Ok(ambdec::parse(&source, &name)?.layout.into())
    } else {
        parse_toml(&source, &name)
    }
}
