//! USAT beside the classic method, as figures and as a page of plots.

mod html;
mod plots;
mod study;

use crate::error::Result;
use crate::matrix::Matrix;
use crate::solve::Design;
use crate::spatial::Format;
use serde::Serialize;
use study::Study;

/// How well a conversion keeps level, width and direction, measured on a dense grid that the
/// optimiser did not see. It serialises to what `report --json` prints, and displays as a table.
#[derive(Debug, Serialize)]
pub struct Report {
    version: u32,
    from: String,
    to: String,
    /// One for each band, and for ambisonic output one for each decoder.
    studies: Vec<Study>,
}

impl Report {
    /// Sets USAT beside the classic method for the pair, or beside the one that `design` names.
    pub fn new(design: &Design, from: &Format, to: &Format) -> Result<Self> {
        Ok(Self {
            version: 1,
            from: from.name(),
            to: to.name(),
            studies: study::of_design(design, from, to)?,
        })
    }

    /// Sets a saved matrix, whose formats must be known, beside the classic method.
    pub fn of_matrix(matrix: &Matrix) -> Result<Self> {
        Ok(Self {
            version: 1,
            from: matrix.from.name(),
            to: matrix.to.name(),
            studies: study::of_matrix(matrix, "matrix", None)?,
        })
    }

    /// One self-contained page, with no script and no use of the network.
    pub fn html(&self) -> String {
        html::page(self)
    }
}

impl std::fmt::Display for Report {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} to {}", self.from, self.to)?;
        for study in &self.studies {
            write!(
                f,
                "\n{}\n  {:<8}{:>17}{:>9}{:>15}",
                study.title(),
                "",
                "level deviation",
                "width",
                "angular error"
            )?;
            for entry in &study.methods {
                let figures = entry.figures;
                write!(
                    f,
                    "\n  {:<8}{:>14.2} dB{:>8.1}°{:>14.1}°",
                    entry.method, figures.level_db, figures.width_deg, figures.error_deg
                )?;
            }
        }
        Ok(())
    }
}
