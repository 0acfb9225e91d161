//! Chooses between gains and filters, and joins the steps of a conversion that needs both.

use super::adaptive::{self, Backbone};
use super::filters::{self, Headphones, array, uhj};
use super::{Design, Method, UNWATCHED, Watch};
use crate::error::{Detail, Error, OptionName, Result, Warning, ensure_usage};
use crate::matrix::{Filters, Matrix};
use crate::spatial::{Ambisonics, Convention, Format, Kind, MicArray, Rotation};
use nalgebra::DMatrix;

/// A table of gains reaches headphones by way of this order.
const TABLE_ORDER: usize = 3;

impl Design {
    /// The matrix from one format to another, solved or taken from the cache.
    pub fn matrix(&self, from: &Format, to: &Format) -> Result<Matrix> {
        self.watched_matrix(from, to, UNWATCHED)
    }

    pub(crate) fn watched_matrix(
        &self,
        from: &Format,
        to: &Format,
        watch: Watch,
    ) -> Result<Matrix> {
        self.check(to)?;
        self.trim.check(&[from])?;
        self.finished(self.fixed_matrix(from, to, watch)?, Backbone::Designed, watch)
    }

    /// A saved matrix, with this design's trim and adaptive strength. The rest of it has no effect.
    pub fn applied_to(&self, saved: Matrix) -> Result<Matrix> {
        self.check_adaptive(&saved.crossovers_hz)?;
        self.trim.check(&[&saved.from])?;
        self.finished(saved, Backbone::AsGiven, UNWATCHED)
    }

    fn finished(&self, mut matrix: Matrix, backbone: Backbone, watch: Watch) -> Result<Matrix> {
        if self.adaptive > 0.0 {
            match adaptive::adapt(self, &matrix, backbone, watch)? {
                Ok(adaptation) => {
                    matrix.adaptation = Some(adaptation);
                    matrix.origin += &format!(", adaptive at strength {}", self.adaptive);
                }
                Err(why) => {
                    let text = format!("adaptive rendering has nothing to do here, for {why}");
                    matrix.warn(Warning::new(Detail::NothingToAdapt, text));
                }
            }
        }
        if !self.trim.is_none() {
            matrix.mix_inputs(&DMatrix::from_diagonal(&self.trim.gains(&matrix.from)));
            matrix.origin += ", trimmed";
        }
        Ok(matrix)
    }

    fn fixed_matrix(&self, from: &Format, to: &Format, watch: Watch) -> Result<Matrix> {
        ensure_usage!(
            !matches!(from.kind(), Kind::AnyOrder(_) | Kind::Discrete(_)),
            "'{}' does not say what each channel is; give an order, as in ambix3",
            from.name()
        );
        match (from.kind(), to.kind()) {
            (Kind::Binaural | Kind::Uhj, _) if from == to && self.rotation.is_none() => {
                self.passed_on(from, to)
            }
            (Kind::Binaural, _) => {
                let mut matrix = self.fixed_matrix(&"stereo".parse()?, to, watch)?;
                matrix.from = from.clone();
                let text = format!(
                    "the input is binaural, made for headphones, and goes to {} as plain stereo",
                    to.name()
                );
                matrix.warn(Warning::new(Detail::AlreadyBinaural, text));
                Ok(matrix)
            }
            (Kind::Array(_) | Kind::Uhj, _) | (_, Kind::Binaural | Kind::Uhj) => {
                self.filter_matrix(from, to, watch)
            }
            _ => self.gain_matrix(from, to, watch),
        }
    }

    /// The two channels as they are.
    fn passed_on(&self, from: &Format, to: &Format) -> Result<Matrix> {
        let identity = vec![DMatrix::identity(2, 2)];
        let mut matrix = Matrix::new(
            from.clone(),
            to.clone(),
            identity,
            Vec::new(),
            "exact routing".to_owned(),
        )?;
        if self.sets_head() {
            let text = "the input is binaural already, so no head is applied";
            matrix.set_warnings(vec![Warning::new(Detail::AlreadyBinaural, text)]);
        }
        Ok(matrix)
    }

    fn filter_matrix(&self, from: &Format, to: &Format, watch: Watch) -> Result<Matrix> {
        self.check_for_filters(from, to)?;
        let rate = self.filter_rate()?;
        let headphones = || Headphones::new(self, rate, watch);
        let (filters, origin, mut warnings) = match (from.kind(), to.kind()) {
            (Kind::Array(own), Kind::Binaural) => {
                headphones().of_array(&turned(own, self.rotation))?
            }
            (Kind::Array(own), _) => {
                let scene = Ambisonics::full(Convention::Sn3d, own.order());
                let encoder = array::encoder(&turned(own, self.rotation), rate, &self.cache)?;
                let rest = Self { rotation: Rotation::default(), ..self.clone() };
                let (filters, origin, mut warnings) =
                    rest.after_filters(&encoder, &scene.into(), to, watch)?;
                // Leaving out the higher orders is what a lower order asks for. No capsule is lost.
                warnings.retain(|own| !matches!(own.detail(), Detail::ChannelsDropped { .. }));
                (
                    filters,
                    format!("array encoder to order {}, then {origin}", own.order()),
                    warnings,
                )
            }
            (Kind::Uhj, _) => {
                let (filters, origin, warnings) =
                    self.after_filters(&uhj::decoder(rate), &uhj::scene(), to, watch)?;
                (filters, format!("UHJ decoder, then {origin}"), warnings)
            }
            (Kind::HeadLocked(set), _) => {
                let scene = self.filter_matrix(&set.clone().into(), to, watch)?;
                let all = DMatrix::identity(from.channel_count(), from.channel_count());
                let filters = scene
                    .filters
                    .as_ref()
                    .map(|own| own.after(&all.rows(0, set.acns.len()).into()));
                let filters = filters
                    .expect("a filter matrix has filters")
                    .plus(&all.rows(set.acns.len(), 2).into());
                (filters, scene.origin.clone(), scene.warnings().to_vec())
            }
            (_, Kind::Binaural) => self.for_headphones(from, &headphones(), watch)?,
            _ => {
                let scene = self.gain_matrix(from, &uhj::scene(), watch)?;
                let warnings = scene
                    .warnings()
                    .iter()
                    .filter(|own| matches!(own.detail(), Detail::ChannelsDropped { .. }));
                (
                    uhj::encoder(rate).after(&scene.bands[0]),
                    format!("{}, then UHJ encoder", scene.origin),
                    warnings.cloned().collect(),
                )
            }
        };
        let filters = self.with_lfe(filters, from, to, &mut warnings)?;
        let mut matrix = Matrix::of_filters(from.clone(), to.clone(), filters, origin)?;
        matrix.set_warnings(warnings);
        Ok(matrix)
    }

