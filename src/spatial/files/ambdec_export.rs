//! Writes AmbDec presets, within what AmbDec itself loads.

use super::ambdec::{AmbDec, PADDING};
use crate::error::{Result, ensure_usage};
use crate::spatial::{Ambisonics, Convention, Feed};
use std::ops::RangeInclusive;

// Found by trying presets on AmbDec 0.7.
const SPEAKERS: RangeInclusive<usize> = 4..=64;
const CROSSOVER_HZ: RangeInclusive<f64> = 50.0..=5000.0;
const LEAST_DISTANCE_M: f64 = 0.5;
const LONGEST_NAME: usize = 3;

/// Where the layout has no distances, they need only be equal.
const NOMINAL_DISTANCE_M: f64 = 2.0;

impl AmbDec {
    /// Writes version 3. LFE and silent channels, which AmbDec lacks, get a row of zeros.
    pub fn to_text(&self) -> Result<String> {
        self.check()?;
        let mut acns = self.input.acns.clone();
        acns.sort_unstable();
        let sorted = Ambisonics { acns, ..self.input };
        let padding = SPEAKERS.start().saturating_sub(self.layout.channels.len());
        let mut out = self.settings(&sorted, padding) + &self.speakers(padding);
        let names: &[&str] =
            if self.bands.len() == 2 { &["lfmatrix", "hfmatrix"] } else { &["matrix"] };
        for (name, band) in names.iter().zip(&self.bands) {
            out += &format!("\n/{name}/{{\norder_gain 1.0 1.0 1.0 1.0\n");
            for row in (band * sorted.conversion_to(&self.input)).row_iter() {
                let gains: String = row.iter().map(|gain| format!(" {gain:.9}")).collect();
                out += &format!("add_row{gains}\n");
            }
            out += &format!("{PADDING}\nadd_row{}\n", " 0".repeat(band.ncols())).repeat(padding);
            out += "/}\n";
        }
        Ok(out + "\n/end\n")
    }

    fn check(&self) -> Result<()> {
        let (channels, most) = (&self.layout.channels, SPEAKERS.end());
        ensure_usage!(channels.len() <= *most, "AmbDec loads at most {most} speakers; export json");
        ensure_usage!(
            self.crossover_hz.is_none_or(|hz| CROSSOVER_HZ.contains(&hz)),
            "AmbDec loads only a crossover from {} to {} Hz; export json",
            CROSSOVER_HZ.start(),
            CROSSOVER_HZ.end()
        );
        ensure_usage!(
            channels
                .iter()
                .filter_map(|channel| channel.distance_m)
                .all(|distance| distance >= LEAST_DISTANCE_M),
            "AmbDec loads no speaker nearer than {LEAST_DISTANCE_M} m; export json"
        );
        Ok(())
    }

    fn settings(&self, input: &Ambisonics, padding: usize) -> String {
        let mask: u64 = input.acns.iter().map(|acn| 1 << acn).sum();
        let scale =
            if input.convention == Convention::Sn3d { "sn3d" } else { input.convention.family() };
        // It is a single word, and `#` starts a comment.
        let description = self.layout.name.replace(|c: char| c.is_whitespace() || c == '#', "_");
        format!(
            "# AmbDec configuration\n\n/description {description}\n\n/version 3\n\n\
             /dec/chan_mask {mask:x}\n/dec/freq_bands {}\n/dec/speakers {}\n/dec/coeff_scale {scale}\n\n\
             /opt/input_scale {scale}\n/opt/nfeff_comp none\n/opt/delay_comp on\n/opt/level_comp on\n\
             /opt/xover_freq {}\n/opt/xover_ratio 0.0\n\n",
            self.bands.len(),
            self.layout.channels.len() + padding,
            self.crossover_hz.unwrap_or(400.0),
        )
    }

    fn speakers(&self, padding: usize) -> String {
        let channels = &self.layout.channels;
        let distances = channels.iter().filter_map(|channel| channel.distance_m);
        let farthest = distances.reduce(f64::max).unwrap_or(NOMINAL_DISTANCE_M);
        // One label that does not fit turns all into numbers, so that no two names can clash.
        let has_short_labels = channels.iter().all(|channel| {
            channel.label.len() <= LONGEST_NAME
                && channel.label.chars().all(|c| c.is_ascii_alphanumeric())
        });
        let mut out = "/speakers/{\n".to_owned();
        for (number, channel) in (1..).zip(channels) {
            let name = if has_short_labels { channel.label.clone() } else { format!("{number}") };
            let (azimuth, elevation) = match channel.feed {
                Feed::Speaker { azimuth_deg, elevation_deg } => (azimuth_deg, elevation_deg),
                _ => (0.0, 0.0),
            };
            let distance = channel.distance_m.unwrap_or(farthest);
            out += &format!("add_spkr {name} {distance} {azimuth} {elevation}\n");
        }
        for number in 1..=padding {
            out += &format!("{PADDING}\nadd_spkr -{number} {farthest} 0 0\n");
        }
        out + "/}\n"
    }
}
