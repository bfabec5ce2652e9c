//! How native code runs each group.

pub mod automata;
pub mod strategy;
mod tape;
