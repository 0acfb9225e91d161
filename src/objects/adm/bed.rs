//! The format of a group of DirectSpeakers or HOA channels.

use super::document::ChannelFormat;
use crate::error::{Error, Result, ensure};
use crate::objects::gains::Room;
use crate::objects::programme::{Point, Position};
use crate::spatial::{Ambisonics, Channel, Convention, Layout, Role, adm_common, builtin};
use crate::{limits, text};

/// A labelled speaker further than this from its label's place is taken at its position.
const LABEL_TOLERANCE_DEG: f64 = 25.0;

pub fn is_lfe(channel: &ChannelFormat) -> bool {
    let role = channel.blocks[0].speaker_label.as_deref().and_then(Role::from_label);
    channel.low_passed || role.is_some_and(|role| role.angles_deg().is_none())
}

/// A built-in layout where angles or labels show one, and else the positions as they are.
pub fn layout(name: &str, channels: &[&ChannelFormat]) -> Result<Layout> {
    let mut speakers: Vec<Channel> = Vec::new();
    for channel in channels {
        let block = &channel.blocks[0];
        let label =
            block.speaker_label.as_deref().filter(|label| !label.is_empty()).unwrap_or(&channel.id);
        let angles = match block.point {
            _ if is_lfe(channel) => None,
            Some(Point { position: Position::Cartesian(place), .. }) => {
                let (direction, _) = Room::new(&[]).spread(place)[0];
                Some((direction.azimuth_deg(), direction.elevation_deg()))
            }
            Some(Point {
                position: Position::Polar { azimuth_deg, elevation_deg, .. }, ..
            }) => Some((azimuth_deg, elevation_deg)),
            None => {
                let nominal = adm_common::nominal_angles(label)
                    .or_else(|| Role::from_label(label)?.angles_deg());
                Some(nominal.ok_or_else(|| {
                    Error::input(format!("{} has no position and no known speaker label", block.id))
                })?)
            }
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
        let (id, block) = (&channel.id, &channel.blocks[0]);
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
