//! Channel orders.

use super::layout::permutation;
use super::{Format, Role, builtin};
use crate::error::{Error, Result};
use Role::*;

/// The sequence of a format's channels in a file.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChannelOrder {
    /// The order of the WAV channel mask: rears before sides.
    Wav,
    /// SMPTE, ITU-R BS.2051 and Dolby: sides before rears.
    Smpte,
    /// Pro Tools: left, centre, right, with the LFE after the surrounds.
    Film,
    /// Every channel by its label.
    List(Vec<String>),
}

#[rustfmt::skip]
const WAV: &[Role] = &[L, R, C, Lfe, Lrs, Rrs, Lw, Rw, Lc, Rc, Cs, Lss, Rss, Ls, Rs, Top, Ltf, Ctf, Rtf, Ltr, Ctr, Rtr, Ltm, Rtm];
#[rustfmt::skip]
const SMPTE: &[Role] = &[L, R, C, Lfe, Ls, Rs, Lss, Rss, Lrs, Rrs, Cs, Lw, Rw, Ltf, Rtf, Ltm, Rtm, Ltr, Rtr];
#[rustfmt::skip]
const FILM: &[Role] = &[L, Lc, C, Rc, R, Lw, Rw, Ls, Cs, Rs, Lss, Rss, Lrs, Rrs, Lfe, Ltf, Rtf, Ltm, Rtm, Ltr, Rtr];

impl std::str::FromStr for ChannelOrder {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.to_lowercase().as_str() {
            "wav" => Ok(Self::Wav),
            "smpte" => Ok(Self::Smpte),
            "film" => Ok(Self::Film),
            _ if text.contains(',') => {
                Ok(Self::List(text.split(',').map(|label| label.trim().to_owned()).collect()))
            }
            _ => Err(Error::usage(format!(
                "unknown channel order '{text}'; use wav, smpte, film or a list such as L,C,R,Ls,Rs,LFE"
            ))),
        }
    }
}

impl Format {
    /// The same format with its channels in another order.
    pub fn in_order(&self, order: &ChannelOrder) -> Result<Self> {
        let indices = match order {
            ChannelOrder::List(labels) => listed_order(self, labels)?,
            ChannelOrder::Wav if roles_of(self).is_none() => own_order(self),
            ChannelOrder::Smpte if is_bs2051_system(self) => own_order(self),
            ChannelOrder::Wav => ranked_order(self, WAV)?,
            ChannelOrder::Smpte => ranked_order(self, SMPTE)?,
            ChannelOrder::Film => ranked_order(self, FILM)?,
        };
        self.reordered(&indices)
            .ok_or_else(|| Error::usage(format!("{} has no channel order to change", self.name())))
    }
}

fn roles_of(format: &Format) -> Option<Vec<Role>> {
    format.layout()?.roles()
}

/// ITU-R BS.2051 gives each of its systems an order, which is what SMPTE order means for them.
fn is_bs2051_system(format: &Format) -> bool {
    let name = format.name();
    name.contains('+') && builtin::find(&name).is_some_and(|own| format.layout() == Some(own))
}

fn own_order(format: &Format) -> Vec<usize> {
    (0..format.channel_count()).collect()
}

/// For each of `wanted`, the channel with that label, or else with the role that it names.
fn listed_order(format: &Format, wanted: &[String]) -> Result<Vec<usize>> {
    let named = format.channels_named(wanted);
    named.and_then(|named| permutation(&own_order(format), &named)).ok_or_else(|| {
        Error::usage(format!(
            "the order {} does not name each channel of {} once; they are {}",
            wanted.join(","),
            format.name(),
            format.labels().join(",")
        ))
    })
}

/// The channels, sorted as their roles stand in `sequence`.
fn ranked_order(format: &Format, sequence: &[Role]) -> Result<Vec<usize>> {
    let rank = |role: &Role| sequence.iter().position(|other| other == role);
    let ranks: Option<Vec<usize>> =
        roles_of(format).and_then(|roles| roles.iter().map(rank).collect());
    let Some(ranks) = ranks else {
        return Err(Error::usage(format!(
            "{} has no such standard order; list its channels instead, from {}",
            format.name(),
            format.labels().join(",")
        )));
    };
    let mut order = own_order(format);
    order.sort_by_key(|&channel| ranks[channel]);
    Ok(order)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(format: &str, order: &str) -> Result<String> {
        Ok(format.parse::<Format>()?.in_order(&order.parse()?)?.labels().join(" "))
    }

    #[test]
    fn named_orders_follow_the_trade() {
        assert_eq!(labels("7.1.4", "smpte").unwrap(), "L R C LFE Lss Rss Lrs Rrs Ltf Rtf Ltr Rtr");
        assert_eq!(labels("7.1.4", "film").unwrap(), "L C R Lss Rss Lrs Rrs LFE Ltf Rtf Ltr Rtr");
        assert_eq!(
            labels("9.1.6", "smpte").unwrap(),
            "L R C LFE Lss Rss Lrs Rrs Lw Rw Ltf Rtf Ltm Rtm Ltr Rtr"
        );
        assert_eq!(
            labels("0+7+0", "wav").unwrap(),
            "M+030 M-030 M+000 LFE1 M+135 M-135 M+090 M-090"
        );
        for layout in crate::spatial::builtin::regular().filter(|layout| !layout.name.contains('+'))
        {
            let own: Vec<_> =
                layout.channels.iter().map(|channel| channel.label.as_str()).collect();
            assert_eq!(labels(&layout.name, "wav").unwrap(), own.join(" "));
        }
    }

    #[test]
    fn lists_take_other_tools_names_and_must_be_whole() {
        assert_eq!(
            labels("7.1", "fl,fr,fc,lfe,Ls,Rs,Lrs,Rrs").unwrap(),
            "L R C LFE Lss Rss Lrs Rrs"
        );
        assert_eq!(labels("5.1", "L,C,R,SL,SR,LFE").unwrap(), "L C R Ls Rs LFE");
        assert!(labels("5.1", "L,C,R,Ls,Ls,LFE").is_err());
        assert!(labels("ambix1", "film").is_err());
    }
}
