//! Finds the ranges of all parameters and results, and simplifies each function with them.
//!
//! This is what removes a guard: where both operands of `add_within(0xffff; a, b)` have at most 16 bits,
//! the test of their lengths is a constant, and the fallback is never called.

use super::order::{defined, with_primitives};
use super::simplify::apply_laws;
use crate::analysis::ranges::Signatures;
use crate::{Groups, Program};

/// Returns whether anything changed.
pub(super) fn run(program: &mut Program, groups: &Groups) -> bool {
    let functions = with_primitives(program);
    if functions.is_empty() {
        return false;
    }
    let signatures = Signatures::of(program, groups, &defined(program));
    let mut changed = false;
    for id in functions {
        changed |= apply_laws(program, id, &signatures);
    }
    changed
}
