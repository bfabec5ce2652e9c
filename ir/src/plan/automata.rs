//! Finds the finite automaton inside a group, so that native code can take many bits a step.
//!
//! Each automaton comes from running the group's own bodies on every combination of last bits. It
//! covers only the steps that it has seen to be finite-state. Ordinary code does all the rest, so
//! nothing here needs to understand how a recursion ends.

mod fold;
mod inputs;
mod leap;
mod symbolic;
mod transducer;

pub use fold::Fold;
pub use inputs::Inputs;
pub use leap::{Leap, LeapKind, SHORTEST_LEAP};
pub use transducer::{Binding, Sink, State, Transducer, Transition};
