//! A first-order IR of simultaneous recursions: its text form, verifier, analyses and passes.
//!
//! This crate is internal to `cbcc` and is not public API.
//!
//! A [`Program`] is a set of functions. Its [`Groups`] are the strongly connected components of the
//! call graph, each of a [`Kind`] that is worked out from the bodies alone. Everything else builds on
//! that: [`verify`] holds the kinds against what was claimed, [`bounds`] derives costs, and
//! [`strategy`] chooses how each group runs.

pub mod automata;
pub mod bounds;
mod demand;
mod descent;
mod facts;
mod flow;
pub mod graph;
mod groups;
mod options;
pub mod passes;
mod program;
mod shape;
pub mod size_change;
pub mod strategy;
mod symbolic;
mod tape;
pub mod text;
mod verify;

pub use descent::descent;
pub use facts::{Facts, Outcome};
pub use flow::{Class, Flow};
pub use groups::{Group, Groups, Kind, RecursiveCall, Source};
pub use options::{Optimisation, Optimisations};
pub use program::{Atom, Block, Case, FuncId, Function, Op, Oracle, Place, Program, Step, Suffix, Var};
pub use shape::{Continuation, differences};
pub use verify::{VerifyError, verify};
