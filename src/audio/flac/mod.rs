//! FLAC, frame by frame, so that frames can be coded on any thread and none can go missing.

mod bits;
mod blocks;
mod decode;
mod encode;
mod split;
mod subframe;

pub use blocks::{StreamInfo, header, parse};
pub use decode::{as_signed, decode};
pub use encode::{BLOCK_FRAMES, Progress, encode, holds_rate};
pub use split::{Packet, Splitter};

use symphonia::core::checksum::{Crc8Ccitt, Crc16Ansi};
use symphonia::core::io::Monitor;

fn crc8(bytes: &[u8]) -> u8 {
    let mut crc = Crc8Ccitt::new(0);
    crc.process_buf_bytes(bytes);
    crc.crc()
}

fn crc16(state: u16, bytes: &[u8]) -> u16 {
    let mut crc = Crc16Ansi::new(state);
    crc.process_buf_bytes(bytes);
    crc.crc()
}
