//! From a request to a matrix over all channels: the choice of method, the LFE and the bands.

use super::cache::{Cache, Origin};
use super::matrix::{Matrix, check_crossovers};
use super::problem::DEFAULT_GAIN_LIMIT_DB;
use super::usat::{Band, Task};
use super::{Lfe, Panner, Preset, Settings, classic, fold_down, master};
use crate::error::{Error, Result, ensure, ensure_usage};
use crate::spatial::{
    Ambisonics, Channel, Convention, Direction, Format, Kind, Layout, Rotation, db_to_gain,
};
use crate::text::named_choices;
use nalgebra::DMatrix;

/// How a matrix is made.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The Universal Spatial Audio Transcoder, for any pair of formats.
    #[default]
    Usat,
    /// Speakers or objects to speakers, each panned by VBAP.
    Remap,
    /// Ambisonics to speakers, by AllRAD with max-rE weights.
    Allrad,
    /// Speakers or objects to ambisonics, each encoded as a point source.
    Direct,
    /// The customary fixed fold-down between standard layouts.
    Itu,
}

named_choices!(Method, "method", { "usat" => Usat, "remap" => Remap, "allrad" => Allrad, "direct" => Direct, "itu" => Itu });

impl Method {
    /// The classic method that does the job of USAT for a pair of formats.
    pub(crate) fn classic_for(from: &Format, to: &Format) -> Option<Self> {
        match (from.kind(), to.kind()) {
            (Kind::Speakers(_) | Kind::Objects, Kind::Speakers(_)) => Some(Self::Remap),
            (Kind::Speakers(_) | Kind::Objects, Kind::Ambisonics(_)) => Some(Self::Direct),
            (Kind::Ambisonics(_), Kind::Speakers(_)) => Some(Self::Allrad),
            _ => None,
        }
    }

    pub(super) fn does_not_apply(self, from: &Format, to: &Format) -> Error {
        let purpose = match self {
            Self::Usat | Self::Remap => "pans speakers or objects to speakers",
            Self::Allrad => "decodes ambisonics to speakers",
            Self::Direct => "encodes speakers or objects into ambisonics",
            Self::Itu => "folds down between standard speaker layouts",
        };
        let other =
            Self::classic_for(from, to).map(|method| format!(" or {method}")).unwrap_or_default();
        Error::usage(format!(
            "--method {self} {purpose}, so it does not apply to {} to {}; use usat{other}",
            from.name(),
            to.name()
        ))
    }
}

/// Everything but the two formats that decides a [`Matrix`]. The default suits delivery masters.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Design {
    /// USAT, or a classic method.
    pub method: Method,
    /// The tuning of USAT.
    pub settings: Settings,
    /// Up to four rising frequencies in Hz. USAT then solves one matrix for each band.
    pub crossovers_hz: Vec<f64>,
    /// What becomes of the LFE.
    pub lfe: Lfe,
    /// Turns an ambisonic input first.
    pub rotation: Rotation,
    /// Where solved matrices are kept.
    pub cache: Cache,
}

impl Design {
    /// The matrix from one format to another, solved or taken from the cache.
    pub fn matrix(&self, from: &Format, to: &Format) -> Result<Matrix> {
        self.check(to)?;
        ensure_usage!(
            !matches!(from.kind(), Kind::AnyOrder(_) | Kind::Discrete(_)),
            "'{}' does not say what each channel is; give an order, as in ambix3",
            from.name()
        );
        let mut notes = Vec::new();
        let (mut bands, origin) = match self.rotated(from)? {
            Some((full, turn)) => {
                let (bands, origin) = self.main_channels(&full, to, &mut notes)?;
                (bands.into_iter().map(|band| band * &turn).collect(), origin)
            }
            None => self.main_channels(from, to, &mut notes)?,
        };
        let lfes = from.lfe_channels();
        for (index, &input) in lfes.iter().enumerate() {
            let (gains, note) = self.lfe.route(index, lfes.len(), to)?;
            bands.iter_mut().for_each(|band| band.set_column(input, &gains));
            notes.extend(note.filter(|_| index == 0));
        }
        bands.resize(self.crossovers_hz.len() + 1, bands[0].clone());
        let mut matrix =
            Matrix::new(from.clone(), to.clone(), bands, self.crossovers_hz.clone(), origin)?;
        matrix.notes = notes;
        Ok(matrix)
    }

