//! Code that takes an automaton through many bits at once.

mod boolean;
pub mod leap;
pub mod run;
pub mod words;
