//! AmbDec presets: a layout with a decoder in one or two bands.

use crate::error::{Error, Result, ensure};
use crate::spatial::{Ambisonics, Channel, Convention, Layout, ambisonics, db_to_gain};
use crate::{limits, text};
use nalgebra::DMatrix;
use std::collections::HashMap;

/// Stands above each line that is there only because AmbDec needs four speakers.
pub(super) const PADDING: &str = "# usat-render:padding";

/// A preset with its order gains and band balance multiplied in.
pub struct AmbDec {
    pub layout: Layout,
    /// What the columns of the matrices hold.
    pub input: Ambisonics,
    /// Speakers × input channels, the low band first.
    pub bands: Vec<DMatrix<f64>>,
    pub crossover_hz: Option<f64>,
}

#[derive(Default)]
struct MatrixSection {
    order_gains: Vec<f64>,
    rows: Vec<(usize, Vec<f64>)>,
}

#[derive(Default)]
struct Directives {
    settings: HashMap<String, String>,
    speakers: Vec<Channel>,
    sections: HashMap<String, MatrixSection>,
}

impl Directives {
    fn read(source: &str) -> Result<Self> {
        let mut directives = Self::default();
        let (mut section, mut entries) = (String::new(), 0);
        let mut is_padding = false;
        for (line, content) in (1..).zip(source.lines()) {
            if std::mem::replace(&mut is_padding, content.trim() == PADDING) {
                continue;
            }
            let uncommented = content.split('#').next().unwrap_or_default();
            let words: Vec<&str> = uncommented.split_whitespace().take(limits::CHANNELS).collect();
            let Some((command, arguments)) = words.split_first() else { continue };
            let command = command.to_lowercase();
            entries += 1;
            ensure!(
                entries <= limits::TEXT_TABLES,
                "more lines than the limit of {}",
                limits::TEXT_TABLES
            );
            if command.ends_with("/{") {
                section = command.trim_matches(['/', '{']).to_owned();
                continue;
            }
            directives
                .add(command, arguments, &section, line)
                .map_err(|error| error.at_line(line))?;
        }
        Ok(directives)
    }

    fn add(
        &mut self,
        command: String,
        arguments: &[&str],
        section: &str,
        line: usize,
    ) -> Result<()> {
        match command.as_str() {
            "add_spkr" => self.add_speaker(arguments)?,
            "order_gain" => self.section(section).order_gains = text::numbers(arguments)?,
            "add_row" => self.section(section).rows.push((line, text::numbers(arguments)?)),
            _ => {
                self.settings.insert(command, arguments.first().unwrap_or(&"").to_lowercase());
            }
        }
        Ok(())
    }

    fn section(&mut self, name: &str) -> &mut MatrixSection {
        self.sections.entry(name.to_owned()).or_default()
    }

    fn add_speaker(&mut self, arguments: &[&str]) -> Result<()> {
        let [name, distance, azimuth, elevation, ..] = *arguments else {
            return Err(Error::input(
                "add_spkr needs a name, a distance, an azimuth and an elevation",
            ));
        };
        ensure!(
            self.speakers.len() < limits::CHANNELS,
            "more speakers than the limit of {}",
            limits::CHANNELS
        );
        let angles = (text::needed_number(azimuth)?, text::needed_number(elevation)?);
        // AmbDec lets names repeat, and a layout does not.
        let repeated = self.speakers.iter().any(|other| other.label.eq_ignore_ascii_case(name));
        let label =
            if repeated { format!("{name}-{}", self.speakers.len() + 1) } else { name.to_owned() };
        let distance_m = Some(text::needed_number(distance)?);
        self.speakers.push(Channel { distance_m, ..Channel::at(&label, Some(angles)) });
        Ok(())
    }

    fn setting(&self, key: &str) -> Result<&str> {
        self.settings
            .get(key)
            .map(String::as_str)
            .ok_or_else(|| Error::input(format!("{key} is missing")))
    }

    fn number(&self, key: &str) -> Result<f64> {
        text::number(self.setting(key)?)
            .ok_or_else(|| Error::input(format!("{key} is not a number")))
    }

    fn input(&self) -> Result<Ambisonics> {
        let scales = [
            ("sn3d", Convention::Sn3d),
            ("n3d", Convention::N3d),
            ("fuma", Convention::Fuma),
            ("fmset", Convention::Fuma),
        ];
        let convention =
            text::choose(self.setting("/dec/coeff_scale")?, "/dec/coeff_scale", &scales)
                .map_err(Error::input)?;
        let acns = if let Ok(mask) = self.setting("/dec/chan_mask") {
            let mask = u64::from_str_radix(mask.trim_start_matches("0x"), 16)
                .map_err(|_| Error::input("/dec/chan_mask is not hexadecimal"))?;
            (0..64).filter(|acn| mask >> acn & 1 == 1).collect()
        } else {
            // Before version 3, columns are in Furse-Malham order.
            let (horizontal, vertical) =
                (self.number("/dec/hor_order")?, self.number("/dec/ver_order")?);
            let present = |acn: &usize| {
                let (order, degree) = ambisonics::order_and_degree(*acn);
                order as f64 <= vertical
                    || (order as f64 <= horizontal && degree.unsigned_abs() == order)
            };
            Ambisonics::full(Convention::Fuma, 3).acns.into_iter().filter(present).collect()
        };
        Ambisonics::from_acns(convention, acns)
            .ok_or_else(|| Error::input("/dec/chan_mask does not select a usable set of channels"))
    }

    fn matrix(&self, name: &str, input: &Ambisonics) -> Result<DMatrix<f64>> {
        let section =
            self.sections.get(name).ok_or_else(|| Error::input(format!("/{name}/ is missing")))?;
        let (speakers, columns) = (self.speakers.len(), input.acns.len());
        ensure!(
            section.rows.len() == speakers,
            "/{name}/ has {} rows for {speakers} speakers",
            section.rows.len()
        );
        ensure!(
            section.order_gains.len() > input.order(),
            "/{name}/ needs an order_gain for each order up to {}",
            input.order()
        );
        for (line, row) in &section.rows {
            ensure!(
                row.len() == columns,
                "line {line}: {} gains where the decoder has {columns} inputs",
                row.len()
            );
        }
        Ok(DMatrix::from_fn(speakers, columns, |row, column| {
            section.rows[row].1[column] * section.order_gains[input.acns[column].isqrt()]
        }))
    }
}

pub fn parse(source: &str, name: &str) -> Result<AmbDec> {
    let preset = Directives::read(source)?;
    let input = preset.input()?;
    let (bands, crossover_hz) = if preset.number("/dec/freq_bands")? == 2.0 {
        // The ratio of high to low is shared between the bands.
        let tilt = db_to_gain(preset.number("/opt/xover_ratio").unwrap_or(0.0) / 2.0);
        (
            vec![
                preset.matrix("lfmatrix", &input)? / tilt,
                preset.matrix("hfmatrix", &input)? * tilt,
            ],
            Some(preset.number("/opt/xover_freq")?),
        )
    } else {
        (vec![preset.matrix("matrix", &input)?], None)
    };
    Ok(AmbDec { layout: Layout::new(name, preset.speakers)?, input, bands, crossover_hz })
}
