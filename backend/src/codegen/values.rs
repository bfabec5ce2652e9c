//! Numbers in registers, as machine integers or as strings, and the primitives on them.

pub mod datum;
mod integers;
mod long;
pub mod primitives;
pub mod strings;
