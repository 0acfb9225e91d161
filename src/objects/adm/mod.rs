//! The Audio Definition Model (ITU-R BS.2076), from `chna` and `axml`.

mod bed;
mod block;
mod document;
mod select;

pub use document::Document;
