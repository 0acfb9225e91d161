//! Opens files and sets of files, and finds out what their channels mean.

mod evidence;
mod identify;
mod info;
mod masters;
mod open;
mod reading;
mod silence;
mod sources;
pub mod stems;

pub use evidence::{Content, Evidence, Identity, Names};
pub use identify::{identify, unlabelled};
pub use info::{Info, ProgrammeInfo, inspect, inspect_track, inspect_with_progress};
pub use open::{Input, InputRequest};
pub use reading::Reading;
pub use silence::SilenceWatch;
pub use sources::ChannelSource;
