//! Questions about a program's structure, which the verifier, the bounds, the passes and the planner share.

pub(crate) mod demand;
pub(crate) mod descent;
pub(crate) mod facts;
pub(crate) mod flow;
pub(crate) mod groups;
mod prefixes;
pub(crate) mod ranges;
pub(crate) mod safety;
pub(crate) mod shape;
