//! What one attempt at the bitwise proofs of a group may take.

use num_bigint::BigUint;

use crate::Span;
use crate::elaborate::builder::{Build, Builder, TooLarge};
use crate::numbers::length;

/// The steps of matching and unfolding that count as one rule.
const WORK_PER_RULE: usize = 32;

pub(super) struct Budget {
    rules: usize,
    /// The size of the derivation at the start.
    first_node: usize,
    work_done: usize,
    span: Span,
}

impl Budget {
    /// For so many further rules in `builder`.
    pub fn new(rules: usize, builder: &Builder, span: Span) -> Self {
        Self { rules, first_node: builder.derivation.nodes.len(), work_done: 0, span }
    }

    pub fn spend(&mut self, work: usize) -> Build<()> {
        self.work_done += work;
        if self.work_done / WORK_PER_RULE > self.rules { Err(TooLarge::Patterns(self.span)) } else { Ok(()) }
    }

    /// Pays for copying or hashing `number`.
    pub fn spend_on(&mut self, number: &BigUint) -> Build<()> {
        self.spend(length(number) / 64)
    }

    /// Fails once `builder` has all the rules that it may have.
    pub fn require_room(&self, builder: &Builder) -> Build<()> {
        if self.used(builder) > self.rules { Err(TooLarge::Rules(self.span)) } else { Ok(()) }
    }

    /// The rules that were made, or those that the work counts as.
    pub fn used(&self, builder: &Builder) -> usize {
        (builder.derivation.nodes.len() - self.first_node).max(self.work_done / WORK_PER_RULE)
    }
}