    /// Refuses what is wrong whatever the input.
    pub(crate) fn check(&self, to: &Format) -> Result<()> {
        ensure_usage!(
            matches!(to.kind(), Kind::Speakers(_) | Kind::Ambisonics(_)),
            "'{}' cannot be a target; give a speaker layout, or an ambisonic format with its order, as in ambix3",
            to.name()
        );
        check_crossovers(&self.crossovers_hz).map_err(Error::usage)?;
        ensure_usage!(
            self.method == Method::Usat || !self.tunes_usat(),
            "--preset, --cost, --settings and --crossover tune USAT, and have no effect on --method {}",
            self.method
        );
        let (tuned, bands) = (self.settings.band_costs.len(), self.crossovers_hz.len() + 1);
        ensure_usage!(
            tuned <= bands,
            "the settings adjust {tuned} bands, but --crossover makes {bands}"
        );
        Ok(())
    }

    pub(crate) fn tunes_usat(&self) -> bool {
        self.settings.preset != Preset::Master
            || self.settings.is_adjusted()
            || !self.crossovers_hz.is_empty()
    }

    /// The format of the turned scene and the matrix into it, if a rotation is asked for.
    pub(crate) fn rotated(&self, from: &Format) -> Result<Option<(Format, DMatrix<f64>)>> {
        if self.rotation.is_none() {
            return Ok(None);
        }
        let Rotation { yaw_deg, pitch_deg, roll_deg, .. } = self.rotation;
        ensure_usage!(
            [yaw_deg, pitch_deg, roll_deg].iter().all(|angle| angle.abs() <= 360.0),
            "yaw, pitch and roll are in degrees from -360 to 360"
        );
        let set = from.ambisonics().ok_or_else(|| {
            Error::usage(format!(
                "only ambisonics can be rotated or mirrored, and the input is {}",
                from.name()
            ))
        })?;
        let (full, turn) = self.rotation.matrix(set);
        // A mixed order that the turn leaves closed keeps its own, better suited, decoder.
        let closed =
            (0..full.acns.len()).all(|acn| set.acns.contains(&acn) || turn.row(acn).amax() == 0.0);
        Ok(Some(if closed && !set.is_full() {
            (set.clone().into(), full.conversion_to(set) * turn)
        } else {
            (full.into(), turn)
        }))
    }

    /// One matrix for each band, or one for all, with the LFE columns left at zero.
    fn main_channels(
        &self,
        from: &Format,
        to: &Format,
        notes: &mut Vec<String>,
    ) -> Result<(Vec<DMatrix<f64>>, String)> {
        let exact = |matrix, what: &str| Ok((vec![matrix], what.to_owned()));
        let master = self.method == Method::Usat && self.settings.preset == Preset::Master;
        match (from.kind(), to.kind()) {
            (Kind::Ambisonics(from), Kind::Ambisonics(to)) if self.method == Method::Usat => {
                if from.acns.iter().any(|acn| !to.acns.contains(acn)) {
                    notes.push(format!(
                        "the channels of {} that {} lacks are dropped",
                        from.name(),
                        to.name()
                    ));
                }
                return exact(from.conversion_to(to), "exact conversion");
            }
            (Kind::Speakers(inputs), Kind::Speakers(outputs)) if self.method == Method::Itu => {
                return exact(
                    fold_down::itu(inputs, outputs)
                        .ok_or_else(|| self.method.does_not_apply(from, to))?,
                    "itu",
                );
            }
            (Kind::Speakers(inputs), Kind::Speakers(outputs)) if master => {
                if let Some(routing) = master::exact_routing(inputs, outputs) {
                    return exact(routing, "exact routing");
                }
            }
            (Kind::Objects, _)
                if self.crossovers_hz.is_empty() && (master || self.method != Method::Usat) =>
            {
                let panner = Panner::new(self, to)?;
                let columns: Vec<_> = Format::object_directions()
                    .into_iter()
                    .map(|source| panner.gains(&[(source, 1.0)]))
                    .collect();
                return exact(DMatrix::from_columns(&columns), &panner.description);
            }
            _ => {}
        }

        let (input, output) = (Canonical::of(from)?, Canonical::of(to)?);
        let restore = |matrix: &DMatrix<f64>| &output.restore * matrix * &input.reduce;
        let speakers = |side: &Canonical| side.format.layout().map(Layout::speakers);
        let classic = match (
            self.method,
            speakers(&input),
            speakers(&output),
            input.format.ambisonics(),
            output.format.ambisonics(),
        ) {
            (Method::Usat, ..) => {
                let (bands, origin) = self.solve(&input, &output, from, to)?;
                return Ok((bands.iter().map(|band| restore(band)).collect(), origin));
            }
            (Method::Remap, Some(inputs), Some(outputs), ..) => classic::remap(&inputs, &outputs),
            (Method::Allrad, _, Some(outputs), Some(set), _) => {
                classic::allrad(set, &output.format, &outputs)
            }
            (Method::Direct, Some(inputs), _, _, Some(set)) => classic::direct(&inputs, set),
            _ => return Err(self.method.does_not_apply(from, to)),
        };
        exact(restore(&classic), &self.method.to_string())
    }

