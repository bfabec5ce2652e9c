//! A first-order IR of simultaneous recursions: its text form, verifier, analyses and passes.
//!
//! This crate is internal to `cbcc` and is not public API.
//!
//! A [`Program`] is a set of functions. Its [`Groups`] are the strongly connected components of the
//! call graph, each of a [`Kind`] that is worked out from the bodies alone. Everything else builds on
//! that: [`verify`] holds the kinds against what was claimed, [`meanings`] proves what arithmetic a
//! group does, [`bounds`] derives costs, [`passes`] rewrite the program, and [`plan`] chooses how each
//! group runs.

mod analysis;
pub mod bounds;
pub mod graph;
pub mod meanings;
mod options;
pub mod passes;
pub mod plan;
mod program;
pub mod text;
mod verify;

pub use analysis::descent::descent;
pub use analysis::facts::Facts;
pub use analysis::flow::{Class, ClassId, Flow};
pub use analysis::groups::{Group, GroupId, Groups, RecursiveCall, Source};
pub use analysis::shape::{Continuation, differences};
pub use graph::size_change;
pub use options::{Optimisation, Optimisations};
pub use plan::{automata, strategy};
pub use program::{
    Atom, Block, Branch, Case, FuncId, Function, Guard, Kind, MAX_WIDTH, Op, Oracle, OracleId, Origin, Place,
    Primitive, Program, Step, Suffix, Var,
};
pub use verify::{VerifyError, verify};