    /// The LFE passes by the filters, as it does by the optimiser.
    fn with_lfe(
        &self,
        filters: Filters,
        from: &Format,
        to: &Format,
        warnings: &mut Vec<Warning>,
    ) -> Result<Filters> {
        let (lfes, mut lfe_gains) =
            (from.lfe_channels(), DMatrix::zeros(to.channel_count(), from.channel_count()));
        let mut others = DMatrix::identity(from.channel_count(), from.channel_count());
        for (index, &input) in lfes.iter().enumerate() {
            let (gains, warning) = self.lfe.route(index, lfes.len(), to)?;
            lfe_gains.set_column(input, &gains);
            others[(input, input)] = 0.0;
            warnings.extend(warning.filter(|_| index == 0));
        }
        Ok(filters.after(&others).plus(&lfe_gains))
    }

    /// Filters that give `scene`, followed by the conversion from that.
    fn after_filters(
        &self,
        first: &Filters,
        scene: &Format,
        to: &Format,
        watch: Watch,
    ) -> Result<filters::Designed> {
        let rest = self.fixed_matrix(scene, to, watch)?;
        let length = first.length() + rest.filters.as_ref().map_or(0, Filters::length);
        Filters::check_size(length, first.shape().1 * to.channel_count())?;
        let filters = match &rest.filters {
            Some(second) => first.then(second),
            None => first.before(&rest.bands[0]),
        };
        Ok((filters, rest.origin.clone(), rest.warnings().to_vec()))
    }

    fn for_headphones(
        &self,
        from: &Format,
        headphones: &Headphones,
        watch: Watch,
    ) -> Result<filters::Designed> {
        let (scene, into_scene) = match (self.rotated(from)?, from.kind()) {
            (Some(turned), _) => turned,
            (None, Kind::Speakers(layout)) => {
                let channels = DMatrix::identity(layout.channels.len(), layout.channels.len());
                let (filters, origin, warnings) = headphones.of_speakers(&layout.speakers())?;
                return Ok((
                    filters.after(&channels.select_rows(&layout.speaker_channels())),
                    origin,
                    warnings,
                ));
            }
            (None, Kind::Objects) => return headphones.of_speakers(&Format::object_directions()),
            (None, Kind::Ambisonics(set)) => {
                (from.clone(), DMatrix::identity(set.acns.len(), set.acns.len()))
            }
            (None, _) => {
                let scene = Ambisonics::full(Convention::Sn3d, TABLE_ORDER).into();
                let gains =
                    self.without_head().gain_matrix(from, &scene, watch)?.bands.swap_remove(0);
                (scene, gains)
            }
        };
        let set = scene.ambisonics().expect("only ambisonics is left");
        // One design serves every convention and order of the same harmonics.
        let mut plain = Ambisonics { convention: Convention::Sn3d, acns: set.acns.clone() };
        plain.acns.sort_unstable();
        let (filters, origin, warnings) = headphones.of_ambisonics(&plain)?;
        Ok((filters.after(&(set.conversion_to(&plain) * into_scene)), origin, warnings))
    }

    fn check_for_filters(&self, from: &Format, to: &Format) -> Result<()> {
        let refusal = |what: &str, options: Vec<OptionName>| {
            let text =
                format!("{what} do not apply to the filters from {} to {}", from.name(), to.name());
            Err(Error::usage(text).with(Detail::Inapplicable { options }))
        };
        if !self.crossovers_hz.is_empty() {
            return refusal("bands", vec![OptionName::Crossovers]);
        }
        if *to.kind() == Kind::Binaural && (self.method != Method::Usat || self.tunes_usat()) {
            return refusal(
                "other methods and settings",
                vec![OptionName::Method, OptionName::Settings],
            );
        }
        // The angles are checked whatever is turned.
        self.rotated(&uhj::scene()).map(drop)
    }
}

/// Turning the microphone's capsules turns the scene that they hear.
fn turned(array: &MicArray, rotation: Rotation) -> MicArray {
    let mut turned = array.clone();
    for (capsule, direction) in turned.capsules.iter_mut().zip(array.directions()) {
        let moved = rotation.apply(direction);
        (capsule.azimuth_deg, capsule.elevation_deg) = (moved.azimuth_deg(), moved.elevation_deg());
    }
    turned
}
