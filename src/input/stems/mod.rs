//! Inputs in several files: `Mix.L.wav` and `Mix.R.wav`, `Take_1.wav` and `Take_2.wav`, or
//! `hoa_01-08ch.wav` and `hoa_09-16ch.wav`. A render, `info` and a batch all find them here.
//!
//! `name` finds the labels and numbers in one name, `matcher` the files whose names differ in
//! nothing else, and `folder` the set that one path stands for.

mod facts;
mod folder;
mod matcher;
mod name;
mod set;

pub use folder::{around, is_a_fellow, listed, may_be_a_part, member_path, stale_members};
pub use matcher::{Matcher, Wanted};
pub use name::labels_of;
pub use set::Set;
