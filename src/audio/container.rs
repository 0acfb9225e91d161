//! The kinds of file that are written. `registry.rs` joins each to its code.

use crate::text::named_choices;

/// The kind of file that is written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Container {
    /// WAV, which becomes RF64 past 4 GiB.
    Wav,
    /// FLAC, of up to 8 channels.
    Flac,
    /// WAV with the ambisonic GUID, for Furse-Malham channels.
    Amb,
    /// Core Audio Format, the container of AmbiX.
    Caf,
    /// WavPack, by the `wavpack` program.
    WavPack,
    /// The Immersive Audio Model and Formats, with FLAC substreams.
    Iamf,
    /// The same with plain samples.
    IamfLpcm,
}

named_choices!(Container, "container", { "wav" => Wav, "flac" => Flac, "amb" => Amb, "caf" => Caf, "wavpack" => WavPack, "iamf" => Iamf, "iamf-lpcm" => IamfLpcm });
