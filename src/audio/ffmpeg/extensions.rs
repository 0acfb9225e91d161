//! Finds the marks of Atmos and DTS:X. ffmpeg decodes only the channels under them, and before
//! version 6.1 does not say that they are there.

use crate::audio::bytes::Fields;
use memchr::memmem;

const DTS_X_MARKS: [&[u8]; 3] = [b"\x02\x00\x08\x50", b"\xF1\x40\x00\xD0", b"\xF1\x40\x00\xD1"];

/// The name of what a stream has beyond its core, by its profile or its first packets.
pub fn immersive(codec: &str, profile: &str, packets: &[Vec<u8>]) -> Option<&'static str> {
    let has_dts_mark =
        |packet: &Vec<u8>| DTS_X_MARKS.iter().any(|mark| memmem::find(packet, mark).is_some());
    match codec {
        _ if profile.contains("Atmos") => Some("Atmos"),
        _ if profile.contains("DTS:X") => Some("DTS:X"),
        "eac3" if packets.iter().any(|packet| eac3_has_objects(packet)) => Some("Atmos"),
        "truehd" if packets.iter().any(|packet| truehd_has_objects(packet)) => Some("Atmos"),
        // Four bytes may turn up by chance in one packet, but not in all.
        "dts" if !packets.is_empty() && packets.iter().all(has_dts_mark) => Some("DTS:X"),
        _ => None,
    }
}

/// A major sync counts four substreams, and marks the fourth as a presentation of 16 channels.
fn truehd_has_objects(packet: &[u8]) -> bool {
    let unit = Fields::big(packet);
    unit.u32(4) == 0xF872_6FBA && unit.unsigned(20, 1) >> 4 == 4 && unit.unsigned(21, 1) >> 7 == 1
}

/// A packet may hold a core frame and dependent ones.
fn eac3_has_objects(packet: &[u8]) -> bool {
    const SYNC: &[u8] = b"\x0B\x77";
    memmem::find_iter(packet, SYNC).any(|start| {
        let frame = Fields::big(&packet[start..]);
        let end = start + 2 * usize::from(frame.u16(2) & 0x7FF) + 2;
        let is_a_frame = frame.unsigned(5, 1) >> 3 == 16
            && packet.get(end..).is_some_and(|rest| rest.is_empty() || rest.starts_with(SYNC));
        is_a_frame && signals_objects(&mut Bits { fields: frame, at: 16 })
    })
}

struct Bits<'a> {
    fields: Fields<'a>,
    at: usize,
}

impl Bits<'_> {
    fn take(&mut self, count: usize) -> usize {
        self.at += count;
        let word = self.fields.unsigned((self.at - count) / 8, 4) << ((self.at - count) % 8);
        (word as u32 >> (32 - count)) as usize
    }

    fn flag(&mut self) -> bool {
        self.take(1) == 1
    }

    /// Passes over a field that is there on a condition.
    fn skip_if(&mut self, is_there: bool, count: usize) {
        self.at += if is_there { count } else { 0 };
    }

    /// Passes over a flag, and the field that it announces.
    fn skip_optional(&mut self, count: usize) {
        let is_there = self.flag();
        self.skip_if(is_there, count);
    }
}

/// What decides the fields of a frame's bit stream information (ETSI TS 102 366, annex E).
#[derive(Clone, Copy)]
struct Shape {
    stream_type: usize,
    blocks: usize,
    /// The audio coding mode: 0 is two mono programmes, 2 stereo, and 7 five channels.
    mode: usize,
    has_lfe: bool,
    /// Some fields come once for each.
    programmes: usize,
}

/// The flag is the last bit of the first additional byte, after every other field (ETSI TS 103 420).
fn signals_objects(bits: &mut Bits) -> bool {
    let stream_type = bits.take(2);
    bits.at += 14;
    let (has_reduced_rate, block_code) = (bits.take(2) == 3, bits.take(2));
    let blocks = if has_reduced_rate { 6 } else { [1, 2, 3, 6][block_code] };
    let (mode, has_lfe) = (bits.take(3), bits.flag());
    let shape =
        Shape { stream_type, blocks, mode, has_lfe, programmes: if mode == 0 { 2 } else { 1 } };
    bits.at += 5;
    for _ in 0..shape.programmes {
        bits.at += 5;
        bits.skip_optional(8);
    }
    if stream_type == 1 {
        bits.skip_optional(16);
    }
    if bits.flag() {
        skip_mixing(bits, shape);
    }
    if bits.flag() {
        bits.at += 5;
        bits.skip_if(mode == 2, 4);
        bits.skip_if(mode >= 6, 2);
        (0..shape.programmes).for_each(|_| bits.skip_optional(8));
        bits.skip_if(!has_reduced_rate, 1);
    }
    bits.skip_if(stream_type == 0 && blocks < 6, 1);
    let was_ac3 = stream_type == 2 && (blocks == 6 || bits.flag());
    bits.skip_if(was_ac3, 6);
    bits.flag() && bits.take(14) & 1 == 1
}

fn skip_mixing(bits: &mut Bits, Shape { stream_type, blocks, mode, has_lfe, programmes }: Shape) {
    bits.skip_if(mode > 2, 2);
    bits.skip_if(mode > 2 && mode & 1 == 1, 6);
    bits.skip_if(mode & 4 != 0, 6);
    if has_lfe {
        bits.skip_optional(5);
    }
    if stream_type != 0 {
        return;
    }
    (0..=programmes).for_each(|_| bits.skip_optional(6));
    let mixing_bits = match bits.take(2) {
        3 => 8 * (bits.take(5) + 2),
        kind => [0, 5, 12][kind],
    };
    bits.at += mixing_bits;
    if mode < 2 {
        (0..programmes).for_each(|_| bits.skip_optional(14));
    }
    if bits.flag() {
        bits.skip_if(blocks == 1, 5);
        (0..blocks).filter(|_| blocks > 1).for_each(|_| bits.skip_optional(5));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_are_found_only_where_they_belong() {
        let mut unit = vec![0; 32];
        unit[4..8].copy_from_slice(b"\xF8\x72\x6F\xBA");
        (unit[20], unit[21]) = (0x30, 0x7C);
        assert_eq!(immersive("truehd", "", &[unit.clone()]), None);
        (unit[20], unit[21]) = (0x40, 0xFC);
        assert_eq!(immersive("truehd", "", &[unit.clone()]), Some("Atmos"));
        let marked = [&unit, DTS_X_MARKS[0]].concat();
        assert_eq!(immersive("dts", "DTS-HD MA", &[marked.clone(), unit]), None);
        assert_eq!(immersive("dts", "DTS-HD MA", &[marked.clone(), marked]), Some("DTS:X"));
    }
}
