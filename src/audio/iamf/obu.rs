//! Open bitstream units: a byte of type and flags, a size, and a body.

use std::io::{self, Read};

pub const CODEC_CONFIG: u8 = 0;
pub const AUDIO_ELEMENT: u8 = 1;
pub const MIX_PRESENTATION: u8 = 2;
pub const PARAMETER_BLOCK: u8 = 3;
/// A frame whose body begins with its substream's ID. The next 18 types stand for IDs from 0.
pub const AUDIO_FRAME: u8 = 5;
pub const LAST_AUDIO_FRAME: u8 = 23;
pub const SEQUENCE_HEADER: u8 = 31;

const IS_REDUNDANT: u8 = 0b100;
const IS_TRIMMED: u8 = 0b010;
const IS_EXTENDED: u8 = 0b001;
/// The format allows no larger unit.
const MOST_BYTES: u64 = 2 << 20;

/// Seven bits in each byte, the lowest first.
pub fn leb128(mut value: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while value > 0x7F {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
    bytes
}

pub fn unit(kind: u8, body: &[u8]) -> Vec<u8> {
    [&[kind << 3], &leb128(body.len() as u64)[..], body].concat()
}

/// `padding` is the frames at its end that are not to be played.
pub fn audio_frame(substream: usize, padding: usize, audio: &[u8]) -> Vec<u8> {
    let implied = Some(AUDIO_FRAME + 1 + substream as u8).filter(|&kind| kind <= LAST_AUDIO_FRAME);
    let mut body =
        if padding > 0 { [leb128(padding as u64), leb128(0)].concat() } else { Vec::new() };
    if implied.is_none() {
        body.extend(leb128(substream as u64));
    }
    body.extend(audio);
    let mut bytes = unit(implied.unwrap_or(AUDIO_FRAME), &body);
    bytes[0] |= if padding > 0 { IS_TRIMMED } else { 0 };
    bytes
}

/// Reads fields in turn. Past the end they are zero, which later checks refuse.
pub struct Cursor<'a>(pub &'a [u8]);

impl<'a> Cursor<'a> {
    pub fn take(&mut self, count: usize) -> &'a [u8] {
        let (taken, rest) = self.0.split_at(count.min(self.0.len()));
        self.0 = rest;
        taken
    }

    pub fn byte(&mut self) -> u8 {
        self.take(1).first().copied().unwrap_or(0)
    }

    pub fn number(&mut self) -> usize {
        read_leb128(&mut self.0).unwrap_or(0) as usize
    }
}

fn read_leb128(stream: &mut impl Read) -> io::Result<u32> {
    let (mut value, mut byte) = (0u64, [0]);
    for shift in (0..8).map(|place| 7 * place) {
        stream.read_exact(&mut byte)?;
        value |= u64::from(byte[0] & 0x7F) << shift;
        if byte[0] < 0x80 {
            break;
        }
    }
    Ok(value.try_into().unwrap_or(u32::MAX))
}

pub struct Obu {
    pub kind: u8,
    pub is_redundant: bool,
    /// The frames that are not played at its start, and at its end.
    pub trimmed: (usize, usize),
    pub body: Vec<u8>,
}

impl Obu {
    /// `None` at the end of the stream.
    pub fn read(stream: &mut impl Read) -> io::Result<Option<Self>> {
        let mut head = [0];
        if stream.read(&mut head)? == 0 {
            return Ok(None);
        }
        let (size, mut bytes) = (u64::from(read_leb128(stream)?), Vec::new());
        if (stream.take(size.min(MOST_BYTES)).read_to_end(&mut bytes)? as u64) < size {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let (kind, mut fields) = (head[0] >> 3, Cursor(&bytes));
        let has_trims =
            head[0] & IS_TRIMMED != 0 && (AUDIO_FRAME..=LAST_AUDIO_FRAME).contains(&kind);
        let (at_end, at_start) =
            if has_trims { (fields.number(), fields.number()) } else { (0, 0) };
        if head[0] & IS_EXTENDED != 0 {
            let extension = fields.number();
            fields.take(extension);
        }
        Ok(Some(Self {
            kind,
            is_redundant: head[0] & IS_REDUNDANT != 0,
            trimmed: (at_start, at_end),
            body: fields.0.to_vec(),
        }))
    }

    /// If it is a frame, its substream's ID and its audio.
    pub fn audio(&self) -> Option<(usize, &[u8])> {
        let mut fields = Cursor(&self.body);
        match self.kind {
            AUDIO_FRAME => Some((fields.number(), fields.0)),
            kind if (AUDIO_FRAME..=LAST_AUDIO_FRAME).contains(&kind) => {
                Some((usize::from(kind - AUDIO_FRAME - 1), fields.0))
            }
            _ => None,
        }
    }
}
