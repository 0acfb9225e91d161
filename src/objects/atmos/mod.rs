//! Atmos master sets: a header `mix.atmos`, its `mix.atmos.audio`, and its `mix.atmos.metadata`.

mod events;
mod header;
mod values;

pub use header::{MasterSet, header_path};
