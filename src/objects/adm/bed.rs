//! The format of a group of DirectSpeakers or HOA channels.

use super::document::ChannelFormat;
use crate::error::{Error, Result, ensure};
use crate::objects::gains::direction_of;
use crate::objects::point::{Point, Position};
use crate::objects::programme::Bed;
use crate::spatial::{Ambisonics, Channel, Convention, Layout, Role, adm_common, builtin};
use crate::{limits, text};

/// A labelled speaker further than this from its label's place is taken at its position.
const LABEL_TOLERANCE_DEG: f64 = 25.0;

pub fn is_lfe(channel: &ChannelFormat) -> bool {
    let mut roles = channel
        .timeline
        .description
        .speaker_labels
        .iter()
        .filter_map(|label| Role::from_label(label));
    channel.low_passed || roles.any(|role| role.angles_deg().is_none())
}

/// Of several labels, the first that is known.
fn label_of(channel: &ChannelFormat) -> &str {
    let labels = &channel.timeline.description.speaker_labels;
    let fits = |role: Role| role.angles_deg().is_none() == is_lfe(channel);
    let known = labels.iter().find(|label| Role::from_label(label).is_some_and(fits));
    known.or(labels.first()).unwrap_or(&channel.id)
}

/// As the document gives it, or else as the label implies.
fn position_of(channel: &ChannelFormat) -> Option<Position> {
    let by_label = || {
        let (azimuth, elevation) = adm_common::nominal_angles(label_of(channel))?;
        Some(Point::towards(azimuth, elevation))
    };
    Some(channel.timeline.steps[0].point.or_else(by_label)?.position)
}

pub fn speakers(name: &str, channels: &[&ChannelFormat]) -> Result<Bed> {
    let positions = channels.iter().map(|channel| position_of(channel)).collect();
    Ok(Bed { format: layout(name, channels)?.into(), positions })
}

/// A built-in layout where angles or labels show one, and else the positions as they are.
fn layout(name: &str, channels: &[&ChannelFormat]) -> Result<Layout> {
    let mut speakers: Vec<Channel> = Vec::new();
    for channel in channels {
        let label = label_of(channel);
        let angles = match position_of(channel) {
            _ if is_lfe(channel) => None,
            Some(Position::Cartesian(place)) => {
                let direction = direction_of(place);
                Some((direction.azimuth_deg(), direction.elevation_deg()))
            }
            Some(Position::Polar { azimuth_deg, elevation_deg, .. }) => {
                Some((azimuth_deg, elevation_deg))
            }
            None => Some(Role::from_label(label).and_then(Role::angles_deg).ok_or_else(|| {
                Error::input(format!("{} has no position and no known speaker label", channel.id))
            })?),
        };
        let repeated = speakers.iter().any(|other| other.label.eq_ignore_ascii_case(label));
        speakers.push(Channel::at(
            &if repeated { format!("{label} {}", speakers.len() + 1) } else { label.to_owned() },
            angles,
        ));
    }
    let given = Layout::new(name, speakers)?;
    let by_angle =
        builtin::regular().find_map(|known| Some(known.reordered(&given.places_in(known)?)));
    let by_label = || {
        let known = Layout::from_roles(&given.labelled_roles()?)
            .filter(|known| builtin::find(&known.name).is_some())?;
        let near = |(a, b): (&Channel, &Channel)| {
            a.direction()
                .zip(b.direction())
                .map_or(a.feed == b.feed, |(a, b)| a.angle_deg(b) <= LABEL_TOLERANCE_DEG + 1e-6)
        };
        given.channels.iter().zip(&known.channels).all(near).then_some(known)
    };
    Ok(by_angle.or_else(by_label).unwrap_or(given))
}

/// `normalisation` is the pack's, which holds for channels that give none.
pub fn ambisonics(channels: &[&ChannelFormat], normalisation: Option<&str>) -> Result<Ambisonics> {
    let (mut convention, mut acns) = (None, Vec::new());
    for channel in channels {
        let (id, block) = (&channel.id, &channel.timeline.description);
        let (order, degree) =
            block.harmonic.ok_or_else(|| Error::input(format!("{id} has no order and degree")))?;
        let valid = order <= limits::AMBISONIC_ORDER as f64
            && degree.abs() <= order
            && order.fract() == 0.0
            && degree.fract() == 0.0;
        ensure!(
            valid,
            "{id} has order {order} and degree {degree}; the limit is order {}",
            limits::AMBISONIC_ORDER
        );
        let name = block.normalisation.as_deref().or(normalisation).unwrap_or("SN3D");
        let own = text::choose(
            name,
            "normalization",
            &[("SN3D", Convention::Sn3d), ("N3D", Convention::N3d), ("FuMa", Convention::Fuma)],
        )
        .map_err(|error| Error::input(error).about(id))?;
        ensure!(
            *convention.get_or_insert(own) == own,
            "{id} has another normalization than the rest of its pack"
        );
        acns.push((order * (order + 1.0) + degree) as usize);
    }
    Ambisonics::from_acns(convention.unwrap_or(Convention::Sn3d), acns).ok_or_else(|| {
        Error::input("its HOA channels repeat, lack order 0, or are FuMa above third order")
    })
}
