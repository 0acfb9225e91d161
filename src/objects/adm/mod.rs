//! The Audio Definition Model (ITU-R BS.2076), from `chna` and `axml`.

mod bed;
mod block;
mod choice;
mod document;
mod select;
mod timeline;
mod values;

pub use choice::Choice;
pub use document::Document;
