//! Time and memory limits, and containers whose memory counts against them.

mod key_index;
mod meter;
mod scratch;
mod spares;
mod stack;

pub use key_index::KeyIndex;
pub use meter::{Limits, Meter, Stop, Watcher};
pub(crate) use meter::{RUN_WORDS, vec_with_capacity};
pub(crate) use scratch::{Blank, Scratch};
pub use stack::Stack;
