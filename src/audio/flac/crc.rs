//! The two checksums of a frame.

use symphonia::core::checksum::{Crc8Ccitt, Crc16Ansi};
use symphonia::core::io::Monitor;

/// Of a frame header.
pub fn crc8(bytes: &[u8]) -> u8 {
    let mut crc = Crc8Ccitt::new(0);
    crc.process_buf_bytes(bytes);
    crc.crc()
}

/// Of a whole frame. `state` is that of the bytes before.
pub fn crc16(state: u16, bytes: &[u8]) -> u16 {
    let mut crc = Crc16Ansi::new(state);
    crc.process_buf_bytes(bytes);
    crc.crc()
}
