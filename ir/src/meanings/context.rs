//! What the search and the proof are given.

use rustc_hash::FxHashMap;

use super::term::Statement;
use crate::{FuncId, Group, Program};

/// One group, and what is proved of the functions that it calls.
pub(super) struct Context<'a> {
    pub program: &'a Program,
    pub group: &'a Group,
    /// By function.
    pub proved: &'a [Option<Statement>],
    /// For a helper, the parameters that every call from outside its group passes 0. It is only a hint.
    pub zeros: &'a FxHashMap<FuncId, Vec<usize>>,
}
