//! A microphone array as people type it, and as it is stored (`docs/microphones.md`).

use crate::error::{Error, Result, ensure};
use crate::spatial::format::{Body, Capsule, Format, Kind, MicArray};
use crate::text;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CapsuleEntry {
    label: Option<String>,
    azimuth: f64,
    #[serde(default)]
    elevation: f64,
}

/// A name, or the share of pressure.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Pattern {
    Share(f64),
    Name(String),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct StoredArray {
    pub name: String,
    pub radius: Option<f64>,
    pub body: Option<String>,
    pub pattern: Option<Pattern>,
    pub capsules: Vec<CapsuleEntry>,
}

const PATTERNS: [(&str, f64); 6] = [
    ("omni", 1.0),
    ("subcardioid", 0.7),
    ("cardioid", 0.5),
    ("supercardioid", 0.37),
    ("hypercardioid", 0.25),
    ("figure-8", 0.0),
];

impl From<&MicArray> for StoredArray {
    fn from(array: &MicArray) -> Self {
        let (body, share) = match array.body {
            Body::Open { omni_share } => ("open", omni_share),
            Body::Rigid => ("rigid", 1.0),
        };
        let entry = |own: &Capsule| CapsuleEntry {
            label: Some(own.label.clone()),
            azimuth: own.azimuth_deg,
            elevation: own.elevation_deg,
        };
        Self {
            name: array.name.clone(),
            radius: Some(array.radius_m),
            body: Some(body.to_owned()),
            pattern: Some(Pattern::Share(share)),
            capsules: array.capsules.iter().map(entry).collect(),
        }
    }
}

impl StoredArray {
    pub fn restore(self) -> Result<Format> {
        let (Some(radius_m), Some(body)) = (self.radius, &self.body) else {
            return Err(Error::input(
                "an array needs a radius in metres, and a body that is open or rigid",
            ));
        };
        let share = match &self.pattern {
            Some(Pattern::Name(name)) => {
                Some(text::choose(name, "pattern", &PATTERNS).map_err(Error::blaming_input)?)
            }
            Some(Pattern::Share(share)) => Some(*share),
            None => None,
        };
        let open = Body::Open { omni_share: share.unwrap_or(0.5) };
        let body = text::choose(body, "body", &[("open", open), ("rigid", Body::Rigid)])
            .map_err(Error::blaming_input)?;
        ensure!(
            body != Body::Rigid || share.is_none_or(|own| own == 1.0),
            "the capsules of a rigid body are omni"
        );
        let capsule = |(number, entry): (usize, CapsuleEntry)| Capsule {
            label: text::printable(&entry.label.unwrap_or(number.to_string())),
            azimuth_deg: entry.azimuth,
            elevation_deg: entry.elevation,
        };
        let capsules = (1..).zip(self.capsules).map(capsule).collect();
        Ok(Format::new(Kind::Array(
            MicArray { name: self.name, capsules, radius_m, body }.checked()?,
        )))
    }
}
