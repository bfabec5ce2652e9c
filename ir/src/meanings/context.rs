//! What the search and the proof are given.

use super::term::Statement;
use crate::{Group, Program};

/// One group, and what is proved of the functions that it calls.
pub(super) struct Context<'a> {
    pub program: &'a Program,
    pub group: &'a Group,
    /// By function.
    pub proved: &'a [Option<Statement>],
}