    fn solve(
        &self,
        input: &Canonical,
        output: &Canonical,
        from: &Format,
        to: &Format,
    ) -> Result<(Vec<std::sync::Arc<DMatrix<f64>>>, String)> {
        let settings = &self.settings;
        let initial = settings
            .initial
            .as_ref()
            .map(|matrix| {
                matrix.fitted(Some(from), Some(to)).map_err(|e| e.about("the starting matrix"))
            })
            .transpose()?;
        let mut bands = Vec::new();
        let mut origin = Origin::Cached;
        for index in 0..=self.crossovers_hz.len() {
            let (band, band_name) = match index {
                _ if self.crossovers_hz.is_empty() => (Band::Full, ""),
                0 => (Band::Lowest, ", lowest band"),
                _ => (Band::Upper, ", upper band"),
            };
            let task = Task {
                from: input.format.clone(),
                to: output.format.clone(),
                preset: settings.preset,
                band,
                cost: settings
                    .cost
                    .iter()
                    .chain(settings.band_costs.get(index).into_iter().flatten())
                    .copied()
                    .collect(),
                clouds: settings.clouds.clone(),
                zones: settings.zones.clone(),
                gain_limit: db_to_gain(settings.gain_limit_db.unwrap_or(DEFAULT_GAIN_LIMIT_DB)),
                limit_gains: settings.gain_limit_db.is_some(),
                initial: initial.as_ref().map(|matrix| {
                    &output.reduce
                        * &matrix.bands[index.min(matrix.bands.len() - 1)]
                        * &input.restore
                }),
            };
            ensure!(
                task.initial.as_ref().is_none_or(|start| start.amax() > 0.0),
                "the starting matrix is all zeros, where the cost has no slope"
            );
            let description =
                format!("{} to {}, {}{band_name}", from.name(), to.name(), settings.preset);
            let (matrix, found) = self.cache.fetch(&task, &description, || task.solve())?;
            bands.push(matrix);
            origin = origin.max(found);
        }
        Ok((
            bands,
            format!(
                "usat, {} preset, {}",
                settings.preset,
                if origin == Origin::Solved { "solved" } else { "from the cache" }
            ),
        ))
    }
}

/// A format without names, LFE or channel order, so that equal geometry gives equal gains.
struct Canonical {
    format: Format,
    /// From the real channels to the canonical ones, and back.
    reduce: DMatrix<f64>,
    restore: DMatrix<f64>,
}

impl Canonical {
    fn of(format: &Format) -> Result<Self> {
        let identity = DMatrix::identity(format.channel_count(), format.channel_count());
        Ok(match format.kind() {
            Kind::Speakers(layout) => {
                let mut speakers: Vec<(usize, Direction)> =
                    layout.speaker_channels().into_iter().zip(layout.speakers()).collect();
                speakers.sort_by(|(_, a), (_, b)| {
                    a.z.total_cmp(&b.z).then(b.x.total_cmp(&a.x)).then(b.y.total_cmp(&a.y))
                });
                let order: Vec<usize> = speakers.into_iter().map(|(channel, _)| channel).collect();
                let channels = order.iter().enumerate().map(|(index, &channel)| {
                    Channel::new(&index.to_string(), layout.channels[channel].feed)
                });
                let reduce = identity.select_rows(&order);
                Self {
                    format: Layout::new("the layout", channels.collect())?.into(),
                    restore: reduce.transpose(),
                    reduce,
                }
            }
            Kind::Ambisonics(set) => {
                let mut sorted = Ambisonics { convention: Convention::N3d, acns: set.acns.clone() };
                sorted.acns.sort_unstable();
                Self {
                    reduce: set.conversion_to(&sorted),
                    restore: sorted.conversion_to(set),
                    format: sorted.into(),
                }
            }
            _ => Self { format: format.clone(), reduce: identity.clone(), restore: identity },
        })
    }
}
