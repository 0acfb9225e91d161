//! The metadata blocks and tags that reading and writing share.

// Block types.
pub const STREAMINFO: u8 = 0;
pub const PADDING: u8 = 1;
pub const APPLICATION: u8 = 2;
pub const SEEKTABLE: u8 = 3;
pub const VORBIS_COMMENT: u8 = 4;
pub const PICTURE: u8 = 6;
/// Set in the type of the block after which the audio begins.
pub const LAST_BLOCK: u8 = 0x80;

/// An encoder puts its own name here, even where it copies the tags.
pub const VENDOR: &str = "usat-render";
pub const MASK_TAG: &str = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK";
pub const OWN_TAG: &str = "USAT_FORMAT";
pub const TIME_TAG: &str = "TIME_REFERENCE";

/// What one to eight channels mean without a mask tag.
pub const DEFAULT_MASKS: [u32; 8] = [0x4, 0x3, 0x7, 0x33, 0x37, 0x3F, 0x70F, 0x63F];
