//! How output samples are stored.

use crate::dsp::{Coding, Pcm};
use crate::text::named_choices;

/// How output samples are stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum SampleFormat {
    /// 16-bit integer.
    S16,
    /// 24-bit integer.
    S24,
    /// 32-bit integer.
    S32,
    /// 32-bit float.
    F32,
    /// 64-bit float.
    F64,
}

named_choices!(SampleFormat, "sample format", { "s16" => S16, "s24" => S24, "s32" => S32, "f32" => F32, "f64" => F64 });

impl SampleFormat {
    pub(crate) const ALL: &[Self] = &[Self::S16, Self::S24, Self::S32, Self::F32, Self::F64];

    pub(crate) fn pcm(self) -> Pcm {
        match self {
            Self::S16 => Pcm::little_endian(Coding::Signed, 2),
            Self::S24 => Pcm::little_endian(Coding::Signed, 3),
            Self::S32 => Pcm::little_endian(Coding::Signed, 4),
            Self::F32 => Pcm::little_endian(Coding::Float, 4),
            Self::F64 => Pcm::little_endian(Coding::Float, 8),
        }
    }

    pub(crate) fn bits(self) -> u32 {
        8 * self.pcm().bytes as u32
    }

    pub(crate) fn integer_bits(self) -> Option<u32> {
        (self <= Self::S32).then(|| self.bits())
    }

    /// The smallest format that holds every value of both.
    pub(crate) fn covering(self, other: Self) -> Self {
        if [self.min(other), self.max(other)] == [Self::S32, Self::F32] {
            Self::F64
        } else {
            self.max(other)
        }
    }
}
