//! Microphone arrays, as geometry: where the capsules are, and what they are mounted on.

use crate::error::{Result, ensure};
use crate::spatial::Direction;
use crate::{limits, text};

#[derive(Debug, Clone, PartialEq)]
pub struct Capsule {
    pub label: String,
    pub azimuth_deg: f64,
    pub elevation_deg: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Body {
    /// Capsules in free air that face outwards, with this share of pressure: 0.5 is a cardioid.
    Open { omni_share: f64 },
    /// Omnidirectional capsules in the surface of a hard ball.
    Rigid,
}

#[derive(Debug, Clone, PartialEq)]
pub struct MicArray {
    pub name: String,
    pub capsules: Vec<Capsule>,
    pub radius_m: f64,
    pub body: Body,
}

/// The elevation of the corners of a cube, seen from its middle.
const CORNER: f64 = 35.264;
const TETRAHEDRON: [(f64, f64); 4] =
    [(45.0, CORNER), (-45.0, -CORNER), (135.0, -CORNER), (-135.0, CORNER)];
pub const TETRAHEDRON_LABELS: [&str; 4] = ["FLU", "FRD", "BLD", "BRU"];

#[rustfmt::skip]
const EM32: [(f64, f64); 32] = [
    (0.0, 21.0), (32.0, 0.0), (0.0, -21.0), (-32.0, 0.0), (0.0, 58.0), (45.0, 35.0), (69.0, 0.0),
    (45.0, -35.0), (0.0, -58.0), (-45.0, -35.0), (-69.0, 0.0), (-45.0, 35.0), (91.0, 69.0),
    (90.0, 32.0), (90.0, -31.0), (89.0, -69.0), (180.0, 21.0), (-148.0, 0.0), (180.0, -21.0),
    (148.0, 0.0), (180.0, 58.0), (-135.0, 35.0), (-111.0, 0.0), (-135.0, -35.0), (180.0, -58.0),
    (135.0, -35.0), (111.0, 0.0), (135.0, 35.0), (-91.0, 69.0), (-90.0, 32.0), (-90.0, -32.0),
    (-89.0, -69.0),
];

#[rustfmt::skip]
const ZM1: [(f64, f64); 19] = [
    (0.0, 90.0), (0.0, 48.2), (120.0, 48.2), (-120.0, 48.2), (-82.2, 19.4), (-37.8, 19.4),
    (37.8, 19.4), (82.2, 19.4), (157.8, 19.4), (-157.8, 19.4), (-142.2, -19.4), (-97.8, -19.4),
    (-22.2, -19.4), (22.2, -19.4), (97.8, -19.4), (142.2, -19.4), (180.0, -48.2), (-60.0, -48.2),
    (60.0, -48.2),
];

const CARDIOIDS: Body = Body::Open { omni_share: 0.5 };

type Model = (&'static str, &'static [(f64, f64)], f64, Body);

/// The radii are those of the SPARTA suite's presets.
const MODELS: [Model; 5] = [
    ("a-format", &TETRAHEDRON, 0.0147, CARDIOIDS),
    ("ambeo", &TETRAHEDRON, 0.014, CARDIOIDS),
    ("h3-vr", &TETRAHEDRON, 0.012, CARDIOIDS),
    ("em32", &EM32, 0.042, Body::Rigid),
    ("zm1", &ZM1, 0.049, Body::Rigid),
];

impl MicArray {
    pub fn names() -> impl Iterator<Item = &'static str> {
        MODELS.iter().map(|(name, ..)| *name)
    }

    /// `name` is in lower case, with or without its hyphen.
    pub fn named(name: &str) -> Option<Self> {
        let &(name, angles, radius_m, body) =
            MODELS.iter().find(|(own, ..)| own.replace('-', "") == name.replace('-', ""))?;
        let capsule = |(index, &(azimuth_deg, elevation_deg)): (usize, &(f64, f64))| {
            let label = if *angles == TETRAHEDRON {
                TETRAHEDRON_LABELS[index].to_owned()
            } else {
                (index + 1).to_string()
            };
            Capsule { label, azimuth_deg, elevation_deg }
        };
        Some(Self {
            name: name.to_owned(),
            capsules: angles.iter().enumerate().map(capsule).collect(),
            radius_m,
            body,
        })
    }

    /// Checks one that came from a file.
    pub fn checked(self) -> Result<Self> {
        let (count, most) = (self.capsules.len(), limits::CAPSULES);
        ensure!(
            (4..=most).contains(&count),
            "{count} capsules are outside the limits of 4 to {most}"
        );
        let (radius, radii) = (self.radius_m, limits::ARRAY_RADIUS_M);
        ensure!(
            radii.contains(&radius),
            "a radius of {radius} is outside the limits of {} to {} metres",
            radii.start(),
            radii.end()
        );
        if let Body::Open { omni_share } = self.body {
            ensure!(
                (0.0..=1.0).contains(&omni_share),
                "a pattern of {omni_share} is outside 0 to 1"
            );
        }
        for (index, Capsule { label, azimuth_deg, elevation_deg }) in
            self.capsules.iter().enumerate()
        {
            ensure!(
                azimuth_deg.abs() <= 360.0 && elevation_deg.abs() <= 90.0,
                "capsule '{label}' at azimuth {azimuth_deg}, elevation {elevation_deg} has no direction in degrees"
            );
            let is_repeated =
                self.capsules[..index].iter().any(|other| other.label.eq_ignore_ascii_case(label));
            ensure!(!is_repeated, "two capsules have the label '{label}'; give each its own");
        }
        Ok(Self { name: text::printable(&self.name), ..self })
    }

    pub fn directions(&self) -> Vec<Direction> {
        self.capsules
            .iter()
            .map(|own| Direction::from_degrees(own.azimuth_deg, own.elevation_deg))
            .collect()
    }

    /// The highest ambisonic order that has no more channels than there are capsules.
    pub fn order(&self) -> usize {
        self.capsules.len().isqrt() - 1
    }
}
