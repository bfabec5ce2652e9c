//! What generated code and the runtime agree on.
//!
//! Generated code gets a pointer to a [`Context`] and calls the [`Helper`]s with it. Nothing unwinds
//! through generated frames: a helper that fails records the [`Stop`](crate::Stop) in the context and returns 0 as
//! its first word, and every generated function then returns zeros at once.

mod arithmetic;
mod automata;
mod context;
mod entry;
mod helpers;
mod leaps;
mod pending;
mod table;
mod tabulation;
mod thread;

pub use automata::{BLOCK_WORDS, Fold, MAX_INPUTS, Run, TABLE_STOP, output_entry};
pub use context::Context;
pub use entry::{Code, Entry, Evaluation};
pub use helpers::Helper;
pub use leaps::{MAX_LEAP_COUNTERS, MAX_LEAP_STATES, finite_leap, linear_leap};
pub use table::Table;
