//! Ties our chunk to the audio that it was written with, for tools copy chunks that they do not know.

use std::io;

const DIGITS: usize = 32;
/// So much audio is enough to tell two mixes apart, and costs nothing beside a render.
const WINDOWS: u64 = 32;
const WINDOW_BYTES: u64 = 4096;

/// Stands in a header until the audio has been written.
pub fn placeholder() -> String {
    "0".repeat(DIGITS)
}

/// For a container that has a signature of its own.
pub fn of_signature(signature: &[u8]) -> String {
    signature.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A hash of the size of plain samples, and of windows spread evenly over them.
/// `read` takes an offset within the audio and a count of bytes.
pub fn of_samples(
    audio_bytes: u64,
    mut read: impl FnMut(u64, u64) -> io::Result<Vec<u8>>,
) -> io::Result<String> {
    let mut hasher = blake3::Hasher::new();
    hasher.update(&audio_bytes.to_le_bytes());
    if audio_bytes <= WINDOWS * WINDOW_BYTES {
        hasher.update(&read(0, audio_bytes)?);
    } else {
        for window in 0..WINDOWS {
            hasher.update(&read(window * (audio_bytes / WINDOWS), WINDOW_BYTES)?);
        }
    }
    Ok(hasher.finalize().to_hex()[..DIGITS].to_owned())
}
