//! Layout files of other tools, which give each speaker a channel number.

use crate::error::{Result, ensure};
use crate::limits;
use crate::spatial::{Channel, Feed};

/// Puts channels at their numbers, with silent ones in the gaps.
pub fn with_gaps(numbered: Vec<(i64, Channel)>, first: i64) -> Result<Vec<Channel>> {
    let mut channels: Vec<Channel> = Vec::new();
    let last = first + limits::CHANNELS as i64 - 1;
    for (number, channel) in numbered {
        ensure!(
            (first..=last).contains(&number),
            "channel {number} is outside the limits of {first} to {last}"
        );
        let index = (number - first) as usize;
        while channels.len() <= index {
            channels.push(Channel::new(&format!("unused{}", channels.len() + 1), Feed::Silent));
        }
        ensure!(
            channels[index].feed == Feed::Silent,
            "two speakers are on channel {number}; give each its own"
        );
        channels[index] = channel;
    }
    Ok(channels)
}
